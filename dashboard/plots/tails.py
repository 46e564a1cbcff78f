"""A tail estimate. `style` writes a value of its statistic."""

import math
from collections.abc import Mapping
from typing import Any

import holoviews as hv
import numpy as np

from dashboard.plots.axes import Axes, Axis, between
from dashboard.plots.palette import Palette
from dashboard.text.probabilities import chance, chances


def tail_curve(
    curve: Mapping[str, Any], x: Axis, style: str, threshold: float, probability: float | None, palette: Palette
) -> hv.Overlay:
    """`curve` has the columns of a result's curve, and perhaps `plain_run`."""
    xs, mean, low, high, sure = (curve[name] for name in ("threshold", "probability", "low", "high", "converged"))
    least = 10.0 ** min(math.floor(math.log10(min([mean.min(), *low[sure & (low > 0)]]))), -1)
    axes, floor = Axes(x, between("Probability", least, least**-0.02, log=True)), low.clip(min=least)
    stretches = np.flatnonzero(np.diff([0, *sure, 0])).reshape(-1, 2)
    outlines = [
        {x.name: np.r_[xs[a:b], xs[a:b][::-1]], axes.y.name: np.r_[floor[a:b], high[a:b][::-1]]} for a, b in stretches
    ]
    tips = [f"{at:{style}}: {chances(a, b)}" for at, a, b in zip(xs[sure], low[sure], high[sure], strict=True)]
    plain = curve.get("plain_run", np.zeros(len(xs)))
    plain_tips = [
        f"{at:{style}}: {chance(share)} of the plain run" for at, share in zip(xs, plain, strict=True) if share
    ]
    answer = [] if probability is None else [probability]
    band = {"color": palette.accent, "fill_alpha": 0.3, "line_color": None, "default_tools": []}
    return axes.chart(
        hv.Polygons(outlines, [axes.x, axes.y]).opts(backend="bokeh", **band),
        axes.curve(xs, mean, palette.faint, line_width=1.5, line_dash="dashed"),
        axes.verticals(threshold, palette.enacted),
        axes.curve(xs, np.where(sure, mean, np.nan), palette.accent),
        axes.points(xs[sure], mean[sure], None, tips, 9),
        axes.points(xs[plain > 0], plain[plain > 0], palette.ink, plain_tips, 4, marker="square"),
        axes.points(threshold, answer, palette.enacted, list(map(chance, answer)), 15, marker="diamond"),
    )
