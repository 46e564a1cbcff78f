"""The groups of precincts that always lie in one district, so that units and precincts in several parts stay whole."""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Ints
from engine.errors import InputError
from engine.geography.adjacency import pieces
from engine.geography.parts import ground_of
from engine.geography.state import State
from engine.sampling.pieces import Pieces
from engine.settings.rules import PARTS
from engine.wording import listing, precincts_named


def whole_groups(state: State, units: Sequence[str], cut: Pieces, most_people: int, notes: list[str]) -> Ints:
    """Returns a label [P] for each precinct's group. A piece that is a single district is one group.

    A district is connected, so a unit in separate parts is whole only together with some precincts between them.
    """
    graph, piece = state.graph, cut.of_precinct
    left, right = graph.edges.T
    glued, fitting = np.zeros(len(left), bool), {}
    for unit in (unit for unit in units if unit != PARTS):
        names = np.array(state.units[unit])
        fitting[unit] = _fitting(state, unit, cut, most_people, notes)
        glued |= (names[left] == names[right]) & np.isin(names[left], list(fitting[unit]))
    group, is_free = pieces(graph.edges[glued], graph.precincts), cut.seats[piece] > 1
    if len(large := np.flatnonzero(is_free & (np.bincount(group, graph.population)[group] > most_people))):
        raise InputError(
            f"The rules contradict each other: around {state.names[large[0]]}, the units to keep whole overlap in a "
            "group that is too large for a district. Keep only one kind whole."
        )
    joiner = _Joiner(graph.population, group, piece, most_people)
    for unit, members in fitting.items():
        apart = {name: own for name, own in members.items() if is_free[own[0]] and np.ptp(group[own])}
        failed = [name for name, own in apart.items() if not joiner.join(own, graph.edges, np.arange(len(group)))]
        if joined := [name for name in apart if name not in failed]:
            notes.append(f"A {unit} in separate parts is kept with the precincts between them: {listing(joined)}.")
        if failed:
            notes.append(
                f"A {unit} whose parts cannot be joined in a district may be split between them: {listing(failed)}."
            )
    if PARTS in units:
        _join_parts(state, joiner, notes)
    return np.where(is_free, group, -1 - piece)


def _fitting(state: State, unit: str, cut: Pieces, most_people: int, notes: list[str]) -> dict[str, Ints]:
    """Returns the precincts of each unit that fits in a district, by name."""
    names = np.array(state.units[unit])
    members: dict[str, Ints] = {str(name): np.flatnonzero(names == name) for name in np.unique(names[names != ""])}
    if large := [name for name, own in members.items() if state.graph.population[own].sum() > most_people]:
        notes.append(f"A {unit} that is too large for a district may be split: {listing(large)}.")
    members = {name: own for name, own in members.items() if name not in large}
    if split := [name for name, own in members.items() if np.ptp(cut.of_precinct[own])]:
        raise InputError(
            f"The rules contradict each other: each {unit} is to be whole, but a held district or a county cluster "
            f"splits {listing(split)}. Leave one rule out, or give the {unit} a weight in its place."
        )
    return members


def _join_parts(state: State, joiner: "_Joiner", notes: list[str]) -> None:
    if state.shapes is None:
        raise InputError(f"{state.title} has no shapes, so the parts of its precincts are unknown. Add it with them.")
    ground = ground_of(state)
    failed = [
        state.ids[precinct]
        for precinct in ground.scattered(state.graph.precincts)
        if not joiner.join(np.flatnonzero(ground.precinct == precinct), ground.edges, ground.precinct)
    ]
    if failed:
        notes.append(
            f"The parts of {precincts_named(failed)} cannot be joined within one district under these rules, so a "
            "district can still be in pieces on the ground there."
        )


class _Joiner:
    """Merges groups in place, along the paths that take the fewest people and precincts with them."""

    def __init__(self, population: Ints, group: Ints, piece: Ints, most_people: int) -> None:
        self.population, self.group, self.piece, self.most_people = population, group, piece, most_people

    def join(self, members: Ints, edges: Ints, precinct: Ints) -> bool:
        """Joins these nodes of a graph, whose nodes belong to `precinct`, unless no district could hold the result."""
        from scipy.sparse import csgraph, csr_array

        group, piece = self.group[precinct], self.piece[precinct]
        tail, head = np.vstack([edges, edges[:, ::-1]])[np.tile(np.ptp(piece[edges], axis=1) == 0, 2)].T
        people = np.bincount(self.group, self.population)
        is_taken = (group[tail] == group[head]) | np.isin(group[head], group[members])
        cost = np.where(is_taken, 1, people[group[head]] + self.population.sum() // len(self.group) + 1)
        # A trace of the arc's number settles ties, which SciPy could settle otherwise in another version.
        arcs = csr_array((cost + np.sqrt(np.arange(len(cost)) / len(cost)) / 2**20, (tail, head)), (len(group),) * 2)
        distance, before = csgraph.dijkstra(arcs, indices=members[0], return_predecessors=True)
        if np.isinf(distance[members]).any():
            return False
        path = set(members.tolist())
        while not path >= (earlier := set(before[list(path)].tolist()) - {before[members[0]]}):
            path |= earlier
        joined = np.unique(group[list(path)])
        if people[joined].sum() > self.most_people:
            return False
        self.group[np.isin(self.group, joined)] = joined[0]
        return True
