"""The statistics of the Outcomes tab for a chain's present plan, quick enough to take every few steps."""

import math
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.geography import State
from engine.sampling.borders import Tallies, iso_score
from engine.sampling.inlined import inlined
from engine.sampling.network import Geometry
from engine.stratified.question import CELL, OF_SHAPE, Question, counts_of
from engine.words.focus import Focus, keep_districts

UNDEFINED = -(2**40)
"""The cell of a plan in which some district has nobody to count. It lies before all others."""

_EFFICIENCY, _MEDIAN, _COMPACTNESS, _SPLITS, _CUTS = -1, -2, -3, -4, -5
_KINDS = {"efficiency": _EFFICIENCY, "median": _MEDIAN, "compactness": _COMPACTNESS, "splits": _SPLITS, "cuts": _CUTS}


class LiveStatistic(NamedTuple):
    """A question as the kernels read it."""

    kind: int  # a rank from 0, or one of `_KINDS`
    sign: float
    origin: float
    counts: Floats  # [P, 2]
    totals: Floats  # [I, 2] scratch
    shares: Floats  # [I] scratch
    county: Ints  # uint32[P], for splits
    reached: Ints  # uint8[counties, I] scratch, all 0 between plans
    focus: Focus  # with no precincts, for the whole state
    scores: Ints  # int64[2, I] scratch
    labels: Ints  # int64[m]: the districts that are ranked


def live_statistic(state: State, question: Question, focus: Focus | None = None) -> LiveStatistic:
    """`focus` is the question's, if it is at hand."""
    kind = _KINDS[question.statistic] if question.rank is None else question.rank - 1
    of_shape, districts = question.statistic in OF_SHAPE, state.districts
    counts = np.zeros((0, 2)) if of_shape else counts_of(state, question.election, question.demographic)
    county = np.array(state.counties.of_precinct if kind == _SPLITS and state.counties else (), np.uint32)
    reached = np.zeros((len(np.unique(county)), districts), np.uint8)
    scratch = np.zeros((districts, 2)), np.zeros(districts)
    focus = focus or question.focus(state) or Focus.on_everything(districts)
    scores, labels = np.zeros((2, districts), np.int64), np.arange(focus.kept, dtype=np.int64)
    return LiveStatistic(kind, question.sign, question.origin, counts, *scratch, county, reached, focus, scores, labels)


@inlined
def _county_splits(live: LiveStatistic, plan: Ints) -> float:
    for precinct in range(len(plan)):
        live.reached[live.county[precinct], plan[precinct]] = 1
    splits = -len(live.reached)
    for county in range(len(live.reached)):
        for district in range(live.reached.shape[1]):
            splits += live.reached[county, district]
            live.reached[county, district] = 0
    return float(splits)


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
def _statistic(live: LiveStatistic, geometry: Geometry, tallies: Tallies, plan: Ints) -> float:
    totals, shares = live.totals, live.shares
    districts, total = len(shares), 0.0
    if live.kind == _SPLITS:
        return _county_splits(live, plan)
    if live.kind == _CUTS:
        for district in range(districts):
            for other in range(district):
                total += tallies.shared_edges[district, other]
        return total
    if live.kind == _COMPACTNESS:
        for district in range(districts):
            total += 4 * math.pi / iso_score(geometry, tallies, district)
        return total / districts
    for district in range(districts):
        totals[district, 0] = totals[district, 1] = 0.0
    for precinct in range(len(plan)):
        totals[plan[precinct], 0] += live.counts[precinct, 0]
        totals[plan[precinct], 1] += live.counts[precinct, 1]
    if live.kind == _EFFICIENCY:
        return _efficiency_gap(totals)
    if len(live.labels) < districts:
        keep_districts(live.focus, plan, live.scores, live.labels)
    for ranked in range(len(live.labels)):
        district = live.labels[ranked]
        if not totals[district, 1] > 0:
            return math.nan
        share, place = totals[district, 0] / totals[district, 1], ranked
        while place > 0 and shares[place - 1] > share:
            shares[place] = shares[place - 1]
            place -= 1
        shares[place] = share
        total += share
    if live.kind == _MEDIAN:
        return (shares[(districts - 1) // 2] + shares[districts // 2]) / 2 - total / districts
    return shares[live.kind]


@inlined
def cell_of(live: LiveStatistic, geometry: Geometry, tallies: Tallies, plan: Ints) -> int:
    """The plan's cell. Cells count outward, and those from 0 on are the tail."""
    beyond = (live.sign * _statistic(live, geometry, tallies, plan) - live.origin) / CELL
    return math.floor(beyond) if abs(beyond) < -UNDEFINED else UNDEFINED
