"""Scans: for one member v of a cluster, the other clusters B with the least coarse med(v, B).

A list never goes stale. Later clusters are unions of those scanned, and v's median to a union is at least its
least median to a part.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Ints
from engine.letters.bitsets import lowest_bit, without_lowest_bit
from engine.letters.clusters import Clusters, half_of
from engine.letters.compiled import entry, inlined, signed, unsigned
from engine.letters.lanes import (
    LANES,
    Lanes,
    add,
    below,
    keep_below,
    lane_table,
    least_excess,
    load,
    repeat,
    store,
    tally_below,
)
from engine.letters.layout import Layout
from engine.letters.probes import Probes, aim, centre_distances, coarse_distances
from engine.letters.tuning import Tuning

_BLOCK = 64  # clusters visited in a row
_ROW_BITS = 32
_ROW_MASK = (1 << _ROW_BITS) - 1


class Neighbours(NamedTuple):
    """What the last scan from each row found."""

    row: Ints  # int32[N, neighbours] a member of each listed cluster
    median: Ints  # uint16[N, neighbours] the coarse median to it; an entry at `reach` means nothing
    reach: Ints  # int64[N] no unlisted cluster has a smaller coarse median


class Scanner(NamedTuple):
    """One thread's working memory."""

    heaps: Ints  # int64[lanes, neighbours] median << 32 | row, the largest first
    limit: Ints  # [1, lanes] the largest median in each heap
    median: Ints  # [1, lanes]
    distances: Ints  # [largest cluster scanned, lanes]
    clearance: Ints  # uint16[tiles] a row nearer than this to its tile's centre is past every lane's limit
    near_rows: Ints  # int32[largest cluster scanned]


def no_neighbours(count: int, tuning: Tuning) -> Neighbours:
    shape = (count, tuning.neighbours)
    return Neighbours(np.zeros(shape, np.int32), np.zeros(shape, np.uint16), np.zeros(count, np.int64))


def new_scanner(layout: Layout, tuning: Tuning) -> Scanner:
    largest = min(len(layout.tile), tuning.largest_scanned)
    return Scanner(
        heaps=np.zeros((LANES, tuning.neighbours), np.int64),
        limit=lane_table(1),
        median=lane_table(1),
        distances=lane_table(largest),
        clearance=np.zeros(int(layout.tile[-1]) + 1, np.uint16),
        near_rows=np.zeros(largest + 1, np.int32),
    )


class Stream(NamedTuple):
    """The live clusters, alike ones together, with what a scan reads of their members in one sweep."""

    node: Ints  # int64[live]
    start: Ints  # int64[live + 1]
    row: Ints  # int32[N]
    tile: Ints  # int32[N]
    spread: Ints  # uint16[N]


def live_stream(layout: Layout, clusters: Clusters) -> Stream:
    nodes = np.flatnonzero(clusters.alive)
    nodes = nodes[np.argsort(clusters.rows[clusters.start[nodes] + clusters.size[nodes] // 2])]
    start = np.concatenate([[0], np.cumsum(clusters.size[nodes])])
    rows = clusters.rows[np.arange(start[-1]) + np.repeat(clusters.start[nodes] - start[:-1], clusters.size[nodes])]
    return Stream(nodes, start, rows, layout.tile[rows], layout.spread[rows])


@entry
def scan(
    layout: Layout,
    stream: Stream,
    probes: Probes,
    scanner: Scanner,
    rows: Ints,
    homes: Ints,
    radius: int,
    found: Neighbours,
) -> None:
    """Lists the neighbours within `radius` of each of `rows`, whose own clusters are at places `homes` of the stream."""
    blocks = -(-len(stream.node) // _BLOCK)
    for first in range(0, len(rows), LANES):
        batch, own = rows[first : first + LANES], homes[first : first + LANES]
        aim(layout, probes, batch)
        _empty_heaps(scanner, len(batch), -(-radius // layout.unit))
        # The nearest blocks come first, so that the limits are tight for all the rest.
        home, visited, turn = own[len(own) // 2] // _BLOCK, 0, 0
        while visited < blocks:
            block = home ^ turn
            turn += 1
            if block < blocks:
                if visited & (visited - 1) == 0:
                    for tile in range(len(scanner.clearance)):
                        to_centre = centre_distances(layout, probes, tile)
                        scanner.clearance[tile] = least_excess(to_centre, load(scanner.limit, 0))
                _scan_block(layout, stream, probes, scanner, own, block)
                visited += 1
        for lane in range(len(batch)):
            found.reach[batch[lane]] = scanner.limit[0, lane]
            for place in range(scanner.heaps.shape[1]):
                found.row[batch[lane], place] = scanner.heaps[lane, place] & _ROW_MASK
                found.median[batch[lane], place] = scanner.heaps[lane, place] >> _ROW_BITS


@inlined
def _empty_heaps(scanner: Scanner, lanes: int, limit: int) -> None:
    for lane in range(LANES):
        scanner.limit[0, lane] = limit if lane < lanes else 0
        for place in range(scanner.heaps.shape[1]):
            scanner.heaps[lane, place] = limit << _ROW_BITS


@inlined
def _scan_block(layout: Layout, stream: Stream, probes: Probes, scanner: Scanner, own: Ints, block: int) -> None:
    for place in range(block * _BLOCK, min((block + 1) * _BLOCK, len(stream.node))):
        start, stop = stream.start[unsigned(place)], stream.start[unsigned(place + 1)]
        limit = load(scanner.limit, 0)
        if stop - start == 1:
            if stream.spread[unsigned(start)] < scanner.clearance[unsigned(stream.tile[unsigned(start)])]:
                continue
            medians = coarse_distances(layout, probes, signed(stream.row[unsigned(start)]))
        elif stop - start > len(scanner.distances):
            medians = repeat(0)
        else:
            near = 0
            for member in range(start, stop):
                at = unsigned(member)
                scanner.near_rows[unsigned(near)] = stream.row[at]
                near += stream.spread[at] >= scanner.clearance[unsigned(stream.tile[at])]
            if near < half_of(stop - start):
                continue
            medians = _medians(layout, probes, scanner, near, half_of(stop - start))
        closer = below(medians, limit)
        if closer:
            store(scanner.median, 0, medians)
            while closer:
                lane = lowest_bit(closer)
                closer = without_lowest_bit(closer)
                if own[lane] != place:
                    _replace_largest(scanner, lane, signed(scanner.median[0, lane]) << _ROW_BITS | stream.row[start])


@inlined
def _medians(layout: Layout, probes: Probes, scanner: Scanner, near: int, half: int) -> Lanes:
    """The `half`-th least distance to the first `near` of the near rows; the limit if no lane's is below it."""
    limit, within = load(scanner.limit, 0), repeat(0)
    for place in range(near):
        distances = coarse_distances(layout, probes, signed(scanner.near_rows[unsigned(place)]))
        store(scanner.distances, place, distances)
        within = tally_below(within, distances, limit)
        needed = half - (near - 1 - place)
        if needed > 0 and not below(repeat(needed - 1), within):
            return limit
    medians, step = repeat(0), 1 << 15
    while step:
        trial, within = add(medians, repeat(step)), repeat(0)
        for place in range(near):
            within = tally_below(within, load(scanner.distances, place), trial)
        medians = add(medians, keep_below(repeat(step), within, repeat(half)))
        step >>= 1
    return medians


@inlined
def _replace_largest(scanner: Scanner, lane: int, value: int) -> None:
    heap, place = scanner.heaps[lane], 0
    while 2 * place + 1 < len(heap):
        child = 2 * place + 1
        child += heap[unsigned(min(child + 1, len(heap) - 1))] > heap[unsigned(child)]
        if heap[unsigned(child)] <= value:
            break
        heap[unsigned(place)] = heap[unsigned(child)]
        place = child
    heap[unsigned(place)] = value
    scanner.limit[0, lane] = heap[0] >> _ROW_BITS
