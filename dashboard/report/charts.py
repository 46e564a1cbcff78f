"""A `Plot` as SVG."""

import base64
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup
from PIL import Image, ImageColor

from dashboard.markup import tag
from dashboard.pictures import Axis, Dot, Matrix, Plot
from dashboard.plots.marks import round_ticks
from dashboard.text import people

_DASHES = {"dashed": "6 4", "dotted": "2 4"}
_ANCHORS = {"left": "start", "center": "middle", "right": "end"}
_LETTER_WIDTH = 7


@dataclass(frozen=True)
class _Scale:
    axis: Axis
    start: float
    end: float

    def __call__(self, value: float) -> float:
        share = (float(value) - self.axis.low) / (self.axis.high - self.axis.low)
        return round(self.start + share * (self.end - self.start), 1)


def chart_svg(plot: Plot, width: int) -> Markup:
    across, up = (_tick_labels(axis) if axis.label else {} for axis in (plot.x, plot.y))
    left = round(26 + _LETTER_WIDTH * max(map(len, up.values()))) if up else 4
    right, top, bottom = width - 14, 6, plot.height - (36 if across else 4)
    x, y = _Scale(plot.x, left, right), _Scale(plot.y, bottom, top)
    parts = []
    for value, text in across.items():
        parts.append(tag("path", d=f"M{x(value)} {bottom}v4", kind="axis"))
        parts.append(tag("text", text, x=x(value), y=bottom + 12))
    for value, text in up.items():
        parts.append(tag("path", d=f"M{left} {y(value)}h-4", kind="axis"))
        parts.append(tag("text", text, x=left - 7, y=y(value), text_anchor="end"))
        if not (plot.y.ticks or plot.matrix):
            parts.append(tag("path", d=f"M{left} {y(value)}H{right}", kind="grid"))
    if across:
        parts.append(tag("path", d=f"M{left} {bottom}H{right}", kind="axis"))
        parts.append(tag("text", plot.x.label, x=(left + right) / 2, y=bottom + 28))
    if up:
        parts.append(tag("path", d=f"M{left} {bottom}V{top}", kind="axis"))
        parts.append(tag("text", plot.y.label, transform=f"translate(8 {(top + bottom) / 2}) rotate(-90)"))
    # A nested picture clips the marks to the frame.
    frame = {"x": left, "y": top, "width": right - left, "height": bottom - top}
    marks = tag("svg", *_marks(plot, x, y), viewBox=" ".join(map(str, frame.values())), **frame)  # type: ignore[arg-type]
    return tag(
        "svg", *parts, marks, viewBox=f"0 0 {width} {plot.height}", kind="plot", text_anchor="middle", role="img"
    )


def _marks(plot: Plot, x: _Scale, y: _Scale) -> Iterator[Markup]:
    def box(left: float, right: float, bottom: float, top: float) -> dict[str, str]:
        (x0, x1), (y0, y1) = sorted((x(left), x(right))), sorted((y(bottom), y(top)))
        return {"x": f"{x0}", "y": f"{y0}", "width": f"{max(x1 - x0, 0.3):.1f}", "height": f"{y1 - y0:.1f}"}

    if plot.matrix:
        edges = (-0.5, len(plot.matrix.values) - 0.5)
        yield tag("image", href=_cells(plot.matrix), preserveAspectRatio="none", **box(*edges, *edges))
    for bar in plot.bars:
        edges_of_bar = box(bar.left, bar.right, bar.bottom, bar.top)
        yield tag("rect", tag("title", bar.tip), fill=bar.colour, opacity=bar.alpha, **edges_of_bar)
    for line in plot.lines:
        points = [f"{x(a)},{y(b)}" for a, b in zip(line.xs, line.ys, strict=True) if np.isfinite(a + b)]
        yield tag(
            "polyline",
            points=" ".join(points),
            stroke=line.colour,
            stroke_width=round(line.width, 2),
            stroke_dasharray=_DASHES.get(line.dash),
            opacity=line.alpha,
        )
    yield from (_dot(dot, x(dot.x), y(dot.y)) for dot in plot.dots if np.isfinite(dot.x + dot.y))
    for label in plot.labels:
        yield tag("text", label.text, x=x(label.x), y=y(label.y), fill=label.colour, text_anchor=_ANCHORS[label.align])


def _dot(dot: Dot, x: float, y: float) -> Markup:
    r, tip = round(dot.size / 2, 1), tag("title", dot.tip.partition(". Click")[0])
    if dot.marker == "diamond":
        corners = f"{x},{y - r:.1f} {x + r / 1.5:.1f},{y} {x},{y + r:.1f} {x - r / 1.5:.1f},{y}"
        return tag("polygon", tip, points=corners, fill=dot.colour)
    return tag("circle", tip, cx=x, cy=y, r=r, fill=dot.colour)


def _cells(matrix: Matrix) -> str:
    """A PNG with the first row on top. Cells are enlarged here, since PDF viewers blur what they enlarge."""
    level = np.log(np.clip(matrix.values, matrix.low, matrix.high) / matrix.low) / np.log(matrix.high / matrix.low)
    colours = np.array([ImageColor.getrgb(colour)[:3] for colour in matrix.colours], np.uint8)
    picture = Image.fromarray(colours[np.minimum((level * len(colours)).astype(int), len(colours) - 1)])
    side = len(level) * -(-1200 // len(level))
    file = io.BytesIO()
    picture.resize((side, side), Image.Resampling.NEAREST).save(file, "png")
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()


def _tick_labels(axis: Axis) -> dict[float, str]:
    return dict(axis.ticks or {tick: _written(tick, axis.format) for tick in round_ticks(axis)})


def _written(value: float, format: str) -> str:
    """The part of Numbro's formats that axes use: decimals in brackets are dropped when they are zeros."""
    if format == "people":
        return people(value)
    is_percent, decimals = format.endswith("%"), format.partition(".")[2].count("0")
    text = f"{value * (100 if is_percent else 1):z,.{decimals}f}"
    return (re.sub(r"\.?0+$", "", text) if "[" in format else text) + "%" * is_percent
