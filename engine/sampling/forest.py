"""Rooted spanning trees as parent arrays, and the one-tree step. Where a tree is rooted has no meaning."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.kernel_tools import inlined, signed, unsigned
from engine.kernels import kernel
from engine.sampling.edge_weights import Units, resistance
from engine.sampling.network import Network
from engine.sampling.randomness import random_below, random_fraction

NO_PARENT = 0xFFFFFFFF


class Forest(NamedTuple):
    """A spanning tree for each district."""

    district: Ints  # uint8[P]
    parent: Ints  # uint32[P], NO_PARENT at a root
    subtree_weight: Ints  # int64[P], packed as `Network.weight` is


def bare_forest(assignment: Ints) -> Forest:
    """A forest for `draw_tree` to fill, district by district."""
    precincts = len(assignment)
    parent = np.full(precincts, NO_PARENT, np.uint32)
    return Forest(np.array(assignment, dtype=np.uint8), parent, np.zeros(precincts, np.int64))


@inlined
def _conducts(units: Units, left: int, right: int, random: Ints) -> bool:
    """Returns True with a probability in proportion to the edge's weight."""
    least = 1.0
    for kind in range(len(units.label)):
        least *= min(units.resistance[kind, 0], units.resistance[kind, 1])
    return random_fraction(random) * resistance(units, left, right) < least


@kernel(_nrt=False)
def draw_tree(
    network: Network, forest: Forest, members: Ints, order: Ints, random: Ints, units: Units | None = None
) -> int:
    """Gives the connected district `members` (int64[n]) a spanning tree by Wilson's algorithm: uniform, or by `units`.

    Fills `order` (int64[n]) with the members, parents before children. Returns the random-walk steps taken.
    """
    district, parent, weight = forest
    for precinct in members:
        weight[precinct] = 0  # not yet in the tree
    root = members[random_below(random, len(members))]
    parent[root], weight[root], order[0] = NO_PARENT, network.weight[root], root
    placed, steps = 1, 0
    for start in members:
        precinct = start  # a later exit from a precinct overwrites the earlier one, which erases the loop
        while weight[precinct] == 0:
            first = signed(network.first_arc[precinct])
            neighbour = network.head[first + random_below(random, network.first_arc[precinct + 1] - first)]
            steps += 1
            if units is not None:  # noqa: SIM102  numba drops the branch only if the test stands alone
                if len(units.label) and not _conducts(units, signed(precinct), signed(neighbour), random):
                    continue
            if district[neighbour] == district[root]:
                parent[precinct] = neighbour
                precinct = neighbour
        precinct = start
        while weight[precinct] == 0:
            placed += 1
            precinct = parent[precinct]
        precinct, position = start, placed
        while weight[precinct] == 0:
            position -= 1
            order[position], weight[precinct] = precinct, network.weight[precinct]
            precinct = parent[precinct]
    for position in range(placed - 1, 0, -1):
        weight[parent[order[position]]] += weight[order[position]]
    return steps


@inlined
def climb(forest: Forest, left: int, right: int, paths: Ints) -> tuple[int, int]:
    """Follows two precincts of one tree up to their apex, the lowest ancestor that they share.

    Row 0 of `paths` (uint32[2, P]) gets the way from `left`, row 1 from `right`, each ending with the apex.
    Returns the number of edges in each.
    """
    parent, weight = forest.parent, forest.subtree_weight
    left_length = right_length = 0
    while left != right:
        paths[0, unsigned(left_length)], paths[1, unsigned(right_length)] = left, right
        # The lighter one cannot be the apex. Masks stand in for a branch that no processor could predict.
        left_climbs = (weight[unsigned(left)] - weight[unsigned(right)]) >> 63
        left ^= (left ^ parent[unsigned(left)]) & left_climbs
        right ^= (right ^ parent[unsigned(right)]) & ~left_climbs
        left_length -= left_climbs
        right_length += 1 + left_climbs
    paths[0, left_length] = paths[1, right_length] = left
    return left_length, right_length


@inlined
def _choose_by_resistance(units: Units, paths: Ints, lengths: tuple[int, int], sums: Floats, random: Ints) -> int:
    """Chooses an edge of the left path, of the right path, or between their starts. They are numbered in that order."""
    total, edges = 0.0, 0
    for side in range(2):
        for position in range(lengths[side]):
            total += resistance(units, paths[side, unsigned(position)], paths[side, unsigned(position + 1)])
            sums[unsigned(edges)] = total
            edges += 1
    point, chosen = random_fraction(random) * (total + resistance(units, paths[0, 0], paths[1, 0])), 0
    for position in range(edges):
        chosen += sums[unsigned(position)] <= point
    return chosen


@inlined
def choose_spare_edge(ends: Ints, forest: Forest, random: Ints) -> tuple[int, int]:
    """Chooses uniformly among the edges that lie inside a district and not in its tree. There must be one."""
    district, parent, _ = forest
    while True:
        edge = random_below(random, len(ends))
        left, right = ends[edge, 0], ends[edge, 1]
        if (district[left] == district[right]) & (parent[left] != right) & (parent[right] != left):
            return signed(left), signed(right)


@inlined
def one_tree_step(edge: tuple[int, int], units: Units, forest: Forest, paths: Ints, sums: Floats, random: Ints) -> None:
    """Adds a spare edge and drops an edge of the cycle, by resistance.

    The way back has as many spare edges to choose from, and the same cycle, so it needs no test.
    """
    _, parent, weight = forest
    left_length, right_length = climb(forest, edge[0], edge[1], paths)
    if len(units.label):
        dropped = _choose_by_resistance(units, paths, (left_length, right_length), sums, random)
    else:
        dropped = random_below(random, left_length + right_length + 1)
    if dropped == left_length + right_length:
        return
    side = signed(dropped >= left_length)
    dropped -= side * left_length
    length = right_length if side else left_length

    # The subtree under the dropped edge is turned round and hung from the other side.
    carried = weight[paths[side, dropped]]
    for position in range(dropped + 1, length):
        weight[paths[side, position]] -= carried
    for position in range(left_length + right_length - length):
        weight[paths[1 - side, position]] += carried
    above, left_behind = paths[1 - side, 0], 0
    for position in range(dropped + 1):
        precinct = paths[side, position]
        weight[precinct], left_behind = carried - left_behind, weight[precinct]
        parent[precinct], above = above, precinct


@inlined
def make_root(forest: Forest, precinct: int, tree_weight: int) -> None:
    """Roots the tree of `precinct` at it."""
    parent, weight = forest.parent, forest.subtree_weight
    current, above, left_behind = np.uint32(precinct), np.uint32(NO_PARENT), 0
    while current != NO_PARENT:
        weight[current], left_behind = tree_weight - left_behind, weight[current]
        following = parent[current]
        parent[current] = above
        above, current = current, following
