"""A setting, its fit and its region as plain JSON objects, for the summaries of several commands."""

import math
from typing import Any

from engine.analyses.fits import assess_fit, likeness, share_held
from engine.analyses.places import region_cut
from engine.pipeline.analysis import Analysis
from engine.pipeline.ensemble import Ensemble
from engine.pipeline.setting import Setting
from engine.progress import Progress


def setting_summary(analysis: Analysis, setting: Setting, run: Ensemble, progress: Progress) -> dict[str, Any]:
    """The setting as used. What is said of the region's plans is of `run`."""
    used = analysis.definite(setting, progress)
    return {
        "method": "fitted" if used.is_fitted else "cover",
        "letters": used.letters,
        "alphabet": used.alphabet,
        "beam": None if used.is_fitted else used.beam,
        "eta": used.eta,
        "temperature": used.temperature,
        "region": _region(analysis, setting, run, progress),
    }


def fit_summary(analysis: Analysis, setting: Setting, run: Ensemble, progress: Progress) -> dict[str, Any]:
    fit = assess_fit(analysis, setting, run, progress)
    return {
        "fit": fit.fit,
        "fit_one_word": fit.one_word,
        "fit_ceiling": fit.ceiling,
        "explained": {key: _known(share) for key, share in fit.explained.items()},
        "explained_by_chance": _known(fit.explained_by_chance),
    }


def _region(analysis: Analysis, setting: Setting, run: Ensemble, progress: Progress) -> dict[str, Any] | None:
    if (region := analysis.region(setting)) is None:
        return None
    within = analysis.focused(setting, run)
    found = {
        name: likeness(analysis, setting, plan.assignment, run, progress).stated
        | region_cut(run, region, plan.assignment, progress).stated
        for name, plan in run.state.reference_plans.items()
    }
    return {
        "name": region.name,
        "counties": list(region.counties),
        "files": dict(region.files),
        "precincts": int(region.inside.sum()),
        "population": region.population(run.state),
        "districts": within.districts,
        "held": share_held(within, progress),
        "usual_pieces": region_cut(run, region, None, progress).stated["usual_pieces"],
        "references": found,
    }


def _known(value: float) -> float | None:
    return value if math.isfinite(value) else None
