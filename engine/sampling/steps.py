"""The steps that change the plan, and the chain's loop. docs/method/sampling.md derives the acceptance ratios."""

import math
from typing import NamedTuple

from engine.arrays import Floats, Ints
from engine.kernel_tools import inlined, signed
from engine.kernels import kernel
from engine.sampling.borders import (
    Tallies,
    Transfer,
    border_edge,
    choose_adjacent_pair,
    choose_cut_edge,
    count_adjacent_pairs,
    count_neighbours,
    forget_index,
    gather_transfer,
    index_transfer,
    iso_score,
    retrace_borders,
    swap_sides,
)
from engine.sampling.bridge import choose_branch, graft
from engine.sampling.cycle import (
    Cycle,
    append_path,
    choose_cuts_by_resistance,
    choose_other_cuts,
    count_balanced_cuts,
    detach,
    list_moved_precincts,
    reattach,
)
from engine.sampling.detours import Tempering, change_rung, take_rung
from engine.sampling.edge_weights import Units
from engine.sampling.flips import BLOCKS, BLOCKS_KEPT, Flips, Landscape, move_precinct, run_flips
from engine.sampling.forest import NO_PARENT, Forest, choose_spare_edge, draw_tree, make_root, one_tree_step
from engine.sampling.network import Geometry, Network
from engine.sampling.overlaps import move_shares
from engine.sampling.pace import count_counties, skips
from engine.sampling.plan_weights import PlanWeights, cuts_gained, log_gain, retained
from engine.sampling.randomness import random_below, random_fraction
from engine.sampling.rules import Rules, RuleTotals, count_miss, enter_transfer, rule_cost, update_shortfalls
from engine.sampling.tree_counts import Elimination, Front, log_tree_count

# Entries of `Chain.counts`. A one-edge step counts among those on two trees.
STEPS, TWO_TREE_STEPS, PROPOSED, ACCEPTED = range(4)
# Entries of `Chain.sizes`. The first stays 0 in a chain that chooses by edge.
ADJACENT_PAIRS, SPARE_EDGES = range(2)


class Target(NamedTuple):
    """The measure on forests, Π edge weights · trees(x)^-gamma · exp(-iso · Σ perimeter²/area) · `weights`."""

    network: Network
    geometry: Geometry
    elimination: Elimination
    gamma: float
    iso: float
    bounds: Ints  # int64[P, 2]: the fewest and the most people in a district that has the precinct
    units: Units
    rules: Rules
    weights: PlanWeights
    node: Ints  # uint32[state's precincts] if the network is a smaller graph, and otherwise empty
    draws: Ints  # uint32[n, 2]: the ends of the edges, repeated for a piece that needs more of the steps
    labels: Ints  # int64[P, 2]: its piece's lowest district and their number; empty unless two pieces can change
    county_shares: Ints  # int64[P], which set the pace; empty if no step is skipped
    by_edge: bool  # whether a two-tree step begins by choosing a cut edge, or else a pair of districts
    two_tree_share: float  # of all steps
    one_edge_share: float  # of all steps; these are among the two-tree steps
    rung_share: float  # of all steps; these are not among the two-tree steps
    patience: int  # how many steps of one call of `run_steps` may be detours


def with_flips(target: Target) -> Target:
    """Lowers the share of two-tree steps. Where flips work, most of those would be costly and rejected."""
    kept = 1 - 0.8 * min(target.gamma, 1)
    return target._replace(two_tree_share=kept * target.two_tree_share, one_edge_share=kept * target.one_edge_share)


class Chain(NamedTuple):
    """The state of a chain: everything that changes as it runs."""

    forest: Forest
    tallies: Tallies
    rule_totals: RuleTotals
    log_trees: Floats  # [I], kept only when gamma > 0
    sizes: Ints  # int64[2]
    counts: Ints  # int64[4]
    district_moves: Ints  # int64[I]: accepted steps that changed the district
    random: Ints  # uint64[4]
    tempering: Tempering
    cores: Ints  # int64[older districts, I]: people; empty without a core weight


class Scratch(NamedTuple):
    """Working memory that lasts for one call of `run_steps` at most."""

    cycle: Cycle
    transfer: Transfer
    front: Front
    shares: Floats  # [I]
    outline_index: Ints  # see `empty_index`
    counties: Ints  # int64[I], for the pace


def whole_plan(target: Target, chain: Chain) -> Ints:
    """Returns a copy of the chain's plan on the state's precincts, uint8[P]."""
    return chain.forest.district[target.node] if len(target.node) else chain.forest.district.copy()


def count_trees(target: Target, chain: Chain, scratch: Scratch) -> None:
    """Counts the spanning trees of every district afresh, if the target depends on them."""
    for label in range(len(chain.log_trees) if target.gamma else 0):
        chain.log_trees[label] = log_tree_count(target.elimination, scratch.front, chain.forest.district, label)


@inlined
def _refresh(target: Target, chain: Chain, scratch: Scratch) -> None:
    """Suits the scratch space to a plan that has changed by other means than a two-tree step."""
    forget_index(scratch.outline_index)
    count_counties(target.county_shares, chain.forest.district, scratch.counties)


@inlined
def _passes(log_ratio: float, random: Ints) -> bool:
    return log_ratio >= 0 or random_fraction(random) < math.exp(log_ratio)


@inlined
def _choices(first_edges: int, border: int, edges: int) -> int:
    return first_edges * (border - 1) if edges == 2 else first_edges


@inlined
def _choose_pair(target: Target, chain: Chain) -> tuple[int, int]:
    """Chooses a piece, with chances that never change, and then a pair of adjacent districts in it."""
    lowest, districts = 0, len(chain.log_trees)
    if len(target.labels):
        precinct = target.draws[random_below(chain.random, len(target.draws)), 0]
        lowest, districts = target.labels[precinct, 0], target.labels[precinct, 1]
    return choose_adjacent_pair(chain.tallies, chain.random, lowest, districts)


@inlined
def _swap(target: Target, chain: Chain, scratch: Scratch, sizes: tuple[int, int], pair: tuple[int, int]) -> None:
    swap_sides(target.network, target.geometry, chain.forest, chain.tallies, scratch.transfer, sizes, pair)
    if len(chain.rule_totals.shortfall):
        enter_transfer(
            target.rules, chain.rule_totals, chain.forest.district, scratch.transfer.precincts, sizes[0], pair
        )
        update_shortfalls(target.rules, chain.rule_totals, scratch.shares)
    for position in range(sizes[0] if len(chain.cores) else 0):
        precinct = scratch.transfer.precincts[position]
        new = chain.forest.district[precinct]
        move_shares(target.weights.older, chain.cores, precinct, pair[0] ^ pair[1] ^ new, new)


@inlined
def _accept_or_undo(
    target: Target, chain: Chain, scratch: Scratch, pair: tuple[int, int], moved_precincts: int, edges: int
) -> bool:
    """Moves the subtrees of the moved precincts to the other district, and back unless Metropolis accepts.

    Acceptance is delayed: the first test guesses the change in log trees, and the second, which needs the
    determinants, corrects the guess. The reverse move inverts each ratio, so detailed balance holds.
    The proposal began by choosing so many border `edges`: 1 or 2.
    """
    network, geometry, forest, tallies = target.network, target.geometry, chain.forest, chain.tallies
    first, second = pair
    border = tallies.shared_edges[first, second]
    neighbours = 0 if target.by_edge else count_neighbours(tallies, pair)
    iso = iso_score(geometry, tallies, first) + iso_score(geometry, tallies, second)
    cost, kept = rule_cost(chain.rule_totals), retained(chain.cores, first, second)

    sizes = gather_transfer(network, forest, scratch.transfer, moved_precincts)
    _swap(target, chain, scratch, sizes, pair)

    new_border = tallies.shared_edges[first, second]
    if target.by_edge:
        cut = len(network.ends) - chain.sizes[SPARE_EDGES] - (len(network.weight) - len(tallies.weight))
        more_pairs, ways, new_ways = 0, cut, cut + new_border - border
    else:
        more_pairs = count_neighbours(tallies, pair) - neighbours
        new_pairs = chain.sizes[ADJACENT_PAIRS] + more_pairs
        if len(target.labels):
            moved = scratch.transfer.precincts[0]
            new_pairs = count_adjacent_pairs(tallies, target.labels[moved, 0], target.labels[moved, 1])
        ways, new_ways = (new_pairs - more_pairs) * border, new_pairs * new_border
    new_iso = iso_score(geometry, tallies, first) + iso_score(geometry, tallies, second)
    hastings = _choices(ways, border, edges) / _choices(new_ways, new_border, edges)
    # A cut edge costs about 2P/E in log trees, on square grids and real maps alike. Any guess would be valid.
    guess = 2 * len(network.weight) / len(network.ends) * (border - new_border)
    log_ratio = math.log(hastings) - target.iso * (new_iso - iso) - target.gamma * guess
    if target.weights.cut:
        gained = cuts_gained(target.weights, network, forest.district, scratch.transfer, sizes[1], first ^ second)
        log_ratio += target.weights.cut * gained
    log_ratio += target.weights.core[chain.tempering.rung[0]] * (retained(chain.cores, first, second) - kept)
    accepted = _passes(log_ratio + (cost - rule_cost(chain.rule_totals)), chain.random)

    if accepted and target.gamma != 0:
        first_trees = log_tree_count(target.elimination, scratch.front, forest.district, first)
        second_trees = log_tree_count(target.elimination, scratch.front, forest.district, second)
        change = first_trees + second_trees - chain.log_trees[first] - chain.log_trees[second]
        accepted = _passes(-target.gamma * (change - guess), chain.random)
        if accepted:
            chain.log_trees[first], chain.log_trees[second] = first_trees, second_trees

    if not accepted:
        _swap(target, chain, scratch, sizes, pair)
        return False
    index_transfer(network, scratch.outline_index, scratch.transfer, sizes[1], pair)
    for position in range(sizes[0] if len(target.county_shares) else 0):
        precinct = scratch.transfer.precincts[position]
        scratch.counties[forest.district[precinct]] += target.county_shares[precinct]
        scratch.counties[first ^ second ^ forest.district[precinct]] -= target.county_shares[precinct]
    chain.sizes[ADJACENT_PAIRS] += more_pairs
    chain.sizes[SPARE_EDGES] += border - new_border
    chain.counts[ACCEPTED] += 1
    chain.district_moves[first] += 1
    chain.district_moves[second] += 1
    return True


@inlined
def _two_edge_step(target: Target, chain: Chain, scratch: Scratch) -> None:
    """Closes a cycle through two districts with two of their border edges, and tries to cut it elsewhere."""
    forest, tallies, random, cycle = chain.forest, chain.tallies, chain.random, scratch.cycle
    network, index = target.network, scratch.outline_index
    if target.by_edge:
        first_entry, second_exit = choose_cut_edge(target.draws, forest.district, random)
        pair = signed(forest.district[first_entry]), signed(forest.district[second_exit])
    else:
        first_entry, second_exit, pair = signed(0), signed(0), _choose_pair(target, chain)
    border = signed(tallies.shared_edges[pair])
    if border < 2 or skips(target.county_shares, scratch.counties, pair[0], pair[1], random):
        return
    if not target.by_edge:
        rank = random_below(random, border)
        first_entry, second_exit = border_edge(network, forest, tallies, index, pair, rank)
        other_rank = random_below(random, border - 1)
        other_rank += other_rank >= rank
    first_exit, second_entry = first_entry, second_exit
    while first_exit == first_entry and second_entry == second_exit:
        if target.by_edge:
            other_rank = random_below(random, border)
        first_exit, second_entry = border_edge(network, forest, tallies, index, pair, other_rank)

    first_weight, second_weight = tallies.weight[pair[0]], tallies.weight[pair[1]]
    seam, first_apex = append_path(forest, cycle, signed(0), first_entry, first_exit, first_weight)
    length, second_apex = append_path(forest, cycle, seam, second_entry, second_exit, second_weight)
    balanced = count_balanced_cuts(cycle, length, target.bounds[first_entry, 0], target.bounds[first_entry, 1])
    if balanced < 2:
        return
    chain.counts[PROPOSED] += 1
    if len(target.units.label):
        start, stop = choose_cuts_by_resistance(target.units, cycle, length, balanced, seam, random)
        if start == 0 and stop == seam:
            return
    else:
        start, stop = choose_other_cuts(cycle, balanced, seam, random)

    make_root(forest, first_apex, first_weight)
    make_root(forest, second_apex, second_weight)
    detach(forest, cycle, length)
    moved_precincts = list_moved_precincts(cycle, length, seam, start, stop, scratch.transfer.precincts)
    if not _accept_or_undo(target, chain, scratch, pair, moved_precincts, signed(2)):
        start, stop = 0, seam
    reattach(forest, cycle, length, start, stop)


@inlined
def _one_edge_step(target: Target, chain: Chain, scratch: Scratch) -> None:
    """Joins two districts' trees by one of their border edges, and tries to cut the whole elsewhere."""
    forest, tallies, random = chain.forest, chain.tallies, chain.random
    if target.by_edge:
        ends = choose_cut_edge(target.draws, forest.district, random)
        pair = signed(forest.district[ends[0]]), signed(forest.district[ends[1]])
    else:
        pair = _choose_pair(target, chain)
        rank = random_below(random, signed(tallies.shared_edges[pair]))
        ends = border_edge(target.network, forest, tallies, scratch.outline_index, pair, rank)
    if skips(target.county_shares, scratch.counties, pair[0], pair[1], random):
        return
    make_root(forest, ends[0], tallies.weight[pair[0]])
    make_root(forest, ends[1], tallies.weight[pair[1]])
    bounds = target.bounds[ends[0], 0], target.bounds[ends[0], 1]
    branch = choose_branch(target.network, target.units, forest, scratch.cycle, ends, bounds, random)
    if branch < 0:
        return
    chain.counts[PROPOSED] += 1
    side = signed(forest.district[branch] != pair[0])
    above, forest.parent[branch] = signed(forest.parent[branch]), NO_PARENT
    scratch.transfer.precincts[0] = ends[side]
    if _accept_or_undo(target, chain, scratch, pair, signed(1), signed(1)):
        graft(forest, branch, above, ends[side], ends[1 - side])
    else:
        forest.parent[branch] = above


@kernel(_nrt=False)
def _flip_step(target: Target, chain: Chain, scratch: Scratch, flips: Flips) -> None:
    """Runs a block of flips under a guess at the tree counts, accepts it by the true counts, and draws new trees."""
    network, forest, tallies, before = target.network, chain.forest, chain.tallies, flips.before
    district, moved, districts = forest.district, scratch.transfer.precincts, len(chain.log_trees)
    edge_cost = (1 - target.gamma) * 2 * len(network.weight) / len(network.ends) - target.weights.cut
    land = Landscape(network, target.geometry, target.rules, target.iso, edge_cost, target.bounds)
    for precinct in range(len(district)):
        before[precinct] = district[precinct]
    log_ratio = edge_cost * run_flips(
        land, flips, district, tallies, chain.rule_totals, chain.random, (moved, scratch.shares)
    )
    log_ratio += log_gain(target.weights, network, chain.cores, before, district)
    flips.counts[BLOCKS] += 1
    for label in range(districts):
        flips.log_trees[label] = math.nan  # for a district that is as it was
    for precinct in range(len(district)):
        if before[precinct] != district[precinct]:
            flips.log_trees[before[precinct]] = flips.log_trees[district[precinct]] = 0.0
    for label in range(districts):
        if flips.log_trees[label] == 0:
            flips.log_trees[label] = log_tree_count(target.elimination, scratch.front, district, label)
            log_ratio += (1 - target.gamma) * (flips.log_trees[label] - chain.log_trees[label])

    if _passes(log_ratio, chain.random):
        flips.counts[BLOCKS_KEPT] += 1
        changed = False
        for label in range(districts):
            if not math.isnan(flips.log_trees[label]):
                changed, chain.log_trees[label], count = True, flips.log_trees[label], 0
                chain.district_moves[label] += 1
                for precinct in range(len(district)):
                    if district[precinct] == label:
                        flips.members[0, count] = precinct
                        count += 1
                draw_tree(network, forest, flips.members[0, :count], flips.members[1], chain.random, target.units)
        chain.counts[ACCEPTED] += changed
        pairs, cut = retrace_borders(network, district, tallies)
        chain.sizes[ADJACENT_PAIRS] = 0 if target.by_edge else pairs
        chain.sizes[SPARE_EDGES] = len(network.ends) - cut - (len(district) - districts)
    else:
        log_gain(target.weights, network, chain.cores, district, before)
        for precinct in range(len(district)):
            if before[precinct] != district[precinct]:
                moved[0] = precinct
                move_precinct(land, district, tallies, chain.rule_totals, moved, signed(before[precinct]))
    update_shortfalls(target.rules, chain.rule_totals, scratch.shares)


@kernel(_nrt=False)
def run_steps(
    target: Target, chain: Chain, scratch: Scratch, every: int, plans: Ints, flips: Flips | None = None
) -> bool:
    """Fills each row of `plans` (uint8[m, P]) with the whole plan after `every` more steps that are not detours.

    A detour is a step that ends outside the rules, or at a lighter weight. Returns False, on a detour, if
    its patience ran out first. The chain can go on from there. `flips` need a gamma above 0.
    """
    tempering, is_tempered = chain.tempering, len(chain.tempering.rung_weight) > 0
    if is_tempered:
        take_rung(target.units, tempering, tempering.rung[0])
    update_shortfalls(target.rules, chain.rule_totals, scratch.shares)
    _refresh(target, chain, scratch)
    outside, detours = rule_cost(chain.rule_totals) > 0, 0
    paths, sums = scratch.cycle.paths, scratch.cycle.resistance_before[1:]
    for row in range(len(plans)):
        taken = 0
        while taken < every and detours < target.patience:
            draw = random_fraction(chain.random)
            if flips is not None:  # noqa: SIM102  numba drops the branch only if the test stands alone
                if draw >= 1 - flips.share[0] and not outside and not (is_tempered and tempering.rung[0]):
                    _flip_step(target, chain, scratch, flips)
                    _refresh(target, chain, scratch)
                    taken += 1
                    continue
            if draw < target.two_tree_share:
                chain.counts[TWO_TREE_STEPS] += 1
                if draw < target.one_edge_share:
                    _one_edge_step(target, chain, scratch)
                else:
                    _two_edge_step(target, chain, scratch)
                outside = rule_cost(chain.rule_totals) > 0
            elif is_tempered and draw < target.two_tree_share + target.rung_share:
                change_rung(target.units, target.weights.core, tempering, chain.forest, chain.cores, chain.random)
            elif chain.sizes[SPARE_EDGES] > 0:
                edge = choose_spare_edge(target.draws, chain.forest, chain.random)
                label = signed(chain.forest.district[edge[0]])
                if not skips(target.county_shares, scratch.counties, label, label, chain.random):
                    one_tree_step(edge, target.units, chain.forest, paths, sums, chain.random)
            if is_tempered:
                tempering.rung_steps[tempering.rung[0]] += 1
            if is_tempered and tempering.rung[0]:
                detours += 1
            elif outside:
                detours += 1
                count_miss(chain.rule_totals)
            else:
                taken += 1
        chain.counts[STEPS] += taken
        if taken < every:
            break
        if len(target.node):
            for precinct in range(plans.shape[1]):
                plans[row, precinct] = chain.forest.district[target.node[precinct]]
        else:
            for precinct in range(plans.shape[1]):
                plans[row, precinct] = chain.forest.district[precinct]
    return detours < target.patience
