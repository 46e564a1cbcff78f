"""Compares a reference plan with a run precinct by precinct, for one election or group."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.analyses.statistics import plan_key
from engine.arrays import Bools, Floats, Ints
from engine.geography.region import Region
from engine.geography.towns import Towns, towns_of
from engine.outcomes import district_shares, district_totals
from engine.outcomes.statistics import SWING, win_chances
from engine.pipeline import Analysis, Ensemble, Library
from engine.places.departures import Departure, departures
from engine.places.expectation import Expectation, expectation
from engine.places.flags import FEWEST_SAMPLES, ORDINARY, NullScores, null_scores
from engine.places.pieces import Cut, cuts
from engine.places.seats import seat_parts
from engine.progress import Progress, silent
from engine.settings.strata import Setting
from engine.stratified.question import counts_of
from engine.words.weights import checked_weights


@dataclass(frozen=True, eq=False)
class Places:
    shares: Floats  # [M, I] by label
    expected: Expectation
    null: NullScores
    plan_share: Floats  # [P]; NaN throughout without a plan
    scores: Floats  # [P]
    departures: list[Departure]

    @property
    def flagged(self) -> Bools:
        return self.null.flags(self.scores)

    @property
    def difference(self) -> Floats:
        return self.plan_share - self.expected.mean

    @property
    def caveats(self) -> dict[str, str]:
        if self.null.can_flag:
            return {}
        if len(np.unique(self.shares[np.isfinite(self.shares)])) < 2:
            meaning = (
                "Every district of every plan has the same share, as in an uncontested race, so no place can stand out."
            )
            return {"nothing to compare": meaning}
        size = f"its effective sample size is {int(self.null.effective_plans):,}, and a flag needs {FEWEST_SAMPLES}"
        cause = size if self.null.effective_plans else "its plans are too few, or too alike, to assess"
        return {"too short for flags": f"This run is too short to support a flag, so no place is judged: {cause}."}


def places_of(
    run: Ensemble,
    plan: Ints | None,
    election: str | None,
    demographic: str | None = None,
    progress: Progress = silent,
    *,
    swing: float = SWING,
) -> Places:
    """Compares the plan with the run in each precinct. It uses whole plans, even for a run within a region."""
    run, state = run.whole, run.state
    counts = counts_of(state, election, demographic)

    def find(progress: Progress) -> Places:
        totals = run.votes(election, progress) if election is not None else run.people(demographic or "", progress)
        shares, weights, own = district_shares(*totals), weights_of(run), np.full(len(counts), np.nan)
        if plan is not None:
            by_district = district_shares(*district_totals(plan[None], state.districts, counts)[0].T)
            own = by_district[plan]
        expected = expectation(run.plans, shares, weights, own, progress)
        people, chains = state.graph.population, run.record.stretches
        judged = (counts[:, 1] > 0) & ~run.fixed_precincts()  # Where all plans are alike, any difference looks extreme.
        null = run.cached(
            ("null scores", election, demographic),
            lambda p: null_scores(run.plans, shares, weights, people, judged, chains, p),
            progress,
        )
        if plan is None:
            return Places(shares, expected, null, own, np.full(len(own), ORDINARY), [])
        moved = None
        if election is not None:
            sampled, in_plan = win_chances(shares, swing), win_chances(by_district, swing)
            moved = seats_moved(run, (election, swing), sampled, plan, in_plan, progress)
        county = state.areas.of_precinct if state.areas else None
        found = departures(state.graph, plan, own, expected, null, seats=moved, county=county)
        return Places(shares, expected, null, own, null.scores(plan, expected, people), found)

    return run.cached(("places", election, demographic, swing, plan_key(plan)), find, progress)


def seats_moved(
    run: Ensemble, key: Hashable, sampled: Floats, plan: Ints, own: Floats, progress: Progress = silent
) -> Floats:
    """[P] each precinct's part of the plan's expected seats, less its mean part in the run.

    The chances of a win are sampled[M, I] and own[I], and `key` tells their elections and swing.
    """
    people = run.state.graph.population
    usual = run.cached(
        ("seat parts", key), lambda p: seat_parts(run.plans, sampled, weights_of(run), people, p), progress
    )
    return seat_parts(plan[np.newaxis], own[np.newaxis], np.ones(1), people) - usual


def weights_of(run: Ensemble) -> Floats:
    return checked_weights(run.weights, len(run.plans))


def towns_in(run: Ensemble) -> Towns:
    return run.whole.cached(("towns", *run.state.units), lambda _: towns_of(run.state))


def towns_for(library: Library, state: str) -> Towns:
    """The same for a stored state, which need not have a run."""
    key = ("towns", (record := library.workspace.state_record(state)).fingerprint, record.added_units)
    return library.results.get(key, lambda _: towns_of(library.state(state)))


def region_cut(run: Ensemble, region: Region, plan: Ints | None, progress: Progress = silent) -> Cut:
    """How the plan and the run cut a region."""
    state, area = run.state, (~region.inside).astype(np.int64)

    def find(progress: Progress) -> Cut:
        return cuts(run.plans, state.districts, weights_of(run), area, state.graph.population, plan, progress)[0]

    return run.whole.cached(("cut", region.key, plan_key(plan)), find, progress)


def shares_around(run: Ensemble, places: Places, precinct: int) -> Floats:
    """Returns [M]: the share of the precinct's district in each plan."""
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
    """Returns a row for each precinct. An unknown number is NaN, and an unknown flag is None."""
    state, expected, null = run.state, places.expected, places.null
    known, counties = np.isfinite(places.plan_share), state.counties
    judged = known & null.judged & null.can_flag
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
        "chance_anywhere": np.where(judged, null.chance(places.scores), np.nan),
        "flagged": places.flagged.tolist() if known.any() and null.can_flag else [None] * len(known),
        "as_extreme": expected.as_extreme,
    }
