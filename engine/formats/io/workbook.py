"""Reads the sheets of an Excel workbook as rows of text. Formulas give their saved values."""

from contextlib import closing
from pathlib import Path
from typing import Any

from engine.errors import InputError
from engine.formats.columns.number_columns import cell_text
from engine.formats.io import limits
from engine.formats.states.state_source import choose_layer

_MOST_ROWS = 1 << 20  # Excel's own limit
_MOST_CELLS = 50_000_000


def read_sheets(path: Path, sheet: str | None = None) -> dict[str, list[list[str]]]:
    """Returns the rows that are not blank, for every sheet or only for the one called `sheet`."""
    import openpyxl

    damaged = f"{path.name} is damaged, or is not an Excel workbook. Save it as .xlsx or CSV."
    with (
        limits.open_zip(path),
        limits.open_file(path) as file,
        limits.refusing_damage(damaged, MemoryError),
        closing(openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)) as book,
    ):
        sheets = {found.title: found for found in book.worksheets}
        names = [choose_layer(list(sheets), sheet, path.name, "sheet")] if sheet else list(sheets)
        return {name: _rows(sheets[name], path.name) for name in names}


def _rows(sheet: Any, name: str) -> list[list[str]]:
    sheet.reset_dimensions()  # some programs write a size that is wrong
    rows, cells = [], 0
    for number, values in enumerate(sheet.iter_rows(values_only=True)):
        cells += len(values)
        if number >= _MOST_ROWS or cells > _MOST_CELLS:
            raise InputError(f"{name} has too many cells. Save just the columns that are needed, as CSV.")
        if any(value is not None for value in values):
            rows.append([cell_text(value) for value in values])
    return rows
