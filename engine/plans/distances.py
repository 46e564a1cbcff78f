"""The paper's D between plans: the cheapest pairing of their districts, by the capped distance d.

In a well-chosen order of the precincts, a plan is a few hundred stretches with one label each. The people that a
stretch shares with another plan's district are then a difference of two running totals.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Ints
from engine.errors import InputError
from engine.geography import PrecinctGraph, State
from engine.geography.adjacency import adjacency_matrix
from engine.kernel_tools import entry, unsigned
from engine.progress import Progress, silent
from engine.threads import map_ranges
from engine.words.distances import distances_to
from engine.words.focus import Focus
from engine.words.speller import DISTANCE

_DISTRICTS_A_BLOCK = 128
_COSTS_AT_ONCE = 2**18
_LABELS_AT_ONCE = 2**21
_PLANS_FOR_THE_ORDER = 200


class _Stretches(NamedTuple):
    first: Ints  # int64[n + 1]: a plan's stretches are first[plan] to first[plan + 1] - 1
    end: Ints  # uint32, the place in the order after each one's last precinct
    label: Ints  # uint8


class PlanDistances:
    """D among the plans `rows` of plans[M, P], which are known by their places in `rows`.

    With a `focus`, only the districts of its region are paired.
    """

    def __init__(self, state: State, plans: Ints, rows: Ints, focus: Focus | None, progress: Progress = silent) -> None:
        if 2 * state.graph.total_population + state.districts > np.iinfo(DISTANCE).max:
            raise InputError("With so many people, distances do not fit in 32 bits. Count the population in hundreds.")
        self._state, self._plans, self._rows = state, plans, rows
        self._order = _order_with_few_cuts(state.graph, plans[rows[:: -(-len(rows) // _PLANS_FOR_THE_ORDER)]])

        def stretches(start: int, stop: int) -> tuple[Ints, ...]:
            chunk = np.asarray(plans[rows[start:stop]], np.uint8)
            labels, is_last = chunk.take(self._order, axis=1), np.ones(chunk.shape, bool)
            np.not_equal(labels[:, 1:], labels[:, :-1], out=is_last[:, :-1])
            plan, last = np.divmod(np.flatnonzero(is_last), chunk.shape[1])
            paired = focus.labels(chunk) if focus else np.tile(np.arange(state.districts), (len(chunk), 1))
            return np.bincount(plan), (last + 1).astype(np.uint32), labels[plan, last], paired

        chunks = map_ranges(stretches, len(rows), 1 + _LABELS_AT_ONCE // len(self._order), "Reading plans", progress)
        counts, ends, labels, self._paired = map(np.concatenate, zip(*chunks, strict=True))
        self._stretches = _Stretches(np.append(0, np.cumsum(counts)), ends, labels)
        self.block = max(1, _DISTRICTS_A_BLOCK // self._paired.shape[1])  # the best length for `few`

    def between(self, few: Ints, many: Ints) -> Ints:
        """Returns D as int32[few, many]."""
        state, kept = self._state, self._paired.shape[1]
        people = state.graph.population[self._order].astype(DISTANCE)
        labels = self._plans[self._rows[few]].take(self._order, axis=1).astype(np.uint8)
        running, sizes = np.zeros((len(people) + 1, len(few) * kept), DISTANCE), np.zeros(len(few) * kept, DISTANCE)
        _add_up(labels, self._paired[few], people, running, sizes)
        words, found = np.arange(len(sizes)).reshape(-1, kept), []
        step = 1 + _COSTS_AT_ONCE // (state.districts * len(sizes))
        for start in range(0, len(many), step):
            some = np.array(many[start : start + step], np.int64)
            costs = np.empty((len(some), state.districts, len(sizes)), DISTANCE)
            _fill_costs(self._stretches, some, running, sizes, state.distance_cap, costs)
            if kept < state.districts:
                costs = costs[np.arange(len(some))[:, None], self._paired[some]]
            found.append(distances_to(costs, words))
        return np.concatenate(found).T


def _order_with_few_cuts(graph: PrecinctGraph, plans: Ints) -> Ints:
    """Walks a spanning tree of the edges that the plans cut least. The order affects only the speed."""
    from scipy.sparse.csgraph import depth_first_order, minimum_spanning_tree

    cuts = (plans[:, graph.edges[:, 0]] != plans[:, graph.edges[:, 1]]).sum(axis=0)
    tree = minimum_spanning_tree(adjacency_matrix(graph.edges, graph.precincts, 1.0 + cuts))
    reached = depth_first_order(tree, 0, directed=False, return_predecessors=False)
    return np.append(reached, np.setdiff1d(np.arange(graph.precincts), reached))


@entry
def _add_up(labels: Ints, paired: Ints, people: Ints, running: Ints, sizes: Ints) -> None:
    """For each paired district of each plan, keeps a running total of the people outside it less those inside."""
    for place in range(len(people)):
        for column in range(len(sizes)):
            running[place + 1, column] = running[place, column] + people[place]
        for plan in range(len(labels)):
            for slot in range(paired.shape[1]):
                if paired[plan, slot] == labels[plan, place]:
                    running[place + 1, plan * paired.shape[1] + slot] -= 2 * people[place]
                    sizes[plan * paired.shape[1] + slot] += people[place]


@entry
def _fill_costs(stretches: _Stretches, plans: Ints, running: Ints, sizes: Ints, cap: int, costs: Ints) -> None:
    """Fills costs[plans, I, columns] with d from each district of these plans to that of each column."""
    columns = unsigned(len(sizes))
    for at in range(len(plans)):
        for district in range(costs.shape[1]):
            row = costs[at, district]
            for column in range(columns):
                row[column] = sizes[column]
        before = running[0]
        for stretch in range(stretches.first[plans[at]], stretches.first[plans[at] + 1]):
            row, after = costs[at, stretches.label[stretch]], running[stretches.end[stretch]]
            for column in range(columns):
                row[column] += after[column] - before[column]
            before = after
        for district in range(costs.shape[1]):
            row = costs[at, district]
            for column in range(columns):
                row[column] = min(row[column], cap)
