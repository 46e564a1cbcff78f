"""The districts, arranged for measuring.

Exact distances come from the bits. *Coarse* distances count people in whole units, rounding each precinct down,
so that they fit 16 bits: unit · coarse ≤ d ≤ unit · coarse + slack. For those, alike districts form a tile, and
each is stored as the few precincts in which it differs from its tile's centre.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Ints
from engine.letters.bitsets import (
    byte_weights,
    measure_from,
    without_lowest_bit,
    word_count,
    write_centre,
)
from engine.letters.compiled import entry, lowest_bit, signed, unsigned
from engine.letters.ordering import move_precincts, precinct_order, tiles
from engine.letters.tuning import Tuning
from engine.progress import Progress

STAGE = "Arranging the districts"


class Layout(NamedTuple):
    """Rows 0..N-1 are the districts in tile order. In `change_start`, row N + t is the centre of tile t."""

    bits: Ints  # uint64[2N + 1, words]; rows from N are free for centres, and the last stays empty
    weights: Ints  # see `byte_weights`
    number: Ints  # int32[N] the caller's number of each row, which breaks ties
    cap: int  # d_max, or one more than any distance if that is less
    unit: int
    slack: int
    coarse_population: Ints  # int64[64 · words]
    coarse_size: Ints  # int64[N] the coarse population of each district
    tile: Ints  # int32[N]
    spread: Ints  # uint16[N] the coarse distance to the tile's centre
    change_start: Ints  # int64[N + tiles + 1]
    changes: Ints  # uint32: 2p to add precinct p, 2p + 1 to remove it; a centre changes the empty district


def lay_out(given: Ints, population: Ints, cap: int, tuning: Tuning, progress: Progress) -> Layout:
    """Arranges the packed districts `given`, uint64[N, words]."""
    count = len(given)
    progress(STAGE, 0, count)
    precincts = precinct_order(given, population)
    places = np.full(len(population), -1)
    places[precincts] = np.arange(len(precincts))
    moved = np.zeros((count, word_count(len(precincts))), np.uint64)
    move_precincts(given, places, moved)
    people = np.zeros(64 * moved.shape[1], np.int64)
    people[: len(precincts)] = population[precincts]
    weights = byte_weights(people)

    number, tile_start = tiles(moved, weights, tuning.tile_rows, STAGE, progress)
    bits = np.zeros((2 * count + 1, moved.shape[1]), np.uint64)
    bits[:count] = moved[number]
    del moved
    rows = np.arange(count, dtype=np.int32)
    _write_tile_centres(bits, rows, tile_start)
    tile_count = len(tile_start) - 1
    tile = np.repeat(np.arange(tile_count, dtype=np.int32), np.diff(tile_start))

    def sizes(of_people: Ints) -> Ints:
        found = np.empty(count + tile_count, np.int64)
        measure_from(bits, byte_weights(of_people), 2 * count, np.arange(len(found), dtype=np.int32), found)
        return found

    farthest = min(2 * int(sizes(people).max()), int(people.sum()))
    unit = farthest // tuning.coarse_levels + 1
    progress(STAGE, count, count)

    base = np.concatenate([count + tile, np.full(tile_count, 2 * count)]).astype(np.int64)
    change_start = np.zeros(len(base) + 1, np.int64)
    np.cumsum(np.bitwise_count(bits[: len(base)] ^ bits[base]).sum(axis=1), out=change_start[1:])
    changes, spread = np.empty(change_start[-1], np.uint32), np.empty(len(base), np.uint16)
    _list_changes(bits, base, people // unit, changes, spread)
    return Layout(
        bits=bits,
        weights=weights,
        number=number,
        cap=min(cap, farthest + 1),
        unit=unit,
        slack=min(2 * int(sizes(people % unit).max()), int((people % unit).sum())),
        coarse_population=people // unit,
        coarse_size=sizes(people // unit)[:count],
        tile=tile,
        spread=spread[:count],
        change_start=change_start,
        changes=changes,
    )


@entry
def _write_tile_centres(bits: Ints, rows: Ints, tile_start: Ints) -> None:
    for tile in range(len(tile_start) - 1):
        write_centre(bits, rows[tile_start[tile] : tile_start[tile + 1]], len(rows) + tile)


@entry
def _list_changes(bits: Ints, base: Ints, coarse_population: Ints, changes: Ints, spread: Ints) -> None:
    """Lists, row after row, the changes that turn row `base[row]` into `row`, and sums their people."""
    listed = 0
    for row in range(len(base)):
        people = 0
        for word in range(bits.shape[1]):
            before = bits[base[row], word]
            differing = bits[row, word] ^ before
            while differing:
                bit = lowest_bit(differing)
                changes[listed] = 2 * (64 * word + bit) + signed(before >> unsigned(bit) & unsigned(1))
                people += coarse_population[64 * word + bit]
                listed += 1
                differing = without_lowest_bit(differing)
        spread[row] = people
