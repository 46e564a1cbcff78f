"""The statistics of the Outcomes tab for a chain's present plan, quick enough to take every few steps."""

import math
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.geography import State
from engine.sampling.borders import Tallies, iso_score
from engine.sampling.inlined import inlined
from engine.sampling.network import Geometry
from engine.stratified.question import CELL, Question, counts_of

UNDEFINED = -(2**40)
"""The cell of a plan in which some district has nobody to count. It lies before all others."""

_EFFICIENCY, _MEDIAN, _COMPACTNESS = -1, -2, -3
_KINDS = {"efficiency": _EFFICIENCY, "median": _MEDIAN, "compactness": _COMPACTNESS}


class Gauge(NamedTuple):
    """A question as the kernels read it."""

    kind: int  # a rank from 0, or one of `_KINDS`
    sign: float
    origin: float
    counts: Floats  # [P, 2]
    totals: Floats  # [I, 2] scratch
    shares: Floats  # [I] scratch


def build_gauge(state: State, question: Question) -> Gauge:
    kind = _KINDS[question.statistic] if question.rank is None else question.rank - 1
    counts = np.zeros((0, 2)) if kind == _COMPACTNESS else counts_of(state, question.election, question.demographic)
    return Gauge(
        kind, question.sign, question.origin, counts, np.zeros((state.districts, 2)), np.zeros(state.districts)
    )


@inlined
def _efficiency_gap(totals: Floats) -> float:
    advantage = votes = 0.0
    for district in range(len(totals)):
        dem, both = totals[district, 0], totals[district, 1]
        rep = both - dem
        if dem != rep:
            advantage += rep - dem + (both / 2 if dem > rep else -both / 2)
        votes += both
    return advantage / votes


@inlined
def _statistic(gauge: Gauge, geometry: Geometry, tallies: Tallies, plan: Ints) -> float:
    totals, shares = gauge.totals, gauge.shares
    districts, total = len(shares), 0.0
    if gauge.kind == _COMPACTNESS:
        for district in range(districts):
            total += 4 * math.pi / iso_score(geometry, tallies, district)
        return total / districts
    for district in range(districts):
        totals[district, 0] = totals[district, 1] = 0.0
    for precinct in range(len(plan)):
        totals[plan[precinct], 0] += gauge.counts[precinct, 0]
        totals[plan[precinct], 1] += gauge.counts[precinct, 1]
    if gauge.kind == _EFFICIENCY:
        return _efficiency_gap(totals)
    for district in range(districts):
        if not totals[district, 1] > 0:
            return math.nan
        share, place = totals[district, 0] / totals[district, 1], district
        while place > 0 and shares[place - 1] > share:
            shares[place] = shares[place - 1]
            place -= 1
        shares[place] = share
        total += share
    if gauge.kind == _MEDIAN:
        return (shares[(districts - 1) // 2] + shares[districts // 2]) / 2 - total / districts
    return shares[gauge.kind]


@inlined
def cell_of(gauge: Gauge, geometry: Geometry, tallies: Tallies, plan: Ints) -> int:
    """The plan's cell. Cells count outward, and those from 0 on are the tail."""
    beyond = (gauge.sign * _statistic(gauge, geometry, tallies, plan) - gauge.origin) / CELL
    return math.floor(beyond) if abs(beyond) < -UNDEFINED else UNDEFINED
