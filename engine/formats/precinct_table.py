"""A file's precincts as rows of named values: finding, guessing and checking the columns."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any
from unicodedata import normalize

import numpy as np

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.formats.ids import as_text, is_running_number, repeated
from engine.geography.wording import listing, precincts_named

_YEAR = r"_?(\d\d|\d{4})?"
_CENSUS_ID = re.compile(rf"geo_?id{_YEAR}", re.IGNORECASE)
_OTHER_ID = re.compile(rf"(vtd|precinct|prec|pct|unique|node)_?(id|key|name|code)?{_YEAR}", re.IGNORECASE)
_NAME = re.compile(rf"name(lsad)?{_YEAR}", re.IGNORECASE)
_POPULATION = re.compile(rf"((tot|total)[_ ]?)?pop(ulation)?{_YEAR}(cen)?|persons|p0010001", re.IGNORECASE)
_PLANE_COLUMNS = (("x", "y"), ("x_location", "y_location"), ("c_x", "c_y"), ("centroid_x", "centroid_y"))
_GLOBE_COLUMNS = (
    *((f"intptlon{year}", f"intptlat{year}") for year in ("20", "10", "")),
    *(("lon", "lat"), ("lng", "lat"), ("longitude", "latitude"), ("labelx", "labely")),
)
_SPACE_OR_CONTROL = re.compile(r"[\s\x00-\x1f\x7f]+")
_ROW_NUMBER = "row number"
_MOST_PEOPLE = 2**31 - 1
_MOST_COLUMNS_SHOWN = 30


def as_number(value: Any) -> float:
    """A cell as a finite number, else NaN."""
    try:
        number = np.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        return np.nan
    return number if math.isfinite(number) else np.nan


class Table:
    """The rows of the file `name`, and the columns that could hold ids and populations."""

    def __init__(self, rows: Sequence[Mapping[str, Any]], name: str) -> None:
        self.rows, self.name = list(rows), name
        self.columns = list(dict.fromkeys(column for row in rows for column in row))

    def find(self, *spellings: str) -> str | None:
        """The first of `spellings` that is a column, in any letter case."""
        for spelling in spellings:
            if spelling in self.columns:
                return spelling
            alike = [name for name in self.columns if name.strip().casefold() == spelling.strip().casefold()]
            if len(alike) == 1:
                return alike[0]
        return None

    def require(self, spelling: str, purpose: str) -> str:
        column = self.find(spelling)
        if column is None:
            raise InputError(
                f"{self.name} has no column {spelling} for {purpose}. "
                f"Choose one of: {listing(self.columns, _MOST_COLUMNS_SHOWN)}."
            )
        return column

    def texts(self, column: str) -> tuple[str, ...]:
        return tuple(as_text(row.get(column)) for row in self.rows)

    def numbers(self, column: str) -> Floats:
        """[P], NaN where a value is missing or is no number."""
        return np.array([as_number(row.get(column)) for row in self.rows], dtype=np.float64)

    def as_texts(self) -> dict[str, Sequence[str]]:
        return {column: self.texts(column) for column in self.columns}

    def matching(self, pattern: re.Pattern[str]) -> list[str]:
        return [column for column in self.columns if pattern.fullmatch(column.strip())]

    def identifies(self, column: str) -> bool:
        texts = self.texts(column)
        return all(texts) and not repeated(texts)

    def id_candidates(self) -> list[str]:
        # A census id that repeats is a fault to report, not a reason to fall back on another column.
        census = self.matching(_CENSUS_ID)
        # A column `id`, such as NetworkX's own key, is preferred only where it is more than a running number.
        key = [column] if (column := self.find("id")) else []
        telling = [column for column in key if not is_running_number(self.texts(column))]
        others = (
            list(filter(self.identifies, names)) for names in (telling, self.matching(_OTHER_ID), self.matching(_NAME))
        )
        return list(filter(self.identifies, census)) or census or next(filter(None, others), key)

    def population_candidates(self) -> list[str]:
        return self.matching(_POPULATION)

    def sole(self, candidates: Sequence[str]) -> str | None:
        """The first of `candidates`, if they all hold the same values."""
        return candidates[0] if len({self.texts(column) for column in candidates}) == 1 else None


class PrecinctTable(Table):
    """A table with an id for each row. Guesses and repairs are appended to `notes`."""

    def __init__(self, rows: Sequence[Mapping[str, Any]], name: str, id_column: str | None, notes: list[str]) -> None:
        super().__init__(rows, name)
        self.notes = notes
        self.id_column = self.require(id_column, "the ids") if id_column else self._guess_id_column()
        self.ids = self._checked_ids()

    def sort_by_id(self) -> Ints:
        """Sorts the rows, and returns where each stood before."""
        order = sorted(range(len(self.ids)), key=self.ids.__getitem__)
        self.rows, self.ids = [self.rows[at] for at in order], tuple(self.ids[at] for at in order)
        return np.array(order)

    def counts(self, column: str) -> Floats:
        """[P] numbers, none of them missing or negative."""
        values = self.numbers(column)
        for faulty, fault in ((np.isnan(values), "missing or not a number"), (values < 0, "negative")):
            if faulty.any():
                texts = self.texts(column)
                named = (f"{self.ids[at]}: {texts[at] or 'no value'}" for at in np.flatnonzero(faulty))
                raise InputError(
                    f"In {self.name}, {column} is {fault} for {precincts_named(named)}. "
                    "Give each a plain number, 0 if there is none."
                )
        return values

    def population(self, spelling: str | None) -> Ints:
        column = self.require(spelling, "the population") if spelling else self._guess_population_column()
        exact = self.counts(column)
        rounded = np.rint(exact)
        if not 0 < rounded.sum() <= _MOST_PEOPLE:
            raise InputError(
                f"In {self.name}, {column} adds up to {rounded.sum():,.0f} people. "
                "Choose the column that holds the population."
            )
        fractional = np.flatnonzero(exact != rounded)
        if len(fractional):
            self.notes.append(
                f"Rounded the fractional population of {precincts_named(self.ids[at] for at in fractional)}: "
                f"the total went from {exact.sum():,.2f} to {rounded.sum():,.0f}."
            )
        return rounded.astype(np.int64)

    def names(self) -> tuple[str, ...]:
        columns = self.matching(_NAME)
        texts = self.texts(columns[0]) if columns else self.ids
        tidied = (_SPACE_OR_CONTROL.sub(" ", normalize("NFC", text)).strip() for text in texts)
        return tuple(text or fallback for text, fallback in zip(tidied, self.ids, strict=True))

    def positions(self) -> Floats | None:
        """[P, 2] from the first complete pair of coordinate columns."""
        for pair in _PLANE_COLUMNS + _GLOBE_COLUMNS:
            across, up = map(self.find, pair)
            if across is None or up is None:
                continue
            points = np.column_stack([self.numbers(across), self.numbers(up)])
            if np.isnan(points).any() or not np.ptp(points, axis=0).any():
                continue
            if pair in _GLOBE_COLUMNS and np.abs(points[:, 1]).max() < 90:
                points[:, 0] *= np.cos(np.radians(points[:, 1].mean()))
            return points
        return None

    def _guess_id_column(self) -> str:
        if candidates := self.id_candidates():
            return self._only(candidates, "precinct ids")
        repeats = "".join(
            f" {column} repeats {listing(text or 'blank' for text in twice)}."
            for column in self.matching(_OTHER_ID)
            if (twice := repeated(self.texts(column)))
        )
        self.notes.append(
            f"No column of {self.name} looks like unique ids, so precincts are numbered by row, from 1.{repeats} "
            "Choose an id column if other files are to be matched to this one."
        )
        self.rows = [{**row, _ROW_NUMBER: number} for number, row in enumerate(self.rows, start=1)]
        return _ROW_NUMBER

    def _guess_population_column(self) -> str:
        candidates = self.population_candidates()
        if not candidates:
            numeric = [column for column in self.columns if not np.isnan(self.numbers(column)).all()]
            raise InputError(
                f"No column of {self.name} is named like a population. Say which one holds it. "
                f"Columns with numbers: {listing(numeric, _MOST_COLUMNS_SHOWN) or 'none'}."
            )
        return self._only(candidates, "population")

    def _only(self, candidates: list[str], purpose: str) -> str:
        if self.sole(candidates) is None:
            raise InputError(
                f"Several columns of {self.name} could hold the {purpose}: "
                f"{listing(candidates, _MOST_COLUMNS_SHOWN)}. Say which one does."
            )
        self.notes.append(f"Took the {purpose} from the column {candidates[0]}.")
        return candidates[0]

    def _checked_ids(self) -> tuple[str, ...]:
        ids = self.texts(self.id_column)
        blank = [position + 1 for position, text in enumerate(ids) if not text]
        if blank or repeated(ids):
            fault = f"is blank in entry {listing(blank)}" if blank else f"repeats {listing(repeated(ids))}"
            others = listing(column for column in self.columns if self.identifies(column))
            raise InputError(
                f"In {self.name}, the id column {self.id_column} {fault}. Give each precinct its own id"
                + (f", or choose another id column: {others}." if others else ".")
            )
        return ids
