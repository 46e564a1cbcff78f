"""Counts and lists in words, for the engine's messages and for every front end."""

from collections.abc import Iterable, Sequence


def listing(items: Iterable[object], most: int = 5) -> str:
    """`a, b, c`, or `a, b, c and 7 more`."""
    words = [str(item) for item in items]
    shown = ", ".join(words[:most])
    return shown if len(words) <= most else f"{shown} and {len(words) - most:,} more"


def in_a_row(items: Sequence[str]) -> str:
    """`a, b and c`."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def plural(count: int, noun: str, irregular: str = "") -> str:
    """`1 precinct`, `2 precincts`."""
    return f"{count:,} {noun if count == 1 else irregular or noun + 's'}"


def precincts_named(ids: Iterable[object], most: int = 5) -> str:
    """`2 precincts (a, b)`."""
    named = list(ids)
    return f"{plural(len(named), 'precinct')} ({listing(named, most)})"


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(1, round(seconds))} s"
    return f"{round(seconds / 60)} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
