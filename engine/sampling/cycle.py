"""The cycle that two border edges close through two trees, and the ways to cut it in two again.

Positions 0..n-1 run round the cycle, through the first tree and then the second. Cut c is the edge just
before position c, so cuts (i, j) with i < j part the stretch i..j-1 from the rest.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.kernel_tools import inlined, signed, unsigned
from engine.sampling.edge_weights import Units, resistance
from engine.sampling.forest import NO_PARENT, Forest, climb
from engine.sampling.network import COUNT_BITS, COUNT_MASK
from engine.sampling.randomness import random_below, random_fraction


class Cycle(NamedTuple):
    """Scratch space for one cycle."""

    precinct: Ints  # uint32[P] by position
    weight_before: Ints  # int64[P + 1]: the weight of all that hangs from earlier positions
    first_partner: Ints  # int64[P]: for cut i, the first j that balances
    pairs_before: Ints  # int64[P + 1]: balanced pairs of cuts with a smaller i
    paths: Ints  # uint32[2, P] for `climb`
    resistance_before: Floats  # [P + 1]: summed over the earlier cuts


def empty_cycle(precincts: int) -> Cycle:
    return Cycle(
        precinct=np.zeros(precincts, np.uint32),
        weight_before=np.zeros(precincts + 1, np.int64),
        first_partner=np.zeros(precincts, np.int64),
        pairs_before=np.zeros(precincts + 1, np.int64),
        paths=np.zeros((2, precincts), np.uint32),
        resistance_before=np.zeros(precincts + 1),
    )


@inlined
def append_path(forest: Forest, cycle: Cycle, position: int, start: int, end: int, tree_weight: int) -> tuple[int, int]:
    """Writes the tree path from `start` to `end` at `position`. Returns the next position and the apex."""
    weight, paths = forest.subtree_weight, cycle.paths
    rising, falling = climb(forest, start, end, paths)
    before = cycle.weight_before[position]
    for step in range(rising):
        cycle.precinct[position + step] = paths[0, step]
        cycle.weight_before[position + step + 1] = before + weight[paths[0, step]]
    cycle.precinct[position + rising] = paths[0, rising]
    last = position + rising + falling
    for step in range(falling):
        cycle.precinct[last - step] = paths[1, step]
        cycle.weight_before[last - step] = before + tree_weight - weight[paths[1, step]]
    cycle.weight_before[last + 1] = before + tree_weight
    return last + 1, signed(paths[0, rising])


@inlined
def count_balanced_cuts(cycle: Cycle, length: int, lower: int, upper: int) -> int:
    """Counts the pairs of cuts that leave both sides with lower..upper people, including the present pair."""
    before = cycle.weight_before
    people = before[length] >> COUNT_BITS
    lightest = max(lower, people - upper) << COUNT_BITS
    too_heavy = (min(upper, people - lower) + 1) << COUNT_BITS
    first = beyond = 1
    pairs = 0
    for cut in range(length):
        while first < length and before[unsigned(first)] - before[cut] < lightest:
            first += 1
        if first == length:
            break
        while beyond < length and before[unsigned(beyond)] - before[cut] < too_heavy:
            beyond += 1
        pairs += beyond - first
        cycle.first_partner[cut], cycle.pairs_before[cut + 1] = first, pairs
    return pairs


@inlined
def choose_other_cuts(cycle: Cycle, pairs: int, seam: int, random: Ints) -> tuple[int, int]:
    """Chooses uniformly among the balanced pairs of cuts other than the present one, (0, seam)."""
    choice = random_below(random, pairs - 1)
    if choice >= seam - cycle.first_partner[0]:
        choice += 1
    cut = 0
    while cycle.pairs_before[cut + 1] <= choice:
        cut += 1
    return cut, cycle.first_partner[cut] + choice - cycle.pairs_before[cut]


@inlined
def _resistance_of(cycle: Cycle, first_cut: int, beyond: int) -> float:
    return cycle.resistance_before[unsigned(beyond)] - cycle.resistance_before[unsigned(first_cut)]


@inlined
def _partners(cycle: Cycle, cut: int) -> tuple[int, int]:
    first = cycle.first_partner[cut]
    return first, first + cycle.pairs_before[cut + 1] - cycle.pairs_before[cut]


@inlined
def choose_cuts_by_resistance(
    units: Units, cycle: Cycle, length: int, pairs: int, seam: int, random: Ints
) -> tuple[int, int]:
    """Chooses a balanced pair of cuts, in the long run in proportion to the product of their resistances.

    It proposes another pair than the present one, (0, seam), by that product, and returns the present one unless
    Metropolis accepts. That moves more often than a draw from all the pairs would (Liu, 1996).
    """
    total, behind = 0.0, cycle.precinct[length - 1]
    for cut in range(length):
        total += resistance(units, signed(behind), signed(cycle.precinct[cut]))
        cycle.resistance_before[cut + 1], behind = total, cycle.precinct[cut]
    every_pair, cuts = 0.0, 0
    while cycle.pairs_before[cuts] < pairs:
        first, beyond = _partners(cycle, cuts)
        every_pair += _resistance_of(cycle, cuts, cuts + 1) * _resistance_of(cycle, first, beyond)
        cuts += 1
    present = _resistance_of(cycle, 0, 1) * _resistance_of(cycle, seam, seam + 1)
    point = random_fraction(random) * (every_pair - present)
    for cut in range(cuts):
        first, beyond = _partners(cycle, cut)
        own = _resistance_of(cycle, cut, cut + 1)
        for partner in range(first, beyond):
            if cut or partner != seam:
                product = own * _resistance_of(cycle, partner, partner + 1)
                point -= product
                if point < 0:
                    accepted = random_fraction(random) * (every_pair - product) < every_pair - present
                    return (cut, partner) if accepted else (0, seam)
    return 0, seam


@inlined
def list_moved_precincts(cycle: Cycle, length: int, seam: int, start: int, stop: int, moved: Ints) -> int:
    """Writes to `moved` the cycle's precincts that cuts (start, stop) put in the other district; counts them.

    Either new tree could take either label. The choice that moves fewer precincts is less work.
    """
    before = cycle.weight_before
    shared = before[min(stop, seam)] - before[min(start, seam)]
    differing = (before[seam] + before[stop] - before[start] - 2 * shared) & COUNT_MASK
    stretch_is_first = 2 * differing <= before[length] & COUNT_MASK
    count = 0
    for position in range(length):
        moved[count] = cycle.precinct[position]
        count += (((start <= position) & (position < stop)) == (position < seam)) != stretch_is_first
    return count


@inlined
def detach(forest: Forest, cycle: Cycle, length: int) -> None:
    """Makes each precinct of the cycle the root of what hangs from it. Both apexes must be roots already."""
    for position in range(length):
        forest.parent[cycle.precinct[position]] = NO_PARENT


@inlined
def reattach(forest: Forest, cycle: Cycle, length: int, start: int, stop: int) -> None:
    """Joins a detached cycle again, but for cuts (start, stop)."""
    parent, weight = forest.parent, forest.subtree_weight
    precinct, before = cycle.precinct, cycle.weight_before
    for position in range(start, stop):
        parent[precinct[position]] = precinct[min(position + 1, length - 1)]
        weight[precinct[position]] = before[position + 1] - before[start]
    parent[precinct[stop - 1]] = NO_PARENT

    # The other tree runs from `stop` round the end of the arrays to `start`.
    for position in range(stop, length):
        parent[precinct[position]] = precinct[position + 1 if position + 1 < length else 0]
        weight[precinct[position]] = before[position + 1] - before[stop]
    for position in range(start):
        parent[precinct[position]] = precinct[position + 1]
        weight[precinct[position]] = before[length] - before[stop] + before[position + 1]
    parent[precinct[(start or length) - 1]] = NO_PARENT
