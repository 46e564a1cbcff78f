"""Precinct ids as text, and matching one file's rows to a state's precincts by them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from engine.arrays import Ints
from engine.errors import InputError
from engine.wording import in_a_row, listing, plural, precincts_named

_WHOLE_NUMBER = re.compile(r"(\d+)(?:[.,]0+)?")
_KEPT_AS_TEXT = re.compile(r'="(.+)"|\'(\d+|[-+=@].*)')  # how people stop a spreadsheet from changing text
_SUMMARY_LEVEL = re.compile(r"^\d{7}us(?=\d)")  # the Census Bureau's long ids, as in 7000000US09001…
_SCIENTIFIC = re.compile(r"\d([.,]\d+)?e\+\d{1,3}", re.IGNORECASE)


def as_text(value: Any) -> str:
    """A cell as trimmed text: `7.0` gives `7`, and a missing value gives the empty string."""
    if isinstance(value, float):
        return "" if np.isnan(value) else str(int(value)) if value.is_integer() else str(value)
    text = "" if value is None else str(value).strip()
    return text if text.isascii() else text.encode(errors="replace").decode()  # JSON can hold half a character


def loose(text: str) -> str:
    """Normalises an id or label to survive a spreadsheet, by removing case, leading zeros, `.0` and exponents."""
    text = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    if kept_as_text := _KEPT_AS_TEXT.fullmatch(text):
        text = kept_as_text[1] or kept_as_text[2]
    text = _SUMMARY_LEVEL.sub("", text)
    if _SCIENTIFIC.fullmatch(text):
        text = f"{Decimal(text.replace(',', '.')):f}"
    number = _WHOLE_NUMBER.fullmatch(text)
    return (number[1].lstrip("0") or "0") if number else text


def is_running_number(ids: Sequence[str]) -> bool:
    """Whether the ids are just row numbers, in which case the same ids in another file may mean other precincts."""
    return all(text.isdecimal() and len(text) < 10 and int(text) <= 2 * len(ids) for text in ids)


def repeated(values: Sequence[str]) -> list[str]:
    return [value for value, count in Counter(values).items() if count > 1]


def natural_order(label: str) -> list[tuple[int, str]]:
    """A key for sorting by which district 2 comes before district 10."""
    return [(len(part) if part.isdecimal() else 0, part) for part in re.split(r"(\d+)", label)]


def first_if_alike(columns: Sequence[str], readings: Sequence[object], name: str, purpose: str, advice: str) -> str:
    """Chooses among the columns that could hold `purpose`. It refuses to guess if their `readings` differ."""
    if any(reading != readings[0] for reading in readings):
        raise InputError(f"In {name}, each of the columns {listing(columns)} could hold the {purpose}. ", advice)
    return columns[0]


class IdIndex:
    """Finds precincts by their exact id, or else by its `loose` form if only one precinct has that."""

    def __init__(self, ids: Sequence[str]) -> None:
        self.ids = ids
        self._exact = {text: precinct for precinct, text in enumerate(ids)}
        keys = [loose(text) for text in ids]
        unclear = set(repeated(keys))
        self._loose = {key: precinct for precinct, key in enumerate(keys) if key not in unclear}

    def find(self, text: str) -> int | None:
        return self._exact[text] if text in self._exact else self._loose.get(loose(text))

    def best_column(self, columns: Mapping[str, Sequence[str]], id_column: str, name: str) -> str:
        """Finds the column of the file `name` that holds these ids: one called `id_column`, or else the best match."""
        found = {column: [self.find(text) for text in values] for column, values in columns.items()}
        matches = {column: len(set(precincts) - {None}) for column, precincts in found.items()}
        most = max(matches.values(), default=0)
        for column in columns:
            if loose(column) == loose(id_column) and matches[column] > most / 2:
                return column
        if most == 0:
            raise self.nothing_matches(name, [text for values in columns.values() for text in values[:3]])
        best = [column for column in columns if matches[column] == most]
        readings = [found[column] for column in best]
        return first_if_alike(best, readings, name, "precinct ids", f"Name the right one {id_column}.")

    def nothing_matches(self, name: str, cells: Sequence[str]) -> InputError:
        return InputError(
            f"No column of {name} holds the precinct ids ({listing(self.ids[:3])}, ...). Add one, or choose "
            f"an id column that both files have.{spreadsheet_hint(cells)}"
        )

    def rows(self, found: Sequence[str], name: str) -> Ints:
        """Returns each precinct's position [P] in `found`, which must hold every id once and no other."""
        precincts = [self.find(text) for text in found]
        unknown = [text or "blank" for text, at in zip(found, precincts, strict=True) if at is None]
        twice = repeated([self.ids[at] for at in precincts if at is not None])
        absent = [self.ids[at] for at in sorted(set(range(len(self.ids))) - set(precincts))]
        faults = []
        if unknown:
            faults.append(f"{plural(len(unknown), 'unknown id')} ({listing(unknown)})")
        if twice:
            faults.append(f"more than one row for {precincts_named(twice)}")
        if absent:
            faults.append(f"no row for {precincts_named(absent)}")
        if faults:
            raise InputError(
                f"{name} has {in_a_row(faults)}. It needs one row for each precinct of the state, "
                f"under the same id.{spreadsheet_hint(found)}"
            )
        return np.argsort(np.array(precincts))


def spreadsheet_hint(cells: Sequence[str]) -> str:
    rounded = next((text for text in cells if _SCIENTIFIC.fullmatch(text)), None)
    return f" A spreadsheet has rounded ids such as {rounded}: export them again as text." if rounded else ""
