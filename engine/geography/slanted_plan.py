"""Draws the demo's enacted plan, by simulated annealing toward chosen vote shares and short borders."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from numpy.random import Generator

from engine.arrays import Floats, Ints
from engine.geography.adjacency import adjacency_matrix
from engine.geography.state import Election, PrecinctGraph, State
from engine.progress import Progress

_ATTEMPTS = 20

# Each schedule runs from the first round to the last. Costs are in cut edges.
_ROUNDS = 50
_TEMPERATURE = np.geomspace(1.5, 0.3, _ROUNDS)
_IMBALANCE_COST = np.geomspace(1_000, 30_000, _ROUNDS)  # times the squared relative deviations of population
_MISS_COST = np.geomspace(10_000, 200_000, _ROUNDS)  # times the squared misses of the ranked shares


class _Draft:
    """A connected plan with running totals. It uses plain lists, so that the demo need not wait for compilation."""

    def __init__(self, graph: PrecinctGraph, election: Election, start: Ints, shares: Sequence[float]):
        self.neighbours = _neighbours(graph)
        self.district: list[int] = start.tolist()
        self.shares = shares
        self.ideal = graph.total_population / len(shares)
        counts = np.column_stack([graph.population, election.dem, election.dem + election.rep])
        self.counts: list[list[float]] = counts.tolist()
        self.totals = [counts[start == district].sum(axis=0).tolist() for district in range(len(shares))]
        self.cut_edges = int((start[graph.edges[:, 0]] != start[graph.edges[:, 1]]).sum())

    def deviations(self) -> list[float]:
        return [people / self.ideal - 1 for people, _, _ in self.totals]

    def cost(self, imbalance_cost: float, miss_cost: float) -> float:
        ranked = sorted([dem / max(votes, 1) for _, dem, votes in self.totals])
        imbalance, miss = math.hypot(*self.deviations()), math.dist(ranked, self.shares)
        return self.cut_edges + imbalance_cost * imbalance**2 + miss_cost * miss**2

    def move(self, precinct: int, target: int) -> None:
        source = self.district[precinct]
        around = [self.district[other] for other in self.neighbours[precinct]]
        self.cut_edges += around.count(source) - around.count(target)
        self.district[precinct] = target
        for kind, count in enumerate(self.counts[precinct]):
            self.totals[source][kind] -= count
            self.totals[target][kind] += count

    def holds_together(self, district: int, lost: int) -> bool:
        """Whether the neighbours of `lost` in `district` are linked among themselves, so that it stays connected."""
        waiting = {other for other in self.neighbours[lost] if self.district[other] == district}
        if not waiting:
            return False
        reached = [waiting.pop()]
        for precinct in reached:
            linked = waiting.intersection(self.neighbours[precinct])
            waiting -= linked
            reached.extend(sorted(linked))
        return not waiting


def slanted_plan(
    state: State, progress: Progress, *, shares: Sequence[float], tolerance: float, steps: int, seed: int
) -> Ints:
    """Returns a connected plan [P] within the population `tolerance`, with districts numbered from west to east.

    `shares` are the ranked shares to aim for, in the state's first election.
    """
    graph, election, random = state.graph, next(iter(state.elections.values())), np.random.default_rng(seed)
    centres = shapely.get_coordinates(shapely.centroid(state.shapes))
    start = _grown_plan(graph, centres, len(shares))
    # A search can freeze unbalanced, and another version of NumPy may send it another way.
    for _ in range(_ATTEMPTS):
        plan = _anneal(_Draft(graph, election, start, shares), graph, tolerance, steps, random, progress)
        if plan is not None:
            eastward = np.argsort(np.bincount(plan, centres[:, 0]) / np.bincount(plan))
            return np.argsort(eastward)[plan].astype(np.int32)
    raise RuntimeError("The demo's recipe gives no balanced plan: ask for less extreme shares.")


def _anneal(
    draft: _Draft, graph: PrecinctGraph, tolerance: float, steps: int, random: Generator, progress: Progress
) -> Ints | None:
    """Returns the cheapest plan visited that is within `tolerance`, or None if there was none."""
    directed = np.vstack([graph.edges, graph.edges[:, ::-1]])
    schedule = np.column_stack([_TEMPERATURE, _IMBALANCE_COST, _MISS_COST]).tolist()
    best_cost, best = math.inf, None
    for done, (temperature, *prices) in enumerate(schedule):
        cost = draft.cost(*prices)
        progress("Drawing the demo's enacted plan", done, _ROUNDS)
        proposals = directed[random.integers(len(directed), size=steps // _ROUNDS)].tolist()
        allowances = random.exponential(temperature, len(proposals)).tolist()
        for (precinct, neighbour), allowance in zip(proposals, allowances, strict=True):
            source, target = draft.district[precinct], draft.district[neighbour]
            if source == target or not draft.holds_together(source, precinct):
                continue
            draft.move(precinct, target)
            proposed = draft.cost(*prices)
            if proposed > cost + allowance:
                draft.move(precinct, source)
                continue
            cost = proposed
            if max(map(abs, draft.deviations())) <= tolerance and draft.cost(*schedule[-1][1:]) < best_cost:
                best_cost, best = draft.cost(*schedule[-1][1:]), np.array(draft.district)
    return best


def _neighbours(graph: PrecinctGraph) -> list[list[int]]:
    return list(adjacency_matrix(graph.edges, graph.precincts).tolil().rows)


def _grown_plan(graph: PrecinctGraph, centres: Floats, districts: int) -> Ints:
    """Returns a connected but unbalanced plan, grown outward from the middle of the state and its far corners."""
    roots = [int(np.hypot(*(centres - np.median(centres, axis=0)).T).argmin())]
    while len(roots) < districts:
        roots.append(int(np.linalg.norm(centres[:, None] - centres[roots], axis=2).min(axis=1).argmax()))
    neighbours = _neighbours(graph)
    plan = np.full(graph.precincts, -1)
    plan[roots] = np.arange(districts)
    queue = list(roots)
    for precinct in queue:
        free = [other for other in neighbours[precinct] if plan[other] < 0]
        plan[free] = plan[precinct]
        queue.extend(free)
    return plan
