"""What a plot returns: a description of maps, marks or text, which a card then shows."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from markupsafe import Markup

from engine.arrays import Bools, Floats, Ints
from engine.pipeline.tables import Columns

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


@dataclass(frozen=True, kw_only=True)
class Map:
    """Each precinct has a code, which picks its colour, hatching and hover note."""

    codes: Ints  # [P]
    colours: Sequence[str]
    notes: Sequence[str] = ()
    hatches: Mapping[int, str] = field(default_factory=dict)
    regions: Ints | None = None  # [P]; a strong line runs wherever it changes
    emphasis: Bools | None = None  # [P]; outlined more strongly still
    labels: Sequence[tuple[int, str]] = ()  # text at a precinct
    title: str = ""
    subtitle: str = ""
    choose: Changes | None = None  # what a click does; without it, a click selects the precinct
    mark: Literal["", "selected", "related"] = ""


@dataclass(frozen=True, kw_only=True)
class Maps(Picture):
    maps: Sequence[Map]
    thumbnail_width: int = 0  # the least width in a gallery; 0 puts all maps in one row
    most_columns: int = 6  # of a gallery
    height: int = 300  # the most that one map may take


@dataclass(frozen=True)
class Axis:
    label: str
    low: float
    high: float
    format: str = "0,0.[000]"  # Numbro, or "people"
    ticks: Mapping[float, str] | None = None
    whole: bool = False  # ticks at whole numbers only


@dataclass(frozen=True)
class Bar:
    left: float
    right: float
    bottom: float
    top: float
    colour: str
    tip: str = ""
    alpha: float = 1.0


@dataclass(frozen=True)
class Line:
    xs: Sequence[float] | Floats | Ints
    ys: Sequence[float] | Floats | Ints
    colour: str
    width: float = 2.0
    alpha: float = 1.0
    dash: str = "solid"


@dataclass(frozen=True)
class Dot:
    x: float
    y: float
    colour: str
    size: float = 7.0
    tip: str = ""
    marker: str = "circle"


@dataclass(frozen=True)
class Label:
    x: float
    y: float
    text: str
    colour: str
    align: str = "center"


@dataclass(frozen=True)
class Matrix:
    """Cell (row, column) is centred on (x=column, y=row), coloured on a log scale from `low` to `high`."""

    values: Floats
    colours: Sequence[str]
    low: float
    high: float


@dataclass(frozen=True, kw_only=True)
class Plot(Picture):
    """An axis with no label is hidden."""

    x: Axis
    y: Axis
    bars: Sequence[Bar] = ()
    lines: Sequence[Line] = ()
    dots: Sequence[Dot] = ()
    labels: Sequence[Label] = ()
    matrix: Matrix | None = None
    raster: Ints | None = None  # uint32[rows, columns] of RGBA bytes, from the bottom up; it fills the axes
    height: int = 230
    shares_y: bool = False  # beside its pinned twin, both take the larger y range
    click: Callable[[float, float], Changes] | None = None  # given x and y
    brush: Callable[[float, float, float], Changes] | None = None  # given the x range and the middle y
