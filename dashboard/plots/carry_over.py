"""The compared runs on the open run's strata: gaps, differences between seeds, and how far to trust them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import wraps

import numpy as np

from dashboard.markup import badge, empty, joined, menu, note, table
from dashboard.pictures import Axis, Dot, Key, Line, Picture, Plot, Text
from dashboard.plots.calibration import iso_miss
from dashboard.plots.compared import GammaAxis, comparison_of, groups_of, series_colour, series_name
from dashboard.plots.marks import from_zero, nearest_index, upright
from dashboard.scene import Scene
from dashboard.text import figure, gap, percent, plural
from engine.measures.bootstrap import MOST_STRATA_FOR_GAP
from engine.pipeline.comparison import Comparison, Weighed, difference
from engine.pipeline.mixing import ENOUGH_SAMPLES, HIGHEST_R_HAT
from engine.pipeline.tables import Columns, listed

_HEIGHT = 200
_DRAWN_WORDS = 30
_BOOTSTRAP = {"bootstrap": "Intervals and noise levels are block-bootstrap estimates, given only for long enough runs."}
_NORMS = {"flux": ("‖F_A − F_B‖", "flux matrices"), "z": ("‖z_A − z_B‖", "weights")}


def comparing(plot: Callable[[Scene, Comparison], Picture | None]) -> Callable[[Scene], Picture | None]:
    """Hides a view until there is a run to compare."""

    @wraps(plot)
    def view(scene: Scene) -> Picture | None:
        comparison = comparison_of(scene)
        return comparison and plot(scene, comparison)

    return view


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
        ),
        caveats=_BOOTSTRAP,
        y=replace(plot.y, label="Spectral gap"),
        table=lambda: _run_table(scene, comparison),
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
        table=lambda: _run_table(scene, comparison, ["uncovered"]),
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
                dots.append(_mark(x, value, palette.accent, tip, bool(pair.first.flags or pair.second.flags)))
            if math.isfinite(noise):
                lines.append(Line([x - 2 * across.nudge, x + 2 * across.nudge], [noise] * 2, palette.ink, 2, 0.7))
        left_out = kind == "flux" and any(pair.rows_left_out for pair in pairs)
        return Plot(
            caption=f"How far two seeds' {noun} lie apart, beside what their lengths alone would lead one to expect."
            + (" Strata that a run never reaches are left out." if left_out else ""),
            caveats=_BOOTSTRAP,
            x=across.axis,
            y=from_zero(name, [*values, *noises]),
            lines=lines,
            dots=dots,
            legend=[
                Key("Found", [palette.accent], "line"),
                Key("Noise", [palette.ink], "line"),
                *_unmixed_key(scene, [one for pair in pairs for one in (pair.first, pair.second)]),
            ],
            height=_HEIGHT,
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
        for row, eta in enumerate(etas):
            colour, values = scene.palette.steps(len(etas) + 2)[row + 2], grid[panel, row]
            words = len(scene.analysis.cover(replace(scene.setting, eta=eta), scene.progress).words)
            legend.append(Key(f"η {eta:g} ({words:,})", [colour], "line"))
            for number, members in enumerate(series.values()):
                xs = [across.of(weighed[i].ensemble) for i in members]
                if len(set(xs)) == len(xs):
                    lines.append(Line(xs, values[members], colour, 1.5, dash="dashed" if number else "solid"))
                for x, i in zip(xs, members, strict=True):
                    tip = f"{weighed[i].name}, η = {eta:g}: gap {gap(values[i])}"
                    dots += [_mark(x, values[i], colour, tip, bool(weighed[i].flags), 5)] * math.isfinite(values[i])
        return Plot(
            title=f"Gap at T = {temperature:g}",
            caption=f"Three radii, with their numbers of words. Solid is {next(iter(series))}; diamonds have not mixed.",
            x=across.axis,
            y=from_zero("Spectral gap", grid.ravel()),
            lines=lines,
            dots=dots,
            legend=legend,
            height=_HEIGHT,
            shares_y=True,
            table=lambda: {
                **{key: [*column] * len(etas) for key, column in _run_table(scene, comparison, []).items()},
                "eta": np.repeat(etas, len(weighed)),
                "temperature": [temperature] * grid[panel].size,
                "spectral_gap": grid[panel].ravel(),
            },
        )

    return plot


@comparing
def weights(scene: Scene, comparison: Comparison) -> Picture:
    groups, own, palette = groups_of(comparison.runs), scene.strata.z, scene.palette
    index = min(scene.choices.group, len(groups) - 1)
    weighed = [comparison.weigh(run) for run in groups[index].runs]
    order = [int(s) for s in np.argsort(-own, kind="stable") if scene.uses_letter[s]][:_DRAWN_WORDS] or [0]
    if scene.word_number is not None and scene.word_number not in order:
        order.append(scene.word_number)
    ends = [one.intervals.z if one.intervals else np.full((len(own), 2), np.nan) for one in weighed]
    y = from_zero("Weight z", [*own[order], *(z for one in weighed for z in one.strata.z[order])], "0.[0]%")
    y = replace(y, high=min(1.5 * y.high, max(y.high, *(1.03 * np.nanmax([0, *end[order, 1]]) for end in ends))))
    lines = [Line([x - 0.4, x + 0.4], [own[s]] * 2, palette.ink, 1.5, 0.6) for x, s in enumerate(order)]
    lines += [
        Line([x] * 2, [0, y.high], palette.selected, 22, 0.15) for x, s in enumerate(order) if s == scene.word_number
    ]
    dots, legend = [], [Key("Baseline", [palette.ink], "line")]
    for number, (one, end) in enumerate(zip(weighed, ends, strict=True)):
        colour = series_colour(scene, number)
        legend.append(Key(series_name(one.ensemble) + ("" if one.intervals else ", too short for intervals"), [colour]))
        for place, s in enumerate(order):
            x, tip = place + 0.7 * ((number + 0.5) / len(weighed) - 0.5), f"Word {s} in {one.name}: "
            dots.append(_mark(x, one.strata.z[s], colour, tip + percent(one.strata.z[s], 2), bool(one.flags), 5))
            lines += [upright(x, colour, *end[s])] * math.isfinite(end[s, 0])
    return Plot(
        caption=f"The baseline's {plural(len(order), 'heaviest word')}. Where 95% intervals lie apart, the difference "
        "is more than noise. A click selects a word.",
        caveats=_BOOTSTRAP,
        controls=menu("group", "Measure", {"": {i: group.label for i, group in enumerate(groups)}}, index),
        x=Axis("Word", -0.6, len(order) - 0.4, ticks={x: str(s) for x, s in enumerate(order)}),
        y=y,
        lines=lines,
        dots=dots,
        legend=[*legend, *_unmixed_key(scene, weighed)],
        height=_HEIGHT,
        click=lambda x, _: {"word": scene.kept_words[order[nearest_index(x, len(order))]]},
        table=lambda: {
            "run": np.repeat([one.name for one in weighed], len(own)),
            "mixed": np.repeat([not one.flags for one in weighed], len(own)),
            "word": [*range(len(own))] * len(weighed),
            "letters": [*map(listed, scene.kept_words)] * len(weighed),
            "baseline_weight": np.tile(own, len(weighed)),
            "weight": np.concatenate([one.strata.z for one in weighed]),
            **dict(zip(("low", "high"), np.concatenate(ends).T, strict=True)),
        },
    )


@comparing
def trust(scene: Scene, comparison: Comparison) -> Picture:
    weighed, columns = comparison.weigh_all(), _run_table(scene, comparison)
    rows = [
        [
            one.name,
            *(figure(columns[key][i], style) for key, style in (("gamma", "g"), ("iso_against_baseline", "+.1%"))),
            gap(one.strata.spectral_gap),
            " to ".join(map(gap, one.gap_interval)) if math.isfinite(one.gap_interval[0]) else "–",
            figure(columns["z_from_baseline"][i]),
            figure(one.samples, ",.0f"),
            figure(one.r_hat),
            badge("not mixed", "caution", "; ".join(one.flags)) if one.flags else badge("mixed"),
        ]
        for i, one in enumerate(weighed)
    ]
    header = ["Run", "γ", "Iso score v. baseline", "Gap", "95% interval", "z from baseline", "Worth", "R-hat", ""]
    unmixed = sum(bool(one.flags) for one in weighed)
    warning = note(
        f"{unmixed} of {plural(len(weighed), 'run')} not mixed: differences there may be the chain's and not the "
        "measure's. Sample with more steps a plan."
    )
    return Text(
        caption=f"Worth is the effective number of independent plans. A run counts as mixed from {ENOUGH_SAMPLES}, if "
        f"R-hat against its other seeds is at most {HIGHEST_R_HAT}.",
        caveats=_BOOTSTRAP,
        body=joined([warning if unmixed else None, table(header, rows)]),
        table=lambda: columns,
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
            dots.append(_mark(x, values[index], colour, tip, bool(one.flags)))
            if intervals and math.isfinite(intervals[index][0]):
                lines.append(upright(x, colour, *intervals[index]))
    y = from_zero("", [*values, *(high for _, high in intervals)])
    legend += _unmixed_key(scene, weighed)
    return Plot(x=across.axis, y=y, lines=lines, dots=dots, legend=legend, height=_HEIGHT, shares_y=True)


def _mark(x: float, y: float, colour: str, tip: str, unmixed: bool, size: float = 7) -> Dot:
    return Dot(x, y, colour, size * 1.8, tip, "diamond") if unmixed else Dot(x, y, colour, size, tip)


def _unmixed_key(scene: Scene, weighed: Sequence[Weighed]) -> list[Key]:
    return [Key("Not mixed", [scene.palette.faint], "diamond")] * any(one.flags for one in weighed)


def _run_table(scene: Scene, comparison: Comparison, only: Sequence[str] | None = None) -> Columns:
    """What tells the runs apart, and then all their figures or `only` some."""
    weighed, own = comparison.weigh_all(), comparison.weigh(scene.ensemble)
    figures = {
        "iso_against_baseline": [iso_miss(scene, one.ensemble) for one in weighed],
        "spectral_gap": [one.strata.spectral_gap for one in weighed],
        "gap_low": [one.gap_interval[0] for one in weighed],
        "gap_high": [one.gap_interval[1] for one in weighed],
        "uncovered": [one.strata.uncovered for one in weighed],
        "z_from_baseline": [difference(one, own).z for one in weighed],
        "flux_from_baseline": [difference(one, own).flux for one in weighed],
        "effective_samples": [one.samples for one in weighed],
        "r_hat": [one.r_hat for one in weighed],
    }
    return {
        "run": [one.name for one in weighed],
        **{key: [one.ensemble.record.measure.get(key) for one in weighed] for key in ("gamma", "iso")},
        "mixed": [not one.flags for one in weighed],
        **{key: column for key, column in figures.items() if only is None or key in only},
    }
