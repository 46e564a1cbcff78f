"""Finds the narrow gaps in a coverage, enclosed or open to the outside, and gives them to the precincts beside."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from engine.arrays import Bools, Floats, Ints
from engine.geography.borders import OUTSIDE, Borders, border_segments, measure_borders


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
    on_land = shapely.STRtree(shapes).query(shapely.point_on_surface(faces), predicate="within")[0]
    gaps = np.delete(faces, on_land)
    return _share_out(shapes, gaps) if len(gaps) else np.zeros(0, dtype=np.int64)


def _unshared_segments(shapes: NDArray[Any]) -> tuple[Floats, Ints]:
    """([S, 2, 2] the ends of each segment that has a precinct on one side only, [S] that precinct)."""
    ends, sides = border_segments(shapes)
    return ends[sides[:, 1] == OUTSIDE], sides[sides[:, 1] == OUTSIDE, 0]


def _add_facing_vertices(shapes: NDArray[Any], widest: float, beside_gap: Bools) -> None:
    """Where a corner faces the middle of another precinct's side, that side gets a vertex for a bridge to end on."""
    ends, owner = _unshared_segments(shapes)
    ends, owner = ends[beside_gap[owner]], owner[beside_gap[owner]]
    corners, sides = shapely.points(ends[:, 0]), shapely.linestrings(ends)
    corner, side = shapely.STRtree(sides).query(corners, predicate="dwithin", distance=widest)
    feet = shapely.get_coordinates(shapely.shortest_line(sides[side], corners[corner]))[::2]
    mid_side = np.linalg.norm(ends[side] - feet[:, None], axis=2).min(axis=1) > widest / 2
    wanted = mid_side & (owner[corner] != owner[side])
    for precinct in np.unique(owner[side[wanted]]):
        own_feet = shapely.multipoints(feet[wanted & (owner[side] == precinct)])
        denser = shapely.snap(shapes[precinct], own_feet, widest * 1e-6)
        if denser.is_valid:
            shapes[precinct] = denser


def _bridges(shapes: NDArray[Any], ends: Floats, widest: float) -> NDArray[Any]:
    """Short lines between these vertices, over no precinct. As edges of one triangulation, none crosses another."""
    lines = shapely.get_parts(shapely.delaunay_triangles(shapely.multipoints(ends.reshape(-1, 2)), only_edges=True))
    lines = lines[shapely.length(lines) < 1.2 * widest]  # a bridge may slant by half the width
    line, precinct = shapely.STRtree(shapes).query(lines, predicate="intersects")
    runs_over = ~shapely.relate_pattern(lines[line], shapes[precinct], "FF*******")
    joins_two = np.bincount(line, minlength=len(lines)) > 1
    return lines[joins_two & ~np.isin(np.arange(len(lines)), line[runs_over])]


def _share_out(shapes: NDArray[Any], gaps: NDArray[Any]) -> Ints:
    """Shares the gaps out in place, and returns the precincts that grew.

    It goes triangle by triangle: a long gap given whole to one precinct would make it border all along the gap.
    """
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(gaps))
    owner = _owners(measure_borders(np.concatenate([shapes, triangles])), len(shapes))
    grown = np.unique(owner[owner >= 0])
    for precinct in grown:
        shapes[precinct] = shapely.union_all([shapes[precinct], *triangles[owner == precinct]])
    return grown


def _owners(borders: Borders, precincts: int) -> Ints:
    """The precinct of each triangle, or -1. The triangles follow the precincts in `borders`.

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
