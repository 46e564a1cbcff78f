"""A chart's two dimensions, and the HoloViews elements that lie on them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeVar

import holoviews as hv
import numpy as np
import param
from bokeh import models
from bokeh.core.properties import value
from numpy.typing import ArrayLike

from dashboard.plots.reuse import reused

_Item = TypeVar("_Item")
PLAIN = "0,0.[000]"
TOOLTIP = '<div style="font: 12px/1.45 Roboto, Arial, sans-serif; max-width: 320px">{}</div>'
ROW = 10  # pixels that a row needs for its name
_TICKS_WITH_ROOM = """
const [low, high] = [cb_data.start, cb_data.end].sort((a, b) => a - b), ticks = []
const pixels = [...cb_data.range.linked_plots ?? []][0]?.frame?.bbox[side] || 300
const step = Math.ceil(room * (high - low) / pixels)
for (let at = 0; at < count; at += step) if (at >= low && at <= high) ticks.push(at)
return ticks
"""


class Axis(hv.Dimension):
    """A dimension with its range, that knows how its ticks are written."""

    format = param.String(PLAIN, doc="For Numbro; for printf if it begins with %.")
    ticks = param.Dict(None, doc="Text by position, in place of round numbers.")
    room = param.Number(0, doc="Pixels that each of `ticks` needs. Fewer are written until a zoom makes room.")
    whole = param.Boolean(doc="Ticks at whole numbers only.")
    log = param.Boolean(doc="A logarithmic scale.")
    hidden = param.Boolean(doc="Positions mean nothing, so no axis is drawn.")


@reused
def between(label: str, low: float, high: float, format: str = PLAIN, **looks: Any) -> Axis:
    name = re.sub(r"\W+", "_", label).strip("_").lower()
    return Axis((name, label), range=(float(low), float(high)), format=format, **looks)


def spanning(label: str, values: ArrayLike, format: str = PLAIN, whole: bool = False) -> Axis:
    """An axis that is a little wider than the values."""
    finite = np.asarray(values, dtype=float)
    finite = finite[np.isfinite(finite)]
    low, high = (finite.min(), finite.max()) if len(finite) else (0.0, 1.0)
    margin = 0.04 * (high - low) or (1.0 if whole else 0.05 * abs(high) or 0.01)
    return between(label, low - margin, high + margin, format, whole=whole)


def from_zero(label: str, values: ArrayLike, format: str = PLAIN, whole: bool = False) -> Axis:
    return between(label, 0, 1.1 * np.nanmax(np.append(values, 0)) or 1, format, whole=whole)


def listing(label: str, names: Sequence[object], of_rows: bool = False) -> Axis:
    """An axis with a position for each name, from 0 up. Only as many names are written as have room."""
    ticks = dict(enumerate(map(str, names)))
    room = ROW if of_rows else 8 + 6 * max(map(len, ticks.values()))
    return between(label, -0.5, len(names) - 0.5, ticks=ticks, room=room)


def numbered(label: str, count: int) -> Axis:
    return between(label, -0.5, count - 0.5, whole=True)


@dataclass(frozen=True)
class Axes:
    """Each style of an element is one value for all its marks, or a value for each, which becomes a dimension."""

    x: Axis
    y: Axis
    drag: str = "pan"  # the tool that a drag uses
    buttons: tuple[str, ...] = ()

    def curve(self, xs: ArrayLike, ys: ArrayLike, color: str, **style: Any) -> hv.Curve:
        """NaN breaks the line."""
        return self._element(hv.Curve, [xs, ys], **{"color": color, "line_width": 2, "line_join": "round", **style})

    def points(self, xs: ArrayLike, ys: ArrayLike, color: Any, tips: Any, size: Any = 8, **style: Any) -> hv.Points:
        return self._element(hv.Points, [xs, ys], tips, **{"fill_color": color, "line_color": None, **style}, size=size)

    def labels(self, xs: ArrayLike, ys: ArrayLike, texts: ArrayLike, color: Any, **style: Any) -> hv.Labels:
        style = {"text_font": value("Roboto, Arial, sans-serif"), "text_font_size": "11px", **style}
        return self._element(hv.Labels, [xs, ys], columns={"text": texts}, text_color=color, **style)

    def segments(self, starts: Sequence[ArrayLike], ends: Sequence[ArrayLike], color: Any, **style: Any) -> hv.Segments:
        """`starts` and `ends` are each x and y."""
        return self._element(hv.Segments, [*starts, *ends], **{"line_color": color, "line_width": 2, **style})

    def boxes(
        self, xs: Sequence[ArrayLike], ys: Sequence[ArrayLike], color: Any, tips: Any = None, **style: Any
    ) -> Any:
        """`xs` and `ys` are each the low and the high edges."""
        corners = [xs[0], ys[0], xs[1], ys[1]]
        return self._element(hv.Rectangles, corners, tips, **{"fill_color": color, "line_color": None, **style})

    def bars(self, xs: ArrayLike, heights: ArrayLike, color: Any, tips: Any, **style: Any) -> hv.Rectangles:
        return self.boxes([np.subtract(xs, 0.43), np.add(xs, 0.43)], [0, heights], color, tips, **style)

    def verticals(self, xs: ArrayLike, color: Any, **style: Any) -> hv.Segments:
        return self.segments([xs, self.y.range[0]], [xs, 10 * abs(self.y.range[1])], color, **style)

    def horizontals(self, ys: ArrayLike, color: Any, **style: Any) -> hv.Segments:
        return self.segments([self.x.range[0], ys], [self.x.range[1], ys], color, **style)

    def image(self, pixels: ArrayLike) -> hv.RGB:
        """[rows, columns, 4] bytes, which fill the axes."""
        (left, right), (bottom, top) = self.x.range, self.y.range
        image = hv.RGB(pixels, [self.x, self.y], bounds=(left, bottom, right, top))
        return image.opts(backend="bokeh", default_tools=[])

    @reused
    def chart(self, *layers: Any, **options: Any) -> hv.Overlay:
        """The layers, from the bottom up. A chart keeps its layers when they are empty, so that only data changes."""
        for side, axis in ("x", self.x), ("y", self.y):
            options |= {f"{side}lim": axis.range, f"{side}label": axis.label, f"log{side}": axis.log}
            options |= {f"{side}axis": None} if axis.hidden else {}
        shared = {"responsive": True, "min_height": 120, "show_legend": False, "show_frame": False, "framewise": True}
        tools = {"active_tools": [self.drag, "wheel_zoom"]}
        grid = {"show_grid": not (self.y.ticks or self.y.hidden), "gridstyle": {"xgrid_line_color": None}}
        hooks = {"hooks": [self._write_ticks, tidy]}
        return hv.Overlay(layers).opts(backend="bokeh", **shared | tools | grid | hooks | options)

    def _write_ticks(self, plot: Any, _: object) -> None:
        for drawn, axis in (plot.state.xaxis[0], self.x), (plot.state.yaxis[0], self.y):
            listed = models.CustomJSTicker if axis.room else models.FixedTicker
            wanted: Any = listed if axis.ticks else models.AdaptiveTicker
            if not isinstance(drawn.ticker, wanted):
                drawn.ticker = wanted()
            drawn.major_label_overrides = axis.ticks or {}
            if axis.room:
                sizes = {"count": len(axis.ticks), "room": axis.room, "side": "width" if axis is self.x else "height"}
                drawn.ticker.update(args=sizes, major_code=_TICKS_WITH_ROOM)
                drawn.major_label_text_font_size = "10px" if len(axis.ticks) > 24 else "11px"
            elif axis.ticks:
                drawn.ticker.ticks = list(axis.ticks)
            elif not axis.log:
                kind = models.PrintfTickFormatter if axis.format.startswith("%") else models.NumeralTickFormatter
                if not isinstance(drawn.formatter, kind):
                    drawn.formatter = kind()
                drawn.formatter.format, drawn.ticker.min_interval = axis.format, float(axis.whole)
                has_wide_labels = axis is self.x and max(map(abs, axis.range)) >= 1e5
                drawn.ticker.desired_num_ticks = 4 if has_wide_labels else 6

    @reused
    def _element(
        self, kind: Any, places: list[Any], tips: Any = None, columns: Mapping[str, Any] | None = None, **style: Any
    ) -> Any:
        ends = [_dimension(f"{axis.name}_end", f"{axis.label}, to") for axis in (self.x, self.y)]
        keys = [self.x, self.y, *ends][: len(places)]
        varying = {name: column for name, column in style.items() if np.ndim(column)}
        values = {**(columns or {}), **({} if tips is None else {"tip": tips}), **varying}
        data = dict(zip([key.name for key in keys], np.broadcast_arrays(*map(np.atleast_1d, places)), strict=True))
        # An empty column would be of numbers, which a browser refuses as colours.
        data |= {
            name: np.asarray(column, None if len(column) or "color" not in name else str)
            for name, column in values.items()
        }
        dimensions = (keys[:1], keys[1:]) if kind is hv.Curve else (keys, [_dimension(name, name) for name in values])
        style |= {name: hv.dim(name) for name in varying}
        if tips is not None:
            style["hover_tooltips"] = TOOLTIP.format("@tip")
        tools = [self.drag, "wheel_zoom", *self.buttons, "reset"]  # An overlay gathers them from its layers.
        return kind(data, *dimensions, datatype=["dictionary"]).opts(backend="bokeh", default_tools=tools, **style)


@lru_cache(maxsize=256)
def _dimension(name: str, label: str) -> hv.Dimension:
    return hv.Dimension((name, label))


# Bokeh's toolbar is a strip down the whole side, which would hide that part of a map and take its clicks.
_BUTTONS_ALONE = ":host(.bk-inner) { background: none; pointer-events: none } :host > * { pointer-events: all }"


def tidy(plot: Any, _: object) -> None:
    """A hook for what HoloViews has no option for. The wheel alone scrolls the page, so zooming takes Ctrl too."""
    figure = plot.state
    if figure.toolbar.logo is None:
        return
    figure.update(background_fill_alpha=0, border_fill_alpha=0, outline_line_width=0)
    figure.update(toolbar_inner=True, toolbar_location="right")
    figure.output_backend = "canvas"  # A browser has only a few WebGL contexts, and none without a graphics card.
    figure.toolbar.update(logo=None, autohide=True, stylesheets=[_BUTTONS_ALONE])
    for axis in figure.axis:
        axis.update(minor_tick_line_color=None, axis_label_text_font_style="normal")
        axis.update(axis_label_standoff=4, major_label_standoff=2)
    for tool in figure.tools:
        if isinstance(tool, models.WheelZoomTool):
            tool.update(modifiers={"ctrl": True}, maintain_focus=False, zoom_on_axis=False, speed=1 / 300)
        if isinstance(tool, models.HoverTool):
            # HoloViews gives a tooltip that is one string to the first layer only.
            tipped = [layer.handles["glyph_renderer"] for layer in plot.subplots.values() if layer.hover_tooltips]
            tool.update(limit=1, renderers=tipped)
        if isinstance(tool, models.BoxSelectTool | models.LassoSelectTool):
            tool.update(renderers=[], persistent=False)
        tool.visible = isinstance(tool, models.ActionTool)


def share_y(charts: Sequence[hv.Overlay]) -> list[hv.Overlay]:
    """The charts, each with the y range that holds them all."""
    lows, highs = zip(*(chart.opts.get("plot", "bokeh").kwargs["ylim"] for chart in charts), strict=True)
    return [chart.opts(backend="bokeh", clone=True, ylim=(min(lows), max(highs))) for chart in charts]


def round_step(span: float, steps: int) -> float:
    """1, 2 or 5 times a power of ten, cutting `span` into no more than `steps` parts."""
    rough = span / steps or 1e-3
    power = 10.0 ** np.floor(np.log10(rough))
    return float(next(factor * power for factor in (1, 2, 5, 10) if factor * power >= rough))


def item_at(position: float, items: Sequence[_Item]) -> _Item:
    """The item nearest to a position on an axis where they stand at 0, 1, 2 and so on."""
    return items[min(max(round(position), 0), len(items) - 1)]


def transposed(rows: Sequence[Sequence[Any]], count: int) -> list[Any]:
    """Returns the `count` columns of the rows as arrays, which are empty if there are no rows."""
    return [np.array([row[index] for row in rows]) for index in range(count)]
