"""What every reader of a state's file returns, before any column is chosen or any shape is repaired."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from numpy.typing import NDArray

from engine.errors import InputError
from engine.formats.states.networkx_json import Link, Record
from engine.messages import Message, Option
from engine.wording import listing

_Read = TypeVar("_Read")


@dataclass(frozen=True)
class StateColumns:
    """Which column holds what. `votes` maps an election's name to its Democratic and Republican columns."""

    id: str | None = None
    population: str | None = None
    votes: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    enacted: str | None = None
    groups: Mapping[str, tuple[str, str]] = field(default_factory=dict)


@dataclass(frozen=True)
class DraPackage:
    """What Dave's Redistricting ships beside the columns."""

    catalogue: Mapping[str, Any]  # describes the datasets
    neighbours: Mapping[str, Sequence[str]]  # by the column `id`
    credits: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class StateSource:
    name: str  # of the file, for messages
    format: str  # in words
    rows: Sequence[Record]
    links: Sequence[Link] | None = None  # None where adjacency must come from the shapes
    shapes: NDArray[Any] | None = None  # a Shapely geometry or None for each row, in `crs`
    crs: Any = None  # a pyproj CRS
    stated: StateColumns = field(default_factory=StateColumns)  # the columns that the file itself points out
    districts: int | None = None
    title: str | None = None
    dra: DraPackage | None = None
    layers: tuple[str, ...] = ()  # all that could have been read, if there was a choice
    files: Mapping[str, str] = field(default_factory=dict)  # name -> SHA-256
    is_table: bool = False  # it has neither edges nor shapes


class SeveralLayers(InputError):
    """A file holds several things that could be meant. `layers` has the likeliest first."""

    def __init__(self, message: str, layers: Sequence[str] = ()) -> None:
        super().__init__(message, advice=Message("Say which one to read with ", Option("layer"), "."))
        self.layers = tuple(layers)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.cause, self.layers)


def choose_layer(layers: Sequence[str], layer: str | None, name: str, noun: str = "layer") -> str:
    """Returns the only one of `layers`, or the one called `layer`, with or without its folder and extension."""
    if layer is None:
        if len(layers) > 1:
            raise SeveralLayers(f"{name} holds several {noun}s: {listing(layers, 20)}.", layers)
        return layers[0]
    if (found := layer_called(layers, layer)) is None:
        raise InputError(f"{name} has no single {noun} called {layer}. Choose one of: {listing(layers, 20)}.")
    return found


def layer_called(layers: Sequence[str], layer: str) -> str | None:
    alike = [known for known in layers if layer.casefold() in _short_names(known.casefold())]
    return layer if layer in layers else alike[0] if len(alike) == 1 else None


class ChosenLayers:
    """The layers that the user named for several files. Each goes to the first file that needs it."""

    def __init__(self, names: str | Sequence[str] | None) -> None:
        self._names = [names] if isinstance(names, str) else list(names or ())
        self._unused = list(self._names)

    def read(self, read: Callable[[str | None], _Read]) -> _Read:
        try:
            return read(None)
        except SeveralLayers as several:
            fitting = (name for name in (*self._unused, *self._names) if layer_called(several.layers, name))
            if (name := next(fitting, next(iter(self._unused), None))) is None:
                raise
        self._unused = [other for other in self._unused if other != name]
        return read(name)

    def note_unused(self, notes: list[str]) -> None:
        if self._unused:
            notes.append(f"No file left a choice of layers open for {listing(self._unused)}, so that was not used.")


def _short_names(layer: str) -> tuple[str, ...]:
    file = layer.rpartition("/")[2]
    return layer, file, file.rpartition(".")[0]
