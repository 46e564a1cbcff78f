"""Districts as rows of 64-bit words (precinct p is bit p % 64 of word p // 64), and their exact distances."""

from typing import Any

import numpy as np

from engine.arrays import Bools, Ints
from engine.kernel_tools import entry, inlined, inner, prefetch, signed, unsigned

_ROWS_AHEAD = 4
_MOST_VOTERS = 31  # what five bits can count


def word_count(precincts: int) -> int:
    return max(1, -(-precincts // 64))


def pack(masks: Any) -> Ints:
    """Packs bool[n, P] into uint64[n, words]."""
    rows, precincts = masks.shape
    packed = np.zeros((rows, 8 * word_count(precincts)), np.uint8)
    packed[:, : -(-precincts // 8)] = np.packbits(masks, axis=1, bitorder="little")
    return packed.view(np.uint64)


def unpack(bits: Ints, precincts: int) -> Bools:
    """Unpacks uint64[n, words] into bool[n, P]."""
    octets = np.ascontiguousarray(bits).view(np.uint8)
    return np.unpackbits(octets, axis=-1, count=precincts, bitorder="little").view(np.bool_)


def byte_weights(population: Ints) -> Ints:
    """Returns a table [words, 8 · 256] of the people in each of the 256 subsets of each byte of each word.

    It has 32-bit entries where those suffice, so that more of it stays in the processor's cache.
    """
    padded = np.zeros(64 * word_count(len(population)), np.int64)
    padded[: len(population)] = population
    subsets = np.arange(256) >> np.arange(8)[:, None] & 1
    weights = (padded.reshape(-1, 8) @ subsets).reshape(-1, 8 * 256)
    return weights.astype(np.uint32) if weights.max() < 2**32 else weights


@inlined
def without_lowest_bit(word: int) -> int:
    return word & (word - unsigned(1))


@inlined
def people_in(weights: Ints, word: int, precincts: int) -> int:
    people = 0
    for byte in range(8):
        people += signed(weights[word, unsigned(256 * byte) + (precincts >> unsigned(8 * byte) & unsigned(255))])
    return people


@inlined
def distance(bits: Ints, weights: Ints, first: int, second: int) -> int:
    """The uncapped d between two rows of `bits`, given `byte_weights`."""
    people = 0
    for word in range(unsigned(bits.shape[1])):
        differing = bits[unsigned(first), word] ^ bits[unsigned(second), word]
        if differing:
            people += people_in(weights, word, differing)
    return people


@inlined
def prefetch_ahead(bits: Ints, rows: Ints, place: int) -> None:
    """For a loop over `rows` that has come to `place`: starts loading the rows that it will want next."""
    for ahead in range(place + _ROWS_AHEAD if place else 0, min(place + _ROWS_AHEAD + 1, len(rows))):
        first = rows[unsigned(ahead)] * bits.shape[1]
        prefetch(bits, first)
        prefetch(bits, first + bits.shape[1] // 2)
        prefetch(bits, first + bits.shape[1] - 1)


@entry
def distances_from(bits: Ints, weights: Ints, origin: int, rows: Ints, distances: Ints) -> None:
    """Fills the start of `distances` with the distance from row `origin` to each of `rows`."""
    for place in range(len(rows)):
        prefetch_ahead(bits, rows, place)
        distances[place] = distance(bits, weights, origin, signed(rows[place]))


@inner
def write_centre(bits: Ints, rows: Ints, centre: int) -> None:
    """Sets row `centre` to the majority of a few of `rows`, evenly spread. It serves bounds, so need not be exact."""
    voters = min(len(rows), _MOST_VOTERS)
    head_start = 32 - (voters + 1) // 2  # so that a majority carries out of the fifth bit
    for word in range(bits.shape[1]):
        ones, twos, fours = (
            unsigned(-(head_start & 1)),
            unsigned(-(head_start >> 1 & 1)),
            unsigned(-(head_start >> 2 & 1)),
        )
        eights, sixteens, majority = unsigned(-(head_start >> 3 & 1)), unsigned(-1), unsigned(0)
        for voter in range(voters):
            carry = bits[rows[voter * (len(rows) // voters)], word]
            ones, carry = ones ^ carry, ones & carry
            twos, carry = twos ^ carry, twos & carry
            fours, carry = fours ^ carry, fours & carry
            eights, carry = eights ^ carry, eights & carry
            sixteens, majority = sixteens ^ carry, majority | sixteens & carry
        bits[centre, word] = majority
