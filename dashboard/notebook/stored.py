"""Finding and naming what a workspace holds."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import count
from pathlib import Path
from typing import Any

from engine.errors import InputError
from engine.messages import Option
from engine.pipeline import Library
from engine.pipeline.disk_cache import DiskCache
from engine.settings.kinds import File, FilePath
from engine.workspace import Workspace

_LONGEST_STEM = 60


def library_of(workspace: File | None) -> Library:
    """Returns the one library of a workspace, so that a second call finds the first one's results."""
    folder = None if workspace is None else FilePath().parse(workspace, Option("workspace"))
    return _library(Workspace(folder).folder.resolve())


@lru_cache(maxsize=4)
def _library(folder: Path) -> Library:
    return Library(Workspace(folder), DiskCache(folder))


def run_name(library: Library, run: Any) -> str:
    """Returns the name of a `Run` that is in this library's workspace. Anything else is taken for a name."""
    if getattr(run, "_library", library).workspace.folder != library.workspace.folder:
        raise InputError(f"The run {run.name!r} is in another workspace. Export it there, and import it here.")
    return str(run.name if hasattr(run, "_library") else run)


def numbered(stem: str) -> Iterator[str]:
    """Yields names to try in turn for something that was given none."""
    stem = "".join(filter(str.isprintable, stem))[:_LONGEST_STEM].strip() or "unnamed"
    yield stem
    yield from (f"{stem}-{number}" for number in count(2))


def is_free(library: Library, name: str) -> bool:
    return not (library.workspace.has_state(name) or library.workspace.has_run(name))
