"""The pieces that held districts and county clusters cut a state into. Each has its own number of districts."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Ints
from engine.errors import InputError
from engine.geography.adjacency import district_pieces
from engine.geography.state import State
from engine.settings.rules import Hold, KeepClusters
from engine.settings.terms import Terms
from engine.wording import plural, precincts_named

UNTIDY = 0.05
"""As a share of a district: the most that laying a plan over whole precincts is taken to have displaced."""

ADVICE = "Hold other districts, keep other clusters, or raise the population tolerance."


@dataclass(frozen=True, eq=False)
class Pieces:
    """A held district is one piece, even if it is not connected. Every other piece is connected."""

    of_precinct: Ints  # [P]
    seats: Ints  # [pieces]
    held: dict[int, str]  # the held districts' names, by piece
    notes: tuple[str, ...] = ()

    def named(self, state: State, piece: int) -> str:
        if piece in self.held:
            return f"the held district {self.held[piece]}"
        return _piece_named(state, self.of_precinct == piece)


def pieces_of(state: State, terms: Terms) -> Pieces:
    """Raises an InputError if the rules contradict each other, or cut off a piece that no district fits."""
    people, held = state.graph.population, {}
    cluster: Ints = np.zeros(state.graph.precincts, np.int64)
    hold = Hold.of(terms.hold) if terms.hold else None
    plans = list(filter(None, {terms.keep_clusters, hold.plan if hold else None}))
    if not plans:
        return Pieces(cluster, np.array([state.districts]), {})
    notes = []
    if terms.keep_clusters and not (cluster := KeepClusters(terms.keep_clusters).labels(state)).any():
        notes.append(
            f"The districts of {terms.keep_clusters} join up all the counties, so its clusters rule out no plan."
        )
    if hold:
        plan = state.reference_plans[hold.plan]
        held = {plan.district_names[label]: plan.assignment == label for label in hold.labels(state)}
    side = cluster.copy()
    for number, (name, members) in enumerate(held.items()):
        if np.ptp(cluster[members]):
            raise InputError(
                f"The rules contradict each other: the held district {name} crosses between the county clusters of "
                f"{terms.keep_clusters}. Leave one of them out."
            )
        side[members] = -1 - number
    piece = district_pieces(state.graph.edges, side)
    for members in held.values():
        piece[members] = piece[members].min()
    names = {int(piece[members][0]): name for name, members in held.items()}
    if len(plans) == 1:  # Under a wide tolerance, the people alone could allow more than one number.
        own = state.reference_plans[plans[0]].assignment
        homes = [np.bincount(piece[own == label], people[own == label] + 1).argmax() for label in np.unique(own)]
        seats = np.bincount(homes, minlength=piece.max() + 1)
    else:
        seats = np.rint(np.bincount(piece, people) * state.districts / people.sum()).astype(np.int64)
        seats[list(names)] = 1
    for stray in np.flatnonzero(seats == 0):
        if (piece == stray).any():
            notes.append(_join_neighbour(state, piece, int(stray), cluster, names))
    if seats.sum() != state.districts:
        raise InputError(f"The rules leave pieces for {seats.sum()} districts, and not {state.districts}. {ADVICE}")
    used, piece = np.unique(piece, return_inverse=True)
    return Pieces(
        piece, seats[used], {int(np.searchsorted(used, at)): name for at, name in names.items()}, tuple(notes)
    )


def fixed_precincts(state: State, terms: Terms) -> Bools:
    """Returns bool[P]: the precincts of the held districts, and of any other piece that is a single district."""
    found = pieces_of(state, terms)
    return np.asarray(found.seats[found.of_precinct] == 1)


def _join_neighbour(state: State, piece: Ints, stray: int, cluster: Ints, held: dict[int, str]) -> str:
    """Gives a piece with no seat to the neighbour that it borders most, in its own cluster if it can. Says so."""
    members, graph = piece == stray, state.graph
    people = int(graph.population[members].sum())
    if people * state.districts > UNTIDY * graph.total_population:
        raise InputError(
            f"The rules cut off {_piece_named(state, members)}. Its {people:,} people cannot be divided into whole "
            f"districts, and are too many to add to a neighbour. {ADVICE}"
        )
    border = graph.edges[members[graph.edges].sum(axis=1) == 1]
    beyond = border[~members[border]]
    at_home = beyond[cluster[beyond] == cluster[members][0]]
    piece[members] = taker = int(np.bincount(piece[at_home if len(at_home) else beyond]).argmax())
    whose = f"the held district {held[taker]}" if taker in held else _piece_named(state, piece == taker)
    strays = precincts_named(state.ids[at] for at in np.flatnonzero(members))
    return (
        f"The rules cut off {strays}, with {plural(people, 'person', 'people')}. Every sampled plan adds that land "
        f"to {whose}, whose figures therefore differ a little from the reference plan's."
    )


def _piece_named(state: State, members: Bools) -> str:
    people, areas = state.graph.population * members, state.areas
    place = areas.names[np.bincount(areas.of_precinct, people).argmax()] if areas else state.names[people.argmax()]
    return f"the piece of {plural(int(members.sum()), 'precinct')} around {place}"
