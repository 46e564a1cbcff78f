"""A first look at a state's file, for a form in which the user corrects what was guessed."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from engine.errors import InputError
from engine.formats.coordinates import checked_shapes, fits
from engine.formats.plan_table import plan_from_labels
from engine.formats.precinct_table import Table
from engine.formats.source_files import read_source
from engine.formats.state_source import SeveralLayers, StateColumns
from engine.formats.vote_columns import guess_votes

_ENACTED = re.compile(r"(cd|cong(ress(ional)?)?(_?dist)?|district|enacted)_?(\d{2,4}(fp)?)?", re.IGNORECASE)
_LONGEST_SAMPLE = 60


@dataclass(frozen=True)
class ColumnSample:
    name: str
    kind: Literal["number", "text"]
    sample: str  # the first value that is not blank


@dataclass(frozen=True)
class StateFileGuess:
    format: str  # in words
    precincts: int
    columns: tuple[ColumnSample, ...]
    guess: StateColumns  # None where there is no likely column, or several
    districts: int | None  # the file's own number, else that of the guessed enacted plan
    has_crs: bool
    has_shapes: bool
    title: str | None  # if the file tells which state it is
    layers: tuple[str, ...]  # empty unless there is a choice
    layer: str | None  # the one described, to be passed on to `read_state`


def inspect_state_file(path: str | Path, *, layer: str | None = None) -> StateFileGuess:
    """Reads the columns and mends nothing. Of several layers it describes the largest, unless told which."""
    try:
        source = read_source(Path(path), layer, [])
    except SeveralLayers as choice:
        layer = choice.layers[0]
        source = read_source(Path(path), layer, [])
    has_shapes = source.shapes is not None or source.links is None
    shapes = checked_shapes(source.shapes, source.name) if has_shapes else None
    table, stated = Table(source.rows, source.name), source.stated
    plans = {column: count for column in table.matching(_ENACTED) if (count := _districts_in(table, column))}
    enacted = stated.enacted or (
        next(iter(plans)) if len(plans) == 1 and source.districts in (None, *plans.values()) else None
    )
    guess = StateColumns(
        id=stated.id or next(iter(table.id_candidates()), None),
        population=stated.population or table.sole(table.population_candidates()),
        votes=stated.votes or guess_votes(table),
        enacted=enacted,
    )
    return StateFileGuess(
        format=source.format,
        precincts=len(source.rows),
        columns=tuple(_sample(table, column) for column in table.columns),
        guess=guess,
        districts=source.districts or plans.get(enacted or ""),
        has_crs=shapes is not None and fits(source.crs, shapes),
        has_shapes=has_shapes,
        title=source.title,
        layers=source.layers,
        layer=layer,
    )


def _districts_in(table: Table, column: str) -> int:
    """0 if the column is not a whole plan."""
    labels = table.texts(column)
    try:
        count = len(plan_from_labels(column, labels, labels, column).district_names)
    except InputError:
        return 0
    return count if 2 <= count <= len(labels) / 2 else 0


def _sample(table: Table, column: str) -> ColumnSample:
    """Digits with leading zeros are codes, so they count as text."""
    filled = [text for text in table.texts(column) if text]
    has_codes = any(text[0] == "0" and text[1:2].isdigit() for text in filled)
    is_number = bool(filled) and not has_codes and np.isfinite(table.numbers(column)).sum() == len(filled)
    return ColumnSample(column, "number" if is_number else "text", filled[0][:_LONGEST_SAMPLE] if filled else "")
