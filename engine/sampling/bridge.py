"""The tree that one border edge makes of two districts' trees, and the ways to cut it in two again."""

from engine.arrays import Ints
from engine.kernel_tools import inlined, signed
from engine.sampling.cycle import Cycle
from engine.sampling.edge_weights import Units, resistance
from engine.sampling.forest import NO_PARENT, Forest
from engine.sampling.network import COUNT_BITS, Network
from engine.sampling.randomness import random_fraction


@inlined
def choose_branch(
    network: Network,
    units: Units,
    forest: Forest,
    scratch: Cycle,
    ends: tuple[int, int],
    bounds: tuple[int, int],
    random: Ints,
) -> int:
    """Chooses a precinct whose branch and the rest would both be balanced districts. Returns -1 to stay.

    Both `ends` of the border edge must be roots. The choice is made as in `choose_cuts_by_resistance`.
    """
    weight, found, sums = forest.subtree_weight, scratch.precinct, scratch.resistance_before
    people = (weight[ends[0]] + weight[ends[1]]) >> COUNT_BITS
    lightest = max(bounds[0], people - bounds[1]) << COUNT_BITS
    # A branch is lighter than its district, so it is never too heavy. Nothing below a light one can balance.
    found[0], found[1] = ends
    count, visited, others = 2, 0, 0.0
    while visited < count:
        precinct = found[visited]
        visited += 1
        for arc in range(network.first_arc[precinct], network.first_arc[precinct + 1]):
            child = network.head[arc]
            if forest.parent[child] == precinct and weight[child] >= lightest:
                sums[count] = resistance(units, signed(child), signed(precinct)) if len(units.label) else 1.0
                found[count] = child
                others += sums[count]
                count += 1
    present = resistance(units, ends[0], ends[1]) if len(units.label) else 1.0
    point = random_fraction(random) * others
    for position in range(2, count):
        point -= sums[position]
        if point < 0:
            accepted = random_fraction(random) * (others + present - sums[position]) < others
            return signed(found[position]) if accepted else -1
    return -1


@inlined
def graft(forest: Forest, branch: int, above: int, root: int, other_root: int) -> None:
    """Hangs what is left of the tree of `root` from `other_root`, now that `branch` is cut from `above`."""
    parent, weight = forest.parent, forest.subtree_weight
    while above != NO_PARENT:
        weight[above] -= weight[branch]
        above = signed(parent[above])
    parent[root] = other_root
    weight[other_root] += weight[root]
