"""Moves of one precinct at a time, in blocks. docs/method/sampling.md shows why they keep the measure exact.

A block needs no spanning trees until its end, so near γ = 1 it moves a border far more cheaply than the Cycle Walk.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.kernel_tools import inlined, signed, unsigned
from engine.sampling.borders import Tallies, iso_score
from engine.sampling.network import COUNT_BITS, Geometry, Network
from engine.sampling.randomness import random_below, random_fraction
from engine.sampling.rules import Rules, RuleTotals, enter_transfer, rule_cost, update_shortfalls

# Entries of `Flips.counts`.
TRIES_A_BLOCK, BLOCKS, BLOCKS_KEPT = range(3)
_TRIES_A_STEP = 45
_TRIES_FOR_THE_TREES = 16  # what counting and drawing them costs a block, for each precinct
_MOST_AROUND = 63  # bits of a mask


class Surroundings(NamedTuple):
    """For each precinct: its neighbours, and then the precincts that join two of those, as across a corner."""

    first: Ints  # uint32[P + 1]
    precinct: Ints  # uint32[entries]
    links: Ints  # int64[entries]: a bit for each of the same precinct's entries that borders this one


class Flips(NamedTuple):
    around: Surroundings
    counts: Ints  # int64[3]
    share: Floats  # [1]: of the steps that are blocks
    before: Ints  # uint8[P] scratch
    members: Ints  # int64[2, P] scratch
    log_trees: Floats  # [I] scratch


class Landscape(NamedTuple):
    """The measure that flips sample: exp(-iso · Σ perimeter²/area - edge_cost · cut edges), within bounds and rules."""

    network: Network
    geometry: Geometry
    rules: Rules
    iso: float
    edge_cost: float
    bounds: Ints  # int64[P, 2]


def build_flips(network: Network, districts: int) -> Flips:
    near = [one.tolist() for one in np.split(network.head, network.first_arc[1:-1])]
    sets, rows = list(map(set, near)), []
    for precinct, own in enumerate(near):
        beyond = sorted({far for one in own for far in near[one]} - sets[precinct] - {precinct})
        corners = [far for far in beyond if _joins_non_neighbours(sets[far] & sets[precinct], sets)]
        rows.append([*own, *corners][:_MOST_AROUND] if len(own) <= _MOST_AROUND else [])
    links = [sum(1 << bit for bit, other in enumerate(row) if other in sets[one]) for row in rows for one in row]
    first = np.cumsum([0, *map(len, rows)]).astype(np.uint32)
    around = Surroundings(first, np.array([one for row in rows for one in row], np.uint32), np.array(links, np.int64))
    scratch = np.zeros(len(near), np.uint8), np.zeros((2, len(near)), np.int64), np.zeros(districts)
    return Flips(around, np.zeros(3, np.int64), np.zeros(1), *scratch)


def set_blocks(flips: Flips, tries: int) -> None:
    """Sets the length of a block, and makes blocks so frequent that an average step costs the same at any length."""
    flips.counts[:] = tries, 0, 0
    flips.share[0] = _TRIES_A_STEP / (tries + _TRIES_FOR_THE_TREES * len(flips.before))


def _joins_non_neighbours(shared: set[int], neighbours: list[set[int]]) -> bool:
    return any(shared - neighbours[one] - {one} for one in shared)


@inlined
def _stays_joined(around: Surroundings, district: Ints, precinct: int, degree: int, label: int) -> bool:
    """Whether the precinct's neighbours in that district reach one another nearby, without it."""
    first, inside = signed(around.first[precinct]), 0
    count = signed(around.first[precinct + 1]) - first
    for bit in range(count):
        inside |= signed(district[around.precinct[unsigned(first + bit)]] == label) << bit
    wanted = inside & ((1 << degree) - 1)
    reached, grown = wanted & -wanted, True
    while grown and wanted & ~reached:
        earlier = reached
        for bit in range(count):
            reached |= around.links[unsigned(first + bit)] & inside & -(reached >> bit & 1)
        grown = reached != earlier
    return wanted != 0 and not wanted & ~reached


@inlined
def _sides(land: Landscape, district: Ints, precinct: int, old: int, new: int) -> tuple[int, int, int, int]:
    """Returns a precinct's edges into the old district and into the new, and what a move adds to each perimeter."""
    network, geometry = land.network, land.geometry
    old_edges = new_edges = old_length = new_length = 0
    outline = geometry.border_length[precinct]
    for arc in range(network.first_arc[precinct], network.first_arc[precinct + 1]):
        facing, length = district[network.head[unsigned(arc)]], geometry.edge_length[network.arc_edge[unsigned(arc)]]
        old_edges += facing == old
        new_edges += facing == new
        old_length += length * (facing == old)
        new_length += length * (facing == new)
        outline += length
    return old_edges, new_edges, 2 * old_length - outline, outline - 2 * new_length


@inlined
def move_precinct(
    land: Landscape, district: Ints, tallies: Tallies, rule_totals: RuleTotals, moved: Ints, new: int
) -> None:
    """Gives `moved[0]` to the new district. Of the tallies it keeps up only the weights, areas and perimeters."""
    precinct = signed(moved[0])
    old = signed(district[precinct])
    _, _, old_gain, new_gain = _sides(land, district, precinct, old, new)
    district[precinct] = new
    tallies.perimeter[old] += old_gain
    tallies.perimeter[new] += new_gain
    tallies.weight[old] -= land.network.weight[precinct]
    tallies.weight[new] += land.network.weight[precinct]
    tallies.area[old] -= land.geometry.area[precinct]
    tallies.area[new] += land.geometry.area[precinct]
    if len(rule_totals.shortfall):
        enter_transfer(land.rules, rule_totals, district, moved, signed(1), (old, new))


@inlined
def _score(land: Landscape, perimeter: int, area: int) -> float:
    return land.geometry.iso_unit * float(perimeter) * float(perimeter) / max(area, 1)


@inlined
def run_flips(
    land: Landscape,
    flips: Flips,
    district: Ints,
    tallies: Tallies,
    rule_totals: RuleTotals,
    random: Ints,
    scratch: tuple[Ints, Floats],
) -> int:
    """A block of Metropolis flips, each along a uniform arc. Returns by how many the cut edges grew."""
    network, geometry, (moved, shares) = land.network, land.geometry, scratch
    arcs, grown = len(network.head), 0
    for _ in range(flips.counts[TRIES_A_BLOCK]):
        arc = unsigned(random_below(random, arcs))
        precinct = signed(network.tail[arc])
        old, new = signed(district[unsigned(precinct)]), signed(district[network.head[arc]])
        if old == new:
            continue
        weight, area = network.weight[precinct], geometry.area[precinct]
        if (tallies.weight[old] - weight) >> COUNT_BITS < land.bounds[precinct, 0]:
            continue
        if (tallies.weight[new] + weight) >> COUNT_BITS > land.bounds[precinct, 1]:
            continue
        old_edges, new_edges, old_gain, new_gain = _sides(land, district, precinct, old, new)
        rise = _score(land, tallies.perimeter[old] + old_gain, tallies.area[old] - area)
        rise += _score(land, tallies.perimeter[new] + new_gain, tallies.area[new] + area)
        rise -= iso_score(geometry, tallies, old) + iso_score(geometry, tallies, new)
        chance = math.exp(-land.iso * rise - land.edge_cost * (old_edges - new_edges))
        if not random_fraction(random) * new_edges < chance * old_edges:
            continue
        # Both districts are tested, so that the reverse move is allowed too.
        degree = signed(network.first_arc[precinct + 1]) - signed(network.first_arc[precinct])
        if degree > _MOST_AROUND or not _stays_joined(flips.around, district, precinct, degree, old):
            continue
        if not _stays_joined(flips.around, district, precinct, degree, new):
            continue
        moved[0] = precinct
        move_precinct(land, district, tallies, rule_totals, moved, new)
        if len(rule_totals.shortfall):
            update_shortfalls(land.rules, rule_totals, shares)
            if rule_cost(rule_totals) > 0:
                move_precinct(land, district, tallies, rule_totals, moved, old)
                continue
        grown += old_edges - new_edges
    return grown
