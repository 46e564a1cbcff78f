"""What follows from a stored result of the sampler, for the commands and the page alike."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from engine import outcomes
from engine.arrays import Bools, Floats, Ints
from engine.geography import State
from engine.pipeline.cache import ResultCache
from engine.pipeline.ensemble import Ensemble
from engine.pipeline.library import Library
from engine.pipeline.sampler import stored_repeats
from engine.pipeline.statistics import statistics_of
from engine.progress import Progress, silent
from engine.stratified.intervals import mean_interval, probability_interval
from engine.stratified.question import TIE, Question, counts_of
from engine.stratified.word_chains import WordChains
from engine.workspace.result_files import ResultRecord, read_result


@dataclass(frozen=True)
class StratifiedOutcome:
    """A statistic under the plain measure, from word strata. Intervals are 95%."""

    mean: float
    interval: tuple[float, float] | None  # None if the statistic never varied, which says nothing of its error
    reference: float | None  # the reference plan's value
    percentile: float | None  # of that plan, from 0 to 100; None if some repeat saw plans on one side of it only
    percentile_interval: tuple[float, float] | None


def result_summary(record: ResultRecord) -> dict[str, Any]:
    """The keys of the estimate, among those of the record."""
    facts = {"name": record.name, "title": record.title, "state": record.state, "run": record.run}
    work = {"steps": record.steps, "cpu_seconds": record.cpu_seconds}
    warnings = [*(f"Not converged. {doubt}" for doubt in record.estimate["doubts"])]
    warnings += record.asked.get("caveats", {}).values()
    return {**record.estimate, **facts, "asked": record.asked, **asdict(record.design), **work, "warnings": warnings}


def words_summary(
    library: Library, record: ResultRecord, election: str | None, demographic: str | None, progress: Progress = silent
) -> dict[str, Any]:
    state = library.state(record.state)
    enacted = state.enacted.assignment if state.enacted else None
    found = word_outcomes(library, record, enacted, election, demographic, progress)
    described = {key: asdict(outcome) for key, outcome in found.items()}
    return result_summary(record) | {"election": election, "demographic": demographic, "outcomes": described}


def counted_or_first(state: State, election: str | None, demographic: str | None) -> str | None:
    """The election to report on: the one named, else the state's first unless a group is named."""
    if election is None and demographic is None:
        return next(iter(state.elections), None)
    counts_of(state, election, demographic)
    return election


def word_outcomes(
    library: Library,
    record: ResultRecord,
    reference: Ints | None,
    election: str | None,
    demographic: str | None,
    progress: Progress = silent,
) -> dict[str, StratifiedOutcome]:
    """Every statistic of the Outcomes tab, by its key there. Empty unless the result has converged."""

    def measure(progress: Progress) -> dict[str, StratifiedOutcome]:
        newest, arrays = read_result(library.workspace, record.name)
        if not newest.estimate["converged"]:
            return {}
        run, state, by_repeat = library.workspace.run_record(record.run or ""), library.state(record.state), []
        for repeat, chains in enumerate(stored_repeats(WordChains, newest, arrays)):
            plans = chains.counted().reshape(-1, state.graph.precincts)
            sample = Ensemble(run, state, plans, arrays[f"weights/{repeat}"], ResultCache(0))
            by_repeat.append(statistics_of(sample, reference, election, demographic, progress))
        found = {}
        for key, first in by_repeat[0].items():
            means = np.array([[statistics[key].mean] for statistics in by_repeat])
            if np.isfinite(means).all():
                shares = [place.percentile / 100 if (place := one[key].standing) else 0 for one in by_repeat]
                found[key] = _outcome(means, first.reference, np.array(shares)[:, None])
        return found

    plan = None if reference is None else reference.tobytes()
    return library.results.get((record.name, record.created, election, demographic, plan), measure, progress)


def far_plans(library: Library, record: ResultRecord) -> tuple[Ints, Floats, Bools]:
    """A tail's plan from each repeat, its statistic to within a cell, and whether it lies beyond the threshold."""
    far = read_result(library.workspace, record.name, "far/")[1]
    return far["plans"], Question(**record.asked).value_at(far["cells"] + 0.5), far["cells"] >= 0


def district_in_question(state: State, question: Question, plan: Ints) -> Bools | None:
    """[P]: the plan's district of the rank that was asked about, if one was."""
    if question.rank is None:
        return None
    counts = counts_of(state, question.election, question.demographic)
    shares = outcomes.district_shares(*outcomes.district_totals(plan[None], state.districts, counts)[0].T)
    return np.asarray(plan == np.argsort(shares)[question.rank - 1])


def plain_tail(ensemble: Ensemble, question: Question, thresholds: Floats, progress: Progress = silent) -> Floats:
    """The share of a run's plans beyond each threshold, with the question's side and its rule for ties."""
    values = statistics_of(ensemble, None, question.election, question.demographic, progress)[question.statistic].values
    defined = np.isfinite(values)
    weights = None if ensemble.weights is None else ensemble.weights[defined]
    edges = question.sign * np.asarray(thresholds) + (-TIE if question.or_equal else TIE)
    return outcomes.mean(1.0 * (question.sign * values[defined, None] >= edges), weights)


def _outcome(means: Floats, reference: float | None, shares: Floats) -> StratifiedOutcome:
    mean, low, high = (float(end[0]) for end in mean_interval(means))
    interval = (low, high) if np.ptp(means) > TIE else None
    if not ((shares > TIE) & (shares < 1 - TIE)).all():
        return StratifiedOutcome(mean, interval, reference, None, None)
    percentile, *ends = (100 * float(end[0]) for end in probability_interval(shares))
    return StratifiedOutcome(mean, interval, reference, percentile, (ends[0], ends[1]))
