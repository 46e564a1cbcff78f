"""From options as they are typed, or given in Python, to the engine's settings."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dashboard.text.phrases import parse_named, parse_numbers, parse_unit_weights
from engine.errors import InputError
from engine.numerals import typed_whole_number

if TYPE_CHECKING:
    from engine.pipeline import Setting

_FILE_ENDING = re.compile(r"\.(csv|tsv|txt|xlsx?|json|geojson|gpkg|shp|zip|gz|(geo)?parquet)$", re.IGNORECASE)


def make_setting(
    letters: int | None,
    beam: int,
    eta: float | None,
    temperature: float | None,
    alphabet: str | None,
    words: int | None,
    region: str | Path | None,
    region_districts: int | None,
) -> "Setting":
    from engine.pipeline import Setting

    return Setting(letters, beam, eta, temperature, alphabet, words, file_or_counties(region), region_districts)


def file_or_counties(region: str | Path | None) -> str | Path | None:
    # Unlike Path.is_file, this takes a list of counties that is too long for a file's name.
    is_file = isinstance(region, str) and (os.path.isfile(region) or _FILE_ENDING.search(region))  # noqa: PTH113
    return Path(region) if region and is_file else region


def given_terms(
    county_weight: float | None,
    unit_weights: Iterable[str] | Mapping[str, float] | None,
    max_splits: int | None,
    opportunity: Iterable[Any] | None,
    walk: int | None,
) -> dict[str, Any]:
    """As keywords, without those that were left out. `none` drops the units or rules that a run would pass on."""
    if unit_weights is not None and not isinstance(unit_weights, Mapping):
        unit_weights = parse_unit_weights(_listed(unit_weights), "--unit-weight")
    rules = None if opportunity is None else _listed(opportunity)
    if rules and len(rules) == 3 and not isinstance(rules[1], str | list | tuple):
        rules = [rules]  # one rule, as (group, share, count)
    given = {
        "county_weight": county_weight,
        "unit_weights": unit_weights,
        "max_splits": max_splits,
        "opportunity": () if rules == ["none"] else rules,
        "walk": walk,
    }
    return {key: value for key, value in given.items() if value is not None}


def reading_options(
    votes: Iterable[str] | Mapping[str, Any] | None,
    unit: Iterable[str] | Mapping[str, str] | None,
    group: Iterable[str] | Mapping[str, Any] | None,
) -> dict[str, Any]:
    """As `read_state` takes them."""
    units = _columns(unit, "--unit", "NAME=COL", "town=TOWN20") or {}
    return {
        "votes": _columns(votes, "--votes", "NAME=DEM,REP", "PRES20=G20PREDEM,G20PREREP"),
        "units": {name: column for name, (column,) in units.items()} or None,
        "groups": _columns(group, "--group", "NAME=COL,TOTAL", "Black=BVAP,VAP"),
    }


def spacing(every: int | str | None) -> int | str | None:
    try:
        return (
            None
            if every is None
            else "auto"
            if str(every).strip().lower() == "auto"
            else typed_whole_number(str(every))
        )
    except ValueError:
        raise InputError(f"--every takes a whole number of steps, or auto, not {every!r}.") from None


def numbers(given: str | Iterable[float] | None, kind: Callable[[str], Any], option: str) -> tuple[Any, ...] | None:
    if given is None:
        return None
    text = ",".join(map(str, given)) if isinstance(given, Iterable) and not isinstance(given, str) else str(given)
    return parse_numbers(text, kind, option)


def _listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [str(given)]


def _columns(given: Any, flag: str, form: str, example: str) -> dict[str, tuple[str, ...]] | None:
    """None leaves them to be guessed."""
    if given is None:
        return None
    if not isinstance(given, Mapping):
        return parse_named([] if _listed(given) == ["none"] else map(str, _listed(given)), flag, form, example)
    named = {str(name): tuple(map(str, _listed(columns))) for name, columns in given.items()}
    for name, columns in named.items():
        if len(columns) != form.count(",") + 1:
            raise InputError(f"{flag} gives {len(columns)} columns for {name!r}. Give them as in {flag} {example}.")
    return named
