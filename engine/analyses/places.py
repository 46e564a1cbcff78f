"""A run seen from each precinct, for one election or group, beside a reference plan."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.outcomes import district_shares, district_totals
from engine.pipeline.analysis import Analysis
from engine.pipeline.ensemble import Ensemble
from engine.pipeline.setting import Setting
from engine.places.departures import Departure, departures
from engine.places.expectation import Expectation, expectation
from engine.places.flags import FEWEST_SAMPLES, ORDINARY, Yardstick, yardstick
from engine.progress import Progress, silent
from engine.stratified.question import counts_of
from engine.words.weights import checked_weights


@dataclass(frozen=True, eq=False)
class Places:
    shares: Floats  # [M, I] by label
    expected: Expectation
    judge: Yardstick
    plan_share: Floats  # [P]; NaN throughout without a plan
    scores: Floats  # [P]
    departures: list[Departure]

    @property
    def flagged(self) -> Bools:
        return self.judge.flags(self.scores)

    @property
    def difference(self) -> Floats:
        return self.plan_share - self.expected.mean

    @property
    def caveats(self) -> dict[str, str]:
        meaning = (
            f"This run is too short to support a flag, so nothing is flagged: its {len(self.shares):,} plans are worth "
            f"about {int(self.judge.effective_plans):,} independent ones, and a flag needs {FEWEST_SAMPLES}."
        )
        return {} if self.judge.can_flag else {"too short for flags": meaning}


def places_of(
    run: Ensemble, plan: Ints | None, election: str | None, demographic: str | None = None, progress: Progress = silent
) -> Places:
    """Always of whole plans, even for a run within a region."""
    run, state = run.whole, run.state
    counts = counts_of(state, election, demographic)

    def find(progress: Progress) -> Places:
        totals = run.votes(election, progress) if election is not None else run.people(demographic or "", progress)
        shares, weights, own = district_shares(*totals), weights_of(run), np.full(len(counts), np.nan)
        if plan is not None:
            own = district_shares(*district_totals(plan[None], state.districts, counts)[0].T)[plan]
        expected = expectation(run.plans, shares, weights, own, progress)
        people, chains = state.graph.population, run.record.stretches
        judge = run.cached(
            ("yardstick", election, demographic),
            lambda p: yardstick(run.plans, shares, weights, people, counts[:, 1] > 0, chains, p),
            progress,
        )
        if plan is None:
            return Places(shares, expected, judge, own, np.full(len(own), ORDINARY), [])
        found = departures(state.graph, plan, own, expected, judge)
        return Places(shares, expected, judge, own, judge.scores(plan, expected, people), found)

    return run.cached(("places", election, demographic, None if plan is None else plan.tobytes()), find, progress)


def weights_of(run: Ensemble) -> Floats:
    return checked_weights(run.weights, len(run.plans))


def shares_around(run: Ensemble, places: Places, precinct: int) -> Floats:
    """[M] the share of the precinct's district."""
    return np.asarray(places.shares[np.arange(len(run.plans)), run.plans[:, precinct]])


def likely_letters(analysis: Analysis, setting: Setting, precinct: int, progress: Progress = silent) -> Floats:
    """[K] how often each letter spells the precinct's district, in the plans' own best words.

    Within a region they add up to less than 1 where that district is not always among the region's.
    """
    run, spelling = analysis.focused(setting), analysis.spelling(setting, progress=progress)
    labels = run.cached("labels", lambda p: analysis.speller(setting, p).labels(run.plans).astype(np.uint8), progress)
    plans, slots = np.nonzero(labels == run.plans[:, precinct, None])
    weights = weights_of(run)
    return np.bincount(spelling.letters[plans, slots], weights[plans], analysis.letter_count(setting)) / weights.sum()


def precinct_table(run: Ensemble, places: Places) -> dict[str, Any]:
    """What is unknown is NaN, or None for a flag."""
    state, expected, judge = run.state, places.expected, places.judge
    known, counties = np.isfinite(places.plan_share), state.counties
    judged = known & judge.judged & judge.can_flag
    return {
        "id": state.ids,
        "name": state.names,
        **({"county": [counties.names[county] for county in counties.of_precinct]} if counties else {}),
        "population": state.graph.population,
        "mean_share": expected.mean,
        "sd_share": expected.spread,
        "chance_above_half": expected.above_half,
        "plan_share": places.plan_share,
        "difference": places.difference,
        "percentile": expected.percentile,
        "chance_anywhere": np.where(judged, judge.chance(places.scores), np.nan),
        "flagged": places.flagged.tolist() if known.any() else [None] * len(known),
    }
