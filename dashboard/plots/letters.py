"""Letters among each other and among the districts."""

from collections.abc import Collection, Sequence

import holoviews as hv
import numpy as np
from scipy.cluster.hierarchy import leaves_list

from dashboard.plots.axes import Axes, between, spanning
from dashboard.plots.palette import Palette
from engine.arrays import Floats


def dendrogram(
    top: Floats, below: float, names: Sequence[str], chosen: Collection[object], labelled: bool, palette: Palette
) -> hv.Overlay:
    """`top` is SciPy's linkage of the letters, and `below` the height of the next merge down."""
    order, cut = leaves_list(top), (below + top[0, 2]) / 2
    floor = cut - 0.1 * (top[-1, 2] - cut or cut or 1)
    places, joins = {int(letter): (float(x), floor) for x, letter in enumerate(order)}, []
    for node, (first, second, height, _) in enumerate(top, start=len(order)):
        (x0, y0), (x1, y1) = places[int(first)], places[int(second)]
        joins += [(x0, y0), (x0, height), (x1, height), (x1, y1), (np.nan, np.nan)]
        places[node] = ((x0 + x1) / 2, height)
    axes = Axes(
        between("Letter", -1, len(order), hidden=True),
        spanning("Merge height (people)", [floor - 1.2 * (cut - floor), top[-1, 2]]),
    )
    xs, marked = np.arange(len(order)), np.array([letter in chosen for letter in order])
    written = marked | labelled
    return axes.chart(
        axes.curve([x for x, _ in joins], [y for _, y in joins], palette.accent, line_width=min(1.5, 250 / len(order))),
        axes.horizontals(cut, palette.selected, line_width=1.5, line_dash="dashed"),
        axes.points(xs, floor, palette.marking(marked), [names[k] for k in order], np.where(marked, 11, 6)),
        axes.labels(xs[written], floor - 0.8 * (cut - floor), order[written].astype(str), palette.ink),
    )


def cloud(
    axes: Axes, districts: hv.RGB, letters: Floats, names: Sequence[str], chosen: Collection[object], palette: Palette
) -> hv.Overlay:
    """The letters' places over the image of the districts, the chosen ones on top."""
    order = sorted(range(len(letters)), key=chosen.__contains__)
    marked = np.array([letter in chosen for letter in order])
    fill, rim = np.where(marked, palette.selected, palette.ink), np.where(marked, palette.ink, palette.paper)
    tips, (xs, ys) = [names[letter] for letter in order], letters[order].T
    diamonds = axes.points(xs, ys, fill, tips, np.where(marked, 20, 14), marker="diamond", line_color=rim)
    return axes.chart(districts, diamonds)
