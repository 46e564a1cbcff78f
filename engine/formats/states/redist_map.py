"""A `redist_map` from R's redist package: an sf data frame with an adjacency list and a number of districts."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.errors import InputError
from engine.formats.columns.number_columns import as_number
from engine.formats.io.r_data import RValue, read_r_objects
from engine.formats.states.coordinates import known_crs
from engine.formats.states.geojson_features import polygons_from_geojson
from engine.formats.states.networkx_json import Link
from engine.formats.states.state_source import StateColumns, StateSource, choose_layer


def read_redist_map(path: Path, layer: str | None) -> StateSource:
    """A plain sf data frame is read too, as shapes with no adjacency."""
    objects = read_r_objects(path)
    maps = [name for name, value in objects.items() if "redist_map" in value.classes]
    maps = maps or [name for name, value in objects.items() if "sf" in value.classes]
    if not maps:
        has_plans = any("redist_plans" in value.classes for value in objects.values())
        raise InputError(
            f"{path.name} holds {'plans but ' if has_plans else ''}no redist_map. "
            "In R, save the map with saveRDS() and give that file."
        )
    frame = objects[choose_layer(maps, layer, path.name)]
    fields = frame.fields
    geometry = fields.pop(_first(frame, "sf_column") or "", None)
    adjacency = fields.pop(_first(frame, "adj_col") or "adj", None)
    columns = {name: cells for name, field in fields.items() if (cells := _plain_cells(field))}
    lengths = {len(cells) for cells in columns.values()} | {len(part.cells()) for part in (geometry, adjacency) if part}
    if len(lengths) != 1 or not columns:
        raise InputError(f"The columns of the map in {path.name} are not all of one length. Save it again.")
    rows = [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
    existing = _first(frame, "existing_col")  # if it were no column, it would be tried as a path
    districts = as_number(next(iter(frame.attributes.get("ndists", RValue(None)).cells()), None))
    return StateSource(
        name=path.name,
        format="redist_map" if "redist_map" in frame.classes else "sf data frame",
        rows=rows,
        links=None if adjacency is None else _links(adjacency, path.name),
        shapes=None if geometry is None else _shapes(geometry, path.name),
        crs=None if geometry is None else _crs(geometry),
        stated=StateColumns(population=_first(frame, "pop_col"), enacted=existing if existing in columns else None),
        districts=int(districts) if districts.is_integer() else None,
        layers=tuple(maps) if maps[1:] else (),
    )


def _first(value: RValue, attribute: str) -> str | None:
    return next(filter(None, value.texts(attribute)), None)


def _plain_cells(column: RValue) -> list[Any]:
    """Returns a column's cells, or an empty list if it is a list or matrix column."""
    cells = column.cells()
    is_plain = "dim" not in column.attributes and not any(isinstance(cell, RValue) for cell in cells[:1])
    if is_plain and "integer64" in column.classes and isinstance(column.data, np.ndarray):
        return list(column.data.astype(np.float64).view(np.int64).tolist())  # bit64 keeps integers in doubles' bits
    return cells if is_plain else []


def _links(adjacency: RValue, name: str) -> list[Link]:
    lists = adjacency.cells()
    links = []
    for row, neighbours in enumerate(lists):
        for other in map(as_number, neighbours.cells() if isinstance(neighbours, RValue) else [None]):
            if not (other.is_integer() and 0 <= other < len(lists)):
                raise InputError(
                    f"In {name}, row {row + 1} has the neighbour {other:g}, but redist numbers the rows from 0 to "
                    f"{len(lists) - 1}. Make the adjacency again with redist.adjacency()."
                )
            links.append(Link(row, int(other), {}))
    return [link for link in links if link.source != link.target]


def _shapes(geometry: RValue, name: str) -> NDArray[Any] | None:
    shapes = polygons_from_geojson([_as_geojson(shape) for shape in geometry.cells()], name)
    return None if all(shape.is_empty for shape in shapes) else shapes


def _as_geojson(shape: Any) -> dict[str, Any]:
    kind = next(iter(shape.classes[1:]), "") if isinstance(shape, RValue) else ""
    if kind == "GEOMETRYCOLLECTION":
        return {"geometries": [_as_geojson(member) for member in shape.cells()]}
    return {"type": kind, "coordinates": _nested(shape)}


def _nested(value: Any) -> Any:
    data = value.data if isinstance(value, RValue) else None
    return [_nested(member) for member in data] if isinstance(data, list) else data


def _crs(geometry: RValue) -> Any:
    """sf keeps WKT; before version 0.9 it kept an EPSG code or a PROJ string."""
    fields = geometry.attributes["crs"].fields if "crs" in geometry.attributes else {}
    described = (cell for key in ("wkt", "epsg", "proj4string") if key in fields for cell in fields[key].cells())
    return next(filter(None, (known_crs(cell) for cell in described if isinstance(cell, str | int))), None)
