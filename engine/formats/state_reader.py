"""A user's own state, from a file in any format or from a graph in memory."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from engine.formats.graph_sources import graph_object_source
from engine.formats.source_files import read_source
from engine.formats.state_builder import StateOptions, build_state
from engine.geography.state import State
from engine.progress import Progress, silent

Votes = Mapping[str, tuple[str, str]]


def read_state(
    path: str | Path,
    *,
    districts: int | None = None,
    id_column: str | None = None,
    population_column: str | None = None,
    votes: Votes | None = None,
    enacted: str | Path | None = None,
    plans: Sequence[str | Path] = (),
    shapes: str | Path | None = None,
    crs: Any = None,
    layer: str | None = None,
    title: str | None = None,
    progress: Progress = silent,
) -> State:
    """Reads a state in the order of the file's rows, telling the format from the content.

    What is left out comes from the file or is guessed; guesses and repairs are in the state's notes. `votes`
    maps an election's name to its Democratic and Republican columns; `{}` asks for none. `enacted` and each of
    `plans` is a column, or a file for `read_reference_plan`. `shapes` is joined by id. `crs` overrides the
    coordinate system of the precinct shapes. `layer` chooses within `shapes` if that is given, else within `path`.
    """
    path = Path(path)
    notes: list[str] = []
    progress(f"Reading {path.name}", 0, 4)
    source = read_source(path, None if shapes else layer, notes)
    title = title or source.title or path.name.partition(".")[0] or path.name
    options = StateOptions(title, districts, id_column, population_column, votes, enacted, plans, shapes, layer, crs)
    return build_state(source, options, notes, progress)


def state_from_graph(
    graph: Any,
    *,
    districts: int | None = None,
    id_column: str | None = None,
    population_column: str | None = None,
    votes: Votes | None = None,
    enacted: str | Path | None = None,
    plans: Sequence[str | Path] = (),
    shapes: str | Path | None = None,
    crs: Any = None,
    title: str = "Graph",
    progress: Progress = silent,
) -> State:
    """A state from a GerryChain or NetworkX graph, in the order of its nodes. The options are `read_state`'s."""
    options = StateOptions(title, districts, id_column, population_column, votes, enacted, plans, shapes, None, crs)
    return build_state(graph_object_source(graph), options, [], progress)
