"""Results as plain JSON objects: what the commands print."""

from dataclasses import asdict
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.outcomes import mean
from engine.pipeline.library import Library
from engine.pipeline.mixing import assess_mixing
from engine.pipeline.setting import Setting
from engine.pipeline.vocabulary import RankedWords
from engine.progress import Progress, silent
from engine.strata import diagnose
from engine.workspace import RunRecord
from engine.workspace.records import subsample_warning
from engine.workspace.result_files import list_results
from engine.workspace.sweep_files import list_sweeps

Summary = dict[str, Any]


def workspace_summary(library: Library) -> Summary:
    workspace = library.workspace
    return {
        "workspace": str(workspace.folder),
        "states": [asdict(record) for record in workspace.states()],
        "runs": [asdict(record) for record in workspace.runs()],
        "unfinished_runs": [asdict(run) for run in workspace.unfinished_runs()],
        "sweeps": [
            asdict(sweep) | {"runs": len(sweep.run_names), "finished": len(sweep.finished(workspace.runs()))}
            for sweep in list_sweeps(workspace)
        ],
        "results": [
            {"name": one.name, "title": one.title, "state": one.state, "converged": one.estimate["converged"]}
            for one in list_results(workspace)
        ],
        "warnings": workspace.problems(),
    }


def state_summary(library: Library, name: str) -> Summary:
    state = library.state(name)
    graph, enacted = state.graph, state.enacted
    populations = enacted and np.bincount(enacted.assignment, graph.population).astype(np.int64).tolist()
    return {
        "name": name,
        "title": state.title,
        "fictional": state.fictional,
        "precincts": graph.precincts,
        "edges": len(graph.edges),
        "population": graph.total_population,
        "districts": state.districts,
        "enacted_populations": populations,
        "enacted_districts": enacted and list(enacted.district_names),
        "reference_plans": {key: plan.title for key, plan in state.reference_plans.items()},
        "elections": {
            key: {"title": election.title, "dem": float(election.dem.sum()), "rep": float(election.rep.sum())}
            for key, election in state.elections.items()
        },
        "runs": [run.name for run in library.workspace.runs(name)],
        "notes": list(state.notes),
        "credits": list(state.credits),
        "sources": dict(state.sources),
    }


def record_summary(record: RunRecord) -> Summary:
    return {
        "name": record.name,
        "state": record.state,
        "plans": record.plans,
        "distinct_districts": record.distinct_districts,
        "clustered_districts": record.clustered_districts,
        "subsample": record.is_subsample,
        "weighted": record.weighted,
        "sampler": record.sampler,
        "source": record.source,
        "warnings": [*subsample_warning(record), *(record.source or {}).get("warnings", ())],
    }


def run_summary(library: Library, name: str, progress: Progress = silent) -> Summary:
    ensemble = library.ensemble(name)
    record, elections = ensemble.record, ensemble.state.elections
    iso = ensemble.iso(progress)
    mixing = assess_mixing(ensemble, library.fellow_runs(record), next(iter(elections), None), progress)
    return record_summary(record) | {
        "mean_ranked_iso": None if iso is None else _numbers(mean(np.sort(iso, axis=1), ensemble.weights)),
        "mean_ranked_share": {key: _numbers(means) for key, means in ensemble.mean_ranked_votes(progress).items()},
        "effective_samples": dict(zip(mixing.series, _numbers(mixing.effective_samples), strict=True)),
        "r_hat": None if mixing.r_hat is None else dict(zip(mixing.series, _numbers(mixing.r_hat), strict=True)),
        "warnings": [*record_summary(record)["warnings"], *mixing.warnings],
    }


def strata_summary(
    library: Library, run: str, setting: Setting, evaluate: str | None = None, progress: Progress = silent
) -> Summary:
    """With `evaluate`, the words are still those of `run`; z, flux, gap and uncovered are the other run's."""
    analysis = library.analysis(run)
    if evaluate is None:
        strata = analysis.strata(setting, progress)
    else:
        strata = analysis.evaluate(setting, library.ensemble(evaluate), progress)
    record, state = analysis.ensemble.record, analysis.ensemble.state
    vocabulary, cover = analysis.vocabulary(setting, progress), analysis.cover(setting, progress)
    plan = state.enacted
    return {
        "run": run,
        "evaluated_run": evaluate,
        "subsample": stored.subsample if (stored := analysis.stored(setting)) else record.is_subsample,
        "letters": analysis.letter_count(setting),
        "alphabet": setting.alphabet,
        "beam": setting.beam,
        "eta": cover.eta,
        "temperature": setting.temperature,
        "suggested_letters": analysis.tree().suggested_letters(state.districts),
        "dispersion": int(analysis.alphabet(setting).dispersion),
        "candidate_words": len(vocabulary.words),
        "words": cover.words.tolist(),
        "stage": cover.stage.tolist(),
        "radius": int(cover.radius),
        "core_share": float(cover.core_share),
        "z": strata.z.tolist(),
        "flux": strata.flux.tolist(),
        "spectral_gap": strata.spectral_gap,
        "components": int(strata.components),
        "empty_strata": np.flatnonzero(strata.empty).tolist(),
        "uncovered": float(strata.uncovered),
        "nearest_to_enacted": plan and _first(analysis.nearest_kept(setting, plan.assignment, progress)),
        "nearest_to_enacted_before_pruning": plan
        and _first(analysis.nearest_candidates(setting, plan.assignment, progress)),
        "nearest_to_references": {
            name: _first(analysis.nearest_kept(setting, reference.assignment, progress))
            for name, reference in state.reference_plans.items()
        },
        "findings": [
            {
                "kind": one.kind,
                "words": [int(s) for s in one.strata],
                "message": one.message,
                "advice": one.advice,
            }
            for one in diagnose(strata)
        ],
        "warnings": [*analysis.caveats(setting).values(), *_eta_warning(cover.eta)],
    }


def _eta_warning(eta: float) -> list[str]:
    """No plan is more than twice the population from a word."""
    return [f"η = {eta:g} is beyond every distance. η is a share: for 70%, give 0.7."] * (eta > 2)


def _first(ranked: RankedWords) -> Summary:
    return {"word": ranked.words[0].tolist(), "distance": int(ranked.values[0])}


def _numbers(values: Floats) -> list[float | None]:
    """JSON has no NaN."""
    return [float(value) if np.isfinite(value) else None for value in values]
