"""Arranges the districts in memory so that distances between them are quick to compute.

Exact distances come from the bits. *Coarse* distances count people in whole units, rounding each precinct down,
so that they fit 16 bits: unit · coarse ≤ d ≤ unit · coarse + slack. For those, alike districts form a tile, and
each is stored as the few precincts in which it differs from its tile's centre.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from engine.arrays import Ints
from engine.kernel_tools import entry, lowest_bit, signed, unsigned
from engine.letters.bitsets import (
    byte_weights,
    distances_from,
    without_lowest_bit,
    word_count,
    write_centre,
)
from engine.letters.lanes import BIT_OF_LANE, lane_table
from engine.letters.ordering import move_precincts, precinct_order, tiles
from engine.letters.sketches import Sketches, sketch
from engine.letters.tuning import Tuning
from engine.progress import Progress
from engine.threads import run_ranges

_ROWS_A_STEP = 2**15
STAGE = "Arranging the districts"


class Layout(NamedTuple):
    """Rows 0..N-1 are the districts in tile order. In `change_start` and `sketches`, row N + t is tile t's centre."""

    bits: Ints  # uint64[2N + 1, words]; rows from N are free for centres, and the last stays empty
    weights: Ints  # see `byte_weights`
    people: Ints  # int64[2N + 1] in each row of `bits`
    number: Ints  # int32[N] the caller's number of each row, which breaks ties
    cap: int  # d_max, or one more than any distance if that is less
    unit: int
    slack: int
    coarse_population: Ints  # int64[64 · words]
    coarse_lanes: Ints  # [words, lanes] the same, for `keep_bits`
    tile: Ints  # int32[N]
    spread: Ints  # uint16[N] the coarse distance to the tile's centre
    change_start: Ints  # int64[N + tiles + 1]
    changes: Ints  # uint32: 2p to add precinct p, 2p + 1 to remove it; a centre changes the empty district
    sketches: Sketches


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

    _sort_within_tiles(bits, weights, number, tile_start)

    def sizes(of_people: Ints) -> Ints:
        found = np.empty(count + tile_count, np.int64)
        table = byte_weights(of_people)

        def fill_sizes(start: int, stop: int) -> None:
            distances_from(bits, table, 2 * count, np.arange(start, stop, dtype=np.int32), found[start:stop])

        run_ranges(fill_sizes, len(found), _ROWS_A_STEP)
        return found

    of_rows = np.zeros(len(bits), np.int64)
    of_rows[: count + tile_count] = sizes(people)
    farthest = min(2 * int(of_rows.max()), int(people.sum()))
    unit = farthest // tuning.coarse_levels + 1
    progress(STAGE, count, count)

    base = np.concatenate([count + tile, np.full(tile_count, 2 * count)]).astype(np.int64)
    change_start = np.zeros(len(base) + 1, np.int64)
    for start in range(0, len(base), _ROWS_A_STEP):
        step = slice(start, min(start + _ROWS_A_STEP, len(base)))
        change_start[1:][step] = np.bitwise_count(bits[step] ^ bits[base[step]]).sum(axis=1)
    np.cumsum(change_start, out=change_start)
    changes, spread = np.empty(change_start[-1], np.uint32), np.empty(len(base), np.uint16)
    _list_changes(bits, base, people // unit, changes, spread)
    coarse_lanes = lane_table(bits.shape[1])
    coarse_lanes[:] = (people // unit).reshape(-1, 64)[:, BIT_OF_LANE]
    return Layout(
        bits=bits,
        weights=weights,
        people=of_rows,
        number=number,
        cap=min(cap, farthest + 1),
        unit=unit,
        slack=min(2 * int(sizes(people % unit).max()), int((people % unit).sum())),
        coarse_population=people // unit,
        coarse_lanes=coarse_lanes,
        tile=tile,
        spread=spread[:count],
        change_start=change_start,
        changes=changes,
        sketches=sketch(bits[: len(base)], byte_weights(people // unit), sizes(people // unit)),
    )


def _sort_within_tiles(bits: Ints, weights: Ints, number: Ints, tile_start: Ints) -> None:
    """Sorts each tile by distance from its centre, so that the probes of one scan need to look about equally far."""
    for tile, (start, stop) in enumerate(pairwise(tile_start.tolist())):
        distances = np.empty(stop - start, np.int64)
        distances_from(bits, weights, len(number) + tile, np.arange(start, stop, dtype=np.int32), distances)
        order = start + np.argsort(distances)
        bits[start:stop], number[start:stop] = bits[order], number[order]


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
