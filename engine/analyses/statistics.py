"""Computes the table's statistics for a run, and compares each with a reference plan's value."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from engine import outcomes
from engine.arrays import Floats, Ints
from engine.outcomes.inputs import Inputs
from engine.outcomes.statistics import SWING
from engine.outcomes.table import Definition, Needs, all_statistics, centre_of
from engine.pipeline import Ensemble
from engine.progress import Progress, silent


@dataclass(frozen=True, eq=False)
class Statistic:
    """A statistic's value for each plan of a run. NaN marks a plan for which it is undefined."""

    values: Floats  # [M]
    mean: float
    reference: float | None  # the reference plan's value
    standing: outcomes.Standing | None

    @classmethod
    def of(cls, values: Floats, reference: float | None, weights: Floats | None) -> "Statistic":
        mean = float(outcomes.mean(values, weights))
        if reference is None or np.isnan(reference):
            return cls(values, mean, None, None)
        return cls(values, mean, float(reference), outcomes.standing(values, reference, weights))


def inputs_of(
    run: Ensemble,
    elections: Sequence[str] = (),
    demographic: str | None = None,
    swing: float = SWING,
    centre: Floats | None = None,
    progress: Progress = silent,
) -> Inputs:
    totals = [run.votes(key, progress) for key in elections]
    if demographic is not None and not totals:
        totals = [run.people(demographic, progress)]
    part, whole = (np.reshape([one[side] for one in totals], (-1, len(run.plans), run.districts)) for side in (0, 1))
    return Inputs(run, part, whole, swing, centre, progress)


def shape_values(run: Ensemble, record: Definition, progress: Progress = silent) -> Floats:
    """Returns the values [M] of a statistic that needs no election or group."""
    key = ("statistic", record.key, record.subject, record.subject and run.state.revision)
    return run.cached(key, lambda p: record.function(inputs_of(run, progress=p)), progress)


def mean_ranked_shares(run: Ensemble, elections: Sequence[str]) -> Floats:
    """Returns the run's mean ranked shares [I], which are the centre for rank deviation."""
    return run.cached(("centre", *elections), lambda p: centre_of(inputs_of(run, elections, progress=p)))


def statistics_of(
    ensemble: Ensemble,
    reference: Ints | None,
    election: str | None,
    demographic: str | None = None,
    progress: Progress = silent,
    *,
    swing: float = SWING,
    centre: Floats | None = None,
    older: str | None = None,
) -> dict[str, Statistic]:
    """Returns every statistic that the state and the election or group allow, by key. `reference` is a plan int[P].

    Within a region they describe its districts, and the statistics that need a whole plan are left out.
    Retention is of the plan `older`, and by default of the run's older plan.
    """
    older = older or ensemble.older_plan

    def compute(progress: Progress) -> dict[str, Statistic]:
        elections = () if election is None else (election,)
        sampled, own = inputs_of(ensemble, elections, demographic, swing, centre, progress), None
        if reference is not None:
            middle = centre_of(sampled) if elections else None
            own = inputs_of(ensemble.only(reference), elections, demographic, swing, middle)
        return {
            record.key: Statistic.of(
                shape_values(ensemble, record, progress) if record.of_shape else record.function(sampled),
                record.function(own)[0] if own else None,
                ensemble.weights,
            )
            for record in all_statistics(ensemble.districts, ensemble.state.units, older)
            if record.suits(ensemble.state, election is not None, demographic is not None)
            and (not ensemble.focus or record.needs in (Needs.SHARES, Needs.AREAS))
        }

    key = ("statistics", election, demographic, swing, plan_key(reference), centre is None or centre.tobytes())
    return ensemble.cached((key, older, ensemble.state.revision), compute, progress)


def plan_key(plan: Ints | None) -> Hashable:
    return None if plan is None else plan.astype(np.uint8).tobytes()
