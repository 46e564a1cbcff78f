"""Sketches: a district's coarse people in each patch of 32 neighbouring precincts.

Two districts differ by at least as much as their sketches do. That bound is about three quarters of the distance
and costs a fraction of it, so a scan computes only the distances that the sketches cannot rule out.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Ints
from engine.kernel_tools import entry, inlined, unsigned
from engine.letters.bitsets import people_in
from engine.letters.lanes import LANES, Lanes, add, lesser, load, repeat, store, subtract


class Sketches(NamedTuple):
    """Row r has the entries `start[r] : start[r + 1]`, one for each patch that it reaches."""

    start: Ints  # int64[rows + 1]
    entries: Ints  # uint32[n, 2] a patch, and the people in it
    size: Ints  # int64[rows] the coarse population


def sketch(bits: Ints, coarse_weights: Ints, size: Ints) -> Sketches:
    start = np.concatenate([[0], np.cumsum(np.count_nonzero(bits.view(np.uint32), axis=1))])
    sketches = Sketches(start, np.empty((start[-1], 2), np.uint32), size)
    _list_patches(bits, coarse_weights, sketches.entries)
    return sketches


@entry
def _list_patches(bits: Ints, coarse_weights: Ints, entries: Ints) -> None:
    listed = 0
    for row in range(len(bits)):
        for patch in range(2 * bits.shape[1]):
            held = bits[row, patch >> 1] & unsigned(0xFFFFFFFF) << unsigned(32 * (patch & 1))
            if held:
                entries[listed, 0], entries[listed, 1] = patch, people_in(coarse_weights, patch >> 1, held)
                listed += 1


@inlined
def fill_sketch_table(sketches: Sketches, table: Ints, rows: Ints) -> None:
    """Spare lanes repeat the last of `rows`."""
    for patch in range(len(table)):
        store(table, patch, repeat(0))
    for lane in range(LANES):
        row = rows[min(lane, len(rows) - 1)]
        for place in range(sketches.start[row], sketches.start[row + 1]):
            table[sketches.entries[place, 0], lane] = sketches.entries[place, 1]


@inlined
def sketched_distances(sketches: Sketches, table: Ints, probe_sizes: Lanes, row: int) -> Lanes:
    """At most the coarse distance from each probe to `row`."""
    shared = repeat(0)
    for place in range(unsigned(sketches.start[unsigned(row)]), unsigned(sketches.start[unsigned(row + 1)])):
        shared = add(shared, lesser(load(table, sketches.entries[place, 0]), repeat(sketches.entries[place, 1])))
    return subtract(add(probe_sizes, repeat(sketches.size[unsigned(row)])), add(shared, shared))
