"""The precinct graph as the sampler's kernels read it."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.geography.state import PrecinctGraph

COUNT_BITS = 22
"""A weight packs people and precincts as `people << COUNT_BITS | precincts`, so one sum gives both.

Empty precincts then weigh something too, and a subtree is always heavier than any subtree inside it.
"""
COUNT_MASK = (1 << COUNT_BITS) - 1
MOST_PEOPLE = 1 << 38


class Network(NamedTuple):
    """Each edge is two arcs, one each way. Unsigned indices spare numba its test for negatives."""

    first_arc: Ints  # uint32[P + 1]: precinct p's arcs are first_arc[p] to first_arc[p + 1] - 1
    tail: Ints  # uint32[2E]
    head: Ints  # uint32[2E]
    arc_edge: Ints  # uint32[2E]
    ends: Ints  # uint32[E, 2]
    weight: Ints  # int64[P], packed


class Geometry(NamedTuple):
    """Lengths and areas in fixed point, so that running sums are exact however long a chain runs."""

    edge_length: Ints  # int64[E]
    border_length: Ints  # int64[P]
    area: Ints  # int64[P]
    iso_unit: float  # turns perimeter²/area in these units into the true ratio


def build_network(graph: PrecinctGraph) -> Network:
    ends = np.array(graph.edges, dtype=np.uint32, order="C").reshape(-1, 2)
    tail, head = ends.ravel(), ends[:, ::-1].ravel()
    by_tail = np.argsort(tail, kind="stable")
    first_arc = np.searchsorted(tail[by_tail], np.arange(graph.precincts + 1))
    return Network(
        first_arc=first_arc.astype(np.uint32),
        tail=tail[by_tail],
        head=head[by_tail],
        arc_edge=(by_tail // 2).astype(np.uint32),
        ends=ends,
        weight=(np.asarray(graph.population, dtype=np.int64) << COUNT_BITS) + 1,
    )


def build_geometry(graph: PrecinctGraph) -> Geometry:
    """Converts the graph's lengths and areas to fixed point. They are all zero for a graph without them."""
    lengths, length_unit = _fixed_point(np.concatenate([graph.edge_length, graph.border_length]), graph)
    area, area_unit = _fixed_point(graph.area, graph)
    edges = len(graph.edges)
    return Geometry(lengths[:edges], lengths[edges:], area, length_unit**2 / area_unit)


def _fixed_point(values: Floats, graph: PrecinctGraph) -> tuple[Ints, float]:
    """Returns the values as whole multiples of a unit so small that they sum to about 2⁶⁰, and that unit."""
    total = float(np.sum(values))
    if not graph.measured or not 0 < total < np.inf:
        return np.zeros(len(values), np.int64), 1.0
    unit = total / 2.0**60
    return np.rint(np.asarray(values, dtype=np.float64) / unit).astype(np.int64), unit
