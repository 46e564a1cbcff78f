"""Makes stored alphabets, and compares their fit with that of the plain cuts of the dendrogram."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.measures.adaptation import joined_pool, k_median, plan_fit, pruned_union
from engine.messages import Option
from engine.outcomes import mean
from engine.pipeline import Analysis, Ensemble, Library
from engine.progress import Progress, silent
from engine.settings.strata import Setting
from engine.workspace import Workspace, cluster_run
from engine.workspace.alphabet_files import (
    AlphabetRecord,
    check_new_alphabet,
    list_alphabets,
    write_alphabet,
)

Method = Literal["refine", "update", "pool"]
DEFAULT_PASSES = 10
DEFAULT_WITHIN = 0.25
COVERAGE_SHARE = 0.9
_MOST_PASSES = 1000


@dataclass(frozen=True)
class Recipe:
    """How to make an alphabet from a run's own."""

    method: Method
    others: Sequence[str] = ()  # the new runs of `update`, or the further runs of `pool`
    letters: int | None = None  # K of the cuts to start from
    start: str | None = None  # a stored alphabet to start from instead
    passes: int | None = None  # of K-median; by default ten, or none after pooling
    within: float = DEFAULT_WITHIN  # letters this near, as a share of a district's people, are pooled as one

    def check(self, workspace: Workspace, run: str, name: str) -> None:
        state = workspace.run_record(run).state
        check_new_alphabet(workspace, run, name)
        if self.method not in ("refine", "update", "pool"):
            raise InputError(f"There is no method {self.method!r}. Choose refine, update or pool.")
        if self.method == "refine" and self.others:
            raise InputError("Refining uses the run's own districts alone. To take in other runs, choose update.")
        if self.method != "refine" and not set(self.others) - {run}:
            raise InputError(f"To {self.method} an alphabet, name at least one other run of {state!r}.")
        for other in self.others:
            if workspace.run_record(other).state != state:
                raise InputError(f"The run {other!r} is not of the state {state!r}. Choose runs of one state.")
        if not 0 <= (self.passes or 0) <= _MOST_PASSES:
            raise InputError(f"Give from 0 to {_MOST_PASSES:,} K-median passes, not {self.passes}.")
        if not 0 <= self.within <= 2:
            raise InputError(f"Near-duplicates lie within 0 to 2 districts' people, such as 0.25, not {self.within}.")


@dataclass(frozen=True)
class Fit:
    """How well one alphabet suits one run."""

    alphabet: str | None  # None for a cut of the dendrogram
    letters: int
    run: str
    dispersion: float  # the mean distance from a district to its nearest letter, in people
    coverage: float  # the share of plans that have a word within the coverage radius


def make_alphabet(library: Library, run: str, name: str, recipe: Recipe, progress: Progress = silent) -> AlphabetRecord:
    """Makes an alphabet and stores it with `run`. Pooling first clusters any other run that needs it."""
    workspace = library.workspace
    recipe.check(workspace, run, name)
    analysis, others = library.analysis(run), [other for other in dict.fromkeys(recipe.others) if other != run]
    state, setting = analysis.ensemble.state, Setting(recipe.letters, alphabet=recipe.start)
    start, population = analysis.alphabet(setting, progress), state.graph.population
    stored = analysis.stored(setting)
    subsample = stored.subsample if stored else analysis.ensemble.record.is_subsample
    if (passes := recipe.passes) is None:
        passes = 0 if recipe.method == "pool" else DEFAULT_PASSES
    options = {"letters": len(start.letters), "start": recipe.start, "passes": passes}
    if recipe.method == "pool":
        alphabets = [start]
        for other in others:
            if workspace.run_record(other).clustered_districts is None:
                cluster_run(workspace, other, progress=progress)
            subsample |= workspace.run_record(other).is_subsample
            alphabets.append(library.analysis(other).alphabet(Setting(len(start.letters)), progress))
        start = pruned_union(alphabets, population, recipe.within * state.graph.total_population / state.districts)
        if len(start.letters) < state.districts:
            cause = f"Pruning leaves {len(start.letters)} letters, and a word needs {state.districts}."
            raise InputError(cause, " Lower ", Option("within"), ".")
    ensembles = [analysis.ensemble, *map(library.ensemble, others)]
    pool = joined_pool([ensemble.pool(progress) for ensemble in ensembles])
    alphabet, dispersions = k_median(pool, start, population, passes, progress)
    return write_alphabet(
        workspace,
        analysis.ensemble.record,
        name,
        alphabet,
        method=recipe.method,
        sources={ensemble.record.name: ensemble.record.fingerprint for ensemble in ensembles},
        options=options | ({"within": recipe.within} if recipe.method == "pool" else {}),
        subsample=subsample,
        districts=len(pool),
        dispersions=dispersions,
    )


def coverage_radius(analysis: Analysis, letters: int | None = None, progress: Progress = silent) -> int:
    """Returns the coverage radius, within which the plain cut at K = `letters` covers 90% of its run by weight."""
    ensemble = analysis.ensemble
    distances = fit_of(analysis, Setting(letters), ensemble, progress)[1]
    return int(np.quantile(distances, COVERAGE_SHARE, weights=ensemble.weights, method="inverted_cdf"))


def alphabet_fits(
    library: Library, run: str, others: Sequence[str] = (), letters: int | None = None, progress: Progress = silent
) -> list[Fit]:
    """Returns the fit to `run` and `others` of each stored alphabet of `run`, and of plain cuts of the same sizes."""
    analysis = library.analysis(run)
    stored, leaves = list_alphabets(library.workspace, run), analysis.leaves(Setting())
    sizes = {analysis.letter_count(Setting(letters)), *(min(record.letters, leaves) for record in stored)}
    settings = [*map(Setting, sizes), *(Setting(alphabet=record.name) for record in stored)]
    radius, fits = coverage_radius(analysis, letters, progress), []
    ensembles = [library.ensemble(name) for name in dict.fromkeys([run, *others])]
    for setting in sorted(settings, key=analysis.letter_count):
        for ensemble in ensembles:
            analysis.check_same_state(ensemble)
            to_letters, to_word = fit_of(analysis, setting, ensemble, progress)
            figures = (float(mean(values, ensemble.weights)) for values in (to_letters, 1.0 * (to_word <= radius)))
            fits.append(Fit(setting.alphabet, analysis.letter_count(setting), ensemble.record.name, *figures))
    return fits


def fit_of(analysis: Analysis, setting: Setting, ensemble: Ensemble, progress: Progress) -> tuple[Floats, Ints]:
    """`plan_fit` of a run's plans to the setting's letters."""
    key = ("fit", analysis.alphabet_key(setting))
    return ensemble.cached(key, lambda p: plan_fit(analysis.speller(setting, p), ensemble.plans, p), progress)
