"""A number for each precinct or for each border, as colours."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dashboard.plots.axes import round_step
from dashboard.plots.base_map import BaseMap
from engine.arrays import Floats, Ints

CLASSES = 11
_FINEST = 1000  # a tooltip shows thousandths


@dataclass(frozen=True)
class Scale:
    """Equal classes from `low` to `high`."""

    low: float
    high: float
    colours: Sequence[str]

    @classmethod
    def around(cls, middle: float, values: Floats, colours: Sequence[str], least: float = 0.05) -> "Scale":
        """A symmetric scale with round ends. It reaches at least `least`, so that noise looks like noise."""
        reach = float(np.nanmax(np.append(np.abs(values - middle), least)))
        reach = np.ceil(reach / (step := round_step(reach, 10)) - 1e-9) * step
        return cls(middle - reach, middle + reach, colours)

    def classes(self, values: Floats) -> Ints:
        count = len(self.colours)
        return np.asarray((count * (values - self.low) / (self.high - self.low)).clip(0, count - 1), np.int64)


def shaded(values: Floats, scale: Scale, note: Callable[[float], str], blank: str) -> dict[str, Any]:
    """The codes, colours and notes of a `Colouring`. NaN is hatched, since any plain colour would read as a value."""
    known, nearest = np.isfinite(values), np.round(values * _FINEST) / _FINEST
    # What is not exactly 0 or 1 must not be written as that.
    nearest = np.where(np.isin(nearest, (0, 1)), nearest + np.sign(values - nearest) / _FINEST**2, nearest)
    levels, codes = np.unique(np.where(known, nearest, np.inf), return_inverse=True)
    levels = levels[np.isfinite(levels)]
    return {
        "codes": codes,
        "colours": [*(scale.colours[one] for one in scale.classes(levels)), scale.colours[len(scale.colours) // 2]],
        "notes": [*map(note, levels.tolist()), "Nobody to count in its district"],
        "hatches": {} if known.all() else {len(levels): blank},
    }


def inner_arcs(base: BaseMap) -> Ints:
    return np.flatnonzero(base.drawing.arc_sides[:, 1] >= 0)


def strokes(base: BaseMap, values: Floats, scale: Scale, strengths: Floats) -> list[tuple[Ints, str, float]]:
    """Draws the inner arcs by their values. A class of strength 0 is not drawn, and one of 1 is thickest and on top."""
    arcs, classes = inner_arcs(base), scale.classes(values)
    drawn = [one for one in np.argsort(strengths, kind="stable") if strengths[one]]
    return [(arcs[classes == one], scale.colours[one], round(1 + 2.4 * float(strengths[one]), 1)) for one in drawn]
