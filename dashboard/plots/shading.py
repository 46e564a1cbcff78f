"""Images of data with too many marks to draw one by one. Datashader is slow to load, so it is imported on use."""

from collections.abc import Sequence
from typing import Any

import holoviews as hv
import numpy as np
import pandas

from dashboard.plots.axes import Axes
from engine.arrays import Floats


def shaded_points(axes: Axes, groups: Sequence[Floats], colours: Sequence[str]) -> hv.RGB:
    """Each group is [n, 3]: x, y and mass. A spot mixes the colours of the groups found there."""
    import datashader

    points = pandas.DataFrame(np.concatenate(groups), columns=["x", "y", "mass"])
    points["group"] = pandas.Categorical(np.repeat(range(len(groups)), list(map(len, groups))))
    rows = int(np.clip(np.sqrt(len(points)), 160, 300))
    canvas = datashader.Canvas(rows * 3 // 2, rows, axes.x.range, axes.y.range)
    masses = canvas.points(points, "x", "y", datashader.by("group", datashader.sum("mass")))
    # Opacity follows the rank of a spot's mass, so that a lone point shows.
    return _image(axes, datashader.tf.shade(masses, color_key=list(colours), min_alpha=90, color_baseline=0))


def shaded_line(axes: Axes, ys: Floats, colour: str) -> hv.RGB:
    """The line through (0, ys[0]), (1, ys[1]) and so on, stronger where it passes more often."""
    import datashader

    line = pandas.DataFrame({"x": np.arange(len(ys), dtype=float), "y": ys.astype(float)})
    passes = datashader.Canvas(900, 360, axes.x.range, axes.y.range).line(line, "x", "y", datashader.count())
    return _image(axes, datashader.tf.shade(passes, cmap=colour, how="linear", min_alpha=70))


def _image(axes: Axes, shaded: Any) -> hv.RGB:
    pixels = np.asarray(shaded.data)[::-1]
    return axes.image(np.ascontiguousarray(pixels).view(np.uint8).reshape(*pixels.shape, 4))
