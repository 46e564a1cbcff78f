"""Compares runs of one state by weighing each of them on the strata of a baseline run."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from engine.analyses.fits import nearest_words_of
from engine.analyses.mixing import ENOUGH_SAMPLES, HIGHEST_R_HAT, assess_mixing, written_r_hat
from engine.arrays import Floats
from engine.measures.bootstrap import FEWEST_BLOCKS, TIMES_A_BLOCK, Intervals, block_bootstrap, effective_samples
from engine.measures.embedding import Embedding, embed, landmarks_of
from engine.outcomes import mean
from engine.outcomes.table import STATISTICS
from engine.pipeline import Analysis, Ensemble, Library
from engine.progress import Progress, silent
from engine.sampling import log_tree_counts
from engine.settings.strata import DEFAULT_TEMPERATURE, Setting
from engine.settings.terms import OTHER_TERMS, TERMS
from engine.strata import Strata, stratify
from engine.strata.fit import fit_of
from engine.wording import in_a_row
from engine.words import Cover, FittedWords, Neighbourhoods
from engine.workspace import RunRecord
from engine.workspace.evaluation_files import cover_digest, read_evaluation

QUANTILES = (0.01, 0.10, 0.25, 0.50, 0.75, 0.90, 0.99)
"""The ends of the middle 98%, 80% and 50%, and the median."""

Score = Callable[[Ensemble, Progress], Floats | None]
"""A number for each plan of a run."""


@dataclass(frozen=True, eq=False)
class Weighed:
    """One run, weighed on the baseline's strata."""

    ensemble: Ensemble
    strata: Strata  # without φ
    samples: float  # its effective sample size, for its slowest series; NaN if unknown
    r_hat: float  # the highest, against the compared runs of the same measure; NaN if there are none
    intervals: Intervals | None  # None if the chain is too short for intervals

    @property
    def name(self) -> str:
        return self.ensemble.record.name

    @property
    def gap_interval(self) -> tuple[float, float]:
        return self.intervals.gap if self.intervals else (math.nan, math.nan)

    @property
    def flags(self) -> list[str]:
        """Each reason to think that the chain has not mixed."""
        flags = []
        if math.isnan(self.samples):
            flags.append("too short or too constant to judge")
        elif self.samples < ENOUGH_SAMPLES:
            refusal = "" if self.intervals else f" (an interval needs {TIMES_A_BLOCK * FEWEST_BLOCKS})"
            flags.append(f"an effective sample size of only {int(self.samples):,}{refusal}")
        if self.r_hat > HIGHEST_R_HAT:
            flags.append(
                f"R-hat {written_r_hat(self.r_hat)} with the runs of other seeds, any of which may be at fault"
            )
        return flags


@dataclass(frozen=True, eq=False)
class Difference:
    """How two runs differ. Each noise is the root mean square difference from sampling alone, or NaN if unknown."""

    first: Weighed
    second: Weighed
    flux: float  # ‖F_A − F_B‖, Frobenius, over the rows of the strata that both reach
    flux_noise: float
    z: float  # ‖z_A − z_B‖₂
    z_noise: float
    rows_left_out: int


@dataclass(frozen=True, eq=False)
class Comparison:
    """Each method computes only what is neither cached nor stored by a sweep."""

    library: Library
    baseline: Analysis
    setting: Setting
    runs: Sequence[Ensemble]
    progress: Progress = silent

    @classmethod
    def of(
        cls, library: Library, baseline: str, runs: Sequence[str], setting: Setting, progress: Progress = silent
    ) -> "Comparison":
        records = in_order(map(library.workspace.run_record, set(runs)))
        analysis, ensembles = library.analysis(baseline, setting), [library.ensemble(record.name) for record in records]
        for ensemble in ensembles:
            analysis.check_same_state(ensemble)
        return cls(library, analysis, setting, ensembles, progress)

    @property
    def etas(self) -> Sequence[float | None]:
        """The radii to compare at. Fitted words have no radius, so for them this is [None]."""
        return [None] if self.setting.is_fitted else self.baseline.eta_grid(self.setting, self.progress)

    @property
    def temperature(self) -> float:
        return self.baseline.temperature(self.setting, self.progress)

    @property
    def temperatures(self) -> list[float]:
        """The paper's 0, 10 and 20, scaled to the setting's T."""
        return [multiple * (self.temperature or DEFAULT_TEMPERATURE) for multiple in range(3)]

    def kept(self, eta: float | None = None) -> Cover | FittedWords:
        return self.baseline.kept(replace(self.setting, eta=eta or self.setting.eta), self.progress)

    def strata(self, run: Ensemble, eta: float | None = None, temperature: float | None = None) -> Strata:
        """Returns the run's strata with φ, by default at the setting's η and T. They are not cached."""
        near, people = self._neighbourhoods(run, eta), self.kept(eta).speller.people
        return stratify(near, people, self.temperature if temperature is None else temperature, run.weights)

    def gap(self, run: Ensemble, eta: float | None, temperature: float) -> float | None:
        key = ("carried gap", cover_digest(self.kept(eta)), temperature)
        return run.cached(key, lambda _: self.strata(run, eta, temperature).spectral_gap, self.progress)

    def fit(self, run: Ensemble) -> float:
        distances = nearest_words_of(self.baseline, self.setting, run, self.progress)[1]
        return fit_of(distances, run.weights, self.kept().speller.people)

    def weigh(self, run: Ensemble) -> Weighed:
        election = next(iter(run.state.elections), None)
        same_measure = [
            other for other in self.runs if other is not run and other.record.shares_measure_with(run.record)
        ]
        mixing = assess_mixing(run, same_measure, election, self.progress)
        used = np.array(mixing.series) != STATISTICS["expected_seats"].label  # No figure of a sweep rests on them.

        def resample(progress: Progress) -> tuple[Strata, float, Intervals | None]:
            strata = self.strata(run)
            samples = float(np.fmin.reduce([*mixing.effective_samples[used], effective_samples(strata)]))
            return replace(strata, phi=None, weights=None), samples, block_bootstrap(strata, samples, progress)

        key = ("carried", cover_digest(self.kept()), self.temperature)
        strata, samples, intervals = run.cached(key, resample, self.progress)
        r_hat = math.nan if mixing.r_hat is None else float(np.fmax.reduce(mixing.r_hat[used]))
        return Weighed(run, strata, float(np.floor(samples)), r_hat, intervals)

    def weigh_all(self) -> list[Weighed]:
        weighed = []
        for run in self.runs:
            for eta in self.etas:  # Do this now, before the next run's beams push this run's out of the cache.
                self._neighbourhoods(run, eta)
            weighed.append(self.weigh(run))
        return weighed

    def differences(self) -> list[Difference]:
        """Compares each pair of separate chains whose stated measures are the same, or are both unknown."""
        return [
            difference(first, second)
            for first, second in combinations(self.weigh_all(), 2)
            if first.ensemble.record.measure == second.ensemble.record.measure
            and OTHER_TERMS not in first.ensemble.record.measure
            and first.ensemble.record.chain != second.ensemble.record.chain
        ]

    def other_measures(self) -> list[str]:
        """Says which runs differ from the baseline's measure in more than γ and the iso weight that offsets it."""
        base, names = self.baseline.ensemble.record, dict[str, list[str]]()
        for run in self.runs:
            if differing := _differing(base, run.record):
                names.setdefault(in_a_row(differing), []).append(run.record.name)
        return [
            f"{in_a_row(runs)} {'is' if len(runs) == 1 else 'are'} of another measure than the baseline {base.name}, "
            f"with {differing}. Longer chains will not remove the differences that come from this."
            for differing, runs in names.items()
        ]

    def embedding(self) -> Embedding:
        """Returns the embedding of districts. Its landmarks are the baseline's, so adding runs does not move it."""
        own = self.baseline.ensemble
        state = own.state
        return own.cached(
            "embedding", lambda _: embed(landmarks_of(own.plans, state.districts), state.graph.population)
        )

    def places(self, run: Ensemble) -> Floats:
        """[M, I, 2]: every district of the run in the embedding."""
        key = ("places", self.baseline.ensemble.record.fingerprint)
        return run.cached(key, lambda p: self.embedding().place_plans(run.plans, run.state.districts, p), self.progress)

    def _neighbourhoods(self, run: Ensemble, eta: float | None) -> Neighbourhoods:
        cover = self.kept(eta)
        if run.record.fingerprint == self.baseline.ensemble.record.fingerprint:
            return cover.neighbourhoods

        def find(progress: Progress) -> Neighbourhoods:
            stored = read_evaluation(self.library.workspace, run.record, cover)
            return stored or self.baseline.assign(self.setting, run, cover, progress)

        return run.cached(("neighbourhoods", cover_digest(cover)), find, self.progress)


def _differing(base: RunRecord, run: RunRecord) -> list[str]:
    """Leaves out what an imported run does not state."""
    ours, theirs = base.measure, run.measure
    numbers = {"iso": "an iso weight of {:g} in place of {:g}", "tolerance": "a tolerance of {:.2%} in place of {:.2%}"}
    if ours.get("gamma") != theirs.get("gamma"):
        del numbers["iso"]
    stated = (key for key in numbers if key in ours and key in theirs and ours[key] != theirs[key])
    found = [numbers[key].format(theirs[key], ours[key]) for key in stated]
    if ours and theirs and any(ours.get(key) != theirs.get(key) for key in (*TERMS, OTHER_TERMS)):
        found.append("other weights or rules")
    return found


def difference(first: Weighed, second: Weighed) -> Difference:
    one, other = first.strata, second.strata
    both = ~(one.empty | other.empty)  # An empty stratum's row of F is a convention, not an estimate.
    flux_noise = z_noise = math.nan
    if first.intervals and second.intervals:
        flux_noise = math.sqrt((first.intervals.flux_variance + second.intervals.flux_variance)[both].sum())
        z_noise = math.sqrt(first.intervals.z_variance + second.intervals.z_variance)
    flux = float(np.sqrt(((one.flux - other.flux)[both] ** 2).sum())) if both.any() else math.nan
    z = float(np.sqrt(((one.z - other.z) ** 2).sum()))
    return Difference(first, second, flux, flux_noise, z, z_noise, int((~both).sum()))


def plan_iso(run: Ensemble, progress: Progress = silent) -> Floats | None:
    """[M]: the mean iso score of a plan's districts. None without areas."""
    return None if (iso := run.iso(progress)) is None else iso.mean(axis=1)


def log_forests(run: Ensemble, progress: Progress = silent) -> Floats:
    """[M]: the log of a plan's number of spanning forests, which is -inf for a plan in pieces."""
    graph, districts = run.state.graph, run.state.districts
    return run.cached("log forests", lambda p: log_tree_counts(graph, run.plans, districts, p).sum(axis=1), progress)


def score_bands(runs: Sequence[Ensemble], score: Score, progress: Progress = silent) -> Floats | None:
    """Returns the `QUANTILES` of a score, giving each run equal weight. Plans without a finite score are left out."""
    values, weights = [], []
    for run in runs:
        if (scores := score(run, progress)) is not None:
            weight = (np.ones(len(scores)) if run.weights is None else run.weights) * np.isfinite(scores)
            values.append(scores[weight > 0])
            weights.append(weight[weight > 0] / (weight.sum() or 1))
    if not sum(map(len, values)):
        return None
    return np.quantile(np.concatenate(values), QUANTILES, weights=np.concatenate(weights), method="inverted_cdf")


def mean_iso(run: Ensemble, progress: Progress = silent) -> float | None:
    scores = plan_iso(run, progress)
    return None if scores is None else float(mean(scores, run.weights))


def in_order(runs: Iterable[RunRecord]) -> list[RunRecord]:
    """Sorts runs by γ and then by seed, with unknown values last."""
    return sorted(
        runs, key=lambda run: (run.measure.get("gamma", math.inf), (run.sampler or {}).get("seed", math.inf), run.name)
    )
