"""Rules as the kernels read them: by how much a plan falls short of each, kept up to date in whole numbers."""

import math
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.geography.state import State
from engine.kernel_tools import inlined
from engine.sampling.overlaps import Shares, build_shares, count_overlaps, move_shares, no_shares
from engine.settings.terms import Terms


class Rules(NamedTuple):
    """The opportunity rules are numbered first, and then the limit on splits if there is one."""

    heads: Ints  # int64[opportunity rules, P, 2]: the group and its total, in fixed point
    share: Floats  # [opportunity rules]
    districts: Ints  # int64[opportunity rules]
    counties: Shares  # in precincts; empty without a limit
    most_pieces: int  # counties plus splits


class RuleTotals(NamedTuple):
    """A chain's running totals for its rules. All the arrays are empty if there are no rules."""

    heads: Ints  # int64[opportunity rules, I, 2]
    presence: Ints  # int32[counties, I]: precincts
    pieces: Ints  # int64[1]: the entries of `presence` that are not 0
    shortfall: Floats  # [rules]: 0 where the plan meets it
    strength: Floats  # [rules]: the cost of a unit of shortfall; 0 until it is tuned
    misses: Ints  # int64[rules + 1]: the steps that ended outside each rule, and outside any


def build_rules(state: State, terms: Terms, node: Ints | None = None) -> Rules:
    """`node` [P] gives each precinct's node in a smaller graph."""
    node = np.arange(state.graph.precincts) if node is None else node
    heads = np.zeros((len(terms.opportunity), node.max() + 1, 2), np.int64)
    for row, rule in enumerate(terms.opportunity):
        counts = np.column_stack([state.demographics[rule.group].group, state.demographics[rule.group].total])
        # A power of two keeps whole counts exact, so that a share of exactly 45% meets a rule of 0.45.
        np.add.at(heads[row], node, np.rint(counts * 2.0 ** (52 - math.frexp(float(counts.sum()))[1])).astype(np.int64))
    county, most_pieces = no_shares(), 0
    if terms.max_splits is not None:
        counties = state.require_counties("their splits cannot be limited")
        county = build_shares(node, counties.of_precinct, np.ones_like(node))
        most_pieces = len(counties.codes) + terms.max_splits
    shares = np.array([rule.share for rule in terms.opportunity], np.float64)
    return Rules(heads, shares, np.array([rule.districts for rule in terms.opportunity], np.int64), county, most_pieces)


def count_rule_totals(rules: Rules, assignment: Ints, districts: int) -> RuleTotals:
    """Counts the totals of a plan, and leaves the shortfalls for `update_shortfalls`."""
    heads, limited = np.zeros((len(rules.share), districts, 2), np.int64), len(rules.counties.group) > 0
    np.add.at(heads.swapaxes(0, 1), assignment, rules.heads.swapaxes(0, 1))
    presence = count_overlaps(rules.counties, assignment, districts).astype(np.int32)
    count = len(rules.share) + limited
    pieces = np.array([np.count_nonzero(presence)] if limited else [], np.int64)
    return RuleTotals(
        heads, presence, pieces, np.zeros(count), np.zeros(count), np.zeros(count and count + 1, np.int64)
    )


@inlined
def enter_transfer(
    rules: Rules, rule_totals: RuleTotals, district: Ints, moved: Ints, count: int, pair: tuple[int, int]
) -> None:
    """Updates the totals after the first `count` precincts of `moved` have changed sides between the pair."""
    for position in range(count):
        precinct = moved[position]
        new = district[precinct]
        old = pair[0] ^ pair[1] ^ new
        for rule in range(len(rules.share)):
            for column in range(2):
                rule_totals.heads[rule, new, column] += rules.heads[rule, precinct, column]
                rule_totals.heads[rule, old, column] -= rules.heads[rule, precinct, column]
        if len(rule_totals.pieces):
            rule_totals.pieces[0] += move_shares(rules.counties, rule_totals.presence, precinct, old, new)


@inlined
def update_shortfalls(rules: Rules, rule_totals: RuleTotals, shares: Floats) -> None:
    """An opportunity rule's shortfall is the sum of its best districts' shortfalls. `shares` is scratch space [I]."""
    districts = rule_totals.heads.shape[1]
    for rule in range(len(rules.share)):
        for district in range(districts):
            shares[district] = rule_totals.heads[rule, district, 0] / max(rule_totals.heads[rule, district, 1], 1)
        lacking = 0.0
        for place in range(rules.districts[rule]):
            for district in range(place + 1, districts):
                if shares[district] > shares[place]:
                    shares[place], shares[district] = shares[district], shares[place]
            lacking += max(0.0, rules.share[rule] - shares[place])
        rule_totals.shortfall[rule] = lacking
    if len(rule_totals.pieces):
        rule_totals.shortfall[len(rules.share)] = max(0, rule_totals.pieces[0] - rules.most_pieces)


@inlined
def rule_cost(rule_totals: RuleTotals) -> float:
    cost = 0.0
    for rule in range(len(rule_totals.shortfall)):
        cost += rule_totals.strength[rule] * rule_totals.shortfall[rule]
    return cost


@inlined
def count_miss(rule_totals: RuleTotals) -> None:
    for rule in range(len(rule_totals.shortfall)):
        rule_totals.misses[rule] += rule_totals.shortfall[rule] > 0
    rule_totals.misses[len(rule_totals.shortfall)] += 1
