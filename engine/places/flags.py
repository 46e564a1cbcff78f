"""Which precincts of a plan are unusual, tested for the whole map at once (Westfall and Young's min-P).

A precinct's tail is the share of the run that puts it in a district at least as extreme, on the nearer side. Its score
is minus its tail. If no sampled plan is as extreme, its score is instead the number of people in its district of whom
that is true. A score is compared with the highest score of each sampled plan. Neighbours in a chain are alike, so a
sampled plan is scored against only the other nine tenths of the run.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.kernel_tools import frozen
from engine.kernels import kernel
from engine.places.expectation import Expectation
from engine.progress import Progress, silent
from engine.sampling.diagnostics import effective_plans
from engine.threads import side_by_side

LEVEL = 0.05
FEWEST_SAMPLES = 100  # the lowest effective sample size for a test, at which five plans lie beyond the level
BLOCKS = 10
ORDINARY = -1.0  # the lowest score
_STEP = 2**14  # districts between two chances to cancel


@dataclass(frozen=True, eq=False)
class NullScores:
    """The null distribution of a plan's highest score, taken from the run's own plans."""

    judged: Bools  # [P] whether the precinct has a score, for which it needs votes or people
    highest: Floats  # [M] each plan's highest score, ascending
    reaching: Floats  # [M + 1] the weighted share of the run that scores at least each of `highest`
    effective_plans: float

    @property
    def can_flag(self) -> bool:
        return self.effective_plans >= FEWEST_SAMPLES

    def scores(self, plan: Ints, expected: Expectation, people: Ints) -> Floats:
        """Returns the precincts' scores [P] in the plan that `expected` was compared with."""
        sides = []
        for tail in expected.tails.T:
            beyond = np.bincount(plan, people * (self.judged & (tail == 0)))
            sides.append(np.where(self.judged & np.isfinite(tail), np.where(tail == 0, beyond[plan], -tail), ORDINARY))
        return np.maximum(*sides)

    def chance(self, scores: Floats) -> Floats:
        """Returns the chance that a sampled plan scores as high anywhere, counting the compared plan as sampled."""
        # A tie must stay one, though the two tails were added up in different orders.
        share = self.reaching[np.searchsorted(self.highest, scores - 1e-9 * np.abs(scores))]
        return np.asarray((1 + self.effective_plans * share) / (1 + self.effective_plans))

    def flags(self, scores: Floats) -> Bools:
        return np.asarray((self.chance(scores) <= LEVEL) & self.can_flag)


@kernel(_nrt=False)
def _highest_scores(
    plans: Ints,
    districts: Ints,
    ends: Ints,
    weights: Floats,
    block: Ints,
    rest: Floats,
    people: Floats,
    passed: Floats,
    members: Ints,
    highest: Floats,
) -> None:
    """Fills `highest`, going through districts[n, 2] (plan and label) from the most extreme share.

    Districts with equal shares lie between successive `ends`. `passed[b, p]` is the weight so far of the districts in
    block b that hold precinct p. Its last row is the total over all blocks.
    """
    for tie in range(len(ends) - 1):
        count = 0
        for step in range(2 * (ends[tie + 1] - ends[tie])):
            is_scoring, index = divmod(step, ends[tie + 1] - ends[tie])
            plan, label = districts[ends[tie] + index]
            own, labels = block[plan], plans[plan]
            if not is_scoring or ends[tie + 1] - ends[tie] > 1:
                count = 0
                for precinct in range(len(labels)):
                    members[count] = precinct
                    count += labels[precinct] == label
            least, beyond = rest[own], 0.0
            for precinct in members[:count]:
                if not is_scoring:
                    passed[own, precinct] += weights[plan]
                    passed[BLOCKS, precinct] += weights[plan]
                elif people[precinct] >= 0:
                    others = passed[BLOCKS, precinct] - passed[own, precinct]
                    least = min(least, others)
                    beyond += people[precinct] * (others == 0)
            if is_scoring and rest[own] > 0:
                highest[plan] = max(highest[plan], beyond if least == 0 else -least / rest[own])


def blocks_of(weights: Floats) -> Ints:
    """Returns [M]: each plan's block, where the blocks are consecutive and have about equal weight."""
    return np.minimum(BLOCKS * (np.cumsum(weights) - weights / 2) / weights.sum(), BLOCKS - 1).astype(np.int64)


def null_scores(
    plans: Ints,
    shares: Floats,
    weights: Floats,
    people: Ints,
    judged: Bools,
    chains: Sequence[slice] = (slice(None),),
    progress: Progress = silent,
) -> NullScores:
    """`chains` are the rows of each Markov chain in the run."""
    block, table = blocks_of(weights), frozen(plans, np.uint8)
    rest, scored_people = weights.sum() - np.bincount(block, weights, BLOCKS), np.where(judged, people, -1.0)
    ascending, done = np.argsort(shares, axis=None)[: np.isfinite(shares).sum()], [0, 0]

    def on_side(side: int, check: Progress) -> Floats:
        order = ascending[:: 1 - 2 * side]
        districts = np.column_stack(np.divmod(order, shares.shape[1]))
        ends = np.flatnonzero(np.diff(shares.ravel()[order], prepend=np.nan, append=np.nan))
        passed, members = np.zeros((BLOCKS + 1, len(people))), np.empty(len(people) + 1, np.uint32)
        highest = np.full(len(plans), ORDINARY)
        for start in range(0, len(ends), _STEP):
            check("", 0, 0)
            done[side], part = ends[start], ends[start : start + _STEP + 1]
            _highest_scores(table, districts, part, weights, block, rest, scored_people, passed, members, highest)
        return highest

    def report() -> None:
        progress("Finding each plan's most unusual place", sum(done), 2 * len(ascending))

    highest = np.maximum(*side_by_side([lambda check: on_side(0, check), lambda check: on_side(1, check)], report))
    series = [highest, *np.sort(np.nan_to_num(shares), axis=1).T]
    order = np.argsort(highest, kind="stable")
    reaching = np.append(np.cumsum(weights[order][::-1])[::-1], 0)
    return NullScores(judged, highest[order], reaching / reaching[0], effective_plans(series, weights, chains))
