"""Phrases shared by the notes and messages about precincts."""

from collections.abc import Iterable


def listing(items: Iterable[object], most: int = 5) -> str:
    """`a, b, c`, or `a, b, c and 7 more`."""
    words = [str(item) for item in items]
    shown = ", ".join(words[:most])
    return shown if len(words) <= most else f"{shown} and {len(words) - most:,} more"


def counted(count: int, noun: str, plural: str = "") -> str:
    """`1 precinct`, `2 precincts`."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def precincts_named(ids: Iterable[object], most: int = 5) -> str:
    """`2 precincts (a, b)`."""
    named = list(ids)
    return f"{counted(len(named), 'precinct')} ({listing(named, most)})"
