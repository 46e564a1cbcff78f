"""What a view returns: a chart, maps or text, with what a card shows around it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import holoviews as hv
from markupsafe import Markup

from dashboard.plots.base_map import Bounds
from dashboard.plots.colouring import Colouring
from engine.arrays import Bools
from engine.output.tables import Columns

Changes = Mapping[str, Any]
"""New values for fields of `Choices`. A chart's click may give a `command` and its `argument` instead."""


@dataclass(frozen=True)
class Key:
    """A legend entry. A ramp has several colours, and its label is "low|high"."""

    label: str
    colours: Sequence[str]
    shape: Literal["box", "line", "diamond", "ring", "hatch", "ramp"] = "box"


@dataclass(frozen=True, kw_only=True)
class Picture:
    caption: str = ""  # one sentence on how to read it
    title: str = ""  # replaces the view's own
    controls: Markup = field(default_factory=Markup)
    legend: Sequence[Key] = ()
    caveats: Mapping[str, str] = field(default_factory=dict)  # its own approximations: label, and meaning
    table: Callable[[], Columns] | None = None  # the CSV download
    geojson: Callable[[], str] | None = None


@dataclass(frozen=True, kw_only=True)
class Text(Picture):
    body: Markup


@dataclass(frozen=True, kw_only=True, eq=False)
class Map(Colouring):
    title: str = ""
    subtitle: str = ""
    # The rest is for a gallery.
    hint: str = ""
    choose: Changes | None = None  # what a click does
    mark: Literal["", "selected", "related", "plan"] = ""
    close_up: Bools | None = None  # [P]; it closes in on these, where they would be too small to see


@dataclass(frozen=True, kw_only=True)
class Maps(Picture):
    """Large maps side by side, which zoom together."""

    maps: Sequence[Map]
    aspect: float = 1.35  # the least width to height of each
    window: Bounds | None = None  # what they open on, in place of the state or the region
    click: Callable[[int], Changes] | None = None  # given a precinct; by default it selects that
    lasso: Callable[[Bools], Changes] | None = None  # given the precincts that a drag went round


@dataclass(frozen=True, kw_only=True)
class Gallery(Picture):
    maps: Sequence[Map]
    lead: str = ""  # above the maps
    width: int = 140  # the least of a thumbnail
    columns: int = 6  # the most


@dataclass(frozen=True, kw_only=True)
class Chart(Picture):
    figure: hv.Overlay
    height: int = 230  # the least; it grows to fill its card
    shares_y: bool = False  # beside its pinned twin, both take the larger y range
    click: Callable[[float, float], Changes] | None = None  # given x and y
    brush: Callable[[float, float, float], Changes] | None = None  # given the x range and the middle y
