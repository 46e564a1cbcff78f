"""The three statistics of a finding over several elections, and the test of a plan on them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine import outcomes
from engine.analyses.places import weights_of
from engine.arrays import Bools, Floats, Ints
from engine.outcomes.distributions import central_range
from engine.outcomes.joint_test import NullDistribution
from engine.outcomes.statistics import SWING, competitiveness, mean_total, win_chances
from engine.pipeline import Ensemble
from engine.progress import Progress, silent

TESTED = {"expected_seats": True, "competitive_seats": True, "rank_deviation": False}
"""The keys of the tested statistics, each with whether its test is two-sided."""


@dataclass(frozen=True, eq=False)
class Averages:
    """Figures of M plans over E elections. They are NaN for a plan if a district has no votes in any one election."""

    chances: Floats  # [M, I] of a Democratic win, by label
    shares: Floats  # [M, I] by label
    expected: Floats  # [M]
    competitive: Floats  # [M]
    expected_in: Floats  # [M, E] expected seats in each election
    dem_seats: Floats  # [M, E] won outright
    rep_seats: Floats  # [M, E]
    has_votes: Bools  # [M, E] whether every district has votes

    @property
    def ranked(self) -> Floats:
        return np.sort(self.shares, axis=1)

    def tested(self, centre: Floats) -> Floats:
        """Returns the tested statistics [3, M], in the order of `TESTED`."""
        return np.array([self.expected, self.competitive, outcomes.rank_deviation(self.ranked, centre)])


@dataclass(frozen=True)
class PlanAgainstRun:
    """A plan's value beside the run's mean and central 98%."""

    plan: float | None
    mean: float
    low: float
    high: float
    p: float | None = None

    @classmethod
    def of(cls, values: Floats, weights: Floats | None, plan: float | None, p: float | None = None) -> "PlanAgainstRun":
        return cls(plan, float(outcomes.mean(values, weights)), *central_range(values, weights), p)


@dataclass(frozen=True, eq=False)
class PlanTest:
    sampled: Averages
    own: Averages | None  # the same figures for the compared plan
    centre: Floats  # [I] the run's mean ranked shares
    statistics: dict[str, PlanAgainstRun]  # by the keys of `TESTED`
    p: float | None
    effective_plans: float


def averages_of(run: Ensemble, elections: Sequence[str], swing: float, progress: Progress = silent) -> Averages:
    """Computes the averages a few plans at a time, so that the totals of every election are never all in memory."""

    def average(progress: Progress) -> Averages:
        chunks = []
        for _, dem, both in run.votes_in_chunks(elections, progress):
            shares = outcomes.district_shares(dem, both)
            has_votes = np.isfinite(shares).all(axis=2)
            shares[:, ~has_votes.all(axis=0)] = np.nan
            chances = win_chances(shares, swing)
            won = (np.where(has_votes.all(axis=0), side.sum(axis=2), np.nan).T for side in (shares > 0.5, shares < 0.5))
            seats = mean_total(chances), mean_total(competitiveness(chances))
            chunks.append((chances.mean(axis=0), shares.mean(axis=0), *seats, chances.sum(axis=2).T, *won, has_votes.T))
        return Averages(*map(np.concatenate, zip(*chunks, strict=True)))

    return run.cached(("averages", *elections, swing), average, progress)


def compare_plan(
    run: Ensemble, plan: Ints | None, elections: Sequence[str], swing: float = SWING, progress: Progress = silent
) -> PlanTest | None:
    """Tests a plan against the run's whole plans. A plan that has a district with no votes is not tested.

    The result is None if every sampled plan has such a district.
    """
    run = run.whole
    sampled, weights = averages_of(run, elections, swing, progress), weights_of(run)
    if not weights[np.isfinite(sampled.expected)].any():
        return None
    centre = outcomes.mean(sampled.ranked, weights)
    null = run.cached(
        ("null distribution", *elections, swing),
        lambda _: NullDistribution.of(sampled.tested(centre), weights, [*TESTED.values()], run.record.stretches),
    )
    own = None if plan is None else averages_of(run.only(plan), elections, swing)
    if own is None or np.isnan(own.expected[0]):
        own, values, tails, overall = None, [None] * len(TESTED), [None] * len(TESTED), None
    else:
        each, overall = null.test(tested := own.tested(centre)[:, 0])
        values, tails = tested.tolist(), each.tolist()
    rows = zip(TESTED, null.values, values, tails, strict=True)
    statistics = {key: PlanAgainstRun.of(series, null.weights, value, p) for key, series, value, p in rows}
    return PlanTest(sampled, own, centre, statistics, overall, null.effective_plans)
