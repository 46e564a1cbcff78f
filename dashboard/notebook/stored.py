"""Finding and naming what a workspace holds."""

import os
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import count
from pathlib import Path
from typing import Any

from dashboard.operations.options import given_terms, make_setting
from engine.errors import InputError
from engine.geography.region import join_list
from engine.names import spelled_as_in
from engine.pipeline import Library, Setting
from engine.pipeline.disk_cache import DiskCache
from engine.sampling import Opportunity
from engine.workspace import Workspace

File = str | os.PathLike[str]
Place = str | Path | Iterable[str] | None
"""A region: counties, or a file."""

_LONGEST_STEM = 60


def library_of(workspace: File | None) -> Library:
    """One for each workspace, so that a second call finds the first one's results."""
    return _library(Workspace(None if workspace is None else Path(workspace)).folder.resolve())


@lru_cache(maxsize=4)
def _library(folder: Path) -> Library:
    return Library(Workspace(folder), DiskCache(folder))


def path_of(file: File | None, keyword: str) -> Path | None:
    return None if file is None else required_path(file, keyword)


def required_path(file: File, keyword: str) -> Path:
    if not isinstance(file, str | os.PathLike):
        raise InputError(f"{keyword}= takes the path of a file or folder, not a {type(file).__name__}.")
    return Path(file).expanduser()


def region_of(region: Place) -> str | Path | None:
    if region is None or isinstance(region, str | Path):
        return region
    if not isinstance(region, Iterable) or hasattr(region, "columns"):
        raise InputError(f"region= takes counties or the path of a file, not a {type(region).__name__}.")
    return join_list(map(str, region))


def setting_of(
    letters: int | None,
    beam: int,
    eta: float | None,
    temperature: float | None,
    alphabet: str | None,
    words: int | None,
    region: Place,
    region_districts: int | None,
) -> Setting:
    return make_setting(letters, beam, eta, temperature, alphabet, words, region_of(region), region_districts)


def respelled(library: Library, state: str, kind: str, name: str | None) -> str | None:
    """One of the state's `elections`, `demographics` or `reference_plans`, given in any letter case."""
    return name and spelled_as_in(library.workspace.names_in(state)[kind], name)


def elections_of(library: Library, state: str, given: str | Iterable[str] | None) -> list[str]:
    names = (
        [] if given is None else list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    )
    if not all(isinstance(name, str) for name in names):
        raise InputError(f"election= takes an election's name, or a list of names, not {given!r:.60}.")
    return [respelled(library, state, "elections", name) or "" for name in names]


def numbered(stem: str) -> Iterator[str]:
    """Names to try in turn, for what was given none."""
    stem = "".join(filter(str.isprintable, stem))[:_LONGEST_STEM].strip() or "unnamed"
    yield stem
    yield from (f"{stem}-{number}" for number in count(2))


def is_free(library: Library, name: str) -> bool:
    return not (library.workspace.has_state(name) or library.workspace.has_run(name))


def terms_of(
    library: Library,
    state: str,
    county_weight: float | None,
    unit_weight: Mapping[str, float] | Iterable[str] | None,
    max_splits: int | None,
    opportunity: Iterable[Any] | None,
    walk: int | None,
) -> dict[str, Any]:
    terms = given_terms(county_weight, unit_weight, max_splits, opportunity, walk)
    if rules := list(map(Opportunity.of, terms.get("opportunity", ()))):
        terms["opportunity"] = [(respelled(library, state, "demographics", group), *rest) for group, *rest in rules]
    return terms
