"""Repairs the outlines of a GIS file, with their slivers and hairline gaps, into a coverage and its adjacency.

Tolerances are shares of a typical precinct's width, the square root of the median area, so any unit will do.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from engine.arrays import Bools, Floats, Ints
from engine.geography.adjacency import canonical_edges, lengths_of
from engine.geography.borders import OUTSIDE, border_segments, compute_borders
from engine.geography.gaps import fill_gaps
from engine.geography.shapes import valid_polygons
from engine.wording import listing, plural, precincts_named

# Only rounding noise is snapped away: with errors about as large as the snapping, GEOS leaves needles.
_NOISE = 1e-9
_SLIVER = 5e-3  # a gap this narrow is filled, and a contact this short that repairing made is a corner
_REAL_OVERLAP = 0.01  # of the smaller precinct's area


def repair_shapes(shapes: NDArray[Any], ids: Sequence[str], notes: list[str]) -> tuple[NDArray[Any], Ints]:
    """Returns a valid coverage [P] and the pairs int32[E, 2] that share a stretch of border. Repairs are noted."""
    names = np.array(ids)
    original = valid_polygons(shapes)
    solid = ~shapely.is_empty(original)
    if (invalid := solid & ~shapely.is_valid(shapes)).any():
        notes.append(f"Repaired the invalid outline of {precincts_named(names[invalid])}.")
    if not solid.all():
        notes.append(f"No shape for {precincts_named(names[~solid])}: left off the maps, with an area of 0.")
    if not solid.any():
        return original, canonical_edges([])
    width = float(np.sqrt(np.median(shapely.area(original[solid]))))

    beside_gap = _ill_fitting(original, _SLIVER * width)
    mismatched = _ill_fitting(original, _NOISE * width) if beside_gap.any() else beside_gap
    repaired = original.copy()
    if mismatched.any():
        notes.append(
            f"The borders of {precincts_named(names[mismatched])} overlapped or did not quite meet, and were "
            "made to match."
        )
        _note_overlaps(original, mismatched, ids, notes)
        # The smaller precinct keeps an overlap, so that one drawn on top of another survives.
        repaired[solid] = valid_polygons(
            shapely.coverage_clean(original[solid], snapping_distance=_NOISE * width, merge_strategy="min_area")
        )
        if (swallowed := solid & shapely.is_empty(repaired)).any():
            notes.append(
                f"Other precincts wholly cover {precincts_named(names[swallowed])}: left off the maps, with an "
                "area of 0."
            )

    grown = fill_gaps(repaired, _SLIVER * width, beside_gap)
    if len(grown):
        notes.append(f"Filled narrow gaps beside {precincts_named(names[grown])}.")
    if not mismatched.any() and not len(grown):
        return repaired, compute_borders(repaired).edges
    return repaired, _true_borders(original, repaired, _SLIVER * width, ids, notes)


def _ill_fitting(shapes: NDArray[Any], gap_width: float) -> Bools:
    """Marks the shapes that overlap another, meet it at other vertices, or run along it closer than `gap_width`."""
    found = ~shapely.is_empty(shapes)
    solid = np.flatnonzero(found)
    found[solid] = ~shapely.is_empty(shapely.coverage_invalid_edges(shapes[solid], gap_width))
    return found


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
            f"Found {plural(len(real), 'overlap')} of more than {_REAL_OVERLAP:.0%} of the smaller precinct, "
            f"which keeps the common ground: {named}."
        )


def _true_borders(
    original: NDArray[Any], repaired: NDArray[Any], shortest: float, ids: Sequence[str], notes: list[str]
) -> Ints:
    """Returns the borders in the file and those that the repair revealed, but not corners that it stretched."""
    borders = compute_borders(repaired)
    exact = compute_borders(original).edges
    is_long = lengths_of(borders.edges, *_genuine_lengths(original, repaired, shortest)) >= shortest
    short = borders.edges[~is_long]
    outlines = shapely.boundary(original)
    was_a_line = shapely.relate_pattern(outlines[short[:, 0]], outlines[short[:, 1]], "1********")
    corners = short[~was_a_line]
    if len(corners):
        named = listing(f"{ids[a]} with {ids[b]}" for a, b in corners)
        notes.append(f"Took {plural(len(corners), 'very short contact')} for corners, not borders: {named}.")
    return canonical_edges(np.vstack([exact, short[was_a_line], borders.edges[is_long]]))


def _genuine_lengths(original: NDArray[Any], repaired: NDArray[Any], reach: float) -> tuple[Ints, Floats]:
    """Returns the pairs, and how much of each repaired border lies within `reach` of both original precincts."""
    ends, sides = border_segments(repaired)
    ends, sides = ends[sides[:, 1] != OUTSIDE], sides[sides[:, 1] != OUTSIDE]
    middles, length = shapely.points(ends.mean(axis=1)), np.hypot(*(ends[:, 1] - ends[:, 0]).T)
    shapely.prepare(original)
    is_near = shapely.dwithin(original[sides], middles[:, None], reach).all(axis=1)
    shapely.destroy_prepared(original)
    pairs, pair = np.unique(sides, axis=0, return_inverse=True)
    return pairs, np.bincount(pair.ravel(), length * is_near, len(pairs)).astype(np.float64)
