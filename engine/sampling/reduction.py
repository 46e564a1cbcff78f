"""The smaller graph that a chain runs on when districts are held, clusters kept or units kept whole.

No edge joins two pieces, and a group of precincts that always lies in one district is one node.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from weakref import WeakKeyDictionary

import numpy as np

from engine.arrays import Bools, Ints
from engine.errors import InputError
from engine.geography.state import PrecinctGraph, State
from engine.progress import Progress, silent
from engine.sampling.balance import population_bounds
from engine.sampling.pieces import ADVICE, UNTIDY, Pieces, pieces_of
from engine.sampling.scores import district_pieces
from engine.sampling.start import WORK_LIMIT, find_start, require_feasible, search_start
from engine.sampling.whole_units import whole_groups
from engine.settings.sampler import Design, SamplerSettings
from engine.wording import plural

_LEAST_WIDENING = 0.001  # of the tolerance
_ROOMY, _MOST_REPEATS = 0.15, 32  # the former as a share of a precinct's people


@dataclass(frozen=True, eq=False)
class Reduction:
    """Without such rules, its graph is the state's own."""

    graph: PrecinctGraph  # N nodes. Parallel edges are one edge, and a removed edge counts as border.
    node: Ints  # [P]
    edge: Ints  # [E]: the edge that each of the state's lies in, or -1
    piece: Ints  # [N]
    seats: Ints  # [pieces]
    bounds: Ints  # int64[pieces, 2]: the fewest and the most people in a district
    notes: tuple[str, ...] = ()  # what had to be changed so that the rules could work
    fallback: Ints | None = None  # [N] a plan for a chain whose own search fails; None for the state's own graph

    @property
    def is_reduced(self) -> bool:
        return self.fallback is not None

    def on_nodes(self, values: Ints) -> Ints:
        """Returns [..., N] from [..., P]: each node has the value of its first precinct."""
        return np.asarray(values)[..., np.unique(self.node, return_index=True)[1]]

    def sorted_by_piece(self, plan: Ints) -> Ints:
        """Returns a whole plan on the nodes. If there are pieces, the districts of each get consecutive numbers."""
        plan, piece = self.on_nodes(plan), np.zeros(self.seats.sum(), np.int64)
        piece[plan] = self.piece
        return np.argsort(np.argsort(piece, kind="stable"))[plan]

    def step_repeats(self) -> Ints:
        """Returns [pieces]: how many times its edges' share of the steps each piece gets. Any choice would be exact.

        More districts mix more slowly, and so do those that have less room in their bounds than a precinct takes.
        """
        people = np.bincount(self.piece, self.graph.population)
        room = np.abs(self.bounds.T - people / self.seats).min(axis=0)
        need = self.seats * np.clip(_ROOMY * people / np.bincount(self.piece) / (room + 1), 1, _MOST_REPEATS)
        return np.rint(need / need[self.seats > 1].min()).clip(1, _MOST_REPEATS).astype(np.int64)

    def admits(self, plans: Ints) -> Bools:
        """Says which of the plans [M, P] a chain could be at: they keep the rules, and are connected and balanced."""
        from engine.outcomes.statistics import district_totals

        reduced, districts = self.on_nodes(plans), int(self.seats.sum())
        piece = np.zeros((len(plans), districts), np.int64)
        np.put_along_axis(piece, reduced.astype(np.int64), self.piece[np.newaxis], axis=1)
        people, (lower, upper) = district_totals(reduced, districts, self.graph.population), self.bounds.T[:, piece]
        legal = (lower <= people) & (people <= upper) & (district_pieces(self.graph, reduced, districts) == 1)
        legal &= np.sort(piece, axis=1) == np.repeat(np.arange(len(self.seats)), self.seats)
        return np.asarray(legal.all(axis=1) & (reduced[:, self.node] == plans).all(axis=1))

    def find_start(self, state: State, settings: SamplerSettings, progress: Progress) -> Ints:
        """Returns a whole plan, uint8[P]."""
        if self.fallback is None:
            return find_start(state, settings.tolerance, settings.seed, progress, settings.walk)
        plan = self.fallback.copy()
        for piece in np.flatnonzero(self.seats > 1):
            self.divide(plan, int(piece), settings.seed, WORK_LIMIT, progress)
        return plan[self.node]

    def divide(self, plan: Ints, piece: int, seed: int, work: int, progress: Progress = silent) -> bool:
        """Writes new districts for one piece into `plan` [N], if the search finds any."""
        inside = self.piece == piece
        edges = (np.cumsum(inside) - 1)[self.graph.edges[inside[self.graph.edges[:, 0]]]]
        graph = replace(self.graph, population=self.graph.population[inside], edges=edges)
        seats, (lower, upper) = int(self.seats[piece]), self.bounds[piece].tolist()
        if seats > graph.precincts or not seats * lower <= graph.total_population <= seats * upper:
            return False
        found = search_start(graph, seats, (lower, upper), seed, progress, work=work, growth=1.5)[0]
        if found is not None:
            plan[inside] = found + self.seats[:piece].sum()
        return found is not None


@dataclass(frozen=True, eq=False)
class ReducedState(State):
    """A state that carries its reduction, so that a worker needs neither its shapes nor the time to find it again."""

    reductions: dict[Hashable, Reduction] = field(default_factory=dict)


_FOUND: WeakKeyDictionary[State, dict[Hashable, Reduction]] = WeakKeyDictionary()


def reductions_of(state: State) -> dict[Hashable, Reduction]:
    return state.reductions if isinstance(state, ReducedState) else _FOUND.setdefault(state, {})


def reduction_key(measure: SamplerSettings | Design) -> Hashable:
    return measure.hold, measure.keep_clusters, measure.keep_whole, measure.tolerance


def reduction_of(state: State, measure: SamplerSettings | Design) -> Reduction:
    """Raises an InputError if the rules leave no plan, or only one. The result does not depend on the seed."""
    found, key = reductions_of(state), reduction_key(measure)
    if key not in found:
        found[key] = _reduce(state, measure)
    return found[key]


def _reduce(state: State, measure: SamplerSettings | Design) -> Reduction:
    graph, bounds = state.graph, require_feasible(state, measure.tolerance)
    cut = pieces_of(state, measure)
    notes, every_bound = list(cut.notes), np.tile(bounds, (len(cut.seats), 1))
    if len(cut.seats) == 1 and not measure.keep_whole:
        nodes, edges = np.arange(graph.precincts), np.arange(len(graph.edges))
        return Reduction(graph, nodes, edges, cut.of_precinct, cut.seats, every_bound, cut.notes)
    group = whole_groups(state, measure.keep_whole, cut, bounds[1], notes)
    _, first, node = np.unique(group, return_index=True, return_inverse=True)
    smaller, edge = _contracted(graph, node, cut.of_precinct)
    plan = (np.cumsum(cut.seats) - 1)[cut.of_precinct[first]].astype(np.uint8)
    reduction = Reduction(smaller, node, edge, cut.of_precinct[first], cut.seats, every_bound, fallback=plan)
    for piece in range(len(cut.seats)):
        notes += _settle_bounds(state, reduction, plan, cut, piece, measure.tolerance)
    if cut.seats.max() == 1:
        raise InputError(
            f"Under these rules each remaining piece of {state.title} is a single district, so there is only one plan "
            "and nothing to sample. Hold fewer districts, or keep no clusters."
        )
    return replace(reduction, notes=tuple(notes))


def _contracted(graph: PrecinctGraph, node: Ints, piece: Ints) -> tuple[PrecinctGraph, Ints]:
    ends, edge = np.sort(node[graph.edges], axis=1), np.full(len(graph.edges), -1)
    removed = np.ptp(piece[graph.edges], axis=1) > 0
    kept = ~removed & (ends[:, 0] != ends[:, 1])
    edges, edge[kept] = np.unique(ends[kept], axis=0, return_inverse=True)
    border, area = (np.bincount(node, values).astype(float) for values in (graph.border_length, graph.area))
    np.add.at(border, ends[removed], graph.edge_length[removed, np.newaxis])
    people, length = np.bincount(node, graph.population), np.bincount(edge[kept], graph.edge_length[kept])
    return PrecinctGraph(
        people.astype(np.int64), edges.astype(np.int32), 1.0 * length, area, border, graph.measured
    ), edge


def _settle_bounds(
    state: State, reduction: Reduction, plan: Ints, cut: Pieces, piece: int, tolerance: float
) -> list[str]:
    """Sets a piece's bounds as near to the state's as lets it be divided, writes its part of `plan`, and says how."""
    seats, people = int(cut.seats[piece]), int(reduction.graph.population[reduction.piece == piece].sum())
    total, name, (lower, upper) = state.graph.total_population, cut.named(state, piece), reduction.bounds[piece]
    off = people * state.districts / seats / total - 1
    apart = f"{abs(off):.2%} {'above' if off > 0 else 'below'} equal population"
    if seats == 1 and (piece in cut.held or abs(off) <= tolerance + UNTIDY):
        reduction.bounds[piece] = people
        if lower <= people <= upper:
            return []
        return [f"Every plan has {name} as one district, though it is {apart}, outside the tolerance."]
    if reduction.divide(plan, piece, 0, WORK_LIMIT):
        return []
    if len(cut.seats) == 1:
        raise InputError(
            f"No plan of {state.title} was found within {100 * tolerance:g}% of equal population that keeps those "
            "units whole. Raise the population tolerance, or give the units a weight in place of the rule."
        )
    for doubling in range(6):
        wider = math.ceil(round(1000 * (max(abs(off), tolerance) + _LEAST_WIDENING * 2**doubling), 6)) / 1000
        if wider > min(tolerance + UNTIDY, 0.99):
            break
        reduction.bounds[piece] = population_bounds(total, state.districts, wider)
        if reduction.divide(plan, piece, 0, WORK_LIMIT // 10):
            return [
                f"No way was found to divide {name} within {100 * tolerance:g}%, since its {seats} districts are on "
                f"average {apart}. Their tolerance is {100 * wider:g}%."
            ]
    raise InputError(
        f"The rules leave {name}, which cannot be divided: no way was found to share its {people:,} people among "
        f"{plural(seats, 'district')} of {lower:,} to {upper:,}. {ADVICE}"
    )
