"""Which coordinate system a file's shapes are in, and the way from there to a state's own projection."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from engine.arrays import Ints
from engine.errors import InputError
from engine.geography.repair import repair_shapes
from engine.geography.shapes import LONGITUDE_LATITUDE, as_coverage, local_crs, project
from engine.messages import Message, Option
from engine.wording import listing

_NAMES_A_FILE = re.compile(r"""(init=|grids=|file=|PARAMETERFILE\["[^"]*",\s*")[^\s"]*[/\\]""", re.IGNORECASE)
_FARTHEST = 1e10  # beyond any coordinate on Earth, even in millimetres


class PlacedShapes(NamedTuple):
    shapes: NDArray[Any]  # [P] a valid coverage
    crs: str | None
    edges: Ints  # the pairs that share a border


def known_crs(description: Any) -> Any:
    """Returns the pyproj CRS if the description gives one that is tied to the Earth, and otherwise None."""
    import pyproj

    if _NAMES_A_FILE.search(str(description)):  # PROJ would open it
        return None
    try:
        crs = None if description is None else pyproj.CRS.from_user_input(description)
    except (pyproj.exceptions.CRSError, ValueError, TypeError):
        return None
    is_placeholder = crs is None or crs.name.lower().startswith("undefined")
    return crs if crs and not is_placeholder and (crs.is_geographic or crs.is_projected) else None


def checked_shapes(shapes: NDArray[Any] | None, name: str) -> NDArray[Any]:
    """Returns the shapes in two dimensions. It refuses them if none has an area or a coordinate is impossible."""
    if shapes is not None:
        points, row = shapely.get_coordinates(shapes, return_index=True)
        wild = np.unique(row[~(np.abs(points) < _FARTHEST).all(axis=1)])
        if len(wild):
            raise InputError(f"{name} has impossible coordinates in feature {listing(wild + 1)}. Export it again.")
        if (shapely.area(shapes) > 0).any():
            return shapely.force_2d(shapes)
    raise InputError(f"{name} holds no polygons. Give a file of outlines.")


def fits(crs: Any, shapes: NDArray[Any]) -> bool:
    """Whether there is a CRS that suits the shapes. One in degrees does not if the coordinates cannot be degrees."""
    west, south, east, north = shapely.total_bounds(shapes)
    return crs is not None and bool(not crs.is_geographic or (max(-west, east) <= 360 and max(-south, north) <= 90))


def settled_crs(shapes: NDArray[Any], stated: Any, chosen: Any, name: str, notes: list[str]) -> Any:
    """Picks the user's `chosen` CRS, or the one `stated` in the file, or degrees if those fall in the US, or None."""
    if chosen is not None:
        crs = known_crs(chosen)
        if crs is None:
            raise InputError(f"{chosen} is not a known coordinate system. Give a code such as EPSG:4269.")
        if not fits(crs, shapes):
            raise InputError(f"{chosen} is in degrees, and the coordinates of {name} are not. Give its projection.")
        notes.append(f"Took the coordinates of {name} to be in {crs.name}, as asked.")
        return crs
    if fits(stated, shapes):
        return stated
    advice = Message("add its .prj file, or give ", Option("crs"), ".")
    west, south, east, north = shapely.total_bounds(shapes)
    if west >= -180 and east <= -64 and south >= 17 and north <= 72:
        notes.append(
            f"{name} names no coordinate system. Its coordinates fit longitudes and latitudes in the United States, "
            "and were taken as such. If they are not, " + advice
        )
        return known_crs(LONGITUDE_LATITUDE)
    notes.append(
        f"{name} names no coordinate system that fits its shapes, so they are taken as flat. If they are in "
        "degrees, maps and lengths taken from them are stretched: " + advice
    )
    return None


def projected(shapes: NDArray[Any], source: Any, target: Any, name: str) -> NDArray[Any]:
    moved = project(shapes, source, target)
    if not np.isfinite(shapely.get_coordinates(moved)).all():
        raise InputError(f"The shapes of {name} lie outside its coordinate system. Set the right one.")
    return moved


@contextmanager
def working_on_shapes(name: str) -> Iterator[None]:
    """Turns what GEOS and PROJ cannot do into a message."""
    from pyproj.exceptions import ProjError

    try:
        with np.errstate(all="ignore"):
            yield
    except ProjError as error:
        raise InputError(f"The shapes of {name} cannot be projected. Set the right coordinate system.") from error
    except shapely.GEOSException as error:
        raise InputError(f"The shapes of {name} are too broken to repair ({error}). Repair them in a GIS.") from error


def place(shapes: NDArray[Any], crs: Any, ids: Sequence[str], name: str, notes: list[str]) -> PlacedShapes:
    """Repairs the shapes and projects them from `crs`, if there is one."""
    with working_on_shapes(name):
        # Repairing comes first: projecting bends a long side away from the corners that lie on it.
        shapes, edges = repair_shapes(shapes, ids, notes)
        if shapely.is_empty(shapes).all():
            raise InputError(f"{name} holds no polygons. Give a file of outlines.")
        if crs is None:
            return PlacedShapes(shapes, None, edges)
        local = local_crs(shapes, crs)
        return PlacedShapes(as_coverage(projected(shapes, crs, local, name)), local, edges)
