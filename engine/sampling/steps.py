"""The two-tree step and the chain's loop. docs/method/sampling.md derives the acceptance ratio."""

import math
from typing import NamedTuple

from engine.arrays import Floats, Ints
from engine.kernels import kernel
from engine.sampling.borders import (
    Tallies,
    Transfer,
    border_edge,
    choose_adjacent_pair,
    count_neighbours,
    gather_transfer,
    iso_score,
    swap_sides,
)
from engine.sampling.cycle import (
    Cycle,
    append_path,
    choose_other_cuts,
    count_balanced_cuts,
    detach,
    list_turncoats,
    reattach,
)
from engine.sampling.forest import Forest, make_root, one_tree_step
from engine.sampling.inlined import inlined, widen
from engine.sampling.network import Geometry, Network
from engine.sampling.randomness import random_below, random_fraction
from engine.sampling.tree_counts import Elimination, Front, log_tree_count

# Entries of `Chain.counts`.
STEPS, TWO_TREE_STEPS, PROPOSED, ACCEPTED = range(4)
# Entries of `Chain.sizes`.
ADJACENT_PAIRS, SPARE_EDGES = range(2)

_STEPS_PER_TWO_TREE_STEP = 10


class Target(NamedTuple):
    """The measure on forests, trees(x)^-gamma · exp(-iso · Σ perimeter²/area). It never changes."""

    network: Network
    geometry: Geometry
    elimination: Elimination
    gamma: float
    iso: float
    lower: int
    upper: int


class Chain(NamedTuple):
    """All that changes as the chain runs."""

    forest: Forest
    tallies: Tallies
    log_trees: Floats  # [I], kept only when gamma > 0
    sizes: Ints  # int64[2]
    counts: Ints  # int64[4]
    district_moves: Ints  # int64[I]: accepted steps that changed the district
    random: Ints  # uint64[4]


class Scratch(NamedTuple):
    """Nothing here outlives a step."""

    cycle: Cycle
    transfer: Transfer
    front: Front


@inlined
def _passes(log_ratio: float, random: Ints) -> bool:
    return log_ratio >= 0 or random_fraction(random) < math.exp(log_ratio)


@inlined
def _settle(target: Target, chain: Chain, scratch: Scratch, pair: tuple[int, int], turncoats: int) -> bool:
    """Moves all that hangs from the turncoats to the other district, and back unless Metropolis accepts.

    Acceptance is delayed: the first test guesses the change in log trees, and the second, which needs the
    determinants, corrects the guess. The reverse move inverts each ratio, so detailed balance holds.
    """
    network, geometry, forest, tallies = target.network, target.geometry, chain.forest, chain.tallies
    first, second = pair
    border = tallies.shared_edges[first, second]
    neighbours = count_neighbours(tallies, pair)
    iso = iso_score(geometry, tallies, first) + iso_score(geometry, tallies, second)

    sizes = gather_transfer(network, forest, scratch.transfer, turncoats)
    swap_sides(network, geometry, forest, tallies, scratch.transfer, sizes, pair)

    new_border = tallies.shared_edges[first, second]
    pairs = chain.sizes[ADJACENT_PAIRS]
    new_pairs = pairs + count_neighbours(tallies, pair) - neighbours
    new_iso = iso_score(geometry, tallies, first) + iso_score(geometry, tallies, second)
    hastings = (pairs * border * (border - 1)) / (new_pairs * new_border * (new_border - 1))
    # A cut edge costs about 2P/E in log trees, on square grids and real maps alike. Any guess would be valid.
    guess = 2 * len(network.weight) / len(network.ends) * (border - new_border)
    accepted = _passes(math.log(hastings) - target.iso * (new_iso - iso) - target.gamma * guess, chain.random)

    if accepted and target.gamma != 0:
        first_trees = log_tree_count(target.elimination, scratch.front, forest.district, first)
        second_trees = log_tree_count(target.elimination, scratch.front, forest.district, second)
        change = first_trees + second_trees - chain.log_trees[first] - chain.log_trees[second]
        accepted = _passes(-target.gamma * (change - guess), chain.random)
        if accepted:
            chain.log_trees[first], chain.log_trees[second] = first_trees, second_trees

    if not accepted:
        swap_sides(network, geometry, forest, tallies, scratch.transfer, sizes, pair)
        return False
    chain.sizes[ADJACENT_PAIRS] = new_pairs
    chain.sizes[SPARE_EDGES] += border - new_border
    chain.counts[ACCEPTED] += 1
    chain.district_moves[first] += 1
    chain.district_moves[second] += 1
    return True


@inlined
def _two_tree_step(target: Target, chain: Chain, scratch: Scratch) -> None:
    """Closes a cycle through two districts with two of their border edges, and tries to cut it elsewhere."""
    forest, tallies, random, cycle = chain.forest, chain.tallies, chain.random, scratch.cycle
    chain.counts[TWO_TREE_STEPS] += 1
    pair = choose_adjacent_pair(tallies, random)
    border = widen(tallies.shared_edges[pair])
    if border < 2:
        return
    rank, other_rank = random_below(random, border), random_below(random, border - 1)
    first_entry, second_exit = border_edge(target.network, forest, tallies, pair, rank)
    other_rank += other_rank >= rank
    first_exit, second_entry = border_edge(target.network, forest, tallies, pair, other_rank)

    first_weight, second_weight = tallies.weight[pair[0]], tallies.weight[pair[1]]
    seam, first_apex = append_path(forest, cycle, widen(0), first_entry, first_exit, first_weight)
    length, second_apex = append_path(forest, cycle, seam, second_entry, second_exit, second_weight)
    balanced = count_balanced_cuts(cycle, length, target.lower, target.upper)
    if balanced < 2:
        return
    chain.counts[PROPOSED] += 1
    start, stop = choose_other_cuts(cycle, balanced, seam, random)

    make_root(forest, first_apex, first_weight)
    make_root(forest, second_apex, second_weight)
    detach(forest, cycle, length)
    turncoats = list_turncoats(cycle, length, seam, start, stop, scratch.transfer.precincts)
    if not _settle(target, chain, scratch, pair, turncoats):
        start, stop = 0, seam
    reattach(forest, cycle, length, start, stop)


@kernel(_nrt=False)
def run_steps(target: Target, chain: Chain, scratch: Scratch, every: int, plans: Ints) -> None:
    """Fills each row of `plans` (uint8[m, P]) with the plan after `every` more steps."""
    for row in range(len(plans)):
        for _ in range(every):
            if random_fraction(chain.random) < 1 / _STEPS_PER_TWO_TREE_STEP:
                _two_tree_step(target, chain, scratch)
            elif chain.sizes[SPARE_EDGES] > 0:
                one_tree_step(target.network, chain.forest, scratch.cycle.paths, chain.random)
        chain.counts[STEPS] += every
        for precinct in range(plans.shape[1]):
            plans[row, precinct] = chain.forest.district[precinct]
