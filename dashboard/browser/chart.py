"""One Bokeh figure that can show any `Plot`. It is built once, and later plots change only its data."""

from collections.abc import Callable, Sequence
from dataclasses import fields
from typing import Any

import numpy as np
from bokeh import events, models

from dashboard.pictures import Axis, Bar, Changes, Dot, Label, Line, Matrix, Plot
from dashboard.plots.marks import round_ticks
from dashboard.text import people

_CELL = """
    const [from, to] = [special_vars.y, special_vars.x].map(Math.round)
    return `From word ${from} to word ${to}: ${(100 * value).toPrecision(3)}%`
"""


class Chart:
    def __init__(self, choose: Callable[[Changes], None]) -> None:
        self._choose = choose
        self._plot: Plot | None = None
        self._shown: dict[type, dict[str, Any]] = {}
        self._sources: dict[type, Any] = {
            mark: models.ColumnDataSource(_columns(mark, [])) for mark in (Bar, Line, Dot, Label)
        }
        self._sources[Matrix] = models.ColumnDataSource(_matrix_columns(None))
        self._sources[np.ndarray] = models.ColumnDataSource(_raster_columns(None))
        self._colours: Any = models.LogColorMapper(palette=["#000000"], low=0.1, high=1)
        self._brush: Any = models.BoxSelectTool(renderers=[], persistent=False)
        self.figure: Any = models.Plot(
            x_range=models.Range1d(start=0, end=1),
            y_range=models.Range1d(start=0, end=1),
            height=Plot.height,
            sizing_mode="stretch_width",
            toolbar_location=None,
            outline_line_alpha=0,
            background_fill_alpha=0,
            border_fill_alpha=0,
            min_border_right=12,
        )
        self._axes: Any = [models.LinearAxis(), models.LinearAxis()]
        for axis in self._axes:
            axis.update(ticker=models.FixedTicker(), formatter=models.NumeralTickFormatter())
        self._grid: Any = models.Grid(dimension=1, axis=self._axes[1])
        self.figure.add_layout(self._axes[0], "below")
        self.figure.add_layout(self._axes[1], "left")
        self.figure.add_layout(self._grid)
        self._add_marks()
        self.figure.on_event(events.Tap, self._tapped)
        self.figure.on_event(events.SelectionGeometry, self._brushed)

    def show(self, plot: Plot) -> None:
        self._plot = plot
        if plot.matrix:
            self._colours.update(palette=list(plot.matrix.colours), low=plot.matrix.low, high=plot.matrix.high)
        _set_axis(self._axes[0], self.figure.x_range, plot.x)
        _set_axis(self._axes[1], self.figure.y_range, plot.y)
        self._grid.visible = bool(plot.y.label) and not plot.y.ticks and not plot.matrix
        self.figure.height = plot.height
        self.figure.toolbar.active_drag = self._brush if plot.brush else None
        # Data last: a change of layout paints at once, and would catch new data half loaded.
        for mark, marks in (Bar, plot.bars), (Line, plot.lines), (Dot, plot.dots), (Label, plot.labels):
            self._set_data(mark, _columns(mark, marks))
        self._set_data(Matrix, _matrix_columns(plot.matrix))
        self._set_data(np.ndarray, _raster_columns(plot))

    def _add_marks(self) -> None:
        def add(mark: type, glyph: Any) -> Any:
            return self.figure.add_glyph(self._sources[mark], glyph)

        cells = add(
            Matrix,
            models.Image(image="image", x=-0.5, y=-0.5, dw="size", dh="size", color_mapper=self._colours),
        )
        add(np.ndarray, models.ImageRGBA(image="rgba", x="x0", y="y0", dw="dw", dh="dh"))
        edges: dict[str, Any] = {edge: edge for edge in ("left", "right", "bottom", "top")}
        bars = add(Bar, models.Quad(**edges, fill_color="colour", fill_alpha="alpha", line_color=None))
        style: dict[str, Any] = {
            "line_color": "colour",
            "line_width": "width",
            "line_alpha": "alpha",
            "line_dash": "dash",
        }
        add(Line, models.MultiLine(xs="xs", ys="ys", line_join="round", **style))
        dots = add(
            Dot,
            models.Scatter(x="x", y="y", size="size", marker="marker", fill_color="colour", line_color=None),
        )
        font: dict[str, Any] = {
            "text_font": {"value": "Roboto, sans-serif"},
            "text_font_size": "11px",
            "text_baseline": "middle",
        }
        add(Label, models.Text(x="x", y="y", text="text", text_color="colour", text_align="align", **font))
        cell_format: dict[str, Any] = {"@image": models.CustomJSHover(code=_CELL)}
        self.figure.add_tools(
            self._brush,
            models.HoverTool(renderers=[bars, dots], tooltips="@tip", limit=1),
            models.HoverTool(renderers=[cells], tooltips="@image{cell}", formatters=cell_format),
        )

    def _set_data(self, mark: type, columns: dict[str, Any]) -> None:
        """Sends only the columns that differ."""
        source, before = self._sources[mark], self._shown.get(mark, {})
        changed = {name: column for name, column in columns.items() if not _same(column, before.get(name))}
        self._shown[mark] = columns
        if len(changed) == len(columns):
            source.data = columns
        elif changed:
            source.data.update(changed)

    def _tapped(self, event: Any) -> None:
        if self._plot and self._plot.click and event.x is not None and event.y is not None:
            self._choose(self._plot.click(event.x, event.y))

    def _brushed(self, event: Any) -> None:
        if self._plot and self._plot.brush and event.final:
            box = event.geometry
            low, high = sorted((box["x0"], box["x1"]))
            self._choose(self._plot.brush(low, high, (box["y0"] + box["y1"]) / 2))


def _set_axis(drawn: Any, extent: Any, axis: Axis) -> None:
    """Only properties change: a new ticker or formatter would make Bokeh walk the whole document."""
    ticks = list(axis.ticks or round_ticks(axis))
    labels = axis.ticks or {tick: people(tick) for tick in ticks if axis.format == "people"}
    extent.update(start=float(axis.low), end=float(axis.high))
    drawn.ticker.ticks = ticks
    drawn.formatter.format = "0" if labels else axis.format
    drawn.update(axis_label=axis.label, visible=bool(axis.label), major_label_overrides=dict(labels))


def _columns(mark: type, marks: Sequence[Any]) -> dict[str, Any]:
    return {field.name: [_plain(getattr(one, field.name)) for one in marks] for field in fields(mark)}


def _plain(value: Any) -> Any:
    """Lists travel in the message itself, where each array would take a frame of its own."""
    return value if isinstance(value, str) else np.asarray(value, dtype=float).tolist()


def _matrix_columns(matrix: Matrix | None) -> dict[str, Any]:
    if matrix is None:
        return {"image": [], "size": []}
    return {"image": [matrix.values.astype(np.float32)], "size": [len(matrix.values)]}


def _raster_columns(plot: Plot | None) -> dict[str, Any]:
    if plot is None or plot.raster is None:
        return {name: [] for name in ("rgba", "x0", "y0", "dw", "dh")}
    x, y = plot.x, plot.y
    return {"rgba": [plot.raster], "x0": [x.low], "y0": [y.low], "dw": [x.high - x.low], "dh": [y.high - y.low]}


def _same(column: list[Any], before: list[Any] | None) -> bool:
    if before and column and isinstance(column[0], np.ndarray):
        return np.array_equal(column[0], before[0])
    return column == before
