"""Figures of several runs beside each other."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import holoviews as hv
import numpy as np

from dashboard.plots.axes import Axes
from dashboard.plots.palette import Palette, blended
from engine.arrays import Floats

BANDS = {"98%": 0.18, "80%": 0.38, "50%": 0.65}  # how strong each one's colour is


class Estimate(NamedTuple):
    x: float
    y: float  # NaN leaves it out
    tip: str
    unmixed: bool = False  # drawn hollow
    interval: Sequence[float] = (np.nan, np.nan)


@dataclass(frozen=True)
class Series:
    """A line joins its estimates, unless two share an x."""

    colour: str
    estimates: Sequence[Estimate]
    dash: str | None = "solid"  # None for no line


def estimates(axes: Axes, series: Sequence[Series], palette: Palette, *under: Any, size: int = 7) -> hv.Overlay:
    """Dots with their intervals, over any further layers."""
    lines, dots = [], []
    for one in series:
        known = [estimate for estimate in one.estimates if np.isfinite(estimate.y)]
        if one.dash and len({estimate.x for estimate in known}) == len(known):
            lines += [(*a[:2], *b[:2], one.colour, one.dash) for a, b in pairwise(known)]
        for x, y, tip, unmixed, (low, high) in known:
            dots.append((x, y, palette.paper if unmixed else one.colour, tip, one.colour))
            lines += [(x, low, x, high, one.colour, "solid")] * bool(np.isfinite(low))
    x0, y0, x1, y1, inks, dashes = ([line[i] for line in lines] for i in range(6))
    xs, ys, fills, tips, rims = ([dot[i] for dot in dots] for i in range(5))
    return axes.chart(
        *under,
        axes.segments([x0, y0], [x1, y1], inks, line_width=1.5, line_dash=dashes),
        axes.points(xs, ys, fills, tips, size, line_color=rims, line_width=1.5),
    )


def dashes(axes: Axes, xs: Sequence[float], ys: Sequence[float] | Floats, half: float, palette: Palette) -> hv.Segments:
    """A short level line at each place, to judge the dots by."""
    return axes.segments([np.subtract(xs, half), ys], [np.add(xs, half), ys], palette.ink, line_alpha=0.65)


def band_colours(palette: Palette) -> list[str]:
    return [blended(palette.paper, palette.accent, strength) for strength in BANDS.values()]


def bands(
    axes: Axes,
    quantiles: Mapping[str, tuple[float, Floats]],
    half: float,
    baseline: Sequence[float],
    written: Callable[[float], str],
    palette: Palette,
) -> hv.Overlay:
    """For each name, its place and its seven quantiles: nested bands around a median."""
    xs, ends = (np.array(column) for column in zip(*quantiles.values(), strict=True))
    tips = [
        f"{name}: median {written(row[3])}"
        + "".join(
            f", middle {share} {written(row[i])} to {written(row[-1 - i])}" for i, share in list(enumerate(BANDS))[::-1]
        )
        for name, row in zip(quantiles, ends, strict=True)
    ]
    across, up = np.tile(xs, len(BANDS)), [ends[:, :3].T.ravel(), ends[:, :3:-1].T.ravel()]
    return axes.chart(
        axes.boxes([across - half, across + half], up, np.repeat(band_colours(palette), len(xs)), tips * len(BANDS)),
        axes.horizontals(baseline, palette.ink, line_width=1, line_alpha=0.6, line_dash="dashed"),
        axes.points(xs, ends[:, 3], palette.ink, None, 6),
    )
