"""Finds the shared borders in a coverage, which is a set of polygons whose shared borders have the same vertices."""

from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from engine.arrays import Floats, Ints

OUTSIDE = -1


class Outlines(NamedTuple):
    """Every ring of every precinct, end to end, over numbered vertices. A ring repeats its first vertex."""

    points: Floats  # [V, 2] the distinct vertices
    vertex: Ints  # [n]
    ring: Ints  # [n]
    ring_part: Ints  # [rings] a part's outer ring comes before its holes
    part_precinct: Ints  # [parts]

    @property
    def precinct(self) -> Ints:
        """The precinct [n] on whose outline each entry lies."""
        return self.part_precinct[self.ring_part[self.ring]]


class Arcs(NamedTuple):
    """Runs of border with the same precinct on each side. Every stretch of border is in exactly one."""

    sides: Ints  # int32[A, 2], lower precinct first; the second is OUTSIDE on the state's border
    offsets: Ints  # [A + 1] into `vertex`
    vertex: Ints

    @property
    def arc(self) -> Ints:
        """The arc of each entry of `vertex`."""
        return np.repeat(np.arange(len(self.sides)), np.diff(self.offsets))


class Borders(NamedTuple):
    edges: Ints  # int32[E, 2] the pairs that share a stretch of border, not just a point
    edge_length: Floats  # [E]
    border_length: Floats  # [P] what is shared with no other precinct


def trace_outlines(shapes: NDArray[Any]) -> Outlines:
    parts, part_precinct = shapely.get_parts(shapes, return_index=True)
    solid = ~shapely.is_empty(parts)
    rings, ring_part = shapely.get_rings(parts[solid], return_index=True)
    coordinates, ring = shapely.get_coordinates(rings, return_index=True)
    # As complex numbers, pairs sort several times faster than as rows.
    distinct, vertex = np.unique(coordinates[:, 0] + 1j * coordinates[:, 1], return_inverse=True)
    moved = np.ones(len(vertex), dtype=bool)
    moved[1:] = (vertex[1:] != vertex[:-1]) | (ring[1:] != ring[:-1])
    points = np.column_stack([distinct.real, distinct.imag])
    return Outlines(points, vertex[moved], ring[moved], ring_part, part_precinct[solid])


def split_into_arcs(outlines: Outlines) -> Arcs:
    start = np.flatnonzero(outlines.ring[:-1] == outlines.ring[1:])
    tail, head = outlines.vertex[start], outlines.vertex[start + 1]
    owner = outlines.precinct[start]

    segment = np.minimum(tail, head).astype(np.int64) * len(outlines.points) + np.maximum(tail, head)
    order = np.argsort(segment, kind="stable")
    twin = np.flatnonzero(segment[order[:-1]] == segment[order[1:]])
    across = np.full(len(start), OUTSIDE)
    across[order[twin]] = owner[order[twin + 1]]
    across[order[twin + 1]] = owner[order[twin]]

    once = (across == OUTSIDE) | (owner < across)
    start, tail, head, owner, across = (values[once] for values in (start, tail, head, owner, across))
    opens = np.ones(len(start), dtype=bool)
    opens[1:] = (np.diff(start) != 1) | (np.diff(across) != 0)
    first = np.flatnonzero(opens)
    return Arcs(
        sides=np.column_stack([owner[first], across[first]]).astype(np.int32),
        offsets=np.append(first, len(start)) + np.arange(len(first) + 1),
        vertex=np.insert(head, first, tail[first]),
    )


def border_segments(shapes: NDArray[Any]) -> tuple[Floats, Ints]:
    """Returns the ends [S, 2, 2] of every straight piece of border, and its sides [S, 2] as in `Arcs`."""
    outlines = trace_outlines(shapes)
    arcs = split_into_arcs(outlines)
    arc = arcs.arc
    start = np.flatnonzero(arc[:-1] == arc[1:])
    return outlines.points[np.column_stack([arcs.vertex[start], arcs.vertex[start + 1]])], arcs.sides[arc[start]]


def compute_borders(shapes: NDArray[Any]) -> Borders:
    outlines = trace_outlines(shapes)
    arcs = split_into_arcs(outlines)
    length = shapely.length(shapely.linestrings(outlines.points[arcs.vertex], indices=arcs.arc))
    outer = arcs.sides[:, 1] == OUTSIDE
    edges, edge = np.unique(arcs.sides[~outer], axis=0, return_inverse=True)
    return Borders(
        edges,
        np.bincount(edge.ravel(), weights=length[~outer], minlength=len(edges)).astype(np.float64),
        np.bincount(arcs.sides[outer, 0], weights=length[outer], minlength=len(shapes)).astype(np.float64),
    )
