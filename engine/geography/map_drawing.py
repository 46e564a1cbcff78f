"""A state as it is drawn: simplified polygons of its land, and their borders as arcs. No statistic uses these."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from engine.arrays import Bools, Floats, Ints
from engine.geography.borders import OUTSIDE, Arcs, Outlines, split_into_arcs, trace_outlines
from engine.geography.land import cells_in_counties, on_land
from engine.geography.schematic import cells_around, graph_layout
from engine.geography.state import State

# A border may move by the lesser of these shares of the view's diagonal and of its smaller precinct's width.
_VIEW_TOLERANCE = 1 / 4000
_PRECINCT_TOLERANCE = 1 / 40
_REFINEMENTS = 4


@dataclass(frozen=True, eq=False)
class Drawing:
    """The outline of a set of precincts is the arcs with exactly one side in the set."""

    polygons: NDArray[Any]  # [P] Shapely (multi)polygons; empty for a precinct with no shape, or no land and no people
    schematic: bool  # True when the polygons stand in for shapes that the state does not have
    crs: str | None  # None for a drawing that is nowhere on Earth
    bounds: tuple[float, float, float, float]  # west, south, east, north of the part worth showing
    arc_sides: Ints  # int32[A, 2] the precinct on each side; the second is -1 on the state's border
    arc_offsets: Ints  # [A + 1] arc a is arc_points[arc_offsets[a]:arc_offsets[a + 1]]
    arc_points: Floats  # float32[n, 2]


def drawing(state: State) -> Drawing:
    crs = None if state.fictional else state.crs
    if state.shapes is not None:
        shapes = on_land(state.shapes, crs, state.graph.population) if crs else state.shapes
    elif placed := cells_in_counties(state):
        shapes, crs = placed
    else:
        shapes = cells_around(graph_layout(state.graph) if state.positions is None else state.positions)
    bounds = _inhabited_bounds(shapes, state.graph.population)
    outlines = trace_outlines(shapes)
    arcs = split_into_arcs(outlines)

    # The last entry stands for OUTSIDE.
    width = np.append(np.sqrt(shapely.area(shapes)), np.inf)
    diagonal = np.hypot(bounds[2] - bounds[0], bounds[3] - bounds[1])
    tolerance = np.minimum(diagonal * _VIEW_TOLERANCE, width[arcs.sides].min(axis=1) * _PRECINCT_TOLERANCE)
    polygons, kept = _simplified(outlines, arcs, tolerance, len(shapes))
    shown = kept[arcs.vertex]
    return Drawing(
        polygons=polygons,
        schematic=state.shapes is None,
        crs=crs,
        bounds=bounds,
        arc_sides=arcs.sides,
        arc_offsets=np.append(0, np.cumsum(shown))[arcs.offsets],
        arc_points=outlines.points[arcs.vertex[shown]].astype(np.float32),
    )


def _inhabited_bounds(shapes: NDArray[Any], population: Ints) -> tuple[float, float, float, float]:
    """The bounds of all but far, empty outliers, such as Hawaii's north-western atolls."""
    parts, precinct = shapely.get_parts(shapes, return_index=True)
    solid = ~shapely.is_empty(parts)
    corners, precinct = shapely.bounds(parts[solid]), precinct[solid]
    # People surely live in a precinct of one part; which of several parts is lived in is unknown.
    lived_in = (population[precinct] > 0) & (np.bincount(precinct)[precinct] == 1)
    core = corners[lived_in] if lived_in.any() else corners
    low, high = core[:, :2].min(axis=0), core[:, 2:].max(axis=0)
    margin = 0.2 * (high - low).max()
    near = corners[((corners[:, :2] <= high + margin) & (corners[:, 2:] >= low - margin)).all(axis=1)]
    west, south = np.maximum(near[:, :2].min(axis=0), low - margin).tolist()
    east, north = np.minimum(near[:, 2:].max(axis=0), high + margin).tolist()
    return west, south, east, north


def _simplified(outlines: Outlines, arcs: Arcs, tolerance: Floats, precincts: int) -> tuple[NDArray[Any], Bools]:
    """Returns the polygons [P] and a mask [V] of the vertices kept. Each arc is thinned once, so its sides agree."""
    # The vertex's number rides through the simplification as a height.
    lines = shapely.linestrings(np.column_stack([outlines.points[arcs.vertex], arcs.vertex]), indices=arcs.arc)
    kept = np.zeros(len(outlines.points), dtype=bool)
    polygons = np.full(precincts, shapely.Polygon(), dtype=object)
    unsettled = np.arange(len(lines))
    for refinement in range(_REFINEMENTS + 1):
        finer = tolerance[unsettled] / 4**refinement
        thinned = shapely.simplify(lines[unsettled], finer, preserve_topology=False)
        source = lines[unsettled] if refinement == _REFINEMENTS else thinned
        kept[shapely.get_coordinates(source, include_z=True)[:, 2].astype(np.int64)] = True
        kept[arcs.vertex[arcs.offsets[:-1]]] = True
        changed = np.setdiff1d(arcs.sides[unsettled], [OUTSIDE])
        polygons[changed] = _rebuilt(outlines, kept, changed)
        # Where thinned borders cross, go round again more finely.
        unsettled = np.flatnonzero(np.isin(arcs.sides, changed[~shapely.is_valid(polygons[changed])]).any(axis=1))
        if not len(unsettled):
            break
    return polygons, kept


def _rebuilt(outlines: Outlines, kept: Bools, precincts: Ints) -> NDArray[Any]:
    """Rebuilds the polygons of the sorted `precincts` from the kept vertices. A collapsed ring makes one invalid."""
    wanted = np.isin(outlines.precinct, precincts) & kept[outlines.vertex]
    ring_numbers, ring, size = np.unique(outlines.ring[wanted], return_inverse=True, return_counts=True)
    copies = np.where(size[ring] < 4, 4, 1)
    points = np.repeat(outlines.points[outlines.vertex[wanted]], copies, axis=0)
    rings = shapely.linearrings(points, indices=np.repeat(ring, copies))
    part_numbers, part = np.unique(outlines.ring_part[ring_numbers], return_inverse=True)
    parts = shapely.polygons(rings, indices=part)
    owner = np.searchsorted(precincts, outlines.part_precinct[part_numbers])
    polygons = shapely.multipolygons(parts, indices=owner)
    single = np.bincount(owner)[owner] == 1
    polygons[owner[single]] = parts[single]
    return polygons
