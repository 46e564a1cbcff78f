"""Which runs are compared, whether calibration made them alike, and how well the letters fit them."""

from dataclasses import replace

import numpy as np

from dashboard.plots import comparisons
from dashboard.plots.axes import Axes, spanning
from dashboard.state.scene import Scene
from dashboard.text.markup import badge, choice, command, joined, menu, table, tag
from dashboard.text.phrases import figure, people, terms_in_words
from dashboard.views.compared import (
    CLOUD_HEIGHT,
    HEIGHT,
    GammaAxis,
    chosen_sweep,
    compared_records,
    compared_runs,
    groups_of,
    picking,
)
from dashboard.views.pictures import Chart, Key, Picture, Text, placeholder
from engine.analyses.alphabets import fit_of
from engine.analyses.comparison import QUANTILES, Score, in_order, log_forests, plan_iso, score_bands
from engine.arrays import Floats
from engine.pipeline import Ensemble
from engine.progress import Progress
from engine.wording import plural
from engine.workspace.sweep_files import list_sweeps


def overview(scene: Scene) -> Picture:
    workspace, sweep, records = scene.library.workspace, chosen_sweep(scene), compared_records(scene)
    names, stored = [run.name for run in records], in_order(workspace.runs(scene.choices.state))
    if not sweep and len(stored) < 2:
        return placeholder(
            "Do this run's strata suit other measures and other seeds? A sweep samples them to find out. "
            "A small one makes six short runs in a minute or two, for a rough look. The form below makes more.",
            command("Start a small sweep", "small-sweep", scene.choices.run, "button"),
        )
    sweeps = {f"sweep:{one.name}": one.name for one in list_sweeps(workspace, scene.choices.state)}
    options = {"Sweeps": sweeps, "": {picking(names): "Pick runs one by one"}}
    controls = menu("compare", "What to compare", options, f"sweep:{sweep.name}" if sweep else picking(names))
    if sweep:
        design, missing = sweep.design, len(sweep.run_names) - len(names)
        gammas, seeds = ", ".join(f"{gamma:g}" for gamma in design.gammas), ", ".join(map(str, design.seeds))
        facts = [f"γ = {gammas}", f"seeds {seeds}", f"{plural(design.plans, 'plan')} each"]
        body = tag(
            "div",
            tag("b", f"{len(names)} of {plural(len(sweep.run_names), 'run')} finished"),
            tag("span", " · ".join([*facts, *terms_in_words(design.stated_terms)]), kind="muted"),
            command("Resume if stopped", "resume-sweep", sweep.name) if missing else None,
            command("Delete the sweep", "delete-sweep", sweep.name),
            kind="context",
        )
    else:
        rows = [
            [
                joined([run.name, " ", badge("baseline") if run.name == scene.choices.run else None]),
                *(figure(run.measure.get(key), "g") for key in ("gamma", "iso")),
                ", ".join(terms_in_words(run.measure)) or "–",
                run.sampler["seed"] if run.sampler else "imported",
                f"{run.plans:,}",
                choice("Leave out", compare=picking([name for name in names if name != run.name]))
                if run.name in names
                else choice(tag("b", "Compare"), compare=picking([*names, run.name])),
            ]
            for run in stored
        ]
        body = table(["Run", "γ", "Iso weight", "Weights and rules", "Seed", "Plans", ""], rows)
    return Text(
        title=f"Other runs on the strata of {scene.choices.run}",
        caption="The open run is the baseline: the sliders shape its strata, and each compared run is weighed on them.",
        controls=controls,
        body=body,
    )


def weights(scene: Scene) -> Picture | None:
    sweep, palette = chosen_sweep(scene), scene.palette
    if not (runs := compared_runs(scene)):
        return None
    found = {(one.gamma, one.iso) for one in sweep.calibrations} if sweep else set()
    measures = (run.record.measure for run in runs)
    points = sorted(found | {(one["gamma"], one["iso"]) for one in measures if {"gamma", "iso"} <= one.keys()})
    gammas, isos = np.array(points, dtype=float).reshape(-1, 2).T
    calibrated = bool(sweep and sweep.design.isos is None)
    axes = Axes(GammaAxis(scene).axis, spanning("Iso weight", [0, 1.03 * isos.max(initial=0) or 1]))
    dots = [comparisons.Estimate(gamma, iso, f"γ = {gamma:g}: iso weight {iso:g}") for gamma, iso in points]
    base_gamma, base_iso = (sweep.design.base_gamma, sweep.design.base_iso) if sweep else (0, 0)
    slope, legend, away = np.nan, [], gammas - base_gamma
    if calibrated and away.any():
        slope = float(away @ (isos - base_iso) / (away @ away))
        line = Key(f"Best line, of slope {slope:.3g}", [palette.ink], "line")
        legend = [Key("Calibrated", [palette.accent], "line"), line]
    caption = f"Each weight keeps plans as compact, on average, as at γ = {base_gamma:g} with iso weight {base_iso:g}."
    if np.any((isos == 0) & (away < 0)):
        caption += " Where it has fallen to 0, plans may be more compact than that."
    best = axes.curve(gammas, base_iso + slope * away, palette.ink, line_width=1, line_alpha=0.6, line_dash="dashed")
    return Chart(
        title="Calibrated iso weight" if calibrated else "Iso weight",
        caption=caption
        if calibrated
        else "These runs were sampled with the weights shown. A sweep can calibrate them.",
        figure=comparisons.estimates(
            axes, [comparisons.Series(palette.accent, dots, "solid" if legend else None)], palette, best
        ),
        legend=legend,
        height=HEIGHT,
        table=lambda: {"gamma": gammas, "iso_weight": isos},
    )


def iso_bands(scene: Scene) -> Picture | None:
    return _bands(scene, plan_iso, "Mean iso score", "Calibration aims to make these scores equal.")


def forest_bands(scene: Scene) -> Picture | None:
    return _bands(scene, log_forests, "Log forest count", "A higher γ favours plans with fewer spanning forests.")


def distance_bands(scene: Scene) -> Picture | None:
    def to_letters(run: Ensemble, progress: Progress) -> Floats:
        return fit_of(scene.analysis, scene.setting, run, progress)[0]

    caption = "The mean distance from a plan's districts to their nearest letters is higher where the fit is worse."
    plot = _bands(scene, to_letters, "Distance to the nearest letter (people)", caption, in_people=True)
    return plot and replace(plot, height=CLOUD_HEIGHT, shares_y=True)


def _bands(scene: Scene, score: Score, name: str, caption: str, in_people: bool = False) -> Chart | None:
    across, palette, written = GammaAxis(scene), scene.palette, people if in_people else "{:,.1f}".format
    banded = ((group, score_bands(group.runs, score, scene.progress)) for group in groups_of(compared_runs(scene)))
    found = [(group, ends) for group, ends in banded if ends is not None]
    if not found:
        return None
    quantiles, half = {}, 1.6 * across.nudge
    for group, ends in found:
        same_gamma = [other for other, _ in found if other.gamma == group.gamma]
        shift = 2.2 * half * (same_gamma.index(group) - (len(same_gamma) - 1) / 2)
        quantiles[group.label] = across.place(group.gamma) + shift, ends
    own = score_bands([scene.ensemble], score, scene.progress)
    baseline = [] if own is None else [own[3]]
    reach = [*baseline, *(end for _, ends in found for end in ends)]
    axes = Axes(across.axis, spanning(name, [0, *reach] if in_people else reach, "0,0.[0]"))
    return Chart(
        caption=f"{caption} Dots are medians, and the dashed line is the baseline's median.",
        figure=comparisons.bands(axes, quantiles, half, baseline, written, palette),
        legend=[Key(band, [comparisons.band_colour(palette, band)]) for band in reversed(comparisons.BANDS)],
        height=HEIGHT,
        table=lambda: {
            "measure": [group.label for group, _ in found],
            "runs": [";".join(run.record.name for run in group.runs) for group, _ in found],
            **{f"quantile_{level:g}": [ends[i] for _, ends in found] for i, level in enumerate(QUANTILES)},
        },
    )
