"""How a figure changes with one slider, or two. The current setting stands out."""

from collections.abc import Sequence
from typing import Any

import holoviews as hv
import numpy as np
from numpy.typing import ArrayLike

from dashboard.plots.axes import Axes, listing
from dashboard.plots.palette import Palette
from dashboard.text.phrases import gap
from engine.wording import plural


def slider_curve(
    axes: Axes, points: Sequence[ArrayLike], tips: list[str], now: float, palette: Palette, *under: Any, size: int = 7
) -> hv.Overlay:
    """Draws a line over any further layers. `points` are a slider's settings and the figure at each."""
    xs, ys = points
    chosen = np.equal(xs, now)
    dots = axes.points(xs, ys, palette.marking(chosen), tips, np.where(chosen, 11, size))
    return axes.chart(*under, axes.curve(xs, ys, palette.accent), dots)


def gap_grid(
    words: dict[float, int], temperatures: Sequence[float], gaps: Sequence[float | None], now: Any, palette: Palette
) -> hv.Overlay:
    """`words` is how many each η keeps, `gaps` goes through T for each η, and `now` is (η, T)."""
    axes = Axes(
        listing("Temperature T", [f"{t:g}" for t in temperatures]),
        listing("Radius η", [f"{e:.2f}" for e in words], True),
    )
    cells = [(eta, t) for eta in words for t in temperatures]
    rows, columns = np.divmod(np.arange(len(cells)), len(temperatures))
    shade = np.array([value or 0 for value in gaps])
    shade = shade / (shade.max() or 1)
    tips = [
        f"η = {e:g}, T = {t:g}: gap {gap(g)}, {plural(words[e], 'word')}" for (e, t), g in zip(cells, gaps, strict=True)
    ]
    rims = [palette.selected if cell == now else palette.paper for cell in cells]
    colours = np.array(palette.steps(32))[np.rint(31 * shade).astype(int)]
    texts = ["–" if value is None else gap(value) for value in gaps]
    return axes.chart(
        axes.boxes(
            [columns - 0.46, columns + 0.46], [rows - 0.45, rows + 0.45], colours, tips, line_color=rims, line_width=2
        ),
        axes.labels(columns, rows, texts, np.where(shade > 0.55, palette.paper, palette.ink)),
    )
