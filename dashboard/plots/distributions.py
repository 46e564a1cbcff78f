"""How a statistic is spread over a run's plans, with a compared plan's value among them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import holoviews as hv
import numpy as np

from dashboard.plots.axes import Axes, Axis, between, from_zero, spanning, transposed
from dashboard.plots.comparisons import band_colour
from dashboard.plots.palette import Palette
from dashboard.plots.shading import shaded_line
from dashboard.text.phrases import percent
from engine.analyses.seats_votes import SeatsVotes
from engine.arrays import Floats

Bins = tuple[Floats, Floats]
"""Where each bin starts, and its share of the plans."""
_SHARE_TICKS = {tenth / 10: f"{10 * tenth}%" for tenth in range(11)}  # The room for verdicts may reach past 100%.
_LONGEST_CURVE = 20_000


@dataclass(frozen=True)
class Spread:
    bins: Bins
    width: float  # of a bin
    describe: Callable[[float], str]  # a bin, given where it starts
    colours: Sequence[str]  # one for all bins, or one for those below 50% and one for those above
    reference: float | None = None
    verdict: str = ""  # says where the reference stands
    inset: float = 0  # between the bars of a count
    overlay: Bins | None = None  # drawn as an outline
    brush: tuple[float, float] | None = None
    part: Bins | None = None  # some of the plans, drawn solid over the rest
    marks: Sequence[tuple[float, str, str]] = ()  # for several references: each one's value, colour and verdict

    @property
    def reach(self) -> list[float]:
        values = [*(mark[0] for mark in self.marks), *([] if self.reference is None else [self.reference])]
        marked = [value + side * self.width for value in values for side in (-0.5, 0.5)]
        ends = [(edges[0], edges[-1] + self.width) for edges, _ in filter(None, (self.bins, self.overlay))]
        return [*np.ravel(ends), *marked]

    @property
    def columns(self) -> dict[str, Any]:
        edges, shares = self.bins
        return {"from": edges.round(12), "below": (edges + self.width).round(12), "share": shares}

    @property
    def peak(self) -> float:
        return float(max(mass.max() for _, mass in filter(None, (self.bins, self.overlay))))


def histogram(
    spread: Spread, x: Axis, palette: Palette, labelled: bool = False, drag: str = "box_select"
) -> hv.Overlay:
    """With `labelled`, each bar has its share written above it."""
    axes = Axes(x, from_zero("Share of plans", spread.peak, "0.[0]%"), drag)
    edges, mass = (column[(spread.bins[1] > 0) & labelled] for column in spread.bins)
    texts, top = [percent(share, 1 if 0.01 < share < 0.99 else 2) for share in mass], axes.y.range[1]
    shares = axes.labels(edges + spread.width / 4, mass + 0.05 * top, texts, palette.ink)
    return axes.chart(*_lanes(axes, [spread], [1], 0.95 * top, palette.selected, palette), shares)


def ranked_shares(
    ranks: Sequence[Spread], label: str, palette: Palette, drag: str = "box_select", brief: bool = False
) -> hv.Overlay:
    """A lane for each rank, scaled to its own peak, with the verdicts, or if `brief` the values, down the right."""
    low, high = spanning(label, [end for rank in ranks for end in rank.reach]).range
    judged = [lane for lane, rank in enumerate(ranks) if rank.reference is not None]
    high += (0.3 if brief else 0.4) * (high - low) if judged else 0
    x = between(label, low, high, "0%", ticks=_SHARE_TICKS if high >= 1.1 else None)
    axes = Axes(x, _rank_axis(len(ranks)), drag)
    verdicts = [percent(ranks[lane].reference or 0) if brief else ranks[lane].verdict for lane in judged]
    return axes.chart(
        axes.verticals(0.5, palette.ink, line_width=1, line_alpha=0.5, line_dash="dotted"),
        *_lanes(axes, ranks, [0.8 / rank.peak for rank in ranks], 0.8, palette.selected, palette),
        axes.labels(axes.x.range[1], np.add(judged, 0.4), verdicts, palette.enacted, text_align="right"),
    )


def rebuilt_shares(
    ranks: Sequence[Spread], rebuilt: Sequence[tuple[str, str, Sequence[Bins]]], label: str, palette: Palette
) -> hv.Overlay:
    """Each of `rebuilt` is a name, a colour and bins by rank. Their dots are equal, so they stand side by side."""
    axes = Axes(spanning(label, [end for rank in ranks for end in rank.reach], "0%"), _rank_axis(len(ranks)))
    scales, step = [0.88 / rank.peak for rank in ranks], ranks[0].width / (len(rebuilt) + 1)
    dots = [
        (edge + number * step, lane + share * scales[lane], colour, f"{name}: {percent(share, 2)}")
        for number, (name, colour, by_rank) in enumerate(rebuilt, start=1)
        for lane, bins in enumerate(by_rank)
        for edge, share in zip(*bins, strict=True)
        if share > 0
    ]
    xs, ys, colours, tips = transposed(dots, 4)
    return axes.chart(
        *_lanes(axes, ranks, scales, 0, palette.accent, palette)[:2], axes.points(xs, ys, colours, tips, 3)
    )


def seats_votes(curve: SeatsVotes, districts: int, palette: Palette) -> hv.Overlay:
    votes, half = curve.votes, (curve.votes[1] - curve.votes[0]) / 2
    x = between("Democratic share of the state's two-party vote", votes[0], votes[-1], "0%")
    axes = Axes(x, spanning("Democratic seats", [0, districts], whole=True))
    tips = [
        f"At {percent(share)}: {low:g} to {high:g} Democratic seats in the ensemble"
        + ("" if np.isnan(own) else f", and {own:g} in the plan")
        for share, low, high, own in zip(votes, curve.low, curve.high, curve.plan, strict=True)
    ]
    return axes.chart(
        axes.boxes([votes - half, votes + half], [curve.low, curve.high], band_colour(palette), tips),
        axes.verticals(curve.actual, palette.ink, line_width=1, line_dash="dotted"),
        axes.curve(votes, curve.mean, palette.accent),
        axes.curve(np.add.outer(votes, [-half, half]).ravel(), np.repeat(curve.plan, 2), palette.enacted),
    )


def trace(name: str, values: Floats, format: str, seams: Sequence[float], shown: int, palette: Palette) -> hv.Overlay:
    """Draws a series plan by plan. `seams` separate its chains, and the plan `shown` is marked."""
    axes = Axes(spanning("Plan", [0, len(values) - 1], whole=True), spanning(name, values, format))
    return axes.chart(
        shaded_line(axes, values, palette.accent)
        if len(values) > _LONGEST_CURVE
        else axes.curve(np.arange(len(values)), values, palette.accent, line_width=0.6, line_join="bevel"),
        axes.verticals(seams, palette.ink, line_width=1, line_alpha=0.6, line_dash="dashed"),
        axes.verticals(shown, palette.selected),
    )


def _rank_axis(count: int) -> Axis:
    return between("Rank", 0, count, ticks={lane + 0.4: str(lane + 1) for lane in range(count)})


def _lanes(
    axes: Axes, lanes: Sequence[Spread], scales: Sequence[float], height: float, outline: str, palette: Palette
) -> list[Any]:
    """Bars, outlines, and the stems and heads of the references. Lane n stands on y = n."""
    bars, steps, marks = [], [], []
    for floor, (lane, scale) in enumerate(zip(lanes, scales, strict=True)):
        if lane.brush:
            bars.append((*lane.brush, floor, floor + 1.1 * height, palette.ink, "The chosen range", 0.12))
        for bins, inks in (lane.bins, lane.colours), (lane.part or ((), ()), [palette.accent]):
            for edge, share in zip(*bins, strict=True):
                if share > 0:
                    sides = edge + lane.inset, edge + lane.width - lane.inset
                    colour = inks[-1 if edge + lane.width / 2 > 0.5 else 0]
                    tip = f"{lane.describe(edge)}: {percent(share, 2)} of plans"
                    bars.append((*sides, floor, floor + share * scale, colour, tip, 0.8))
        if lane.overlay:
            edges, mass = lane.overlay
            xs, ys = np.repeat([*edges, edges[-1] + lane.width], 2), [0, *np.repeat(mass * scale, 2), 0]
            steps += [*zip(xs, np.add(ys, floor), strict=True), (np.nan, np.nan)]
        if lane.reference is not None:
            marks.append((lane.reference, floor, floor + height, palette.enacted, lane.verdict))
        # Each is lower than the last, so that equal values all show.
        for at, (x, ink, verdict) in enumerate(lane.marks):
            marks.append((x, floor, floor + height * (1 - 0.13 * at), ink, verdict))
    left, right, bottom, top, colours, tips, alphas = transposed(bars, 7)
    (across, up), (xs, floors, heads, inks_of_marks, verdicts) = transposed(steps, 2), transposed(marks, 5)
    return [
        axes.boxes([left, right], [bottom, top], colours, tips, fill_alpha=alphas),
        axes.curve(across, up, outline),
        axes.segments([xs, floors], [xs, heads], inks_of_marks),
        axes.points(xs, heads, inks_of_marks, verdicts, 15, marker="diamond"),
    ]
