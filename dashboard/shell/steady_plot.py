"""A HoloViews plot class for a stream of figures that differ only in their data and axes.

The usual class works out ranges, styles and legends anew for each frame, which takes 0.1 s a figure, and sends every
column. This one sends the columns that changed.

It overrides internals, so pyproject.toml allows one minor version of HoloViews. Run the browser tests to raise that.
"""

from typing import Any

import holoviews as hv
import numpy as np
from bokeh.core.properties import field
from holoviews.plotting.bokeh import OverlayPlot

# Options that a frame may change. The figure's hooks write the axes.
_FREE = {"xlim", "ylim", "xlabel", "ylabel", "hooks", "cmap", "clim"}


class Overlay(hv.Overlay):
    """It has the name of its base class, since options are filed under the class's name."""


class SteadyPlot(OverlayPlot):
    current_frame: Overlay

    def __init__(self, *arguments: Any, **options: Any) -> None:
        # Every figure states its own limits, so no layer needs to be searched for them.
        super().__init__(*arguments, **options | {"normalize": False})
        for plot in self.subplots.values():
            plot.normalize = False

    def get_extents(self, *_: Any, **__: Any) -> tuple[float, float, float, float]:
        return self.xlim[0], self.ylim[0], self.xlim[1], self.ylim[1]

    def update_frame(self, key: tuple[()], ranges: Any = None, element: Any = None) -> None:
        old, new = self.current_frame, self.hmap[key]
        if new is old:
            return
        self.current_frame = new
        for plot, before, layer in zip(self.subplots.values(), old, new, strict=True):
            if layer is not before:
                _update_layer(plot, layer)
        options = _options(new, "plot")
        for side in "xy":
            # A zoom lasts until the axis itself changes. A range with bounds is a map's, which only a visitor moves.
            drawn, (start, end) = self.handles[f"{side}_range"], options[f"{side}lim"]
            start, end = (end, start) if options.get(f"invert_{side}axis") else (start, end)
            if drawn.bounds is None and (drawn.reset_start, drawn.reset_end) != (start, end):
                drawn.update(start=start, end=end, reset_start=start, reset_end=end)
            self.handles[f"{side}axis"].axis_label = options[f"{side}label"]
        for hook in options["hooks"]:
            hook(self, new)


hv.Store.register({Overlay: SteadyPlot}, "bokeh")


def structure(figure: hv.Overlay) -> list[object]:
    """Returns what must be equal for one figure to replace another in a plot: layers, dimension names and options."""
    return [
        (type(part), [one.name for one in (*part.kdims, *getattr(part, "vdims", ()))], *map(_fixed, _groups(part)))
        for part in (figure, *figure)
    ]


def _groups(part: Any) -> list[dict[str, Any]]:
    return [_options(part, "plot"), _options(part, "style")]


def _fixed(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name not in _FREE and not isinstance(value, hv.dim)}


def _options(part: Any, group: str) -> dict[str, Any]:
    return dict(hv.Store.lookup_options("bokeh", part, group, defaults=False).kwargs)


def _update_layer(plot: Any, layer: Any) -> None:
    options, style = _groups(layer)
    plot.current_frame, source, glyph = layer, plot.handles["source"], plot.handles["glyph"]
    if "clim" in options:
        plot.clim = options["clim"]
    varying = [name for name, value in style.items() if isinstance(value, hv.dim)]
    if type(layer) is hv.Contours:
        names = {"xs": layer.kdims[0].name, "ys": layer.kdims[1].name, **{name: name for name in varying}}
        columns = {column: [path[name] for path in layer.data] for column, name in names.items()}
    else:
        columns = plot.get_data(layer, {}, style)[0] | {name: layer.data[name] for name in varying}
    if changed := {name: column for name, column in columns.items() if not _same(source.data.get(name), column)}:
        if source.data.keys() == columns.keys() and source.length == len(next(iter(columns.values()))):
            source.data.update(changed)
        else:
            source.data = columns
    # HoloViews makes a constant of a column whose first values were all alike.
    glyph.update(**{name: field(name) for name in varying})
    for hook in options.get("hooks", ()):
        hook(plot, layer)


def _same(old: Any, new: Any) -> bool:
    if old is None or len(old) != len(new):
        return False
    if isinstance(new, list) and new and isinstance(new[0], np.ndarray):
        return all(map(_same, old, new))
    return np.array_equal(old, new, equal_nan=np.asarray(old).dtype.kind == np.asarray(new).dtype.kind == "f")
