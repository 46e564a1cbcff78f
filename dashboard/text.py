"""How numbers and words are written, the same on the page and at the terminal."""

import math
from collections.abc import Callable, Iterable

from engine.errors import InputError


def spelling(word: Iterable[int]) -> str:
    return "·".join(str(int(letter)) for letter in word)


def people(count: float) -> str:
    """1.34 M, 721 k or 950."""
    if abs(count) >= 999_500:
        return f"{count / 1e6:.2f} M"
    return f"{count / 1e3:.0f} k" if abs(count) >= 10_000 else f"{count:,.0f}"


def percent(share: float, digits: int = 1) -> str:
    """Never rounds to 0% or 100% what is not."""
    if math.isnan(share):
        return "undefined"
    least = 10.0**-digits
    if 0 < 100 * share < least / 2:
        return f"<{least:.{digits}f}%"
    if 100 - least / 2 <= 100 * share < 100 - 1e-9:
        return f">{100 - least:.{digits}f}%"
    return f"{100 * share:.{digits}f}%"


def gap(value: float | None) -> str:
    """Three decimals. Only strata that truly fall apart show a gap of 0."""
    if value is None:
        return "undefined"
    return "<0.001" if 0 < value < 0.0005 else f"{value:.3f}"


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(1, round(seconds))} s"
    return f"{round(seconds / 60)} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def figure(value: float | None, style: str = ".3f") -> str:
    """A dash for what is unknown."""
    return "–" if value is None or math.isnan(value) else format(value, style)


def parse_numbers(text: str, kind: Callable[[str], float], field: str) -> tuple[float, ...]:
    try:
        return tuple(kind(part) for part in text.replace(",", " ").split())
    except ValueError as error:
        numbers = "whole numbers" if kind is int else "numbers"
        raise InputError(f"{field} takes {numbers} with commas between them, not “{text}”.") from error
