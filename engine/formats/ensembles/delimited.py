"""Reads the rows of a CSV as people save it: with any delimiter, and with titles, comments and blank rows."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from statistics import median_high

from engine.errors import InputError
from engine.formats.ensembles.streams import TextLines

_SAMPLE_LINES = 25
# A spreadsheet runs a cell that begins with one of these. The quote is included to make escaping reversible.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
_DELIMITER_HINT = re.compile(r'"?sep=.?"?\s*', re.IGNORECASE)


def escape_formula(text: str) -> str:
    """Prefixes a quote to text that a spreadsheet would take for a formula."""
    return "'" + text if text.startswith(_FORMULA_STARTS) else text


def unescape_formula(text: str) -> str:
    return text[1:] if text.startswith("'") and text[1:].startswith(_FORMULA_STARTS) else text


class DelimitedRows:
    """Yields ("line 7", cells) from the header or first row on. Cells are not trimmed. It can be read again."""

    headed = False  # whether the first row is known to be a header
    share_read, cut_short = 0.0, False

    def __init__(self, path: Path, notes: list[str]) -> None:
        self.name, self.lines = path.name, TextLines(path, notes)
        sample = [line for _, line in islice(self.lines, _SAMPLE_LINES)]
        if any("\0" in line for line in sample):
            raise InputError(f"{self.name} is not a text file, nor another format that can be read. Check the file.")
        sample = [line for line in sample if not line.startswith("#")] or sample
        widths = {delimiter: _usual_width(sample, delimiter) for delimiter in "\t;|, "}
        # Commas may be decimal commas, and spaces may be part of names.
        fitting = (mark for mark in "\t;|," if widths[mark] > 1 and 2 * widths[mark] > widths[","])
        self.delimiter = next(fitting, " " if widths[" "] > 2 else ",")
        self.width = widths[self.delimiter]

    def __iter__(self) -> Iterator[tuple[str, list[str]]]:
        number, started = 0, False

        def texts() -> Iterator[str]:
            nonlocal number
            for number, line in self.lines:  # noqa: B007
                self.share_read = self.lines.share_read
                if started or not (_DELIMITER_HINT.fullmatch(line) or line.startswith("# ")):
                    yield line
            self.cut_short = self.lines.cut_short

        try:
            for cells in csv.reader(texts(), delimiter=self.delimiter, skipinitialspace=True):
                while cells and not cells[-1].strip():
                    cells.pop()
                started = started or 2 * _filled(cells) > self.width
                if cells and started:
                    yield f"line {number:,}", cells
        except csv.Error as error:
            raise InputError(
                f"Cannot read line {number:,} of {self.name} as CSV ({error}). Check its quotation marks."
            ) from error


def _filled(cells: list[str]) -> int:
    return sum(1 for cell in cells if cell.strip())


def _usual_width(lines: list[str], delimiter: str) -> int:
    """Returns the usual number of values in a row, from the later half of the rows so that titles do not count."""
    try:
        widths = [_filled(row) for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True)]
    except csv.Error:
        return 0
    widths = [width for width in widths if width]
    return median_high(widths[len(widths) // 2 :] or [0])
