"""The seats–votes curve of a plan, inside the band of a run's curves."""

from dataclasses import dataclass

import numpy as np

from engine.analyses.statistics import plan_key
from engine.arrays import Floats, Ints
from engine.outcomes.distributions import central_range, mean
from engine.outcomes.elections import statewide_share
from engine.outcomes.statistics import swung_seats
from engine.pipeline import Ensemble
from engine.progress import Progress, silent

_STEPS = 200  # from no votes to all
_REACH, _PAST_THE_RESULT = 0.15, 0.05


@dataclass(frozen=True, eq=False)
class SeatsVotes:
    """Democratic seats under a uniform swing, at each statewide share in `votes`."""

    actual: float  # the statewide share
    votes: Floats
    plan: Floats  # NaN without a plan
    mean: Floats
    low: Floats  # `low` and `high` bound the run's central 98%
    high: Floats


def seats_votes_curve(run: Ensemble, plan: Ints | None, election: str, progress: Progress = silent) -> SeatsVotes:
    """Returns the curve for whole plans. It extends equally to both sides of a tie, and past the real result."""
    run, actual = run.whole, statewide_share(run.state.elections[election])
    reach = round(_STEPS * min(0.5, max(_REACH, abs(actual - 0.5) + _PAST_THE_RESULT)))
    votes = 0.5 + np.arange(-reach, reach + 1) / _STEPS

    def trace(progress: Progress) -> SeatsVotes:
        totals, own, rows = run.votes(election, progress), None if plan is None else run.only(plan).votes(election), []
        for done, share in enumerate(votes):
            progress("Swinging the votes", done, len(votes))
            seats, in_plan = swung_seats(*totals, share), swung_seats(*own, share)[0] if own else np.nan
            rows.append([in_plan, mean(seats, run.weights), *central_range(seats, run.weights)])
        return SeatsVotes(actual, votes, *np.array(rows).T)

    return run.cached(("seats and votes", election, plan_key(plan)), trace, progress)
