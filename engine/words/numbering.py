"""Gives each distinct word a number, in order of first appearance."""

import numpy as np

from engine.arrays import Ints
from engine.kernel_tools import LOOKAHEAD, prefetch
from engine.kernels import kernel
from engine.words.letter_sets import FREE, ONE_BLOCK, find_slot, home_slot, index_rows, slot_count

UNKNOWN = FREE


@kernel(_nrt=False)
def _number(rows: Ints, count: int, slots: Ints, keys: Ints, numbers: Ints) -> int:
    """Numbers and counts `keys`, appending the new ones to `rows`. Returns how many rows are now in use."""
    if keys.shape[1] == ONE_BLOCK:
        return _number_rows(rows, count, slots, keys, numbers, ONE_BLOCK)
    return _number_rows(rows, count, slots, keys, numbers, keys.shape[1])


@kernel(inline="always")
def _number_rows(rows: Ints, count: int, slots: Ints, keys: Ints, numbers: Ints, length: int) -> int:
    for key in range(len(keys)):
        if key + 2 * LOOKAHEAD < len(keys):
            prefetch(slots, home_slot(slots, keys, key + 2 * LOOKAHEAD, length))
            prefetch(rows, length * max(0, slots[home_slot(slots, keys, key + LOOKAHEAD, length)]))
        slot = find_slot(rows, slots, keys, key, length)
        if slots[slot] == FREE:
            slots[slot] = count
            rows[count, 0] = 0
            for column in range(1, length):
                rows[count, column] = keys[key, column]
            count += 1
        number = np.uint32(slots[slot])
        numbers[key] = number
        rows[number, 0] += 1
    return count


@kernel(_nrt=False)
def _look_up(rows: Ints, slots: Ints, keys: Ints, numbers: Ints) -> None:
    for key in range(len(keys)):
        numbers[key] = slots[find_slot(rows, slots, keys, key, keys.shape[1])]


class WordNumbers:
    """A growing table of words, which are given as the rows of `letter_sets`."""

    def __init__(self, row_length: int) -> None:
        self._rows = np.empty((0, row_length), np.int64)
        self._slots = np.full(2, FREE, np.int32)
        self._count = 0

    @property
    def rows(self) -> Ints:
        """int64[S, 1 + B] by number. In place of a cost, each row has the times that its word was added."""
        return self._rows[: self._count]

    def add(self, keys: Ints, numbers: Ints) -> None:
        """Writes the number of each of `keys` to numbers int32[n]."""
        needed = self._count + len(keys)
        if needed > len(self._rows):
            self._slots = np.empty(slot_count(needed), np.int32)
            known, self._rows = self.rows, np.empty((len(self._slots) // 2, keys.shape[1]), np.int64)
            self._rows[: self._count] = known
            index_rows(self._rows, self._count, self._slots)
        self._count = _number(self._rows, self._count, self._slots, keys, numbers)

    def look_up(self, keys: Ints) -> Ints:
        """int32[n]: the number of each of `keys`, or UNKNOWN. Several threads may look up at once."""
        numbers = np.empty(len(keys), np.int32)
        _look_up(self._rows, self._slots, keys, numbers)
        return numbers
