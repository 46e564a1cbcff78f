"""Checks of this package's arguments."""

import sys
from numbers import Integral, Real
from typing import Any

import numpy as np

from engine.arrays import Ints
from engine.errors import InputError
from engine.letters.bitsets import pack, word_count

_MOST_PEOPLE = 2**53  # a linkage holds its heights as floats
_CELLS_AT_ONCE = 2**22


def _is_whole(value: Any) -> bool:
    if isinstance(value, bool) or not isinstance(value, Real):
        return False
    return isinstance(value, Integral) or float(value).is_integer()


def whole_in_range(value: Any, name: str, least: int, most: int | None = None) -> int:
    if not _is_whole(value) or value < least or (most is not None and value > most):
        upper = "" if most is None else f" to {most:,}"
        raise InputError(f"{name} is {value!r}. Give a whole number from {least}{upper}.")
    return int(value)


def checked_cap(cap: Any) -> int:
    cap = whole_in_range(cap, "The distance cap", 0)
    if cap > sys.float_info.max:
        raise InputError("The distance cap is too large for a float. For no cap, give the total population plus 1.")
    return cap


def _as_array(values: Any, name: str) -> Any:
    try:
        return np.asarray(values)
    except ValueError:
        raise InputError(f"The rows of {name} differ in length. Give every row the same length.") from None


def checked_population(population: Any, precincts: int) -> Ints:
    """Returns the population as int64[P], if its total is small enough for every distance to be exact as a float."""
    array = _as_array(population, "the population")
    if array.shape != (precincts,):
        raise InputError(
            f"The population has shape {array.shape}, but the districts have {precincts:,} precincts. "
            "Give one number for each precinct."
        )
    people = array.tolist()
    if array.dtype.kind not in "iu" and not all(map(_is_whole, people)):
        raise InputError("The populations are not all whole numbers. Round them, scaling them up first if need be.")
    if min(people, default=0) < 0:
        raise InputError(f"Precinct {people.index(min(people))} has a negative population. Give numbers from 0.")
    if sum(map(int, people)) > _MOST_PEOPLE:
        raise InputError("The populations add up to more than 2^53, so distances would not be exact. Scale them down.")
    return np.array(people, np.int64)


def packed_districts(districts: Any) -> tuple[Ints, int]:
    """Returns the districts as uint64[N, words], and P, from a table of truth values or of 0 and 1."""
    masks = _as_array(districts, "the districts")
    if masks.ndim != 2 or len(masks) == 0:
        raise InputError(
            f"The districts have shape {masks.shape}. "
            "Give a table with a row for each district, at least one, and a column for each precinct."
        )
    count, precincts = masks.shape
    bits = np.empty((count, word_count(precincts)), np.uint64)
    step = 1 + _CELLS_AT_ONCE // (1 + precincts)
    for start in range(0, count, step):
        part = masks[start : start + step]
        if part.dtype != np.bool_ and (part.dtype.kind not in "iuf" or ((part != 0) & (part != 1)).any()):
            raise InputError(
                "The districts hold values other than 0 and 1. "
                "Give each district as a row that is true (or 1) at its precincts, not as a plan's labels."
            )
        bits[start : start + step] = pack(part.astype(np.bool_, copy=False))
    return bits, precincts
