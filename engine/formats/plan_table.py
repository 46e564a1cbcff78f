"""Reference plans from district labels, and from a CSV or a sheet of ids and districts."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from unicodedata import normalize

import numpy as np

from engine.errors import InputError
from engine.formats.ids import IdIndex, loose
from engine.formats.precinct_table import as_number
from engine.formats.text import decode
from engine.geography.state import ReferencePlan
from engine.geography.wording import listing, precincts_named

_DELIMITERS = ",;\t| "
_NO_DISTRICT = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "-1", "zz", "zzz", "inf", "<na>"}
_NO_DISTRICT |= {"#div/0!", "#name?", "#null!", "#num!", "#ref!", "#value!"}  # a spreadsheet's errors
DISTRICT_HEADING = re.compile(
    r"(district|dist|cd|assignment|plan|enacted|sld[ul]st)[_ ]?(id|n|no|num|number|\d*(fp)?)", re.IGNORECASE
)
_BLOCK_ID = re.compile(r"(?<![\w.])\d{14,15}(?!\w)")
_ROW_NUMBER_HEADING = re.compile(r"|unnamed: 0|\.\.\.1")


@dataclass(frozen=True)
class PlanColumns:
    """The columns that the user chose, if any, and the heading that settles a tie for the ids."""

    id: str | None = None
    district: str | None = None
    likely_id: str = "id"


def is_district(label: str) -> bool:
    return _district_key(label) not in _NO_DISTRICT


def plan_from_labels(title: str, labels: Sequence[str], ids: Sequence[str], source: str) -> ReferencePlan:
    """Districts in their natural order. `1`, `01` and `1.0` are one district, as are `East` and `east`."""
    keys = [_district_key(label) for label in labels]
    unassigned = [precinct for precinct, key in zip(ids, keys, strict=True) if key in _NO_DISTRICT]
    if unassigned:
        raise InputError(f"{source} gives no district for {precincts_named(unassigned)}. Assign each one.")
    ordered = sorted(set(keys), key=_natural_order)
    district = {key: number for number, key in enumerate(ordered)}
    # Of a name's spellings the least is kept, whichever row comes first.
    spelling = dict(sorted(zip(keys, labels, strict=True), reverse=True))
    names = tuple(key if key.isdecimal() else normalize("NFC", spelling[key]) for key in ordered)
    return ReferencePlan(title, np.array([district[key] for key in keys], dtype=np.int32), names)


def read_district_labels(
    data: bytes, name: str, ids: Sequence[str], chosen: PlanColumns, notes: list[str]
) -> list[str]:
    """[P] each precinct's district in a CSV, matched by id. The header is optional."""
    index = IdIndex(ids)
    text = decode(data, name, notes)
    _refuse_blocks(text[:20_000].splitlines()[:-1] or [text[:20_000]], name, index)
    tables = (_filled(_split(text, delimiter), index) for delimiter in _DELIMITERS)
    rows = max(tables, key=lambda rows: len(_rows_with_ids(rows, index)))
    if not _rows_with_ids(rows, index):
        raise index.nothing_matches(name, re.split(r"[,;\s]", text[:1000]))
    return labels_by_id(_columns(rows, index), name, index, chosen)


def sheet_district_labels(
    sheets: Mapping[str, list[list[str]]], name: str, ids: Sequence[str], chosen: PlanColumns
) -> list[str]:
    """As `read_district_labels`, from the one sheet that lists the precincts."""
    index = IdIndex(ids)
    tables = {sheet: _filled(rows, index) for sheet, rows in sheets.items()}
    found = {sheet: len(_rows_with_ids(rows, index)) for sheet, rows in tables.items()}
    listing_them = [sheet for sheet in tables if found[sheet] > max(found.values()) / 2]
    if len(listing_them) > 1:
        raise InputError(f"Several sheets of {name} list the precincts: {listing(listing_them)}. Say which to read.")
    for sheet in listing_them or tables:
        _refuse_blocks([" ".join(row) for row in tables[sheet][:500]], name, index)
    if not listing_them:
        raise index.nothing_matches(name, [cell for rows in tables.values() for row in rows[:5] for cell in row])
    return labels_by_id(_columns(tables[listing_them[0]], index), name, index, chosen)


def labels_by_id(columns: Mapping[str, Sequence[str]], name: str, index: IdIndex, chosen: PlanColumns) -> list[str]:
    """[P] the district column in the state's order."""
    district = chosen.district and _heading(columns, chosen.district, "districts", name)
    others = {heading: values for heading, values in columns.items() if heading != district}
    holds_ids = (
        _heading(others, chosen.id, "ids", name) if chosen.id else index.best_column(others, chosen.likely_id, name)
    )
    rows = index.rows(others.pop(holds_ids), name)
    labels = columns[district or _district_column(others, name)]
    return [labels[row] for row in rows]


def _heading(columns: Mapping[str, Sequence[str]], spelling: str, purpose: str, name: str) -> str:
    alike = [spelling] if spelling in columns else [heading for heading in columns if loose(heading) == loose(spelling)]
    if len(alike) != 1:
        raise InputError(f"{name} has no column {spelling} for the {purpose}. Choose one of: {listing(columns, 30)}.")
    return alike[0]


def _refuse_blocks(first_lines: Sequence[str], name: str, index: IdIndex) -> None:
    """A block's id has 15 digits, or 14 without its leading zero, and does not tell its precinct."""
    blocks = [match[0] for match in map(_BLOCK_ID.search, first_lines) if match]
    cells = (cell for line in first_lines for cell in re.split(r'[,;|"\s]', line) if len(cell) > 3)
    if len(blocks) > len(first_lines) / 2 and sum(index.find(cell) is not None for cell in cells) < len(blocks) / 2:
        raise InputError(
            f"{name} assigns census blocks (such as {blocks[0]}), which cannot be matched to this state's precincts "
            f"(such as {index.ids[0]}). Give the districts' outlines instead, as a shapefile or GeoJSON, or a CSV "
            "with a row for each precinct."
        )


def _district_key(label: str) -> str:
    number = as_number(label)
    return str(int(number)) if number.is_integer() and "_" not in label else loose(label)


def _natural_order(label: str) -> list[tuple[int, str]]:
    return [(len(part) if part.isdecimal() else 0, part) for part in re.split(r"(\d+)", label)]


def _split(text: str, delimiter: str) -> list[list[str]]:
    try:
        rows = list(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []
    return [[cell.strip() for cell in row] for row in rows if len(row) > 1]


def _filled(rows: list[list[str]], index: IdIndex) -> list[list[str]]:
    """The rows with two values or more, or an id. Others are titles, comments or blank."""
    return [row for row in rows if sum(map(bool, row)) > 1 or index.find("".join(row)) is not None]


def _rows_with_ids(rows: list[list[str]], index: IdIndex) -> list[int]:
    return [at for at, row in enumerate(rows) if any(index.find(cell) is not None for cell in row)]


def _columns(rows: list[list[str]], index: IdIndex) -> dict[str, list[str]]:
    """The table by heading. It has a row with an id."""
    first = _rows_with_ids(rows, index)[0]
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


def _district_column(columns: Mapping[str, Sequence[str]], name: str) -> str:
    named = [heading for heading in columns if DISTRICT_HEADING.fullmatch(loose(heading))]
    candidates = named or list(columns)
    if not candidates:
        raise InputError(f"{name} has ids but no districts. Put each precinct's district beside its id.")
    if len(candidates) > 1:
        raise InputError(
            f"In {name}, it is not clear which column holds the districts: {listing(candidates)}. "
            "Say which one does, or name that one District and no other."
        )
    return candidates[0]
