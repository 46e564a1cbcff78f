"""From the outlines of a GIS file, with their slivers and hairline gaps, to a coverage and its adjacency.

Tolerances are shares of the typical precinct's width, the root of the median area, so any unit will do.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from engine.arrays import Bools, Ints
from engine.geography.adjacency import canonical_edges, spread_to_neighbours
from engine.geography.borders import OUTSIDE, measure_borders, split_into_arcs, trace_outlines
from engine.geography.shapes import noted_valid_polygons, valid_polygons
from engine.geography.wording import counted, listing, precincts_named

_HAIRLINE = 2e-4  # corners and sides this close are one: half a metre where precincts are 2.5 km wide
_SLIVER = 5e-3  # an enclosed gap this narrow is filled, and a contact this short that mending made is a corner
_REAL_OVERLAP = 0.01  # of the smaller precinct's area


def mend(shapes: NDArray[Any], ids: Sequence[str], notes: list[str]) -> tuple[NDArray[Any], Ints]:
    """([P] a valid coverage, int32[E, 2] the pairs that share a stretch of border). Repairs are noted."""
    names = np.array(ids)
    original = noted_valid_polygons(shapes, ids, notes)
    solid = ~shapely.is_empty(original)
    if not solid.any():
        return original, canonical_edges([])
    width = float(np.sqrt(np.median(shapely.area(original[solid]))))

    mismatched = np.zeros(len(original), dtype=bool)
    mismatched[solid] = ~shapely.is_empty(shapely.coverage_invalid_edges(original[solid], _HAIRLINE * width))
    mended = original.copy()
    if mismatched.any():
        notes.append(
            f"The borders of {precincts_named(names[mismatched])} overlapped or did not quite meet, and were "
            "made to match."
        )
        _note_overlaps(original, mismatched, ids, notes)
        # The smaller precinct keeps an overlap, so that one drawn on top of another survives.
        mended[solid] = valid_polygons(
            shapely.coverage_clean(original[solid], snapping_distance=_HAIRLINE * width, merge_strategy="min_area")
        )
        if (swallowed := solid & shapely.is_empty(mended)).any():
            notes.append(
                f"Other precincts wholly cover {precincts_named(names[swallowed])}: left off the maps, with an "
                "area of 0."
            )

    gaps = _narrow_gaps(mended, _SLIVER * width)
    if len(gaps):
        beside = _fill(mended, gaps)
        notes.append(f"Filled {counted(len(gaps), 'narrow gap')} beside {precincts_named(names[beside])}.")
    if not mismatched.any() and not len(gaps):
        return mended, measure_borders(mended).edges
    return mended, _true_borders(original, mended, _SLIVER * width, ids, notes)


def _note_overlaps(shapes: NDArray[Any], suspect: Bools, ids: Sequence[str], notes: list[str]) -> None:
    suspects = np.flatnonzero(suspect)
    near, other = shapely.STRtree(shapes).query(shapes[suspects], predicate="intersects")
    pairs = canonical_edges(np.column_stack([suspects[near], other]))
    common = shapely.area(shapely.intersection(shapes[pairs[:, 0]], shapes[pairs[:, 1]]))
    share = common / shapely.area(shapes)[pairs].min(axis=1)
    real = [at for at in np.argsort(-share, kind="stable") if share[at] > _REAL_OVERLAP]
    if real:
        named = listing((f"{ids[pairs[at, 0]]} with {ids[pairs[at, 1]]} ({share[at]:.0%})" for at in real), 20)
        notes.append(
            f"Found {counted(len(real), 'overlap')} of more than {_REAL_OVERLAP:.0%} of the smaller precinct, "
            f"which keeps the common ground: {named}."
        )


def _narrow_gaps(shapes: NDArray[Any], widest: float) -> NDArray[Any]:
    """The holes in a coverage whose mean width is below `widest`."""
    outlines = trace_outlines(shapes)
    arcs = split_into_arcs(outlines)
    arc = arcs.arc
    start = np.flatnonzero((arc[:-1] == arc[1:]) & (arcs.sides[arc[:-1], 1] == OUTSIDE))
    segments = shapely.linestrings(outlines.points[np.column_stack([arcs.vertex[start], arcs.vertex[start + 1]])])
    faces = shapely.get_parts(shapely.polygonize(segments))
    faces = faces[2 * shapely.area(faces) < widest * shapely.length(faces)]
    on_land = shapely.STRtree(shapes).query(shapely.point_on_surface(faces), predicate="within")[0]
    return np.delete(faces, on_land)


def _fill(shapes: NDArray[Any], gaps: NDArray[Any]) -> Ints:
    """Shares the gaps out in place, and returns the precincts that grew.

    It goes triangle by triangle: a long gap given whole to one precinct would make it border all along the gap.
    """
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(gaps))
    borders = measure_borders(np.concatenate([shapes, triangles]))
    owner = np.concatenate([np.arange(len(shapes)), np.full(len(triangles), -1)])
    spread_to_neighbours(owner, borders.edges, borders.edge_length)
    owner = owner[len(shapes) :]
    grown = np.unique(owner[owner >= 0])
    for precinct in grown:
        shapes[precinct] = shapely.union_all([shapes[precinct], *triangles[owner == precinct]])
    return grown


def _true_borders(
    original: NDArray[Any], mended: NDArray[Any], shortest: float, ids: Sequence[str], notes: list[str]
) -> Ints:
    """What the file had as shared borders, and those that mending revealed, less the corners that it smeared."""
    borders = measure_borders(mended)
    exact = measure_borders(original).edges
    short = borders.edges[borders.edge_length < shortest]
    outlines = shapely.boundary(original)
    was_a_line = shapely.relate_pattern(outlines[short[:, 0]], outlines[short[:, 1]], "1********")
    corners = short[~was_a_line]
    if len(corners):
        named = listing(f"{ids[a]} with {ids[b]}" for a, b in corners)
        notes.append(f"Took {counted(len(corners), 'very short contact')} for corners, not borders: {named}.")
    return canonical_edges(np.vstack([exact, short[was_a_line], borders.edges[borders.edge_length >= shortest]]))
