"""The compared runs on the open run's strata: gaps, uncovered plans, and differences between seeds."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from dashboard.plots import comparisons
from dashboard.plots.axes import Axes, Axis, between, from_zero, spanning
from dashboard.plots.comparisons import Estimate, Series
from dashboard.state.scene import Scene
from dashboard.text.phrases import figure, gap, percent
from dashboard.views.compared import (
    BOOTSTRAP,
    HEIGHT,
    GammaAxis,
    comparison_of,
    radius_colours,
    series_colour,
    series_name,
    unmixed_key,
)
from dashboard.views.pictures import Chart, Key, Picture, given
from dashboard.views.trust import run_table
from engine.analyses.comparison import Comparison, Weighed
from engine.analyses.fits import assess_fit
from engine.measures.bootstrap import MOST_STRATA_FOR_GAP

_UNSTATED = {"measure unknown": "Runs that state no measure are paired too, though they need not agree."}
_NORMS = {"flux": ("‖F(A) − F(B)‖", "flux matrices"), "z": ("‖z(A) − z(B)‖", "weights")}


@given(comparison_of)
def gaps(scene: Scene, comparison: Comparison) -> Picture:
    weighed = comparison.weigh_all()
    values = [math.nan if one.strata.spectral_gap is None else one.strata.spectral_gap for one in weighed]
    intervals = [one.gap_interval for one in weighed]
    plot = _by_seed(scene, weighed, values, from_zero("Spectral gap", np.append(values, intervals)), gap, intervals)
    caption = "A higher gap means better overlap. "
    if len(scene.kept_words) > MOST_STRATA_FOR_GAP:
        caption += f"Intervals are given only for {MOST_STRATA_FOR_GAP} words or fewer."
    else:
        caption += "Bars are 95% intervals, and a run with no bar is too short for one."
    if 0 in values:
        caption += " A gap of 0 means that the run's strata fall into groups that share no plan."
    if not comparison.differences():
        caption += " If two seeds of one measure are compared, their differences are shown too."
    return replace(plot, caption=caption, caveats=BOOTSTRAP, table=lambda: run_table(scene, comparison))


@given(comparison_of)
def uncovered(scene: Scene, comparison: Comparison) -> Picture:
    weighed = comparison.weigh_all()
    shares = [one.strata.uncovered for one in weighed]
    high = max(1.1 * max(shares), 0.001)
    y = between("Share of plans", -0.04 * high, high, "0.[00]%")
    plot = _by_seed(scene, weighed, shares, y, lambda share: percent(share, 2))
    return replace(
        plot,
        caption="A plan is uncovered if it has no kept word in its beam. It is then given to its nearest word.",
        table=lambda: run_table(scene, comparison, ["uncovered"]),
    )


@given(comparison_of)
def fits(scene: Scene, comparison: Comparison) -> Picture:
    values = [comparison.fit(run) for run in comparison.runs]
    own = assess_fit(scene.analysis, scene.setting, progress=scene.progress)
    y = spanning("Fit", [*values, own.one_word, own.ceiling], "0.[0]%")
    plot = _by_seed(scene, comparison.weigh_all(), values, y, percent)
    return replace(
        plot,
        caption="Each dot shows how well the words fit one run. The axis spans the baseline's floor and ceiling.",
        shares_y=False,
        table=lambda: {**run_table(scene, comparison, []), "fit": values},
    )


@given(comparison_of)
def differences(scene: Scene, comparison: Comparison, kind: str) -> Picture | None:
    (name, noun), pairs, across, palette = _NORMS[kind], comparison.differences(), GammaAxis(scene), scene.palette
    if not pairs:
        return None
    xs = [across.of(pair.first.ensemble) for pair in pairs]
    values, noises = ([getattr(pair, key) for pair in pairs] for key in (kind, f"{kind}_noise"))
    dots = [
        Estimate(
            x,
            value,
            f"{pair.first.name} and {pair.second.name}: {figure(value)}; noise {figure(noise)}",
            bool(pair.first.flags or pair.second.flags),
        )
        for pair, x, value, noise in zip(pairs, xs, values, noises, strict=True)
    ]
    axes = Axes(across.axis, from_zero(name, [*values, *noises]))
    levels = comparisons.dashes(axes, xs, noises, 2 * across.nudge, palette)
    left_out = kind == "flux" and any(pair.rows_left_out for pair in pairs)
    return Chart(
        caption=f"Dots show how far apart two seeds' {noun} are, and dashes the noise expected of runs this long."
        + (" Strata that a run never reaches are left out." if left_out else ""),
        caveats=BOOTSTRAP | (_UNSTATED if any(not pair.first.ensemble.record.measure for pair in pairs) else {}),
        figure=comparisons.estimates(axes, [Series(palette.accent, dots)], palette, levels),
        legend=[
            Key("Found", [palette.accent], "line"),
            Key("Noise", [palette.ink], "line"),
            *unmixed_key(scene, [one for pair in pairs for one in (pair.first, pair.second)]),
        ],
        height=HEIGHT,
        shares_y=True,
        table=lambda: {
            "first": [pair.first.name for pair in pairs],
            "second": [pair.second.name for pair in pairs],
            "gamma": [pair.first.ensemble.record.measure.get("gamma") for pair in pairs],
            f"{kind}_distance": values,
            "noise": noises,
            "mixed": [not (pair.first.flags or pair.second.flags) for pair in pairs],
            **({"rows_left_out": [pair.rows_left_out for pair in pairs]} if kind == "flux" else {}),
        },
    )


@given(comparison_of)
def gaps_at(scene: Scene, comparison: Comparison, panel: int) -> Picture:
    """The gaps at one of the three temperatures, for each of the three radii or for the fitted words."""
    weighed, etas, across = comparison.weigh_all(), comparison.etas, GammaAxis(scene)
    temperature, series = comparison.temperatures[panel], _series(weighed)
    grid = np.array(
        [[[comparison.gap(run, eta, t) for run in comparison.runs] for eta in etas] for t in comparison.temperatures],
        dtype=float,
    )
    lines, legend = [], []
    words = [f"{len(comparison.kept(eta).words):,}" for eta in etas]
    kept = "" if scene.setting.is_fitted else f"The radii keep {', '.join(words)} words. "
    rings = " Rings mark runs that have not mixed." if any(one.flags for one in weighed) else ""
    for eta, values, colour in zip(etas, grid[panel], radius_colours(scene, etas), strict=True):
        label = f"S {words[0]}" if eta is None else f"η {eta:g}"
        legend.append(Key(label, [colour], "line"))
        for number, members in enumerate(series.values()):
            dots = [
                Estimate(across.of(one.ensemble), value, f"{one.name}, {label}: gap {gap(value)}", bool(one.flags))
                for one, value in ((weighed[i], values[i]) for i in members)
            ]
            lines.append(Series(colour, dots, "dashed" if number else "solid"))
    return Chart(
        title=f"Gap at T = {temperature:g}",
        caption=f"{kept}The solid lines are for {next(iter(series))}.{rings}",
        figure=comparisons.estimates(Axes(across.axis, from_zero("Spectral gap", grid)), lines, scene.palette, size=5),
        legend=legend,
        height=HEIGHT,
        shares_y=True,
        table=lambda: {
            **{key: [*column] * len(etas) for key, column in run_table(scene, comparison, []).items()},
            "eta": [eta for eta in etas for _ in weighed],
            "temperature": [temperature] * grid[panel].size,
            "spectral_gap": grid[panel].ravel(),
        },
    )


def _series(weighed: Sequence[Weighed]) -> dict[str, list[int]]:
    series: dict[str, list[int]] = {}
    for index, one in enumerate(weighed):
        series.setdefault(series_name(one.ensemble), []).append(index)
    return series


def _by_seed(
    scene: Scene,
    weighed: Sequence[Weighed],
    values: Sequence[float],
    y: Axis,
    written: Callable[[float], str],
    intervals: Sequence[tuple[float, float]] = (),
) -> Chart:
    across, series, lines, legend = GammaAxis(scene), _series(weighed), [], []
    for number, (name, members) in enumerate(series.items()):
        colour, shift = series_colour(scene, number), across.nudge * (2 * (number + 0.5) / len(series) - 1)
        dots = [
            Estimate(
                across.of(weighed[i].ensemble) + shift,
                values[i],
                "; ".join([f"{weighed[i].name}: {written(values[i])}", *weighed[i].flags]),
                bool(weighed[i].flags),
                *intervals[i : i + 1],
            )
            for i in members
        ]
        lines.append(Series(colour, dots))
        legend.append(Key(name, [colour], "line"))
    chart = comparisons.estimates(Axes(across.axis, y), lines, scene.palette)
    return Chart(figure=chart, legend=legend + unmixed_key(scene, weighed), height=HEIGHT, shares_y=True)
