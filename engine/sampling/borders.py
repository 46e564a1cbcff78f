"""Keeps the totals of a chain's districts and their borders up to date. All sums are of integers."""

from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Ints
from engine.kernel_tools import count_bits, inlined, lowest_bit, signed, unsigned
from engine.sampling.forest import Forest
from engine.sampling.network import Geometry, Network
from engine.sampling.randomness import random_below


class Tallies(NamedTuple):
    """The totals of each district. They depend only on the plan, and not on its spanning trees."""

    weight: Ints  # int64[I], packed
    area: Ints  # int64[I]
    perimeter: Ints  # int64[I]
    shared_edges: Ints  # int32[I, I], symmetric, 0 on the diagonal
    outline: Ints  # uint64[I, ⌈E/64⌉]: a bit for each edge with just one end in the district


class Transfer(NamedTuple):
    """Scratch space for the precincts that change sides between two districts."""

    precincts: Ints  # uint32[P + 1]
    arcs: Ints  # uint32[2E]: from a precinct that moves to one that stays
    stays: Ints  # uint8[P], all 1 between steps


def tally(network: Network, geometry: Geometry, assignment: Ints, districts: int) -> Tallies:
    def by_district(labels: Ints, values: Ints) -> Ints:
        sums = np.zeros(districts, np.int64)
        np.add.at(sums, labels, values)
        return sums

    crossing = assignment[network.tail] != assignment[network.head]
    inside, outside = assignment[network.tail[crossing]], assignment[network.head[crossing]]
    edge = network.arc_edge[crossing].astype(np.uint64)
    shared_edges = np.zeros((districts, districts), np.int32)
    np.add.at(shared_edges, (inside, outside), 1)
    outline = np.zeros((districts, -(-len(network.ends) // 64)), np.uint64)
    np.bitwise_or.at(outline, (inside, edge // 64), np.uint64(1) << edge % 64)
    perimeter = by_district(assignment, geometry.border_length) + by_district(inside, geometry.edge_length[edge])
    weight, area = by_district(assignment, network.weight), by_district(assignment, geometry.area)
    return Tallies(weight, area, perimeter, shared_edges, outline)


def empty_transfer(network: Network) -> Transfer:
    precincts = len(network.weight)
    return Transfer(np.zeros(precincts + 1, np.uint32), np.zeros_like(network.head), np.ones(precincts, np.uint8))


@inlined
def choose_adjacent_pair(tallies: Tallies, random: Ints, lowest: int, districts: int) -> tuple[int, int]:
    """Chooses uniformly among the pairs that share an edge, of so many districts from the `lowest` on."""
    while True:
        first, second = lowest + random_below(random, districts), lowest + random_below(random, districts)
        if tallies.shared_edges[first, second] > 0:
            return first, second


@inlined
def count_adjacent_pairs(tallies: Tallies, lowest: int, districts: int) -> int:
    pairs = 0
    for first in range(lowest, lowest + districts):
        for second in range(lowest, first):
            pairs += tallies.shared_edges[first, second] > 0
    return pairs


@inlined
def choose_cut_edge(ends: Ints, district: Ints, random: Ints) -> tuple[int, int]:
    """Chooses uniformly among those edges, of which there must be one, that have their `ends` in two districts."""
    while True:
        edge = unsigned(random_below(random, len(ends)))
        if district[ends[edge, 0]] != district[ends[edge, 1]]:
            return signed(ends[edge, 0]), signed(ends[edge, 1])


def empty_index(network: Network, districts: int) -> Ints:
    """uint64[I, ⌈E/64²⌉]: a bit for each word of an outline that may have an edge, so that searches skip the rest."""
    return np.zeros((districts, -(-len(network.ends) // 64**2)), np.uint64)


@inlined
def forget_index(index: Ints) -> None:
    """Marks every word, for a plan that may be any. A search unmarks those that it finds empty."""
    for district in range(len(index)):
        for block in range(index.shape[1]):
            index[district, block] = ~np.uint64(0)


@inlined
def index_transfer(network: Network, index: Ints, transfer: Transfer, arcs: int, pair: tuple[int, int]) -> None:
    for position in range(arcs):
        edge = network.arc_edge[transfer.arcs[position]]
        bit = np.uint64(1) << np.uint64(edge >> 6 & 63)
        index[pair[0], edge >> 12] |= bit
        index[pair[1], edge >> 12] |= bit


@inlined
def border_edge(
    network: Network, forest: Forest, tallies: Tallies, index: Ints, pair: tuple[int, int], rank: int
) -> Any:
    """The ends of the pair's border edge number `rank`, the one in the first district first."""
    first, second = unsigned(pair[0]), unsigned(pair[1])
    block, marked = 0, index[first, 0] & index[second, 0]
    while True:
        while not marked:
            block += 1
            marked = index[first, unsigned(block)] & index[second, unsigned(block)]
        place, bit = 64 * block + lowest_bit(marked), marked & -marked
        marked ^= bit
        own, other = tallies.outline[first, unsigned(place)], tallies.outline[second, unsigned(place)]
        word = own & other
        if rank < count_bits(word):
            break
        rank -= count_bits(word)
        index[first, unsigned(block)] ^= bit * np.uint64(own == 0)
        index[second, unsigned(block)] ^= bit * np.uint64(other == 0)
    for _ in range(rank):
        word &= word - np.uint64(1)
    edge = 64 * place + lowest_bit(word)
    side = signed(forest.district[network.ends[edge, 0]] != pair[0])
    return signed(network.ends[edge, side]), signed(network.ends[edge, 1 - side])


@inlined
def count_neighbours(tallies: Tallies, pair: tuple[int, int]) -> int:
    """Returns the number of districts that border the first, plus the number that border the second."""
    first, second = pair
    count = 0
    for other in range(len(tallies.weight)):
        count += (tallies.shared_edges[first, other] > 0) + (tallies.shared_edges[second, other] > 0)
    return count


@inlined
def retrace_borders(network: Network, district: Ints, tallies: Tallies) -> tuple[int, int]:
    """Finds the shared edges and outlines afresh. Returns (the adjacent pairs, the cut edges)."""
    for label in range(len(tallies.weight)):
        for other in range(len(tallies.weight)):
            tallies.shared_edges[label, other] = 0
        for word in range(tallies.outline.shape[1]):
            tallies.outline[label, word] = 0
    pairs = cut = 0
    for edge in range(len(network.ends)):
        left, right = district[network.ends[edge, 0]], district[network.ends[edge, 1]]
        if left != right:
            pairs += tallies.shared_edges[left, right] == 0
            cut += 1
            tallies.shared_edges[left, right] += 1
            tallies.shared_edges[right, left] += 1
            tallies.outline[left, edge >> 6] |= np.uint64(1) << np.uint64(edge & 63)
            tallies.outline[right, edge >> 6] |= np.uint64(1) << np.uint64(edge & 63)
    return pairs, cut


@inlined
def iso_score(geometry: Geometry, tallies: Tallies, district: int) -> float:
    perimeter = float(tallies.perimeter[district])
    return geometry.iso_unit * perimeter * perimeter / max(tallies.area[district], 1)


@inlined
def gather_transfer(network: Network, forest: Forest, transfer: Transfer, roots: int) -> tuple[int, int]:
    """Extends the transfer's first `roots` precincts to their subtrees. Counts its precincts and arcs."""
    moved, visited, arcs = roots, 0, 0
    while visited < moved:
        precinct = transfer.precincts[unsigned(visited)]
        visited += 1
        transfer.stays[precinct] = 0
        for arc in range(network.first_arc[precinct], network.first_arc[precinct + 1]):
            # Always written and only sometimes kept, which is faster than a branch.
            neighbour = network.head[unsigned(arc)]
            transfer.precincts[unsigned(moved)], transfer.arcs[unsigned(arcs)] = neighbour, arc
            is_child = forest.parent[neighbour] == precinct
            moved += is_child
            arcs += 1 - is_child
    kept = 0
    for position in range(arcs):
        candidate = transfer.arcs[position]
        transfer.arcs[unsigned(kept)] = candidate
        kept += transfer.stays[network.head[candidate]]
    for position in range(moved):
        transfer.stays[transfer.precincts[position]] = 1
    return moved, kept


@inlined
def swap_sides(
    network: Network,
    geometry: Geometry,
    forest: Forest,
    tallies: Tallies,
    transfer: Transfer,
    sizes: tuple[int, int],
    pair: tuple[int, int],
) -> None:
    """Gives each precinct of the transfer to the pair's other district. A second call undoes the first."""
    first, second = pair
    moved, arcs = sizes
    district, shared_edges = forest.district, tallies.shared_edges
    for position in range(arcs):
        arc = transfer.arcs[position]
        edge = network.arc_edge[arc]
        old, facing = district[network.tail[arc]], district[network.head[arc]]
        new = np.uint8(first ^ second ^ old)
        shared_edges[old, facing] -= 1
        shared_edges[facing, old] -= 1
        shared_edges[new, facing] += 1
        shared_edges[facing, new] += 1
        tallies.perimeter[old] += geometry.edge_length[edge] * (2 * (facing == old) - 1)
        tallies.perimeter[new] -= geometry.edge_length[edge] * (2 * (facing == new) - 1)
        bit = np.uint64(1) << np.uint64(edge & 63)
        tallies.outline[old, edge >> 6] ^= bit
        tallies.outline[new, edge >> 6] ^= bit
    shared_edges[first, first] = shared_edges[second, second] = 0

    weight = area = border = 0  # what the first district gains
    for position in range(moved):
        precinct = transfer.precincts[position]
        sign = 2 * (district[precinct] == second) - 1
        district[precinct] ^= first ^ second
        weight += sign * network.weight[precinct]
        area += sign * geometry.area[precinct]
        border += sign * geometry.border_length[precinct]
    tallies.weight[first] += weight
    tallies.weight[second] -= weight
    tallies.area[first] += area
    tallies.area[second] -= area
    tallies.perimeter[first] += border
    tallies.perimeter[second] -= border
