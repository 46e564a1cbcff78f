"""A tail estimate: its curve beside the plain ensemble's, its windows, its repeats, and plans from far out in it."""

import math
import re
from collections.abc import Callable, Sequence
from functools import wraps

import numpy as np

from dashboard.chances import chance, chances, power_of_ten
from dashboard.markup import empty
from dashboard.pictures import Axis, Bar, Dot, Key, Line, Maps, Picture, Plot, Text
from dashboard.plots import maps
from dashboard.plots.marks import from_zero, round_ticks, spanning, upright
from dashboard.plots.palette import blended, district_colour
from dashboard.plots.results import caveats_of, open_result
from dashboard.scene import Scene, Stage
from dashboard.text import people
from engine.arrays import Floats
from engine.pipeline.sampler_summaries import district_in_question, far_plans, plain_tail
from engine.stratified.placement import PASS_RATE
from engine.stratified.question import Question
from engine.workspace.result_files import ResultRecord

_SHOWN = 6
_SLICES = 6  # of the band, between two points of the curve
_DECADES_PAST = 1.5  # how far the curve is drawn beyond the threshold
_BULK, _FEWEST_POINTS = 0.6, 20  # The flat top of the curve is left out where it would crowd a long tail.
_AXES = {
    "efficiency": ("Efficiency gap", "0.[00]%", "+.2%"),
    "median": ("Mean–median difference", "0.[00]%", "+.2%"),
    "compactness": ("Mean Polsby–Popper score", "0.[000]", ".4f"),
}
_SHARE_AXIS = ("", "0.[00]%", ".2%")


def _of_open_tail(plot: Callable[[Scene, ResultRecord, Question], Picture | None]) -> Callable[[Scene], Picture | None]:
    """Hides the card unless a tail is open."""

    @wraps(plot)
    def view(scene: Scene) -> Picture | None:
        record = open_result(scene)
        return plot(scene, record, Question(**record.asked)) if record and record.run is None else None

    return view


@_of_open_tail
def curve(scene: Scene, record: ResultRecord, question: Question) -> Picture | None:
    if not record.estimate["curve"].get("threshold"):
        return None
    palette, found = scene.palette, {name: np.array(column) for name, column in record.estimate["curve"].items()}
    least = min(np.mean(record.estimate["by_repeat"]), 0.01) / 10**_DECADES_PAST
    shown = found["probability"] >= min(least, found["probability"][0])
    if least < 1e-4 and (outer := shown & (found["probability"] <= _BULK)).sum() >= _FEWEST_POINTS:
        shown = outer
    xs, mean, low, high, sure = (found[n][shown] for n in ("threshold", "probability", "low", "high", "converged"))
    y = _log_axis("Probability", min([mean.min(), *low[sure & (low > 0)]]), 1)
    ys, style, bars = np.log10(mean), _axis(question)[2], []
    for run in _stretches(sure):
        tips = [f"{x:{style}}: {chances(a, b)}" for x, a, b in zip(xs[run], low[run], high[run], strict=True)]
        ends = np.log10([low[run].clip(min=10**y.low), high[run]])
        bars += _band(xs[run], ends, tips, blended(palette.paper, palette.accent, 0.35))
    across = _statistic_axis(question, [*xs, question.threshold])
    lines = [Line([across.low, across.high], [tick, tick], palette.ink, 1, 0.1) for tick in y.ticks or ()]
    lines.append(upright(question.threshold, palette.enacted, y.low, y.high))
    lines += [Line(xs[run], ys[run], palette.accent) for run in _stretches(sure)]
    legend = [Key("Stratified, with 95% band", [palette.accent], "line"), Key("Threshold", [palette.enacted], "line")]
    if not sure.all():
        lines.insert(0, Line(xs, ys, palette.faint, 1.5, dash="dashed"))
        legend.append(Key("Not converged", [palette.faint], "line"))
    dots, columns = [], {name: column[shown] for name, column in found.items()}
    if plain := _plain(scene, record, question, xs):
        columns["plain_run"] = plain[1]
        dots = [
            Dot(x, math.log10(share), palette.ink, 4, f"{x:{style}}: {chance(share)} of the plain run", "square")
            for x, share in zip(xs, plain[1], strict=True)
            if share > 0
        ]
        legend.insert(1, Key(plain[0], [palette.ink]))
    if (probability := record.estimate["probability"]) is not None:
        dots.append(
            Dot(question.threshold, math.log10(probability), palette.enacted, 15, chance(probability), "diamond")
        )
    return Plot(
        caption=f"The chance that a plan lies {question.side} each value, on a log scale."
        + (" The squares end where the plain run has no more plans." if plain else ""),
        x=across,
        y=y,
        bars=bars,
        lines=lines,
        dots=dots,
        height=330,
        legend=legend,
        caveats=caveats_of(record),
        table=lambda: columns,
    )


@_of_open_tail
def overlap(scene: Scene, record: ResultRecord, question: Question) -> Picture | None:
    rows = [
        (repeat, level, share)
        for repeat, windows in enumerate(record.estimate["windows"], start=1)
        for level, share in zip(windows["level"], windows["entered"], strict=True)
    ]
    if not rows:
        return _instead(record, "So far only the unrestricted chain is in use, so there are no windows to overlap.")
    palette, style = scene.palette, _axis(question)[2]
    x = _statistic_axis(question, [question.threshold, *(level for _, level, _ in rows)])
    return Plot(
        caption="Each dot is a window of one repeat: the share of the plans of the window before that lie in it. "
        "The aim is the dashed line; at 0 the two cannot be joined.",
        x=x,
        y=Axis("Overlap", -0.03, 1.03, "0%"),
        lines=[
            Line([x.low, x.high], [PASS_RATE] * 2, palette.ink, 1, 0.5, "dashed"),
            upright(question.threshold, palette.enacted, -0.03, 1.03),
        ],
        dots=[
            Dot(at, share, palette.accent, 5, f"Repeat {n}, from {at:{style}}: {share:.0%}") for n, at, share in rows
        ],
        height=200,
        table=lambda: dict(zip(("repeat", "level", "overlap"), zip(*rows, strict=True), strict=True)),
    )


@_of_open_tail
def repeats(scene: Scene, record: ResultRecord, question: Question) -> Picture | None:
    estimates, trips, palette = record.estimate["by_repeat"], record.estimate["trips"], scene.palette
    if not any(estimates):
        return _instead(record, "No repeat has an estimate at the threshold yet.")
    x, bars = Axis("Repeat", 0.4, len(estimates) + 0.6, whole=True), []
    if record.estimate["converged"]:
        low, high = record.estimate["interval"]
        bars = [Bar(x.low, x.high, low, high, palette.accent, f"95% interval {chances(low, high)}", 0.25)]
    y = from_zero("Estimate", [*estimates, *(bar.top for bar in bars)])
    return Plot(
        caption="The repeats share nothing, not even their windows. A trip is a chain's way from ordinary plans out "
        "to the threshold; hover for the count.",
        x=x,
        y=Axis(
            y.label,
            y.low,
            y.high,
            ticks={tick: re.sub(r"(\.\d*?[1-9])0+$", r"\1", chance(tick)) for tick in round_ticks(y) if tick <= 1},
        ),
        bars=bars,
        dots=[
            Dot(n, estimate, palette.accent, 9, f"{chance(estimate)}, from {made:,} trips")
            for n, (estimate, made) in enumerate(zip(estimates, trips, strict=True), start=1)
        ],
        height=200,
        legend=[Key("95% interval of their mean", [blended(palette.paper, palette.accent, 0.25)])] if bars else [],
        caveats=caveats_of(record),
        table=lambda: {"repeat": range(1, len(estimates) + 1), "estimate": estimates, "trips": trips},
    )


@_of_open_tail
def far(scene: Scene, record: ResultRecord, question: Question) -> Picture | None:
    plans, values, beyond = (column[:_SHOWN] for column in far_plans(scene.library, record))
    if not record.estimate["by_repeat"]:
        return None
    style, plain = _axis(question)[2], [district_colour(slot) for slot in range(scene.state.districts)]
    return Maps(
        title="" if beyond.any() else "The plans that came nearest",
        caption="One plan from each of the first repeats. They show what such plans can look like, and are too few to "
        "say how often." + (" The district in question is outlined." if question.rank else ""),
        maps=[
            maps.plan_map(
                plan,
                maps.plan_colours(scene, plan) if scene.reference or scene.reach >= Stage.RUN else plain,
                emphasis=district_in_question(scene.state, question, plan),
                title=f"Repeat {n}: {value:{style}}",
                subtitle="" if reached else "short of the threshold",
            )
            for n, (plan, value, reached) in enumerate(zip(plans, values, beyond, strict=True), start=1)
        ],
        thumbnail_width=140,
        height=130,
        table=lambda: maps.precinct_table(scene, {f"repeat_{n}": plan + 1 for n, plan in enumerate(plans, start=1)}),
    )


@_of_open_tail
def far_words(scene: Scene, record: ResultRecord, question: Question) -> Picture | None:
    if not record.estimate["by_repeat"]:
        return None
    plans = far_plans(scene.library, record)[0][:_SHOWN]
    nearest = [scene.analysis.nearest_kept(scene.setting, plan, scene.progress) for plan in plans]
    words, distances = [tuple(one.words[0].tolist()) for one in nearest], [int(one.values[0]) for one in nearest]
    weights = [scene.strata.z[scene.word_numbers[word]] for word in words]
    return Maps(
        caption="Under each plan above, the open run's nearest kept word, and how many people lie between them.",
        maps=[
            maps.word_thumbnail(scene, word, f"{people(distance)} away, weight {weight:.1%}")
            for word, distance, weight in zip(words, distances, weights, strict=True)
        ],
        thumbnail_width=140,
        height=130,
        table=lambda: {
            "repeat": range(1, len(words) + 1),
            "word": [scene.word_numbers[word] for word in words],
            "distance": distances,
        },
    )


def _instead(record: ResultRecord, message: str) -> Picture | None:
    """Keeps a card's place in its row, once there are samples."""
    return Text(body=empty(message)) if record.estimate["by_repeat"] else None


def _plain(scene: Scene, record: ResultRecord, question: Question, xs: Floats) -> tuple[str, Floats] | None:
    """The open run's name in the legend, and its tail."""
    if scene.reach < Stage.RUN:
        return None
    run = scene.ensemble.record
    same = [run.measure.get(key) == getattr(record.design, key) for key in ("gamma", "iso", "tolerance")]
    remark = "" if all(same) else ", another measure" if len(run.measure) == len(same) else ", measure unknown"
    return f"Plain run of {run.plans:,}{remark}", plain_tail(scene.ensemble, question, xs, scene.progress)


def _axis(question: Question) -> tuple[str, str, str]:
    """The statistic's name, its format on an axis, and its format in text."""
    name, *formats = _AXES.get(question.statistic, _SHARE_AXIS)
    name = f"{'Dem share' if question.election else 'Share'}, rank {question.rank}" if question.rank else name
    return name, formats[0], formats[1]


def _statistic_axis(question: Question, values: Sequence[float]) -> Axis:
    return spanning(_axis(question)[0], values, _axis(question)[1])


def _log_axis(label: str, least: float, most: float) -> Axis:
    """For values drawn as their base-10 logarithms."""
    low, high = min(math.floor(math.log10(least)), -1), math.ceil(math.log10(most))
    decades = range(high, low - 1, -max(1, (high - low) // 8))
    return Axis(label, low, high + 0.02 * (high - low), ticks={n: power_of_ten(n) if n else "1" for n in decades})


def _band(xs: Floats, ends: Floats, tips: Sequence[str], colour: str) -> list[Bar]:
    """Narrow bars that fill the space between two curves, `ends` [2, n]. They overlap, to leave no seams."""
    places, points = np.linspace(0, len(xs) - 1, _SLICES * (len(xs) - 1) + 1), np.arange(len(xs))
    edges, middles = np.interp(places, points, xs), (places[1:] + places[:-1]) / 2
    lows, highs = (np.interp(middles, points, end) for end in ends)
    return [
        Bar(min(edges[n : n + 3]), max(edges[n : n + 3]), lows[n], highs[n], colour, tips[round(middle)])
        for n, middle in enumerate(middles)
    ]


def _stretches(chosen: Floats) -> list[slice]:
    edges = np.flatnonzero(np.diff(np.concatenate([[0], chosen, [0]]))).tolist()
    return [slice(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]
