"""Counts a district's spanning trees by eliminating its precincts one at a time.

Let every edge conduct its weight. Removing a precinct whose edges conduct c₁..cₙ, in all C, and joining each two of
its neighbours by cᵢcⱼ/C divides the weighted tree count by C (the star-mesh transform). This is a sparse
Cholesky factorisation of the Laplacian that never subtracts. One order of elimination, found for the whole
state, serves every district: a district's fill lies within the state's.
"""

import math
from collections.abc import Callable
from itertools import chain, count
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.geography.adjacency import adjacency_matrix
from engine.kernel_tools import inlined, unsigned
from engine.kernels import kernel


class Elimination(NamedTuple):
    """The state's precincts by turn of elimination, and whom each can be joined to when its turn comes.

    A precinct holds a slot, a row and column of the small dense front, from its first link until its turn.
    """

    precinct: Ints  # uint32[P] by turn
    slot: Ints  # uint32[P] by turn
    first_link: Ints  # uint32[P + 1] by turn
    link_precinct: Ints  # uint32[links], by turn within each precinct's links
    link_slot: Ints  # uint32[links]
    link_weight: Floats  # [links]: that of an edge of the graph, 0 for fill


class Front(NamedTuple):
    """Scratch space for one count."""

    conductance: Floats  # [slots²] row by row, all 0 between counts
    turns: Ints  # uint32[P + 1]
    star_slot: Ints  # uint32[slots]
    star_conductance: Floats  # [slots]


def plan_elimination(precincts: int, edges: Ints, weigh: Callable[[Ints, Ints], Floats] | None = None) -> Elimination:
    """Plans the order for `edges` (int[E, 2]), which need not be connected. `weigh` maps edges' ends to weights."""
    order = _minimum_degree_order(precincts, edges)
    order = order[_children_first(_links(np.argsort(order)[edges], precincts)[1])]
    neighbours, links = _links(np.argsort(order)[edges], precincts)
    slot = _assign_slots(links)
    linked = np.fromiter(chain.from_iterable(links), np.int64)
    is_edge = [later in near for near, row in zip(neighbours, links, strict=True) for later in row]
    weights = weigh(np.repeat(order, list(map(len, links))), order[linked]) if weigh else 1.0
    return Elimination(
        precinct=order.astype(np.uint32),
        slot=slot,
        first_link=np.cumsum([0, *map(len, links)]).astype(np.uint32),
        link_precinct=order[linked].astype(np.uint32),
        link_slot=slot[linked],
        link_weight=np.array(is_edge, np.float64) * weights,
    )


def no_elimination() -> Elimination:
    """Returns an empty placeholder, for a chain that will count no trees."""
    nothing = np.zeros(0, np.uint32)
    return Elimination(nothing, nothing, nothing, nothing, nothing, np.zeros(0))


def empty_front(elimination: Elimination) -> Front:
    slots = int(elimination.slot.max(initial=0)) + 1
    turns = np.zeros(len(elimination.precinct) + 1, np.uint32)
    return Front(np.zeros(slots * slots), turns, np.zeros(slots, np.uint32), np.zeros(slots))


def _minimum_degree_order(precincts: int, edges: Ints) -> Ints:
    """SuperLU's order for a positive definite matrix with the graph's pattern."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    adjacency = adjacency_matrix(edges, precincts)
    matrix = (sparse.diags_array(adjacency.sum(axis=0) + 1.0) - adjacency).tocsc()
    factors = splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    return np.argsort(factors.perm_c)


def _links(edges: Ints, precincts: int) -> tuple[list[set[int]], list[list[int]]]:
    """Returns each precinct's later neighbours, without and with the fill. Precincts are numbered by turn."""
    neighbours: list[set[int]] = [set() for _ in range(precincts)]
    for earlier, later in np.sort(edges, axis=1).tolist():
        neighbours[earlier].add(later)
    filled = [set(near) for near in neighbours]
    links = []
    for turn in range(precincts):
        row = sorted(filled[turn])
        filled[turn].clear()
        links.append(row)
        if row:
            filled[row[0]].update(row[1:])
    return neighbours, links


def _children_first(links: list[list[int]]) -> list[int]:
    """A postorder of the elimination tree. The fill is the same, and few slots are held at once."""
    children: list[list[int]] = [[] for _ in links]
    pending: list[int] = []
    for turn, row in enumerate(links):
        (children[row[0]] if row else pending).append(turn)
    parents_first = []
    while pending:
        parents_first.append(pending.pop())
        pending += children[parents_first[-1]]
    return parents_first[::-1]


def _assign_slots(links: list[list[int]]) -> Ints:
    slot = [-1] * len(links)
    free: list[int] = []
    unused = count()
    for turn, row in enumerate(links):
        for needing in (turn, *row):
            if slot[needing] < 0:
                slot[needing] = free.pop() if free else next(unused)
        free.append(slot[turn])
    return np.array(slot, np.uint32)


@inlined
def _take_star(elimination: Elimination, front: Front, turn: int, assignment: Ints, district: int) -> tuple[int, float]:
    """Moves a precinct's live links from the front to the star. Returns their count and total conductance."""
    row = unsigned(elimination.slot[turn]) * unsigned(len(front.star_slot))
    rays, total = 0, 0.0
    for position in range(elimination.first_link[turn], elimination.first_link[turn + 1]):
        link = unsigned(position)
        other = elimination.link_slot[link]
        inside = assignment[elimination.link_precinct[link]] == district
        value = front.conductance[row + other] + elimination.link_weight[link] * inside
        front.conductance[row + other] = 0.0
        front.star_slot[unsigned(rays)], front.star_conductance[unsigned(rays)] = other, value
        rays += value > 0.0
        total += value
    return rays, total


@inlined
def _add_mesh(front: Front, rays: int, total: float) -> None:
    """Joins each two rays of the star, in the earlier one's row. Two rows at a time halve the short loops."""
    conductance, _, star_slot, star_conductance = front
    slots, inverse = unsigned(len(star_slot)), 1 / total
    ray = 0
    while ray < rays - 1:
        first, second = unsigned(ray), unsigned(ray + 1)
        first_row, first_share = star_slot[first] * slots, star_conductance[first] * inverse
        second_row, second_share = star_slot[second] * slots, star_conductance[second] * inverse
        conductance[first_row + star_slot[second]] += first_share * star_conductance[second]
        ray += 2
        for later in range(ray, rays):
            column, value = star_slot[unsigned(later)], star_conductance[unsigned(later)]
            conductance[first_row + column] += first_share * value
            conductance[second_row + column] += second_share * value


@kernel(_nrt=False)
def log_tree_count(elimination: Elimination, front: Front, assignment: Ints, district: int) -> float:
    """The log of the number of spanning trees of a district of uint8[P]: -inf unless it is one piece."""
    members = 0
    for turn in range(len(elimination.precinct)):
        front.turns[unsigned(members)] = turn
        members += assignment[elimination.precinct[turn]] == district

    pieces, logarithm, product = 0, 0.0, 1.0
    for member in range(members):
        rays, total = _take_star(elimination, front, front.turns[member], assignment, district)
        if rays == 0:  # the last precinct of a piece
            pieces += 1
            continue
        _add_mesh(front, rays, total)
        product *= total
        if not 1e-200 < product < 1e200:
            logarithm += math.log(product)
            product = 1.0
    return logarithm + math.log(product) if pieces == 1 else -math.inf
