"""How well a setting's words describe a run, and where a reference plan stands among its plans."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from engine.analyses.places import weights_of
from engine.arrays import Ints
from engine.pipeline import Analysis, Ensemble
from engine.progress import Progress, silent
from engine.settings.strata import Setting
from engine.strata import Finding, Strata, diagnose
from engine.strata.findings import diagnose_fit
from engine.strata.fit import Fit, explained_by_chance, explained_variance, fit_of
from engine.words.nearest import nearest_of

_UNUSUAL = 0.95


@dataclass(frozen=True)
class Likeness:
    """How a plan compares with the sampled plans that have the same nearest word."""

    word: int
    distance: int
    share: float  # the weighted share of the run that has this nearest word
    plans: int  # the number of those plans
    nearer: float | None  # the share of those that lie nearer to it than this plan; None if they weigh nothing
    plan_pieces: int | None = None  # the pieces into which the plan cuts a region, not counting slivers
    word_pieces: tuple[float, ...] = ()  # the shares of a region's people in the word's letters, without slivers
    word_gap: float = 0.0  # the share of the region's people in none of those letters

    @property
    def cuts_alike(self) -> bool:
        return self.plan_pieces in (None, len(self.word_pieces))

    @property
    def is_remote(self) -> bool:
        """Whether the plan is unlike the word's own plans, so that their share says little of it."""
        return self.nearer is None or self.nearer > _UNUSUAL

    @property
    def stated(self) -> dict[str, Any]:
        return asdict(self) | {
            "word_pieces": list(self.word_pieces),
            "remote": self.is_remote,
            "cuts_alike": self.cuts_alike,
        }


def nearest_words_of(
    analysis: Analysis, setting: Setting, run: Ensemble, progress: Progress = silent
) -> tuple[Ints, Ints]:
    """Returns the nearest word [M] of each plan of a run of the state, and the exact distance D [M] to it."""
    if setting.is_fitted and run.record.fingerprint == analysis.ensemble.record.fingerprint:
        distances = analysis.fitted(setting, progress).distances
        return distances.argmin(axis=1), distances.min(axis=1)
    return _nearest_among(analysis, setting, run, analysis.kept(setting, progress).words, progress)


def assess_fit(analysis: Analysis, setting: Setting, run: Ensemble | None = None, progress: Progress = silent) -> Fit:
    """Returns the words' fit to the run that they came from, or to another. The analysis must not be a preview."""
    run, words = run or analysis.ensemble, analysis.kept(setting, progress).words

    def compute(progress: Progress) -> Fit:
        people, weights = analysis.speller(setting, progress).people, weights_of(run)
        nearest, distances = nearest_words_of(analysis, setting, run, progress)
        to_one = _nearest_among(analysis, setting, run, analysis.fitted_to(setting, 1, progress).words, progress)[1]
        to_own = analysis.spelling(setting, run, progress).distances.sum(axis=1)
        ranked = analysis.focused(setting, run).ranked_in_every_election(progress)
        explained = explained_variance(((shares, nearest[rows], weights[rows]) for rows, shares in ranked), len(words))
        return Fit(
            fit_of(distances, weights, people),
            fit_of(to_one, weights, people),
            fit_of(to_own, weights, people),
            dict(zip(run.state.elections, explained, strict=True)),
            explained_by_chance(nearest, weights),
        )

    return run.cached(("fit figures", analysis.alphabet_key(setting), words.tobytes()), compute, progress)


def fit_with(analysis: Analysis, setting: Setting, count: int, progress: Progress = silent) -> float:
    """The fit of `count` words in the setting's letters."""
    fitted = analysis.fitted_to(setting, count, progress)
    return fit_of(fitted.distances.min(axis=1), analysis.ensemble.weights, fitted.speller.people)


def findings_of(
    analysis: Analysis, setting: Setting, strata: Strata, run: Ensemble | None = None, progress: Progress = silent
) -> list[Finding]:
    """Diagnoses `strata`, which must be those of `run` at this setting."""
    if not setting.is_fitted:
        return diagnose(strata)
    fit = assess_fit(analysis, setting, run, progress)
    spare = analysis.fitted(setting, progress).spare(analysis.ensemble.weights)
    return [*diagnose_fit(strata, fit, spare, setting.region is not None), *diagnose(strata, fitted=True)]


def likeness(
    analysis: Analysis, setting: Setting, plan: Ints, run: Ensemble | None = None, progress: Progress = silent
) -> Likeness:
    run, kept = run or analysis.ensemble, analysis.kept(setting, progress)
    word, distance = (int(one[0]) for one in nearest_of(kept.speller.costs(plan[None]), kept.words))
    (nearest, distances), weights = nearest_words_of(analysis, setting, run, progress), weights_of(run)
    alike = nearest == word
    mass = float(weights[alike].sum())
    nearer = float(weights[alike & (distances < distance)].sum()) / mass if mass else None
    found = Likeness(word, distance, mass / float(weights.sum()), int(alike.sum()), nearer)
    if (region := analysis.region(setting)) is None:
        return found
    people = run.state.graph.population * region.inside
    letters = analysis.alphabet(setting, progress).letters[kept.words[word]]
    # Letters may overlap. A precinct then counts for the one that has most of the region, so the shares add up.
    letters = letters[np.argsort(-(letters @ people), kind="stable")]
    held = np.bincount(letters.argmax(axis=0), people * letters.any(axis=0))
    own, spelled = (region.real_pieces(run.state, pieces) for pieces in (np.bincount(plan, people), held))
    return replace(found, plan_pieces=len(own), word_pieces=spelled, word_gap=float(1 - held.sum() / people.sum()))


def share_held(run: Ensemble, progress: Progress = silent) -> float:
    """Returns the mean share of a region's people who live in its kept districts. `run` must be within a region."""
    assert run.focus
    people = run.focus.people.astype(np.float64)
    held = run.totals("held", people, people, progress)[0].sum(axis=1)
    return float(np.average(held, weights=run.weights) / people.sum())


def _nearest_among(
    analysis: Analysis, setting: Setting, run: Ensemble, words: Ints, progress: Progress
) -> tuple[Ints, Ints]:
    def compute(progress: Progress) -> tuple[Ints, Ints]:
        table = analysis.costs(setting, run, progress)
        parts = table.map(lambda _, costs: nearest_of(costs.astype(np.int64), words), "Measuring distances", progress)
        nearest, distances = (np.concatenate(column) for column in zip(*parts, strict=True))
        return nearest, distances

    return run.cached(("nearest words", analysis.alphabet_key(setting), words.tobytes()), compute, progress)
