"""Which of a plan's districts a regional word spells."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Bools, Ints
from engine.geography.adjacency import adjacency_matrix
from engine.geography.state import State
from engine.kernels import kernel
from engine.threads import run_ranges

_PLANS_A_STEP = 2048


class Focus(NamedTuple):
    """Keeps the districts that hold most of a region's people. A tie goes to the district nearest to the region."""

    people: Ints  # int64[P], 0 outside the region
    nearness: Ints  # int64[P] from P down to 1: the region's precincts, then their neighbours, and so on, each by id
    districts: int  # I
    kept: int  # m

    @classmethod
    def on(cls, state: State, inside: Bools, kept: int) -> "Focus":
        from scipy.sparse.csgraph import dijkstra

        adjacency = adjacency_matrix(state.graph.edges, len(inside))
        steps = dijkstra(adjacency, indices=np.flatnonzero(inside), min_only=True)  # from the region
        nearness = np.empty(len(inside), np.int64)
        nearness[state.id_order[np.argsort(steps[state.id_order], kind="stable")]] = np.arange(len(inside), 0, -1)
        return cls(np.where(inside, state.graph.population, 0).astype(np.int64), nearness, state.districts, kept)

    @classmethod
    def on_everything(cls, districts: int) -> "Focus":
        """Makes a focus that keeps every district and has no precincts, for a kernel that must be given one."""
        return cls(np.zeros(0, np.int64), np.zeros(0, np.int64), districts, districts)

    def labels(self, plans: Ints) -> Ints:
        """int64[M, m]: the labels of the kept districts of plans int[M, P], ascending. Labels must be below I."""
        labels = np.empty((len(plans), self.kept), np.int64)

        def choose(start: int, stop: int) -> None:
            scores = np.empty((2, self.districts), np.int64)
            _keep_each(self, np.array(plans[start:stop], np.uint8, order="C"), scores, labels[start:stop])

        if len(plans) <= _PLANS_A_STEP:
            choose(0, len(plans))
        else:
            run_ranges(choose, len(plans), _PLANS_A_STEP)
        return labels


@kernel(_nrt=False)
def keep_districts(focus: Focus, plan: Ints, scores: Ints, labels: Ints) -> None:
    """Fills labels int64[m] for plan uint8[P]. scores int64[2, I] is scratch."""
    people, nearness = scores[0], scores[1]
    for district in range(focus.districts):
        people[district] = nearness[district] = 0
    for precinct in range(len(plan)):
        district = plan[precinct]
        people[district] += focus.people[precinct]
        nearness[district] = max(nearness[district], focus.nearness[precinct])
    count = 0
    for district in range(focus.districts):
        ahead = 0
        for other in range(focus.districts):
            ahead += (people[other], nearness[other], district) > (people[district], nearness[district], other)
        if ahead < focus.kept:
            labels[count] = district
            count += 1


@kernel(_nrt=False)
def _keep_each(focus: Focus, plans: Ints, scores: Ints, labels: Ints) -> None:
    for row in range(len(plans)):
        keep_districts(focus, plans[row], scores, labels[row])
