"""Shapes from any file that GeoPandas reads, put in a state's precinct order by id."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from engine.errors import InputError
from engine.formats.ids import IdIndex, as_text
from engine.geography.shapes import local_crs, project, repair


def read_features(path: Path) -> Any:
    """A GeoDataFrame with at least one polygon."""
    import geopandas

    if not path.exists():
        raise InputError(f"There is no file {path}. Check the path.")
    is_parquet = path.suffix.lower() in (".parquet", ".geoparquet")
    try:
        frame = geopandas.read_parquet(path) if is_parquet else geopandas.read_file(path)
    except (OSError, RuntimeError, ValueError, shapely.errors.ShapelyError) as error:
        raise InputError(
            f"Cannot read shapes from {path.name}. Give a shapefile with its .shx and .dbf (zipped or not), "
            f"a GeoJSON, a GeoPackage or a GeoParquet file. The reader said: {error}"
        ) from error
    if not isinstance(frame, geopandas.GeoDataFrame) or not (shapely.area(frame.geometry.values) > 0).any():
        raise InputError(f"{path.name} holds no polygons. Give a file of outlines.")
    return frame


def read_shapes(
    path: Path, ids: Sequence[str], id_column: str, notes: list[str]
) -> tuple[NDArray[Any], str | None]:
    """([P] shapes as a valid coverage, their projected CRS or None)."""
    frame = read_features(path)
    columns = {
        str(column): [as_text(value) for value in frame[column].tolist()]
        for column in frame.columns
        if column != frame.geometry.name
    }
    index = IdIndex(ids)
    holds_ids = index.best_column(columns, id_column, path.name)
    shapes = shapely.force_2d(frame.geometry.to_numpy()[index.rows(columns[holds_ids], path.name)])
    notes.append(f"Joined the shapes of {path.name} by its column {holds_ids}.")

    west, south, east, north = shapely.total_bounds(shapes)
    could_be_degrees = max(-west, east) <= 360 and max(-south, north) <= 90
    if frame.crs is None or (frame.crs.is_geographic and not could_be_degrees):
        notes.append(
            f"{path.name} names no coordinate system that fits its shapes, so they are taken as flat. If "
            "they are in degrees, maps and lengths taken from them are stretched: add its .prj file."
        )
        return repair(shapes, ids, notes), None
    crs = local_crs(shapes, frame.crs)
    projected = project(shapes, frame.crs, crs)
    if not np.isfinite(shapely.get_coordinates(projected)).all():
        raise InputError(f"The shapes of {path.name} lie outside its coordinate system. Set the right one.")
    return repair(projected, ids, notes), crs
