"""The edge weights of a smaller graph, in which one edge stands for all the parallel edges between two nodes."""

from itertools import count

import numpy as np

from engine.arrays import Ints
from engine.geography.adjacency import adjacency_matrix
from engine.geography.state import State
from engine.sampling.edge_weights import Units, build_units, weights_between
from engine.sampling.reduction import Reduction
from engine.settings.terms import Terms


def reduced_units(state: State, terms: Terms, reduction: Reduction) -> Units:
    """Gives each edge of the smaller graph the summed weights of those that it stands for, times one constant."""
    whole, kept, graph = build_units(state, terms), reduction.edge >= 0, reduction.graph
    units = whole._replace(label=np.ascontiguousarray(reduction.on_nodes(whole.label)))
    summed = np.bincount(reduction.edge[kept], weights_between(whole, *state.graph.edges[kept].T))
    factors = weights_between(units, *graph.edges.T) / summed
    if (factors == 1).all():
        return units
    if not len(units.label):  # The steps look at resistances only if there is a kind of unit.
        units = Units(np.zeros((1, graph.precincts), np.uint32), np.ones((1, 2)))
    tail, head = np.vstack([graph.edges, graph.edges[:, ::-1]]).T
    column, width = _columns(graph.edges, graph.precincts), np.zeros(graph.precincts, np.int64)
    np.maximum.at(width, tail, column[head] + 1)
    row, factor = np.cumsum(width) - width, np.ones(width.sum() + width.max())
    factor[row[tail] + column[head]] = np.tile(factors / factors.min(), 2)
    return units._replace(factor=factor, row=row.astype(np.uint32), column=column.astype(np.uint32))


def _columns(edges: Ints, precincts: int) -> Ints:
    """Colours the precincts greedily, so that two with a common neighbour differ."""
    near = adjacency_matrix(edges, precincts)
    rivals, column = (near @ near).tolil().rows, [0] * precincts
    for precinct, others in enumerate(rivals):
        taken = {column[other] for other in others if other < precinct}
        column[precinct] = next(free for free in count() if free not in taken)
    return np.array(column)
