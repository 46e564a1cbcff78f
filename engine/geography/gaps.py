"""Finds the narrow gaps in a coverage, enclosed or open to the outside, and gives them to the precincts beside."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from engine.arrays import Bools, Floats, Ints
from engine.geography.borders import OUTSIDE, Borders, Outlines, border_segments, compute_borders, trace_outlines

_IN_LINE = 1e-9  # the sine of an angle that rounding could account for


def fill_gaps(shapes: NDArray[Any], widest: float, beside_gap: Bools) -> Ints:
    """Fills in place the gaps whose mean width is below `widest`, and returns the precincts that grew.

    A gap that is open to the outside is filled only between precincts that are marked in `beside_gap`.
    """
    if beside_gap.any():
        _add_facing_vertices(shapes, widest, beside_gap)
    ends, owner = _unshared_segments(shapes)
    lines = np.concatenate([shapely.linestrings(ends), _bridges(shapes, ends[beside_gap[owner]], widest)])
    faces = shapely.get_parts(shapely.polygonize(lines))
    faces = faces[2 * shapely.area(faces) < widest * shapely.length(faces)]
    on_land = shapely.STRtree(shapely.point_on_surface(faces)).query(shapes, predicate="contains")[1]
    gaps = np.delete(faces, on_land)
    return _share_out(shapes, gaps) if len(gaps) else np.zeros(0, dtype=np.int64)


def _unshared_segments(shapes: NDArray[Any]) -> tuple[Floats, Ints]:
    """Returns the ends [S, 2, 2] of each segment with a precinct on one side only, and that precinct [S]."""
    ends, sides = border_segments(shapes)
    return ends[sides[:, 1] == OUTSIDE], sides[sides[:, 1] == OUTSIDE, 0]


def _add_facing_vertices(shapes: NDArray[Any], widest: float, beside_gap: Bools) -> None:
    """Where a corner faces the middle of another precinct's side, that side gets a vertex for a bridge to end on."""
    ends, owner = _unshared_segments(shapes)
    ends, owner = ends[beside_gap[owner]], owner[beside_gap[owner]]
    long = np.flatnonzero(np.hypot(*(ends[:, 1] - ends[:, 0]).T) > widest)  # Others have no middle.
    reach = shapely.box(*(ends[long].min(axis=1) - widest).T, *(ends[long].max(axis=1) + widest).T)
    side, corner = shapely.STRtree(shapely.points(ends[:, 0])).query(reach)
    side = long[side]
    side, corner = side[owner[corner] != owner[side]], corner[owner[corner] != owner[side]]
    start, along = ends[side, 0], ends[side, 1] - ends[side, 0]
    length = np.hypot(*along.T)
    reached = ((ends[corner, 0] - start) * along).sum(axis=1) / length
    feet = start + along * (reached / length)[:, None]
    wanted = (np.minimum(reached, length - reached) > widest / 2) & (np.hypot(*(ends[corner, 0] - feet).T) <= widest)
    for precinct, own_feet in _grouped(owner[side[wanted]], feet[wanted]):
        denser = shapely.snap(shapes[precinct], shapely.multipoints(own_feet), widest * 1e-6)
        if denser.is_valid:
            shapes[precinct] = denser


def _bridges(shapes: NDArray[Any], ends: Floats, widest: float) -> NDArray[Any]:
    """Returns short lines between these vertices that cross no precinct and, coming from one triangulation, no other.

    Each is tested against the nearby border segments, because testing against whole outlines takes quadratic time.
    """
    corners = shapely.multipoints(np.unique(_as_complex(ends)).view(np.float64).reshape(-1, 2))
    lines = shapely.get_coordinates(shapely.delaunay_triangles(corners, only_edges=True)).reshape(-1, 2, 2)
    lines = lines[np.hypot(*(lines[:, 1] - lines[:, 0]).T) < 1.2 * widest]  # a bridge may slant by half the width
    if not len(lines):
        return np.array([], dtype=object)
    lines = lines[_join_two_precincts(lines, trace_outlines(shapes))]
    lines = lines[~_meet_between_their_ends(lines, border_segments(shapes)[0])]
    over_land = shapely.STRtree(shapely.points(lines.mean(axis=1))).query(shapes, predicate="contains")[1]
    return np.asarray(shapely.linestrings(np.delete(lines, over_land, axis=0)))


def _as_complex(points: Floats) -> NDArray[np.complex128]:
    return points[..., 0] + 1j * points[..., 1]


def _join_two_precincts(lines: Floats, outlines: Outlines) -> Bools:
    lowest, highest = np.full(len(outlines.points), np.iinfo(np.int64).max), np.full(len(outlines.points), -1)
    np.minimum.at(lowest, outlines.vertex, outlines.precinct)
    np.maximum.at(highest, outlines.vertex, outlines.precinct)
    vertex = np.searchsorted(_as_complex(outlines.points), _as_complex(lines))
    return np.asarray(lowest[vertex].min(axis=1) < highest[vertex].max(axis=1))


def _meet_between_their_ends(lines: Floats, segments: Floats) -> Bools:
    """Marks the lines [L, 2, 2] that meet a segment [S, 2, 2] between their ends. GEOS decides the close cases."""
    drawn, borders = np.asarray(shapely.linestrings(lines)), np.asarray(shapely.linestrings(segments))
    line, segment = shapely.STRtree(borders).query(drawn)
    a, b = _as_complex(lines)[line].T
    c, d = _as_complex(segments)[segment].T

    def side(start: Any, end: Any, point: Any) -> Floats:
        turn = (point - start) * (end - start).conj()
        return np.asarray(np.sign(turn.imag) * (np.abs(turn.imag) > _IN_LINE * np.abs(turn)))

    of_c, of_d = side(a, b, c), side(a, b, d)
    share_an_end = (a == c) | (a == d) | (b == c) | (b == d)
    apart = (of_c * of_d > 0) | (side(c, d, a) * side(c, d, b) > 0) | (share_an_end & ((of_c != 0) | (of_d != 0)))
    line, segment = line[~apart], segment[~apart]
    met = line[~shapely.relate_pattern(drawn[line], borders[segment], "FF*******")]
    return np.bincount(met, minlength=len(lines)) > 0


def _grouped(keys: Ints, values: NDArray[Any]) -> Iterator[tuple[int, NDArray[Any]]]:
    order = np.argsort(keys, kind="stable")
    distinct, first = np.unique(keys[order], return_index=True)
    return zip(distinct.tolist(), np.split(values[order], first[1:]), strict=False)


def _share_out(shapes: NDArray[Any], gaps: NDArray[Any]) -> Ints:
    """Shares the gaps out in place, and returns the precincts that grew.

    It goes triangle by triangle: a long gap given whole to one precinct would make it border all along the gap.
    """
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(gaps))
    owner = _owners(compute_borders(np.concatenate([shapes, triangles])), len(shapes))
    for precinct, won in _grouped(owner[owner >= 0], triangles[owner >= 0]):
        shapes[precinct] = _joined(np.append(won, shapes[precinct]))
    return np.unique(owner[owner >= 0])


def _joined(cells: NDArray[Any]) -> Any:
    """Returns the union of the cells. They nearly always share their vertices exactly, and then need no overlay."""
    with suppress(shapely.GEOSException):
        if (whole := shapely.coverage_union_all(cells)).is_valid:
            return whole
    return shapely.union_all(cells)


def _owners(borders: Borders, precincts: int) -> Ints:
    """Returns the precinct that each triangle goes to, or -1. In `borders`, the triangles come after the precincts.

    Cells merge across their longest sides first, so a needle never goes to the precinct at its short end.
    """
    leader = list(range(len(borders.border_length)))

    def find(cell: int) -> int:
        while leader[cell] != cell:
            leader[cell] = leader[leader[cell]]
            cell = leader[cell]
        return cell

    for pair in borders.edges[np.argsort(-borders.edge_length, kind="stable")].tolist():
        low, high = sorted(map(find, pair))
        if high >= precincts:
            leader[high] = low
    owner = np.array([find(cell) for cell in range(precincts, len(leader))])
    return np.where(owner < precincts, owner, -1)
