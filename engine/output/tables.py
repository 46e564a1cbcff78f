"""Results as tables, the same in an export and in a download. An approximation says so inside the file."""

import csv
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from engine.atomic import replacing
from engine.letters import Alphabet
from engine.strata import Strata
from engine.words import Cover, FittedWords

Columns = Mapping[str, Any]
"""A table, column by column."""
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")  # A workbook cannot hold these.


def weights_table(cover: Cover | FittedWords, strata: Strata) -> Columns:
    return {
        "word": np.arange(len(strata.z)),
        "letters": [listed(word) for word in cover.words],
        "weight": strata.z,
        "effective_plans": strata.effective_plans,
        **({"stage": cover.stage} if isinstance(cover, Cover) else {}),
    }


def flux_table(strata: Strata) -> Columns:
    return {"from_word": np.arange(len(strata.z)), **{f"to_{s}": column for s, column in enumerate(strata.flux.T)}}


def letter_features(alphabet: Alphabet, letters: Iterable[int]) -> list[dict[str, Any]]:
    return [{"letter": int(letter), "districts": int(alphabet.sizes[letter])} for letter in letters]


def word_features(numbered_words: Iterable[tuple[int | None, Sequence[int]]]) -> list[dict[str, Any]]:
    """Returns the properties of each letter of each word, for a map. A word that is not kept has no number."""
    return [{"word": number, "letters": listed(word), "letter": k} for number, word in numbered_words for k in word]


def listed(word: Iterable[int]) -> str:
    """Joins a word's letters with semicolons, since a spreadsheet would read 1-4-7 as a date."""
    return ";".join(str(letter) for letter in word)


def labelled(columns: Columns, labels: Mapping[str, str]) -> Columns:
    """Returns the table with a further column for each label, which has the same text in every row."""
    rows = len(next(iter(columns.values()), ()))
    return {**columns, **{name: [text] * rows for name, text in labels.items()}}


def write_table(path: Path, columns: Columns, caveats: Sequence[str]) -> None:
    """Writes Parquet or CSV, according to the file's extension."""
    with replacing(path) as scratch:
        if path.suffix.lower() == ".parquet":
            import pandas

            label = {"approximation": " ".join(caveats)} if caveats else {}
            pandas.DataFrame({**columns, **label}).to_parquet(scratch, index=False)
        else:
            with scratch.open("w", encoding="utf-8", newline="") as file:
                write_csv(file, columns, caveats)


def write_workbook(path: Path, sheets: Mapping[str, Columns]) -> None:
    """Writes an Excel workbook, in which text stays text even if it looks like a formula or a number."""
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    for name, columns in sheets.items():
        sheet = book.create_sheet(name)
        for number, row in enumerate([list(columns), *zip(*columns.values(), strict=True)], start=1):
            for place, value in enumerate(row, start=1):
                if isinstance(value, str):
                    sheet.cell(number, place, _CONTROL.sub(" ", value)).data_type = "s"
                elif (plain := _cell(value)) != "":
                    sheet.cell(number, place, plain)
        for heading in sheet[1]:
            sheet.column_dimensions[heading.column_letter].width = max(14, len(heading.value) + 2)
        sheet.freeze_panes = "A2"
    with replacing(path) as scratch:
        book.save(scratch)


def write_csv(file: TextIO, columns: Columns, caveats: Sequence[str]) -> None:
    writer, label = csv.writer(file), [" ".join(caveats)] if caveats else []
    writer.writerow([*map(_cell, columns), *(["approximation"] if caveats else [])])
    writer.writerows([*map(_cell, row), *label] for row in zip(*columns.values(), strict=True))


def _cell(value: object) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str) and value.startswith(_FORMULA_STARTS):
        return "'" + value  # A name must not run as a spreadsheet formula.
    return "" if isinstance(value, float) and math.isnan(value) else value
