"""Sets of letters as rows of integers, and a hash table over such rows.

A row is int64[1 + B]: a cost, then B blocks of 63 bits. A letter that is in the set has its bit *cleared*,
and low letters take high bits. Comparing two rows number by number therefore compares (cost, sorted letters),
which is the order that breaks every tie.
"""

from typing import Any

import numpy as np
from numba.cpython.unsafe import numbers

from engine.arrays import Ints
from engine.kernels import kernel

Index = int | np.uint64

BLOCK = 63
NO_LETTERS = 2**BLOCK - 1
ONE_BLOCK = 2
"""The length of a row up to 63 letters. Hot loops get a copy for it, in which the compiler drops the inner loops."""
FREE = -1
"""A slot of a hash table that points to no row."""

_MIXER = np.uint64(0x9E3779B97F4A7C15)
_leading_zeros: Any = numbers.leading_zeros


def row_length(letters: int) -> int:
    """1 + B for an alphabet of this size."""
    return 1 + -(-letters // BLOCK)


def slot_count(rows: int) -> int:
    """The size of a hash table for this many rows: a power of two, at most half full."""
    return 1 << (2 * rows - 1).bit_length()


@kernel(inline="always")
def letter_bit(letter: int) -> tuple[np.uint32, int]:
    """The column of a row that holds `letter`, and its bit there."""
    return np.uint32(1 + letter // BLOCK), 1 << (BLOCK - 1 - letter % BLOCK)


@kernel(inline="always")
def home_slot(slots: Ints, keys: Ints, key: Index, length: int) -> np.uint64:
    """Where the search for the letters of `keys[key]` begins. `length` is that of a row."""
    mixed = np.uint64(0)
    for column in range(1, length):
        block = mixed ^ np.uint64(keys[key, column])
        mixed = (block ^ (block >> np.uint64(29))) * _MIXER
    return mixed >> _leading_zeros(np.uint64(len(slots) - 1))


@kernel(inline="always")
def find_slot(rows: Ints, slots: Ints, keys: Ints, key: Index, length: int) -> np.uint64:
    """The slot of the row with the letters of `keys[key]`, else the free slot where that row belongs."""
    slot = home_slot(slots, keys, key, length)
    while slots[slot] != FREE:
        row = np.uint32(slots[slot])
        column = 1
        while column < length and rows[row, column] == keys[key, column]:
            column += 1
        if column == length:
            break
        slot = (slot + np.uint64(1)) & np.uint64(len(slots) - 1)
    return slot


@kernel(_nrt=False)
def index_rows(rows: Ints, count: int, slots: Ints) -> None:
    """Makes `slots` a hash table of the first `count` rows, which are distinct."""
    for slot in range(len(slots)):
        slots[slot] = FREE
    for row in range(count):
        slots[find_slot(rows, slots, rows, row, rows.shape[1])] = row


@kernel(inline="always")
def read_letters(rows: Ints, row: int, letters: Ints) -> None:
    """Writes the letters of `rows[row]` to `letters`, ascending."""
    found = 0
    for column in range(1, rows.shape[1]):
        present = rows[row, column] ^ NO_LETTERS
        while present:
            position = _leading_zeros(present) - 1
            letters[found] = (column - 1) * BLOCK + position
            present ^= 1 << (BLOCK - 1 - position)
            found += 1


@kernel(_nrt=False)
def _read_words(rows: Ints, words: Ints) -> None:
    for row in range(len(rows)):
        read_letters(rows, row, words[row])


def rows_to_words(rows: Ints, districts: int) -> Ints:
    """Turns rows int64[n, 1 + B] into words int64[n, I], letters ascending."""
    words = np.empty((len(rows), districts), np.int64)
    _read_words(rows, words)
    return words


def words_to_rows(words: Ints, letters: int) -> Ints:
    """Turns words int[n, I] into rows int64[n, 1 + B] with a cost of 0."""
    rows = np.full((len(words), row_length(letters)), NO_LETTERS, np.int64)
    rows[:, 0] = 0
    for letter in words.astype(np.int64).T:
        rows[np.arange(len(words)), 1 + letter // BLOCK] ^= 1 << (BLOCK - 1 - letter % BLOCK)
    return rows
