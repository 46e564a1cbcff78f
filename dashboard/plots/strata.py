"""Words and their strata. `colours` and `tips` have an entry for each word."""

from collections.abc import Sequence

import holoviews as hv
import numpy as np

from dashboard.plots.axes import ROW, TOOLTIP, Axes, between, from_zero, listing, numbered
from dashboard.plots.network import strongest_links
from dashboard.plots.palette import Palette
from engine.arrays import Floats, Ints
from engine.strata import Strata

FAINTEST_FLUX = 1e-3
NAMED_ROWS = 72


def sampled_weights(
    z: Floats, intervals: Floats, by_repeat: Floats, colours: Sequence[str], tips: Sequence[str], palette: Palette
) -> hv.Overlay:
    """Draws bars with intervals [S, 2]. Until the repeats converge `z` is empty, and each repeat gets a dot."""
    axes = Axes(numbered("Word", by_repeat.shape[1]), from_zero("Weight z", np.append(intervals, by_repeat), "0.[0]%"))
    words, loose = np.arange(len(z)), by_repeat[: 0 if len(z) else None]
    places = np.indices(loose.shape)[1].ravel()
    loose_tips = [f"Word {s}: {weight:.1%}" for s, weight in zip(places, loose.ravel(), strict=True)]
    return axes.chart(
        axes.bars(words, z, colours, tips),
        axes.segments([words, intervals[:, 0]], [words, intervals[:, 1]], palette.ink, line_width=1.5),
        axes.points(places, loose.ravel(), palette.accent, loose_tips, 4),
    )


def flux_matrix(flux: Floats, order: Ints, selected: int | None, palette: Palette) -> hv.Overlay:
    """Rows from the top and columns from the left are the words in `order`, coloured on a log scale."""
    names, count = order.tolist(), len(order)
    axes = Axes(listing("To word", names), listing("From word", names, of_rows=True), buttons=("zoom_in", "zoom_out"))
    words = order[np.indices((count, count))].astype(np.int16)
    cells = hv.Image(
        (np.arange(count), np.arange(count), flux[np.ix_(order, order)].astype(np.float32), *words),
        [axes.x, axes.y],
        [("flux", "Flux"), ("source", "Row's word"), ("target", "Column's word")],
        bounds=(-0.5, -0.5, count - 0.5, count - 0.5),
        datatype=["grid"],
    )
    scale = {"cmap": palette.steps(64), "cnorm": "log", "clim": (FAINTEST_FLUX, 1)}
    tip = TOOLTIP.format("From word @source to word @target: @image{0.[000]%}")
    row = np.flatnonzero(order == selected)
    return axes.chart(
        cells.opts(backend="bokeh", hover_tooltips=tip, default_tools=[], **scale),
        axes.boxes([-0.5, count - 0.5], [row - 0.5, row + 0.5], None, line_color=palette.selected, line_width=2),
        invert_yaxis=True,
    )


def matrix_height(rows: int, least: int) -> int:
    """Tall enough to name every row, for as many rows as a screen can hold."""
    return max(least, 70 + ROW * rows) if rows <= NAMED_ROWS else 560


def network(
    strata: Strata, places: Floats, selected: int | None, colours: Sequence[str], tips: Sequence[str], palette: Palette
) -> hv.Overlay:
    """Draws the first n words, at their `places` [n, 2] in the unit square."""
    count, (xs, ys) = len(places), places.T
    axes = Axes(*(between(name, -0.07, 1.07, hidden=True) for name in ("Across", "Up")))
    links = sorted(strongest_links(strata.flux[:count, :count], selected), key=lambda link: selected in link[:2])
    sources, targets, flows = np.reshape(links, (-1, 3)).T
    inks = [palette.selected if selected in link[:2] else palette.faint for link in links]
    sizes = 6 + (28 if count < 100 else 14) * np.sqrt(strata.z[:count] / strata.z.max())
    starts, ends = (list(places[end.astype(int)].T) for end in (sources, targets))
    named = np.flatnonzero(sizes >= 17)
    return axes.chart(
        axes.segments(starts, ends, inks, line_width=0.5 + 8 * np.minimum(0.5, flows)),
        axes.points(xs, ys, colours[:count], tips[:count], sizes),
        axes.labels(xs[named], ys[named], named.astype(str), palette.paper),
    )
