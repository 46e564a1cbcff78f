"""A column of cells as numbers, whichever way the file writes thousands and decimals."""

import math
import re
from collections.abc import Sequence
from statistics import median
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.numerals import DECIMAL_COMMA, GROUPED, with_point

BLANKS = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "<na>"})
_POINTS_AND_THREES = re.compile(r"[1-9]\d{0,2}(\.\d{3})+")


def as_number(value: Any) -> float:
    """A cell as a finite number, else NaN."""
    try:
        number = np.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        return np.nan
    return number if math.isfinite(number) else np.nan


def column_numbers(cells: Sequence[Any]) -> tuple[Floats, str]:
    """(the numbers, NaN for what is none; a cell that needed reading, as in `1,5 as 1.5`, or nothing)."""
    texts = {cell.strip() for cell in cells if isinstance(cell, str)}
    decimal_comma = _has_decimal_commas(texts)
    rewritten = {text: plain for text in texts if (plain := with_point(text, decimal_comma)) != text}
    numbers = [as_number(rewritten.get(cell.strip(), cell) if isinstance(cell, str) else cell) for cell in cells]
    example = min(rewritten, default="")
    return np.array(numbers, dtype=np.float64), example and f"{example} as {rewritten[example]}"


def _has_decimal_commas(texts: set[str]) -> bool:
    """Counts are mostly whole, so 1,500 is fifteen hundred unless another cell shows otherwise."""
    pointed = [text for text in texts if "." in text and "," not in text and text[0].isdecimal()]
    if not all(map(_POINTS_AND_THREES.fullmatch, pointed)):
        return False
    if any(DECIMAL_COMMA.fullmatch(text) and not GROUPED.fullmatch(text) for text in texts):
        return True
    if any(text.count(".") > 1 for text in pointed):
        return True
    # Beside 987, a 1.234 is more than a thousand. So it is among others like it, with never a 0.234.
    plain = [int(text) for text in texts if text.isdecimal() and len(text) < 19] or [200] * (len(pointed) > 2)
    return bool(pointed and plain) and max(plain) < 1000 and 10 * median(map(float, pointed)) < max(plain)
