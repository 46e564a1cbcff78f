"""Axes and marks that several plots share."""

from collections.abc import Sequence

import numpy as np

from dashboard.pictures import Axis, Dot, Line
from dashboard.scene import Scene
from engine.arrays import Floats, Ints


def spanning(
    label: str, values: Sequence[float] | Floats | Ints, format: str = "0,0.[000]", whole: bool = False
) -> Axis:
    """An axis a little wider than the values."""
    finite = np.asarray(values, dtype=float)
    finite = finite[np.isfinite(finite)]
    low, high = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 1.0)
    margin = 0.04 * (high - low) or (1.0 if whole else 0.05 * abs(high) or 0.01)
    return Axis(label, low - margin, high + margin, format, whole=whole)


def from_zero(
    label: str, values: Sequence[float] | Floats | Ints, format: str = "0,0.[000]", whole: bool = False
) -> Axis:
    return Axis(label, 0, 1.1 * float(np.nanmax([0, *values])) or 1, format, whole=whole)


def word_axis(count: int, label: str = "Word") -> Axis:
    return Axis(label, -0.5, count - 0.5, whole=True)


def upright(x: float, colour: str, low: float, high: float, dash: str = "solid") -> Line:
    return Line([x, x], [low, high], colour, dash=dash)


def step_outline(edges: Floats, width: float, heights: Floats, floor: float, colour: str) -> Line:
    """The outline of a histogram whose bins start at `edges`."""
    xs = np.repeat(np.append(edges, edges[-1] + width), 2)
    return Line(xs, floor + np.concatenate([[0], np.repeat(heights, 2), [0]]), colour)


def enacted_mark(scene: Scene, x: float, y: float, tip: str) -> Dot:
    return Dot(x, y, scene.palette.enacted, 15, tip, "diamond")


def word_colour(scene: Scene, number: int) -> str:
    """The selected word stands out, and words without the selected letter fade."""
    if number == scene.word_number:
        return scene.palette.selected
    return scene.palette.accent if scene.uses_letter[number] else scene.palette.faint


def nearest_index(position: float, count: int) -> int:
    return min(max(round(position), 0), count - 1)


def round_step(span: float, steps: int) -> float:
    """1, 2 or 5 times a power of ten, cutting `span` into no more than `steps` parts."""
    rough = span / steps or 1e-3
    power = 10.0 ** np.floor(np.log10(rough))
    return float(next(factor * power for factor in (1, 2, 5, 10) if factor * power >= rough))


def round_ticks(axis: Axis) -> list[float]:
    low, high = sorted((axis.low, axis.high))
    step = max(round_step(high - low, 7), axis.whole)
    return [round(k * step, 12) for k in range(int(np.ceil(low / step)), int(np.floor(high / step)) + 1)]
