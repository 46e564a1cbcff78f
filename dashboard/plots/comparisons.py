"""Figures of several runs beside each other."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import holoviews as hv
import numpy as np

from dashboard.plots.axes import Axes, transposed
from dashboard.plots.palette import Palette, blended
from engine.arrays import Floats

BANDS = {"98%": 0.18, "80%": 0.38, "50%": 0.65}  # the strength of each band's colour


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
            if np.isfinite(low):
                lines.append((x, low, x, high, one.colour, "solid"))
    (x0, y0, x1, y1, inks, dashes), (xs, ys, fills, tips, rims) = transposed(lines, 6), transposed(dots, 5)
    return axes.chart(
        *under,
        axes.segments([x0, y0], [x1, y1], inks, line_width=1.5, line_dash=dashes),
        axes.points(xs, ys, fills, tips, size, line_color=rims, line_width=1.5),
    )


def dashes(axes: Axes, xs: Sequence[float], ys: Sequence[float] | Floats, half: float, palette: Palette) -> hv.Segments:
    """Draws a short horizontal line at each place, as a reference for the dots."""
    return axes.segments([np.subtract(xs, half), ys], [np.add(xs, half), ys], palette.ink, line_alpha=0.65)


def band_colour(palette: Palette, band: str = "80%") -> str:
    return blended(palette.paper, palette.accent, BANDS[band])


def bands(
    axes: Axes,
    quantiles: Mapping[str, tuple[float, Floats]],
    half: float,
    baseline: Sequence[float],
    written: Callable[[float], str],
    palette: Palette,
) -> hv.Overlay:
    """Draws nested bands around a median. `quantiles` maps each name to its x and its seven quantiles."""
    xs, ends = (np.array(column) for column in zip(*quantiles.values(), strict=True))
    tips = [
        f"{name}: median {written(row[3])}"
        + "".join(
            f", middle {share} {written(row[i])} to {written(row[-1 - i])}" for i, share in list(enumerate(BANDS))[::-1]
        )
        for name, row in zip(quantiles, ends, strict=True)
    ]
    across, up = np.tile(xs, len(BANDS)), [ends[:, :3].T.ravel(), ends[:, :3:-1].T.ravel()]
    colours = np.repeat([band_colour(palette, band) for band in BANDS], len(xs))
    return axes.chart(
        axes.boxes([across - half, across + half], up, colours, tips * len(BANDS)),
        axes.horizontals(baseline, palette.ink, line_width=1, line_alpha=0.6, line_dash="dashed"),
        axes.points(xs, ends[:, 3], palette.ink, None, 6),
    )
