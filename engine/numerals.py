"""Numbers as people type them: 10,000 and 45% and 0,5."""

import re
from decimal import Decimal, InvalidOperation

GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([,'’ \xa0\u202f]\d{3})+(\.\d*)?")
"""Matches a number with separators between its thousands, and any decimals after a point."""
DECIMAL_COMMA = re.compile(r"[-+]?(\d*|[1-9]\d{0,2}([.'’ \xa0\u202f]\d{3})+),\d+([eE][-+]?\d+)?")
_BETWEEN_THOUSANDS = re.compile(r"[,'’ \xa0\u202f]")
_MOST_DIGITS = 30


def with_point(text: str, decimal_comma: bool) -> str:
    """Rewrites the text as `float` takes it, if it is a number under that convention."""
    if decimal_comma:
        whole, comma, decimals = text.partition(",")
        if DECIMAL_COMMA.fullmatch(f"{whole},{decimals or 0}"):
            return _BETWEEN_THOUSANDS.sub("", whole).replace(".", "") + ("." if comma else "") + decimals
    return _BETWEEN_THOUSANDS.sub("", text) if GROUPED.fullmatch(text) else text


def typed_number(text: str) -> float:
    """Reads a number or raises ValueError. A comma before three digits separates thousands, except after 0."""
    return float(_typed(text))


def typed_whole_number(text: str) -> int:
    """Reads a whole number or raises ValueError. `1.000` could mean a thousand or one, so it is refused."""
    number = _typed(text)
    if not number.is_finite() or number != number.to_integral() or re.search(r"%|[.,]\d+$", with_point(text, False)):
        raise ValueError(text)
    return int(number)


def probably_percent(value: float) -> str:
    """Returns advice for a fraction that is out of range and was probably meant as a percentage."""
    return f" If you meant {value:g}%, give {value / 100:g} or {value:g}%." if 1 <= abs(value) <= 100 else ""


def _typed(text: str) -> Decimal:
    text = text.strip().replace("−", "-")
    digits = text.removesuffix("%").rstrip()
    try:
        number = Decimal(with_point(digits, "," in digits and not GROUPED.fullmatch(digits)))
    except InvalidOperation:
        raise ValueError(text) from None
    if number.is_snan() or number.adjusted() > _MOST_DIGITS:
        raise ValueError(text)
    return number / 100 if text.endswith("%") else number
