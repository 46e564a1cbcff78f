"""What every reader of a state's file gives, before any column is chosen or any shape is mended."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from engine.errors import InputError
from engine.formats.networkx_json import Link, Record
from engine.geography.wording import listing


@dataclass(frozen=True)
class StateColumns:
    """Which column holds what. `votes` maps an election's name to its Democratic and Republican columns."""

    id: str | None = None
    population: str | None = None
    votes: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    enacted: str | None = None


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


class SeveralLayers(InputError):
    """A file holds several things that could be meant. `layers` has the likeliest first."""

    def __init__(self, message: str, layers: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.layers = tuple(layers)


def choose_layer(layers: Sequence[str], layer: str | None, name: str) -> str:
    """The only one of `layers`, or the one called `layer`, with or without its folder and extension."""
    if layer is None:
        if len(layers) > 1:
            raise SeveralLayers(f"{name} holds several layers: {listing(layers, 20)}. Say which one to read.", layers)
        return layers[0]
    if layer in layers:
        return layer
    alike = [known for known in layers if layer.casefold() in _short_names(known.casefold())]
    if len(alike) != 1:
        raise InputError(f"{name} has no single layer called {layer}. Choose one of: {listing(layers, 20)}.")
    return alike[0]


def _short_names(layer: str) -> tuple[str, ...]:
    file = layer.rpartition("/")[2]
    return layer, file, file.rpartition(".")[0]
