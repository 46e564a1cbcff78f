"""Whether fitted words hold on a second, independent run, and how far they are from the best possible."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.common import Row, add_large_state, kept_workspace
from engine.output.summaries import strata_summary
from engine.pipeline import Library, Setting
from engine.sampling import SamplerSettings
from engine.strata.fit import fit_of
from engine.words import fit_words, nearest_distances
from engine.workspace import Workspace, cluster_run, sample_run
from tests.oracles.fitted import best_mean_distance

# State, counties, m, and the fit that a prototype without refitted letters reached.
CASES = (
    ("AL", None, None, 0.797),
    ("SC", None, None, None),
    ("VA", None, None, 0.749),
    ("NC", None, None, 0.714),
    ("PA", None, None, None),
    ("AL", "Jefferson", 2, 0.733),
    ("NC", "Mecklenburg", 2, 0.765),
    ("NC", "Guilford,Forsyth", 3, 0.713),
    ("NC-Senate", "Mecklenburg", None, None),
)


def _runs(workspace: Workspace, state: str, plans: int, clustered: bool) -> tuple[str, str]:
    add_large_state(workspace, state)
    for seed in 1, 2:
        if not workspace.has_run(f"{state}-{seed}"):
            settings = SamplerSettings(plans, 20_000, tolerance=0.05 if "Senate" in state else 0.005, seed=seed)
            sample_run(workspace, state, f"{state}-{seed}", settings)
    if clustered:
        cluster_run(workspace, f"{state}-1")
    return f"{state}-1", f"{state}-2"


def _held_out(library: Library, first: str, second: str, setting: Setting, prototype: float | None) -> Row:
    own, other = (strata_summary(library, first, setting, run) for run in (None, second))
    variation = float(np.abs(np.subtract(own["z"], other["z"])).sum() / 2)
    analysis, plans = library.analysis(first, setting), library.ensemble(second).plans
    cut = replace(analysis.speller(setting), letters=analysis.tree(setting=setting).alphabet(own["letters"]).letters)
    unrefitted = fit_of(nearest_distances(cut, plans, fit_words(cut, analysis.plans, 24).words), None, cut.people)
    explained = other["explained"].get("E_20_PRES", next(iter(other["explained"].values())))
    region: dict[str, Any] = other["region"] or {}
    holds = other["components"] == 1 and not other["uncovered"] and variation <= 0.07
    holds &= bool(region) or (other["spectral_gap"] >= 0.15 and other["sharpness"] >= 0.4)
    return Row(
        first.removesuffix("-1") + (f", {region['name']}, m = {region['districts']}" if region else ""),
        f"fit {other['fit_one_word']:.3f}, {other['fit']:.3f}, {other['fit_ceiling']:.3f}; explained {explained:.2f}; "
        f"T {other['temperature']:g}, gap {other['spectral_gap']:.2f}, sharpness {other['sharpness']:.2f}, "
        f"TV {variation:.3f}",
        f"letters as cut: {unrefitted:.3f}",
        target="one piece, TV ≤ 0.07"
        + ", gap ≥ 0.15, sharpness ≥ 0.4" * (not region)
        + (f", fit ≥ {prototype}" if prototype else ""),
        met=holds and other["fit"] >= (prototype or 0),
    )


def _against_brute_force(library: Library, run: str, quick: bool) -> Row:
    """Regions of one county each, with alphabets small enough to try every set of words."""
    ensemble, shortfalls = library.ensemble(run), []
    counties = ensemble.state.counties
    assert counties
    largest = np.argsort(-np.bincount(counties.of_precinct, ensemble.state.graph.population))
    for county in largest[: 2 if quick else 8]:
        for kept, letters in (2, 9), (3, 7):
            setting = Setting(letters, region=counties.codes[county], region_districts=kept)
            speller, plans = library.analysis(run, setting).speller(setting), ensemble.plans[::10]
            for count in 1, 2, 3, 4:
                best = best_mean_distance(speller.costs(plans).tolist(), [1] * len(plans), count)
                ours = fit_words(speller, plans, count).distances.min(axis=1).mean()
                shortfalls.append((ours - best) / 2 / speller.people)
    exact = int((np.array(shortfalls) < 1e-12).sum())
    return Row(
        f"{len(shortfalls)} small regional cases against brute force",
        f"the best in {exact}; fit short by {np.mean(shortfalls):.5f} on average, {max(shortfalls):.5f} at most",
    )


def measure(quick: bool = False) -> Iterator[Row]:
    workspace = kept_workspace("large-quick" if quick else "large")
    library, plans = Library(workspace), 200 if quick else 2000
    for state, counties, kept, prototype in CASES:
        first, second = _runs(workspace, state, plans, clustered=counties is None)
        yield _held_out(library, first, second, Setting(words=24, region=counties, region_districts=kept), prototype)
    yield _against_brute_force(library, "AL-1", quick)
