"""How a figure changes with one slider, or two. The current setting stands out."""

from collections.abc import Callable, Sequence
from typing import Any

import holoviews as hv
import numpy as np
from numpy.typing import ArrayLike

from dashboard.plots.axes import Axes, from_zero, listing, spanning
from dashboard.plots.palette import Palette
from dashboard.text.phrases import gap, percent
from engine.arrays import Floats, Ints
from engine.strata.fit import Fit
from engine.wording import plural


def elbow(counts: Ints, relative: Floats, current: int, suggested: int, palette: Palette) -> hv.Overlay:
    axes = Axes(spanning("Letters K", counts, whole=True), spanning("Relative dispersion", relative, "0%"))
    tips = [f"K = {k}: {percent(share)}" for k, share in zip(counts, relative, strict=True)]
    mark = axes.verticals(suggested, palette.ink, line_dash="dotted")
    return axes.chart(mark, *_path(axes, counts, relative, tips, current, palette, size=3))


def marginal_gain(counts: Ints, gains: Floats, current: int, palette: Palette) -> hv.Overlay:
    """`counts` has one more entry than `gains`, at its start."""
    axes = Axes(spanning("Letters K", counts, whole=True), from_zero("Drop in dispersion", gains, "0.[0]%"))
    tips = [f"K = {k}: {percent(gain, 2)}" for k, gain in zip(counts[1:], gains, strict=True)]
    return axes.chart(
        axes.verticals(current, palette.selected, line_width=1, line_dash="dotted"),
        axes.bars(counts[1:], gains, palette.marking(counts[1:] == current), tips),
    )


def kept_against_eta(etas: Sequence[float], by_stage: Ints, current: float, palette: Palette) -> hv.Overlay:
    totals = by_stage.sum(axis=1)
    axes = Axes(spanning("Radius η", etas, "0.00"), from_zero("Words kept", totals, whole=True))
    tips = [f"η = {eta:g}: {plural(total, 'word')}" for eta, total in zip(etas, totals.tolist(), strict=True)]
    return axes.chart(
        axes.curve(etas, by_stage[:, 1], palette.faint), *_path(axes, etas, totals, tips, current, palette)
    )


def fit_against_words(counts: Sequence[int], fits: Sequence[float], current: int, fit: Fit, palette: Palette) -> Any:
    axes = Axes(spanning("Words S", counts, whole=True), spanning("Fit", [*fits, fit.ceiling], "0.[0]%"))
    tips = [f"S = {count}: fit {percent(value)}" for count, value in zip(counts, fits, strict=True)]
    ends = axes.horizontals([fit.one_word, fit.ceiling], [palette.faint, palette.ink], line_dash="dashed")
    return axes.chart(ends, *_path(axes, counts, fits, tips, current, palette))


def against_temperature(
    name: str, values: dict[float, float], written: Callable[[float], str], current: float, palette: Palette
) -> hv.Overlay:
    xs, ys = list(values), list(values.values())
    axes = Axes(spanning("Temperature T", xs), from_zero(name, ys, "0.00"))
    tips = [f"T = {t:g}: {name.lower()} {written(value)}" for t, value in values.items()]
    return axes.chart(*_path(axes, xs, ys, tips, current, palette))


def gap_grid(
    words: dict[float, int], temperatures: Sequence[float], gaps: Sequence[float | None], now: Any, palette: Palette
) -> hv.Overlay:
    """`words` is how many each η keeps, `gaps` goes through T for each η, and `now` is (η, T)."""
    axes = Axes(
        listing("Temperature T", [f"{t:g}" for t in temperatures]), listing("Radius η", [f"{e:.2f}" for e in words])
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


def _path(
    axes: Axes, xs: ArrayLike, ys: ArrayLike, tips: list[str], current: float, palette: Palette, size: int = 7
) -> list[Any]:
    chosen = np.equal(xs, current)
    dots = axes.points(xs, ys, palette.marking(chosen), tips, np.where(chosen, 11, size))
    return [axes.curve(xs, ys, palette.accent), dots]
