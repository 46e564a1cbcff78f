"""A column of cells as numbers, whichever way the file writes thousands and decimals."""

import math
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from statistics import median
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.formats.columns.ids import as_text
from engine.numerals import DECIMAL_COMMA, GROUPED, with_point

BLANKS = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "<na>"})
_POINTS_AND_THREES = re.compile(r"[1-9]\d{0,2}(\.\d{3})+")


class StoredNumber(str):
    """The text of a cell that its file stores as a number, so that a point in it is certainly a decimal point."""


def cell_text(value: Any) -> str:
    """Returns a cell as text, for formats that tell numbers from text. Numbers become `StoredNumber`s."""
    return StoredNumber(as_text(value)) if isinstance(value, float | Decimal) else as_text(value)


def as_number(value: Any) -> float:
    """A cell as a finite number, else NaN."""
    try:
        number = np.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        return np.nan
    return number if math.isfinite(number) else np.nan


def column_numbers(cells: Sequence[Any], others: Iterable[Sequence[Any]] = ()) -> tuple[Floats, str]:
    """Returns the numbers, with NaN for other cells, and an example of any rewriting, such as `1,5 as 1.5`.

    `others` are the file's other columns. They are read only if this one leaves open what its points mean.
    """
    texts = _texts(cells)
    decimal_comma = _has_decimal_commas(texts)
    if decimal_comma is None:
        decimal_comma = any(_has_decimal_commas(_texts(other)) for other in others) or _are_all_thousands(texts)
    rewritten = {text: plain for text in texts if (plain := with_point(text, decimal_comma)) != text}
    numbers = [as_number(rewritten.get(cell.strip(), cell) if _is_text(cell) else cell) for cell in cells]
    example = min(rewritten, default="")
    return np.array(numbers, dtype=np.float64), example and f"{example} as {rewritten[example]}"


def _is_text(cell: Any) -> bool:
    return isinstance(cell, str) and not isinstance(cell, StoredNumber)


def _texts(cells: Sequence[Any]) -> set[str]:
    return {cell.strip() for cell in cells if _is_text(cell)}


def _has_decimal_commas(texts: set[str]) -> bool | None:
    """Whether commas are decimal, or None if that is unclear.

    Counts are mostly whole, so 1,500 is fifteen hundred unless another cell shows otherwise.
    """
    pointed = [text for text in texts if "." in text and "," not in text and text[0].isdecimal()]
    if not all(map(_POINTS_AND_THREES.fullmatch, pointed)):
        return False
    if any(DECIMAL_COMMA.fullmatch(text) and not GROUPED.fullmatch(text) for text in texts):
        return True
    if any(text.count(".") > 1 for text in pointed):
        return True
    plain = [int(text) for text in texts if text.isdecimal() and len(text) < 19]
    if not pointed or (largest := max(plain, default=0)) >= 1000:
        return False
    # Beside 987, a 1.234 is more than a thousand. A lone 12.375 would stand too far above the rest.
    values = list(map(float, pointed))
    follows_on = len(pointed) >= len(plain) or 100 * min(values) <= largest
    return True if follows_on and 10 * median(values) < largest else None


def _are_all_thousands(texts: set[str]) -> bool:
    """Whether points separate thousands, as when all the cells look like 1.234 and none like 0.234."""
    values = [float(text) for text in texts if _POINTS_AND_THREES.fullmatch(text)]
    return len(values) > 2 and median(values) < 20 and not any(map(str.isdecimal, texts))
