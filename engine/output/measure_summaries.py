"""Sweeps, comparisons, reconstructions and alphabets as plain JSON objects: what their commands print."""

import math
from collections.abc import Sequence
from dataclasses import asdict

import numpy as np

from engine.analyses.alphabets import alphabet_fits, coverage_radius
from engine.analyses.comparison import (
    QUANTILES,
    Comparison,
    Weighed,
    difference,
    log_forests,
    mean_iso,
    plan_iso,
    score_bands,
)
from engine.analyses.reconstruction import distances, pairing_warning, reconstruct
from engine.analyses.shareless import shareless_warning
from engine.errors import InputError
from engine.messages import Message, Option
from engine.outcomes.distributions import SHARE_BIN
from engine.output.summaries import Summary, json_ready, setting_summary
from engine.pipeline import Library
from engine.progress import Progress, silent
from engine.settings.strata import Setting
from engine.workspace.alphabet_files import list_alphabets
from engine.workspace.sweep_files import SweepRecord


def sweep_summary(library: Library, sweep: SweepRecord, setting: Setting, progress: Progress = silent) -> Summary:
    runs = sweep.finished(library.workspace.runs(sweep.state))
    return comparison_summary(library, sweep.baseline, runs, setting, progress) | {
        "sweep": sweep.name,
        "design": asdict(sweep.design),
        "target_mean_iso": sweep.target and sweep.target.mean / library.state(sweep.state).districts,
        "calibration": [asdict(found) for found in sweep.calibrations],
    }


def comparison_summary(
    library: Library, baseline: str, runs: Sequence[str], setting: Setting, progress: Progress = silent
) -> Summary:
    comparison = Comparison.of(library, baseline, runs, setting, progress)
    weighed, own = comparison.weigh_all(), comparison.weigh(comparison.baseline.ensemble)
    summary: Summary = _heading(comparison) | {
        "baseline_mean_iso": mean_iso(own.ensemble),
        "quantiles": QUANTILES,
        "runs": [_run(comparison, one, own) for one in weighed],
        "differences": [
            vars(pair) | {"first": pair.first.name, "second": pair.second.name} for pair in comparison.differences()
        ],
    }
    summary["warnings"] += comparison.other_measures()
    summary["warnings"] += [f"{one.name} has not mixed: {'; '.join(one.flags)}." for one in weighed if one.flags]
    return dict(json_ready(summary))


def reconstruction_summary(
    library: Library, run: str, other: str, election: str | None, setting: Setting, progress: Progress = silent
) -> Summary:
    comparison = Comparison.of(library, run, [other], setting, progress)
    first, second = comparison.baseline.ensemble, comparison.runs[0]
    election = election or next(iter(first.state.elections), None)
    if election is None or election not in first.state.elections:
        known = ", ".join(first.state.elections) or Message("none. Add the state again with ", Option("votes"))
        raise InputError("Choose an election with ", Option("election"), ". This state has: ", known, ".")
    runs = [comparison.baseline.focused(setting, one) for one in (first, second)]
    found = reconstruct(comparison, second, *(one.ranked_votes(election, progress) for one in runs))
    summary: Summary = _heading(comparison) | {
        "other": other,
        "election": election,
        "bin": SHARE_BIN,
        "marginals": {"first": found.first, "second": found.second},
        "total_variation": distances(found.first, found.second),
        "chance_variation": found.chance,
        "rebuilt": [
            vars(one)
            | {"from_first": distances(found.first, one.ranks), "from_second": distances(found.second, one.ranks)}
            for one in found.rebuilt
        ],
    }
    summary["warnings"] += filter(None, [pairing_warning(first.record, second.record)])
    summary["warnings"] += filter(None, (shareless_warning(one, election, None, progress) for one in runs))
    return dict(json_ready(summary))


def alphabets_summary(
    library: Library, run: str, others: Sequence[str], letters: int | None, progress: Progress = silent
) -> Summary:
    analysis = library.analysis(run)
    return {
        "run": run,
        "alphabets": [asdict(one) | {"label": one.label} for one in list_alphabets(library.workspace, run)],
        "yardstick": coverage_radius(analysis, letters, progress),
        "fits": [asdict(fit) for fit in alphabet_fits(library, run, others, letters, progress)],
        "warnings": list(analysis.caveats(Setting()).values()),
    }


def _heading(comparison: Comparison) -> Summary:
    analysis, setting = comparison.baseline, comparison.setting
    return {
        "baseline": analysis.ensemble.record.name,
        **setting_summary(analysis, setting, analysis.ensemble, comparison.progress),
        "words": comparison.kept().words,
        "warnings": analysis.warnings(setting),
    }


def _run(comparison: Comparison, one: Weighed, baseline: Weighed) -> Summary:
    run, away = one.ensemble, difference(one, baseline)
    return {
        "name": one.name,
        **{key: run.record.measure.get(key) for key in ("gamma", "iso")},
        "measure": run.record.measure,
        "seed": run.record.sampler and run.record.sampler["seed"],
        "plans": run.record.plans,
        "mean_iso": mean_iso(run),
        "iso_bands": score_bands([run], plan_iso, comparison.progress),
        "log_forest_bands": score_bands([run], log_forests, comparison.progress),
        "spectral_gap": one.strata.spectral_gap,
        "gap_interval": one.gap_interval if math.isfinite(one.gap_interval[0]) else None,
        "z": one.strata.z,
        "z_intervals": one.intervals and one.intervals.z,
        "blocks": one.intervals and one.intervals.blocks,
        "uncovered": one.strata.uncovered,
        "sharpness": one.strata.sharpness,
        "fit": comparison.fit(run),
        "components": one.strata.components,
        "empty_strata": np.flatnonzero(one.strata.empty),
        "from_baseline": {"flux": away.flux, "z": away.z},
        "effective_samples": one.samples,
        "r_hat": one.r_hat,
        "mixed": not one.flags,
        "gap_grid": [
            {"eta": eta, "temperature": temperature, "spectral_gap": comparison.gap(run, eta, temperature)}
            for eta in comparison.etas
            for temperature in comparison.temperatures
        ],
    }
