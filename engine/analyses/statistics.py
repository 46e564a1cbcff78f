"""Every outcome of a run for one election or group, each beside a reference plan's."""

from dataclasses import dataclass

import numpy as np

from engine import outcomes
from engine.arrays import Floats, Ints
from engine.pipeline.ensemble import Ensemble
from engine.progress import Progress, silent
from engine.sampling import county_splits, iso_scores


@dataclass(frozen=True, eq=False)
class Statistic:
    """One number a plan. NaN marks a plan for which it is undefined."""

    values: Floats  # [M]
    mean: float
    reference: float | None  # the reference plan's value
    standing: outcomes.Standing | None


def statistics_of(
    ensemble: Ensemble,
    reference: Ints | None,
    election: str | None,
    demographic: str | None = None,
    progress: Progress = silent,
) -> dict[str, Statistic]:
    """By key: `rank1`… (lowest share first) and `seats` for either; `efficiency` and `median` for an election;
    `compactness` wherever the graph has areas and lengths, and `splits` wherever there are counties.
    `reference` is a plan int[P].

    Within a region they are of its districts, and `efficiency`, `median` and `splits`, which judge a whole plan,
    are left out.
    """
    plan = None if reference is None else reference.astype(np.uint8)[None]

    def measure(progress: Progress) -> dict[str, Statistic]:
        state, weights = ensemble.state, ensemble.weights
        totals: tuple[Floats, Floats] | None = None
        counts: tuple[Floats, Floats] | None = None
        if election is not None:
            votes = state.elections[election]
            totals, counts = ensemble.votes(election, progress), (votes.dem, votes.dem + votes.rep)
        elif demographic is not None:
            group = state.demographics[demographic]
            totals, counts = ensemble.people(demographic, progress), (group.group, group.total)
        whole_plans = election is not None and not ensemble.focus
        sampled, own = _measure(totals, ensemble.iso(progress), whole_plans), {}
        if not ensemble.focus and (splits := ensemble.splits(progress)) is not None:
            sampled["splits"] = splits
        if plan is not None:

            def add_up(count: Floats) -> Floats:
                return ensemble.narrowed(outcomes.district_totals(plan, state.districts, count), plan)

            iso = (
                ensemble.narrowed(iso_scores(state.graph, plan, state.districts), plan)
                if state.graph.measured
                else None
            )
            own = _measure(counts and (add_up(counts[0]), add_up(counts[1])), iso, whole_plans)
            if "splits" in sampled:
                own["splits"] = 1.0 * county_splits(state, plan)
        known = {key: float(value[0]) for key, value in own.items() if np.isfinite(value[0])}
        return {
            key: Statistic(
                values,
                float(outcomes.mean(values, weights)),
                known.get(key),
                outcomes.standing(values, known[key], weights) if key in known else None,
            )
            for key, values in sampled.items()
        }

    key = ("statistics", election, demographic, None if plan is None else plan.tobytes())
    return ensemble.cached(key, measure, progress)


def _measure(totals: tuple[Floats, Floats] | None, iso: Floats | None, partisan: bool) -> dict[str, Floats]:
    measured = {}
    if totals is not None:
        measured = {f"rank{k}": shares for k, shares in enumerate(outcomes.ranked_shares(*totals).T, start=1)}
        measured["seats"] = outcomes.seats(*totals)
        if partisan:
            measured |= {
                "efficiency": outcomes.efficiency_gap(*totals),
                "median": outcomes.mean_median(*totals),
            }
    if iso is not None:
        measured["compactness"] = outcomes.mean_polsby_popper(iso)
    return measured
