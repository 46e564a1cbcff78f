"""Checks of the arguments that several functions of this package take."""

from typing import Any

import numpy as np

from engine.arrays import Ints
from engine.errors import InputError
from engine.words.beam import BeamShape, beam_shape

_SCRATCH_LIMIT = 4 * 2**30


def whole_number(value: Any, name: str, least: int = 1) -> int:
    """`value` as an int, if it is one and at least `least`."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
        raise InputError(f"{name} is {value!r}. Give a whole number from {least}.")
    return int(value)


def integer_array(values: Any, name: str, dimensions: int) -> Ints:
    """`values` as an array of integers with this many dimensions. An array is not copied."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"The rows of {name} differ in length. Give every row the same length.") from None
    if array.ndim != dimensions:
        wanted = "a flat list" if dimensions == 1 else "a table, as a list of rows or a 2-D array"
        raise InputError(f"The shape of {name} is {array.shape}. Give {wanted}.")
    if array.size and array.dtype.kind not in "iu":
        raise InputError(
            f"The values of {name} are not all integers of at most 64 bits (their type is {array.dtype}). "
            "Scale and round them, and convert them to integers."
        )
    return array


def checked_shape(districts: int, letters: int, width: Any) -> BeamShape:
    """Returns the shape of a beam search, or raises if there are too few letters or it would need too much memory."""
    if letters < districts:
        raise InputError(
            f"A word needs {districts} different letters, one for each district, but there are only "
            f"{letters}. Raise Letters K to at least {districts}."
        )
    shape = beam_shape(districts, letters, whole_number(width, "The beam width L"))
    if shape.scratch_bytes > _SCRATCH_LIMIT:
        raise InputError(
            f"A beam of width {width:,} over {letters:,} letters and {districts} districts needs more than "
            f"{_SCRATCH_LIMIT // 2**30} GB for a single plan. Lower Beam L."
        )
    return shape
