"""A plan beside the range of a run, in a row for each election or run."""

from collections.abc import Sequence
from typing import NamedTuple

import holoviews as hv
import numpy as np

from dashboard.plots.axes import Axes, between
from dashboard.plots.comparisons import band_colour
from dashboard.plots.palette import Palette
from engine.analyses.partisan import PlanAgainstRun

_BAND, _REMARKS = 0.26, 0.64  # half a band's height; the remarks' width as a share of the rest
_LEAST_SPAN = 1.0  # seats, so that a hair's difference looks like one


class Range(NamedTuple):
    name: str
    seats: PlanAgainstRun
    remark: str  # down the right


def ranges(rows: Sequence[Range], districts: int, palette: Palette, kind: str = "Election") -> hv.Overlay:
    """The first row is at the top."""
    plan, mean, low, high = (
        np.array([getattr(row.seats, key) for row in rows], float) for key in ("plan", "mean", "low", "high")
    )
    left, right = np.nanmin([plan, low]), np.nanmax([plan, high])
    span, ys = max(right - left, _LEAST_SPAN), np.arange(len(rows))[::-1]
    left, right = (left + right - 1.08 * span) / 2, (left + right + 1.08 * span) / 2
    step = next(step for step in (0.25, 0.5, 1, 2, 5, 10, 20, 50) if span / step <= 8)
    ticks = {tick: f"{tick:g}" for tick in np.arange(0, districts + step / 2, step).tolist() if left <= tick <= right}
    names = dict(zip(ys.tolist(), (row.name for row in rows), strict=True))
    axes = Axes(
        between("Expected Democratic seats", left, right + _REMARKS * span, ticks=ticks),
        between(kind, -0.6, len(rows) - 0.4, ticks=names),
    )
    tips = [
        f"{name}: the run's mean is {seats.mean:.2f}, from {seats.low:.2f} to {seats.high:.2f}"
        for name, seats, _ in rows
    ]
    judged = np.isfinite(plan)
    plan_tips = [f"The plan: {one:.2f}" for one in plan[judged]]
    return axes.chart(
        axes.segments([left, ys], [right, ys], palette.faint, line_width=1, line_alpha=0.5),
        axes.boxes([low, high], [ys - _BAND, ys + _BAND], band_colour(palette), tips),
        axes.segments([mean, ys - _BAND], [mean, ys + _BAND], palette.accent, line_width=3),
        axes.points(plan[judged], ys[judged], palette.enacted, plan_tips, 15, marker="diamond"),
        axes.labels(axes.x.range[1], ys, [row.remark for row in rows], palette.ink, text_align="right"),
        ylabel="",
    )
