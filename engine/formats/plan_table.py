"""Reference plans from district labels, and from a CSV of ids and districts."""

import csv
import io
import re
from collections.abc import Sequence
from unicodedata import normalize

import numpy as np

from engine.errors import InputError
from engine.formats.ids import IdIndex, loose
from engine.formats.precinct_table import as_number
from engine.formats.text import decode
from engine.geography.state import ReferencePlan
from engine.geography.wording import listing, precincts_named

_DELIMITERS = ",;\t| "
_NO_DISTRICT = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "-1", "zz"}
_DISTRICT_HEADING = re.compile(r"(district|dist|cd|assignment|plan|enacted)[_ ]?(id|no|number|\d*)")
_ROW_NUMBER_HEADING = re.compile(r"|unnamed: 0|\.\.\.1")


def plan_from_labels(title: str, labels: Sequence[str], ids: Sequence[str], source: str) -> ReferencePlan:
    """Districts in their natural order. `1`, `01` and `1.0` are one district, as are `East` and `east`."""
    keys = [_district_key(label) for label in labels]
    unassigned = [precinct for precinct, key in zip(ids, keys, strict=True) if key in _NO_DISTRICT]
    if unassigned:
        raise InputError(f"{source} gives no district for {precincts_named(unassigned)}. Assign each one.")
    ordered = sorted(set(keys), key=_natural_order)
    district = {key: number for number, key in enumerate(ordered)}
    names = tuple(key if key.isdecimal() else normalize("NFC", labels[keys.index(key)]) for key in ordered)
    return ReferencePlan(title, np.array([district[key] for key in keys], dtype=np.int32), names)


def read_district_labels(
    data: bytes, name: str, ids: Sequence[str], id_column: str, notes: list[str]
) -> list[str]:
    """[P] each precinct's district in a CSV, matched by id. The header is optional."""
    index = IdIndex(ids)
    columns = _columns(decode(data, name, notes), name, index)
    holds_ids = index.best_column(columns, id_column, name)
    rows = index.rows(columns.pop(holds_ids), name)
    labels = columns[_district_column(columns, name)]
    return [labels[row] for row in rows]


def _district_key(label: str) -> str:
    number = as_number(label)
    return str(int(number)) if number.is_integer() and "_" not in label else loose(label)


def _natural_order(label: str) -> list[tuple[int, str]]:
    return [(len(part) if part.isdecimal() else 0, part) for part in re.split(r"(\d+)", label)]


def _split(text: str, delimiter: str, index: IdIndex) -> list[list[str]]:
    """The rows with two values or more, or an id. Others are titles, comments or blank."""
    try:
        rows = list(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []
    trimmed = ([cell.strip() for cell in row] for row in rows if len(row) > 1)
    return [row for row in trimmed if sum(map(bool, row)) > 1 or index.find("".join(row)) is not None]


def _columns(text: str, name: str, index: IdIndex) -> dict[str, list[str]]:
    """The table by heading, under the delimiter that shows the most ids."""
    tables = [_split(text, delimiter, index) for delimiter in _DELIMITERS]
    with_ids = [
        [at for at, row in enumerate(rows) if any(index.find(cell) is not None for cell in row)]
        for rows in tables
    ]
    rows, matching = max(zip(tables, with_ids, strict=True), key=lambda pair: len(pair[1]))
    if not matching:
        raise index.nothing_matches(name, re.split(r"[,;\s]", text[:1000]))
    first = matching[0]
    # Rows of unknown ids above the first known one are data too: a header holds no bare number.
    while first and any(loose(cell).isdecimal() for cell in rows[first - 1]) and _same_shape(rows, first):
        first -= 1
    body = rows[first:]
    width = max(map(len, body))
    headings = rows[first - 1] if first else [f"column {at + 1}" for at in range(width)]
    if len(headings) == width - 1 and all(len(row) == width for row in body):
        headings = ["", *headings]  # R's write.table gives its row names no heading
    headings = headings + [f"column {at + 1}" for at in range(len(headings), width)]

    columns: dict[str, list[str]] = {}
    for at, heading in enumerate(headings[:width]):
        values = [row[at] if at < len(row) else "" for row in body]
        if any(values):
            columns[f"{heading} ({at + 1})" if heading in columns else heading] = values
    if len(columns) > 2:
        return {key: values for key, values in columns.items() if not _numbers_the_rows(key, values)}
    return columns


def _same_shape(rows: list[list[str]], first: int) -> bool:
    """Whether the row above `first` has its numbers and its words in the same columns."""
    above, below = ([loose(cell).isdecimal() for cell in row] for row in rows[first - 1 : first + 1])
    return above == below


def _numbers_the_rows(heading: str, values: list[str]) -> bool:
    return bool(_ROW_NUMBER_HEADING.fullmatch(loose(heading))) and all(map(str.isdecimal, values))


def _district_column(columns: dict[str, list[str]], name: str) -> str:
    named = [heading for heading in columns if _DISTRICT_HEADING.fullmatch(loose(heading))]
    candidates = named or list(columns)
    if not candidates:
        raise InputError(f"{name} has ids but no districts. Put each precinct's district beside its id.")
    if len(candidates) > 1:
        raise InputError(
            f"In {name}, it is not clear which column holds the districts: {listing(candidates)}. "
            "Name that one District, and no other."
        )
    return candidates[0]
