"""What a view returns: a chart, maps or text, with what a card shows around it."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import wraps
from typing import Any, Literal

import holoviews as hv
import numpy as np
from markupsafe import Markup

from dashboard.plots.axes import share_y
from dashboard.plots.base_map import Bounds
from dashboard.plots.colouring import Colouring
from dashboard.state.scene import Scene
from dashboard.text.markup import empty
from engine.arrays import Bools, Floats, Ints
from engine.output.tables import Columns

Changes = Mapping[str, Any]
"""New values for fields of `Choices`. A chart's click may give a `command` and its `argument` instead."""
File = tuple[str, Callable[..., object]]
"""The end of a download's name, and the function that writes it, given a path and `about`."""


@dataclass(frozen=True)
class Key:
    """A legend entry. A ramp has several colours, and its label is "low|high"."""

    label: str
    colours: Sequence[str]
    shape: Literal["box", "line", "diamond", "ring", "hatch", "ramp"] = "box"


@dataclass(frozen=True, kw_only=True)
class Picture:
    caption: str = ""  # how to read it
    usage: str = ""  # what a click or a drag does; it follows the caption, on the live page only
    title: str = ""  # replaces the view's own
    title_names_shares: bool = False  # the title names the election or group, so no subtitle needs to
    controls: Markup = field(default_factory=Markup)
    legend: Sequence[Key] = ()
    caveats: Mapping[str, str] = field(default_factory=dict)  # the label and meaning of each approximation
    table: Callable[[], Columns] | None = None  # the CSV download
    geojson: Callable[[], str] | None = None
    files: Mapping[str, File] = field(default_factory=dict)  # by the label of a `download` button
    plan: str = ""  # the title of the plan that it shows, for a download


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
    close_up: Bools | None = None  # [P] the precincts to zoom in on, if they would be too small to see
    link: Markup | None = None  # a further button below it


@dataclass(frozen=True, kw_only=True)
class Maps(Picture):
    """Large maps side by side, which zoom together."""

    maps: Sequence[Map]
    aspect: float = 1.35  # the least ratio of width to height of each map
    window: Bounds | None = None  # what they open on, in place of the state or the region
    is_wide: bool = False  # the card takes a whole row of the page
    click: Callable[[int], Changes] | None = None  # given a precinct; by default it selects that
    lasso: Callable[[Bools], Changes] | None = None  # given the precincts inside the lasso


@dataclass(frozen=True, kw_only=True)
class Gallery(Picture):
    maps: Sequence[Map]
    lead: str = ""  # above the maps
    width: int = 140  # the least width of a thumbnail
    columns: int = 6  # the most thumbnails in a row
    total: int = 0  # the number of maps on all pages, if it has pages


@dataclass(frozen=True, kw_only=True)
class Chart(Picture):
    figure: hv.Overlay
    height: int = 230  # the least height; a chart grows to fill its card
    shares_y: bool = False  # beside its pinned twin, both take the larger y range
    click: Callable[[float, float], Changes] | None = None  # given x and y
    brush: Callable[[float, float, float], Changes] | None = None  # given the x range and the middle y


Draw = Callable[..., Picture | None]


def placeholder(message: object, *buttons: Markup | None, **details: Any) -> Text:
    """A card that says why it has nothing to show."""
    return Text(body=empty(message, *buttons), **details)


def given(find: Callable[[Scene], Any]) -> Callable[[Draw], Draw]:
    """Passes `find(scene)` to a view as its second argument, or hides the card if that is None."""

    def decorate(draw: Draw) -> Draw:
        @wraps(draw)
        def view(scene: Scene, **options: Any) -> Picture | None:
            found = find(scene)
            return None if found is None else draw(scene, found, **options)

        return view

    return decorate


def sharing_y(pictures: Sequence[Picture | None]) -> list[Picture | None]:
    """Gives a chart and its pinned twin the larger of their y ranges, if they ask for that."""
    charts = [picture for picture in pictures if isinstance(picture, Chart) and picture.shares_y]
    if len(charts) < 2:
        return list(pictures)
    figures = share_y([chart.figure for chart in charts])
    return [replace(chart, figure=figure) for chart, figure in zip(charts, figures, strict=True)]


def columns_of(items: Sequence[object], *attributes: str) -> dict[str, list[Any]]:
    return {name: [getattr(item, name) for item in items] for name in attributes}


def named_columns(rows: Collection[Any], *names: str) -> Columns:
    return {name: [row[index] for row in rows] for index, name in enumerate(names)}


def largest_first(values: Floats | Ints) -> list[int]:
    """The indices of the values in descending order. Ties keep their order."""
    return list(np.argsort(-values, kind="stable").tolist())
