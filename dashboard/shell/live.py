"""Plots on the page. Each is a DynamicMap on a Pipe, so a new figure changes its data and rebuilds nothing."""

from collections.abc import Callable, Hashable, Mapping
from functools import partial
from typing import Any
from weakref import WeakSet, WeakValueDictionary

import holoviews as hv
import panel
from bokeh.models import ColumnDataSource, LassoSelectTool, PanTool, Range1d

from dashboard.plots.base_map import BaseMap, Bounds, Viewport
from dashboard.plots.colouring import Colouring
from dashboard.plots.maps import precinct_map
from dashboard.plots.palette import Palette
from dashboard.shell.steady_plot import Overlay, structure
from dashboard.views.parts import MapFrame

Listeners = Mapping[type[hv.streams.Stream], Callable[..., None]]
_CLOSEST = 400  # times nearer than the whole state


class LivePlot:
    def __init__(self, listeners: Listeners) -> None:
        self.pane: Any = None
        self._listeners = listeners
        self._figure: object = None
        self._structure: object = None

    def show(self, figure: hv.Overlay) -> None:
        """Shows the figure in the same pane, unless its layers or its theme differ from the last one's."""
        if figure is self._figure:
            return
        self._figure = figure
        frame, before, self._structure = Overlay(figure.data, id=figure.id), self._structure, structure(figure)
        if before == self._structure:
            self._pipe.send(frame)
            return
        self._pipe: hv.streams.Pipe = hv.streams.Pipe(data=frame)
        # An overlay's clicks reach only the map's own streams, though the figure does not depend on them.
        listening = [kind(subscribers=[listener]) for kind, listener in self._listeners.items()]
        dynamic = hv.DynamicMap(lambda data, **_: data, streams=[self._pipe, *listening], cache_size=1)
        self.pane = panel.pane.HoloViews(dynamic, linked_axes=False, margin=0, sizing_mode="stretch_both")


class Zoom:
    """The ranges of maps that move together."""

    def __init__(self, home: Bounds, limits: Bounds) -> None:
        self.bounds = home
        self.maps: WeakSet[LiveMap] = WeakSet()
        self._ranges = [
            Range1d(start=start, end=end, bounds=(low, high), min_interval=(high - low) / _CLOSEST)
            for start, end, low, high in zip(home[:2], home[2:], limits[:2], limits[2:], strict=True)
        ]

    def attach(self, plot: Any, _: object) -> None:
        """A HoloViews hook."""
        for name, shared in zip(("x_range", "y_range"), self._ranges, strict=True):
            if plot.handles[name] is not shared:
                setattr(plot.state, name, shared)
                plot.handles[name] = shared

    def moved(self, x_range: tuple[float, float], y_range: tuple[float, float]) -> None:
        self.bounds = Bounds(x_range[0], y_range[0], x_range[1], y_range[1])
        for one in list(self.maps):
            one.redraw()


class SharedMapState:
    """The tooltip data and the zoom ranges that the maps of one page share."""

    def __init__(self) -> None:
        self.facts = ColumnDataSource()
        self._source: object = None
        self._zooms: WeakValueDictionary[Hashable, Zoom] = WeakValueDictionary()

    def set_facts(self, facts: dict[str, list[str]]) -> None:
        if facts is not self._source:
            self._source, self.facts.data = facts, dict(facts)

    def zoom(self, group: str, base: BaseMap, frame: MapFrame) -> Zoom:
        key = (group, base, frame.home)
        return self._zooms.get(key) or self._zooms.setdefault(key, Zoom(frame.home, frame.limits))


class LiveMap:
    """A large map, which is redrawn for the area in view after each zoom or change of size."""

    def __init__(self, base: BaseMap, zoom: Zoom, facts: Any, width: int, listeners: Listeners) -> None:
        self.zoom = zoom
        self.sharpness = 1  # image pixels to one of the page
        self._base, self._facts, self._width = base, facts, width
        self._drawn: Hashable = None
        self._plot = LivePlot({**listeners, hv.streams.RangeXY: zoom.moved, hv.streams.PlotSize: self._size})
        zoom.maps.add(self)

    def show(self, colouring: Colouring, palette: Palette, lasso: bool) -> Any:
        """Draws the map and returns its pane."""
        self._looks = colouring, palette, lasso
        self.redraw()
        return self._plot.pane

    def redraw(self) -> None:
        (colouring, palette, lasso), view = self._looks, Viewport(self.zoom.bounds, self._width)
        wanted = (colouring.key, palette, lasso, view, self.sharpness)
        if wanted != self._drawn:
            self._drawn = wanted
            hooks = [self.zoom.attach, partial(_drag_with, LassoSelectTool if lasso else PanTool)]
            self._plot.show(precinct_map(self._base, colouring, view, self._facts, palette, self.sharpness, hooks))

    def _size(self, width: int | None, **_: object) -> None:
        # Labels have a little room to spare, so a small change of size needs no redrawing.
        if width and not 0.97 < width / self._width < 1.08:
            self._width = max(40, min(round(width), 2000))
            self.redraw()


def _drag_with(kind: type, plot: Any, _: object) -> None:
    plot.state.toolbar.active_drag = next(tool for tool in plot.state.tools if isinstance(tool, kind))
