"""Finds a connected, balanced plan to start from, or says why there is none."""

import math

import numpy as np

from engine.arrays import Ints
from engine.errors import InputError
from engine.geography.state import PrecinctGraph, State, population_deviations
from engine.progress import Progress, silent
from engine.sampling.balance import population_bounds
from engine.sampling.forest import bare_forest, draw_tree
from engine.sampling.network import COUNT_BITS, COUNT_MASK, MOST_PEOPLE, build_network
from engine.sampling.randomness import random_state
from engine.sampling.scores import MOST_DISTRICTS, district_pieces
from engine.settings.terms import FIRST_WALK

_STAGE = "Finding a balanced starting plan"
_SEARCH_STREAM = 1

# The search is bounded by work, not by the clock, so that a seed gives the same outcome on every machine.
# The unit is one step of a random walk.
WORK_LIMIT = 500_000_000
_WORK_PER_TREE = 5_000
_WORK_PER_REPORT = 5_000_000
_TREES_PER_CUT = 12
_STALLED = 60  # redraws without a gain, after which one may make matters worse


def require_feasible(state: State, tolerance: float) -> tuple[int, int]:
    """Returns the population bounds. Raises InputError if a quick check shows that no plan can meet them."""
    graph, districts, people = state.graph, state.districts, state.graph.total_population
    if districts < 2:
        raise InputError(f"{state.title} has one district, so there is only one plan. Choose 2 or more.")
    most = min(graph.precincts, MOST_DISTRICTS)
    if districts > most:
        raise InputError(
            f"{districts:,} districts are too many for {state.title}, with {graph.precincts:,} precincts. "
            f"Choose at most {most:,}."
        )
    if graph.population.min() < 0 or not 0 < people < MOST_PEOPLE or graph.precincts > COUNT_MASK:
        raise InputError(
            f"{state.title} has {people:,} people, with {graph.population.min():,} in its smallest "
            "precinct. Check that the population column holds head counts."
        )
    pieces = district_pieces(graph, np.zeros((1, graph.precincts), np.uint8), 1).item()
    if pieces > 1:
        raise InputError(f"The precincts of {state.title} form {pieces:,} separate pieces. Add edges that join them.")
    lower, upper = population_bounds(people, districts, tolerance)
    if not lower * districts <= people <= upper * districts:
        raise InputError(
            f"{people:,} people cannot be split into {districts} districts within {_percent(tolerance)} of "
            "equal. Raise the population tolerance."
        )
    largest = int(graph.population.argmax())
    if graph.population[largest] > upper:
        raise InputError(
            f"Precinct {state.ids[largest]} has {graph.population[largest]:,} people, but a district may "
            f"have at most {upper:,}. Raise the population tolerance, or use fewer districts."
        )
    return lower, upper


def find_start(state: State, tolerance: float, seed: int, progress: Progress = silent, walk: int | None = None) -> Ints:
    """Returns a plan, uint8[P]. It cuts the state along random trees, then redraws groups until all districts balance.

    For the first version of the walk it never accepts a loss, so that the same seeds still give the same starts.
    """
    bounds = require_feasible(state, tolerance)
    plan, nearest = search_start(state.graph, state.districts, bounds, seed, progress, walk, WORK_LIMIT)
    if plan is None:
        raise InputError(
            f"No plan of {state.title} was found with {state.districts} connected districts within "
            f"{_percent(tolerance)} of equal population. The search got to {_percent(nearest)}. Raise the "
            "population tolerance, use fewer districts, or try another seed."
        )
    return plan


def search_start(
    graph: PrecinctGraph,
    districts: int,
    bounds: tuple[int, int],
    seed: int,
    progress: Progress,
    walk: int | None = None,
    work: int = WORK_LIMIT,
    growth: float = 1,
) -> tuple[Ints | None, float]:
    """Returns a plan of a connected graph, or None and the smallest deviation that so much work reached.

    After each accepted loss, it waits `growth` times as long for the next. Very tight bounds need that patience.
    """
    search = _Search(graph, districts, bounds, seed, progress)
    search.divide(np.arange(graph.precincts), list(range(districts)))
    stalled, patience, nearest = 0, float(_STALLED), math.inf
    while search.excess().any():
        nearest = min(nearest, float(population_deviations(search.populations()).max()))
        if search.work > work:
            return None, nearest
        uphill = stalled >= patience and walk != FIRST_WALK
        patience *= growth if uphill else 1
        stalled = 0 if search.redraw_a_group(uphill) or uphill else stalled + 1
    return search.forest.district, nearest


def _percent(fraction: float) -> str:
    return f"{100 * fraction:.3g}%"


class _Search:
    """A search for a balanced plan, in which the districts are always connected."""

    def __init__(
        self, graph: PrecinctGraph, districts: int, bounds: tuple[int, int], seed: int, progress: Progress
    ) -> None:
        self.population, self.districts, self.progress = graph.population, districts, progress
        self.lower, self.upper = bounds
        self.network = build_network(graph)
        self.forest = bare_forest(np.zeros(graph.precincts, np.uint8))
        self.random = random_state(seed, _SEARCH_STREAM)
        self.choices = np.random.default_rng(seed)
        self.work = self.next_report = 0

    def populations(self) -> Ints:
        return np.bincount(self.forest.district, self.population, self.districts).astype(np.int64)

    def excess(self) -> Ints:
        """Returns how many people each district is beyond the bounds."""
        populations = self.populations()
        return np.abs(populations - populations.clip(self.lower, self.upper))

    def divide(self, members: Ints, labels: list[int]) -> None:
        """Shares the connected region `members` among `labels`, which no precinct outside it has."""
        self.forest.district[members] = labels[0]
        if len(labels) > 1:
            branch, seats = self._best_branch(members, len(labels))
            rest = np.setdiff1d(members, branch, assume_unique=True)
            self.forest.district[rest] = labels[seats]
            self.divide(branch, labels[:seats])
            self.divide(rest, labels[seats:])

    def redraw_a_group(self, uphill: bool) -> bool:
        """Divides an unbalanced district and some of its neighbours anew, and says whether that was a gain.

        A loss is undone, unless it is to go `uphill` out of a dead end.
        """
        district, excess = self.forest.district, self.excess()
        group = [int(self.choices.choice(np.flatnonzero(excess)))]
        tails, heads = district[self.network.tail], district[self.network.head]
        tails, heads = tails[tails != heads], heads[tails != heads]
        inside = np.arange(self.districts) == group[0]
        for _ in range(min(self.choices.geometric(0.4), self.districts - 1)):
            group.append(int(self.choices.choice(heads[inside[tails] & ~inside[heads]])))
            inside[group[-1]] = True
        before = district.copy()
        self.work += len(self.network.tail) + 2 * _WORK_PER_TREE
        self.divide(np.flatnonzero(inside[district]), group)
        change = np.square(self.excess(), dtype=float).sum() - np.square(excess, dtype=float).sum()
        if change > 0 and not uphill:
            district[:] = before
        return bool(change < 0)

    def _best_branch(self, members: Ints, seats: int) -> tuple[Ints, int]:
        """The branch of a random tree that comes nearest to a whole number of seats, and that number."""
        parent, weight = self.forest.parent, self.forest.subtree_weight
        tried = []
        for _ in range(_TREES_PER_CUT):
            order = self._draw_tree(members)
            ideal = max(weight[order[0]] >> COUNT_BITS, 1) / seats
            people, size = weight[order[1:]] >> COUNT_BITS, weight[order[1:]] & COUNT_MASK
            fewest, most = np.maximum(1, seats - len(members) + size), np.minimum(seats - 1, size)
            share = np.minimum(np.maximum(np.rint(people / ideal), fewest), most)
            error = np.abs(people - share * ideal) / np.minimum(share, seats - share)
            top = int(error.argmin())
            tried.append((error[top], order[top + 1 :], parent[order[top + 1 :]], int(share[top])))
            if error[top] <= (self.upper - self.lower) / 8:
                break
        _, precincts, parents, branch_seats = min(tried, key=lambda cut: cut[0])
        branch = {int(precincts[0])}
        for precinct, above in zip(precincts.tolist(), parents.tolist(), strict=True):
            if above in branch:
                branch.add(precinct)
        return np.array(sorted(branch), np.int64), branch_seats

    def _draw_tree(self, members: Ints) -> Ints:
        if self.work >= self.next_report:
            self.progress(_STAGE, 0, 0)
            self.next_report = self.work + _WORK_PER_REPORT
        order = np.empty_like(members)
        self.work += _WORK_PER_TREE + draw_tree(self.network, self.forest, members, order, self.random)
        return order
