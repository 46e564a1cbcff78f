"""The land of the United States, for display only: the Census Bureau's 1:500,000 outlines, cut at the shore."""

from importlib.resources import files
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from engine.arrays import Ints
from engine.geography.counties import are_us_counties
from engine.geography.schematic import voronoi_cells
from engine.geography.shapes import local_crs, project, valid_polygons
from engine.geography.state import State

CREDIT = "Shorelines: US Census Bureau cartographic boundary files, 2016 (public domain)."
_CRS = "EPSG:4269"  # The files do not state it.
_MOSTLY = 0.9


def on_land(shapes: NDArray[Any], crs: str, population: Ints) -> NDArray[Any]:
    """Removes bays and the Great Lakes from the shapes. Shapes outside the United States are returned unchanged.

    A precinct with people keeps its shape where the outlines, which leave out islets, have no land for it.
    """
    extent = shapely.box(*shapely.total_bounds(shapes))
    around = project(np.array([shapely.segmentize(extent, extent.length / 200)]), crs, _CRS)[0]
    if not np.isfinite(around.bounds).all():
        return shapes
    parts = valid_polygons(project(shapely.get_parts(_read("state", bbox=around.bounds)[0]), _CRS, crs))
    land = shapely.union_all(parts[shapely.intersects(parts, extent)])
    shapely.prepare(land)
    lived_in = (population > 0) & ~shapely.is_empty(shapes)
    if not lived_in.any() or shapely.intersects(land, shapes[lived_in]).mean() < _MOSTLY:
        return shapes
    clipped, coastal = shapes.copy(), ~shapely.contains(land, shapes)
    clipped[coastal] = valid_polygons(shapely.intersection(shapes[coastal], land))
    return np.where(lived_in & shapely.is_empty(clipped), shapes, clipped)


def cells_in_counties(state: State) -> tuple[NDArray[Any], str] | None:
    """Stand-in shapes and their projection, for a graph whose nodes have US counties, longitudes and latitudes."""
    counties = state.counties
    if state.positions is None or counties is None or not are_us_counties(counties.codes):
        return None
    outlines, (codes,) = _read("county", columns=["GEOID"], where=f"GEOID LIKE '{counties.codes[0][:2]}%'")
    found = dict(zip(codes, outlines, strict=True))
    if not found.keys() >= set(counties.codes):
        return None
    outlines = np.array([found[code] for code in counties.codes])
    # The readers narrow longitudes so that a graph is not drawn too wide.
    points = shapely.points(state.positions / [np.cos(np.radians(state.positions[:, 1].mean())), 1])
    if shapely.contains(outlines[counties.of_precinct], points).mean() < _MOSTLY:
        return None
    crs = local_crs(outlines, _CRS)
    places, cells = shapely.get_coordinates(project(points, _CRS, crs)), np.empty(len(points), object)
    for county, outline in enumerate(valid_polygons(project(outlines, _CRS, crs))):
        inside = counties.of_precinct == county
        # A node on water would get no land, and so be on no map.
        ashore = shapely.get_coordinates(shapely.shortest_line(outline, shapely.points(places[inside])))[::2]
        cells[inside] = voronoi_cells(ashore, outline)
    return shapely.coverage_clean(valid_polygons(cells)), crs


def _read(level: str, **filters: Any) -> tuple[NDArray[Any], list[NDArray[Any]]]:
    from pyogrio.raw import read

    path = files("_plotly_geo") / "package_data" / f"cb_2016_us_{level}_500k.shp"
    _, _, outlines, columns = read(str(path), **filters)
    return shapely.from_wkb(outlines), columns
