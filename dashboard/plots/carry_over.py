"""The compared runs on the open run's strata: gaps, uncovered plans, and differences between seeds."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from dashboard.markup import empty
from dashboard.pictures import Axis, Key, Line, Picture, Plot, Text
from dashboard.plots.compared import (
    BOOTSTRAP,
    HEIGHT,
    GammaAxis,
    comparing,
    radius_colours,
    run_mark,
    series_colour,
    series_name,
    unmixed_key,
)
from dashboard.plots.marks import from_zero, upright
from dashboard.plots.trust import run_table
from dashboard.scene import Scene
from dashboard.text import figure, gap, percent
from engine.measures.bootstrap import MOST_STRATA_FOR_GAP
from engine.pipeline.comparison import Comparison, Weighed

_UNSTATED = {"measure unknown": "Runs that state no measure are paired too, though they need not agree."}
_NORMS = {"flux": ("‖F(A) − F(B)‖", "flux matrices"), "z": ("‖z(A) − z(B)‖", "weights")}


@comparing
def gaps(scene: Scene, comparison: Comparison) -> Picture:
    weighed = comparison.weigh_all()
    values = [math.nan if one.strata.spectral_gap is None else one.strata.spectral_gap for one in weighed]
    plot = _by_seed(scene, weighed, values, gap, [one.gap_interval for one in weighed])
    many = len(scene.kept_words) > MOST_STRATA_FOR_GAP
    return replace(
        plot,
        caption="Higher means better overlap. "
        + (
            f"Intervals need at most {MOST_STRATA_FOR_GAP} words."
            if many
            else "Bars are 95% intervals; a run with none is too short for one."
        )
        + " At 0, the run's strata fall into pieces that share no plan." * (0 in values),
        caveats=BOOTSTRAP,
        y=replace(plot.y, label="Spectral gap"),
        table=lambda: run_table(scene, comparison),
    )


@comparing
def uncovered(scene: Scene, comparison: Comparison) -> Picture:
    weighed = comparison.weigh_all()
    shares = [one.strata.uncovered for one in weighed]
    plot = _by_seed(scene, weighed, shares, lambda share: percent(share, 2), [])
    high = max(plot.y.high * any(shares), 0.001)
    return replace(
        plot,
        caption="Plans with no kept word in their beam; each goes to its nearest word.",
        y=Axis("Share of plans", -0.04 * high, high, "0.[00]%"),
        table=lambda: run_table(scene, comparison, ["uncovered"]),
    )


def differences(kind: str) -> Callable[[Scene], Picture | None]:
    @comparing
    def plot(scene: Scene, comparison: Comparison) -> Picture:
        (name, noun), pairs, across, palette = _NORMS[kind], comparison.differences(), GammaAxis(scene), scene.palette
        if not pairs:
            return Text(body=empty(f"{name} needs two runs of one measure, from different seeds."))
        xs = [across.of(pair.first.ensemble) for pair in pairs]
        values, noises = ([getattr(pair, key) for pair in pairs] for key in (kind, f"{kind}_noise"))
        dots, lines = [], [Line(xs, values, palette.accent)] if len(set(xs)) == len(xs) else []
        for pair, x, value, noise in zip(pairs, xs, values, noises, strict=True):
            tip = f"{pair.first.name} and {pair.second.name}: {figure(value)}; noise {figure(noise)}"
            if math.isfinite(value):
                dots.extend(run_mark(scene, x, value, palette.accent, tip, bool(pair.first.flags or pair.second.flags)))
            if math.isfinite(noise):
                lines.append(Line([x - 2 * across.nudge, x + 2 * across.nudge], [noise] * 2, palette.ink, 2, 0.7))
        left_out = kind == "flux" and any(pair.rows_left_out for pair in pairs)
        return Plot(
            caption=f"How far two seeds' {noun} lie apart, beside what their lengths alone would lead one to expect."
            + (" Strata that a run never reaches are left out." if left_out else ""),
            caveats=BOOTSTRAP | (_UNSTATED if any(not pair.first.ensemble.record.measure for pair in pairs) else {}),
            x=across.axis,
            y=from_zero(name, [*values, *noises]),
            lines=lines,
            dots=dots,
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

    return plot


def gaps_at(panel: int) -> Callable[[Scene], Picture | None]:
    """One of the three temperatures, at each of the three radii."""

    @comparing
    def plot(scene: Scene, comparison: Comparison) -> Picture:
        weighed, etas, across = comparison.weigh_all(), comparison.etas, GammaAxis(scene)
        temperature, series = comparison.temperatures[panel], _series(weighed)
        grid = np.array(
            [
                [[comparison.gap(run, eta, t) for run in comparison.runs] for eta in etas]
                for t in comparison.temperatures
            ],
            dtype=float,
        )
        lines, dots, legend = [], [], []
        words = [len(scene.analysis.cover(replace(scene.setting, eta=eta), scene.progress).words) for eta in etas]
        for eta, values, colour in zip(etas, grid[panel], radius_colours(scene, etas), strict=True):
            legend.append(Key(f"η {eta:g}", [colour], "line"))
            for number, members in enumerate(series.values()):
                xs = [across.of(weighed[i].ensemble) for i in members]
                if len(set(xs)) == len(xs):
                    lines.append(Line(xs, values[members], colour, 1.5, dash="dashed" if number else "solid"))
                for x, i in zip(xs, members, strict=True):
                    tip = f"{weighed[i].name}, η = {eta:g}: gap {gap(values[i])}"
                    dots += run_mark(scene, x, values[i], colour, tip, bool(weighed[i].flags), 6) * math.isfinite(
                        values[i]
                    )
        return Plot(
            title=f"Gap at T = {temperature:g}",
            caption=f"The radii keep {', '.join(f'{count:,}' for count in words)} words. Solid is {next(iter(series))}"
            + ("; rings have not mixed." if any(one.flags for one in weighed) else "."),
            x=across.axis,
            y=from_zero("Spectral gap", grid.ravel()),
            lines=lines,
            dots=dots,
            legend=legend,
            height=HEIGHT,
            shares_y=True,
            table=lambda: {
                **{key: [*column] * len(etas) for key, column in run_table(scene, comparison, []).items()},
                "eta": np.repeat(etas, len(weighed)),
                "temperature": [temperature] * grid[panel].size,
                "spectral_gap": grid[panel].ravel(),
            },
        )

    return plot


def _series(weighed: Sequence[Weighed]) -> dict[str, list[int]]:
    series: dict[str, list[int]] = {}
    for index, one in enumerate(weighed):
        series.setdefault(series_name(one.ensemble), []).append(index)
    return series


def _by_seed(
    scene: Scene,
    weighed: Sequence[Weighed],
    values: Sequence[float],
    written: Callable[[float], str],
    intervals: Sequence[tuple[float, float]],
) -> Plot:
    across, series = GammaAxis(scene), _series(weighed)
    lines, dots, legend = [], [], []
    for number, (name, members) in enumerate(series.items()):
        colour, shift = series_colour(scene, number), across.nudge * (2 * (number + 0.5) / len(series) - 1)
        legend.append(Key(name, [colour], "line"))
        members = [index for index in members if math.isfinite(values[index])]
        xs = [across.of(weighed[index].ensemble) + shift for index in members]
        if len(set(xs)) == len(xs):
            lines.append(Line(xs, [values[index] for index in members], colour, 1.5))
        for x, index in zip(xs, members, strict=True):
            one = weighed[index]
            tip = "; ".join([f"{one.name}: {written(values[index])}", *one.flags])
            dots.extend(run_mark(scene, x, values[index], colour, tip, bool(one.flags)))
            if intervals and math.isfinite(intervals[index][0]):
                lines.append(upright(x, colour, *intervals[index]))
    y = from_zero("", [*values, *(high for _, high in intervals)])
    legend += unmixed_key(scene, weighed)
    return Plot(x=across.axis, y=y, lines=lines, dots=dots, legend=legend, height=HEIGHT, shares_y=True)
