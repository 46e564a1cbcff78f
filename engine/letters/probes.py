"""Computes coarse distances from 64 districts (the probes) at once, by one vector addition for each change of a row."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Bools, Ints
from engine.kernel_tools import inlined, inner, prefetch, signed, unsigned
from engine.letters.lanes import LANES, Lanes, add, choose, lane_table, load, repeat, store, subtract
from engine.letters.layout import Layout


class Probes(NamedTuple):
    """One thread's working memory. Each table has a column for each lane."""

    masks: Ints  # uint64[64 · words] for each precinct, the mask of the probes that hold it
    effect: Ints  # [2 · 64 · words, lanes] what each change adds to the distance
    size: Ints  # [1, lanes] the distance to the empty district
    to_centre: Ints  # [tiles, lanes]
    centre_known: Bools  # [tiles]
    square: Ints  # uint64[64] scratch for transposing


def new_probes(layout: Layout) -> Probes:
    people, tile_count = layout.coarse_population, int(layout.tile[-1]) + 1
    effect = lane_table(2 * len(people))
    effect[:] = np.column_stack([people, -people]).astype(np.uint16).reshape(-1, 1)
    return Probes(
        masks=np.zeros(len(people), np.uint64),
        effect=effect,
        size=lane_table(1),
        to_centre=lane_table(tile_count),
        centre_known=np.zeros(tile_count, np.bool_),
        square=np.zeros(64, np.uint64),
    )


@inner
def set_probes(layout: Layout, probes: Probes, rows: Ints) -> None:
    """Makes `rows`, 1 to 64 of them, the probes. Spare lanes repeat the last."""
    for lane in range(LANES):
        probes.size[0, lane] = layout.sketches.size[rows[min(lane, len(rows) - 1)]]
    for tile in range(len(probes.centre_known)):
        probes.centre_known[tile] = False
    for word in range(layout.bits.shape[1]):
        occupied = unsigned(0)
        for lane in range(LANES):
            probes.square[lane] = layout.bits[rows[min(lane, len(rows) - 1)], word]
            occupied |= probes.square[lane]
        if occupied:
            _transpose(probes.square)
        for bit in range(64):
            precinct, masks = 64 * word + bit, probes.square[bit]
            if masks != probes.masks[precinct]:
                probes.masks[precinct] = masks
                people = layout.coarse_population[precinct]
                adding = choose(masks, repeat(-people), repeat(people))
                store(probes.effect, 2 * precinct, adding)
                store(probes.effect, 2 * precinct + 1, subtract(repeat(0), adding))


@inlined
def _transpose(square: Ints) -> None:
    """Transposes 64 × 64 bits by swapping ever smaller off-diagonal blocks."""
    width, low_halves = 32, unsigned(0xFFFFFFFF)
    while width:
        for pair in range(32):
            upper = unsigned(pair + (pair & -width))
            lower = upper + unsigned(width)
            swapped = (square[upper] >> unsigned(width) ^ square[lower]) & low_halves
            square[upper] ^= swapped << unsigned(width)
            square[lower] ^= swapped
        width >>= 1
        low_halves ^= low_halves << unsigned(width)


@inlined
def _changed(layout: Layout, probes: Probes, distances: Lanes, row: int) -> Lanes:
    start, stop = layout.change_start[unsigned(row)], layout.change_start[unsigned(row + 1)]
    for place in range(start, stop):
        distances = add(distances, load(probes.effect, layout.changes[unsigned(place)]))
    return distances


@inlined
def prefetch_changes(layout: Layout, row: int) -> None:
    start = layout.change_start[unsigned(row)]
    for line in range(3):
        prefetch(layout.changes, start + 16 * line)


@inlined
def centre_distances(layout: Layout, probes: Probes, tile: int) -> Lanes:
    """The coarse distance from each probe to the centre of `tile`."""
    if not probes.centre_known[unsigned(tile)]:
        probes.centre_known[unsigned(tile)] = True
        store(probes.to_centre, tile, _changed(layout, probes, load(probes.size, 0), len(layout.tile) + tile))
    return load(probes.to_centre, tile)


@inlined
def coarse_distances(layout: Layout, probes: Probes, row: int) -> Lanes:
    """The coarse distance from each probe to `row`."""
    return _changed(layout, probes, centre_distances(layout, probes, signed(layout.tile[unsigned(row)])), row)
