"""A scan lists, for one member v of a cluster, the other clusters B with the least coarse med(v, B).

A list never goes stale. Later clusters are unions of those scanned, and v's median to a union is at least its
least median to a part.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Ints
from engine.kernel_tools import entry, inlined, inner, lowest_bit, pasted, prefetch, select, signed, unsigned
from engine.letters.bitsets import without_lowest_bit
from engine.letters.clusters import Clusters, half_of
from engine.letters.lanes import (
    LANE_MAX,
    LANES,
    Lanes,
    add,
    below,
    count_below,
    keep_below,
    lane_table,
    least_excess,
    load,
    repeat,
    store,
    subtract,
)
from engine.letters.layout import Layout
from engine.letters.probes import Probes, centre_distances, coarse_distances, prefetch_changes, set_probes
from engine.letters.sketches import fill_sketch_table, sketched_distances
from engine.letters.tuning import Tuning

_BLOCK = 64  # clusters visited in a row
_MEDIAN_LEVELS = 2**11
_ROWS_AHEAD = 6
_ROW_BITS = 32
_ROW_MASK = (1 << _ROW_BITS) - 1


class Neighbours(NamedTuple):
    """What the last scan from each row found."""

    row: Ints  # int32[N, neighbours] a member of each listed cluster
    median: Ints  # uint16[N, neighbours] the coarse median to it
    listed: Ints  # int64[N]
    reach: Ints  # int64[N] no unlisted cluster has a smaller coarse median


class Scanner(NamedTuple):
    """One thread's working memory."""

    finds: Ints  # int64[lanes, 2 · neighbours] median << 32 | row
    find_count: Ints  # int64[lanes]
    scratch: Ints  # int64[2 · neighbours]
    limit: Ints  # [1, lanes] only a median below this is of interest
    median: Ints  # [1, lanes]
    distances: Ints  # [largest_scanned, lanes]
    clearance: Ints  # uint16[tiles] a row nearer than this to its tile's centre is past every lane's limit
    near: Ints  # uint32[N + 1] the places in the stream of a block's other rows
    sketch_table: Ints  # [patches, lanes] the sketches of the probes
    finest_step: int  # medians are found by bisection down to steps of this size


def no_neighbours(count: int, tuning: Tuning) -> Neighbours:
    shape = (count, tuning.neighbours)
    return Neighbours(np.zeros(shape, np.int32), np.zeros(shape, np.uint16), *np.zeros((2, count), np.int64))


def new_scanner(layout: Layout, tuning: Tuning) -> Scanner:
    return Scanner(
        finds=np.zeros((LANES, 2 * tuning.neighbours), np.int64),
        find_count=np.zeros(LANES, np.int64),
        scratch=np.zeros(2 * tuning.neighbours, np.int64),
        limit=lane_table(1),
        median=lane_table(1),
        distances=lane_table(min(len(layout.tile), tuning.largest_scanned)),
        clearance=np.zeros(int(layout.tile[-1]) + 1, np.uint16),
        near=np.zeros(len(layout.tile) + 1, np.uint32),
        finest_step=tuning.coarse_levels // _MEDIAN_LEVELS,
        sketch_table=lane_table(2 * layout.bits.shape[1]),
    )


class Stream(NamedTuple):
    """A snapshot of the live clusters, alike ones together, laid out so that a scan reads their members in one pass."""

    node: Ints  # int64[live]
    start: Ints  # int64[live + 1]
    cluster: Ints  # uint32[N] a place in `node`
    row: Ints  # int32[N]
    tile: Ints  # uint32[N]
    spread: Ints  # uint16[N]
    tile_spread: Ints  # uint16[tiles] the largest in each tile
    block_tiles: Ints  # uint32[blocks, 2] the first and last tile of a block's rows


def live_stream(layout: Layout, clusters: Clusters) -> Stream:
    nodes = np.flatnonzero(clusters.alive)
    nodes = nodes[np.argsort(clusters.rows[clusters.start[nodes] + clusters.size[nodes] // 2])]
    sizes = clusters.size[nodes]
    start = np.concatenate([[0], np.cumsum(sizes)])
    rows = clusters.rows[np.arange(start[-1]) + np.repeat(clusters.start[nodes] - start[:-1], sizes)]
    cluster = np.repeat(np.arange(len(nodes), dtype=np.uint32), sizes)
    tile, blocks = layout.tile[rows].view(np.uint32), start[:-1:_BLOCK]
    tile_spread = np.maximum.reduceat(layout.spread, np.searchsorted(layout.tile, np.arange(layout.tile[-1] + 1)))
    block_tiles = np.column_stack([np.minimum.reduceat(tile, blocks), np.maximum.reduceat(tile, blocks)])
    return Stream(nodes, start, cluster, rows, tile, layout.spread[rows], tile_spread, block_tiles)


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
    """Lists the neighbours within `radius` of each of `rows`, whose own clusters are at `homes` in the stream.

    `found` has an entry for each of `rows`.
    """
    blocks = -(-len(stream.node) // _BLOCK)
    for first in range(0, len(rows), LANES):
        batch, own = rows[first : first + LANES], homes[first : first + LANES]
        set_probes(layout, probes, batch)
        fill_sketch_table(layout.sketches, scanner.sketch_table, batch)
        for tile in range(len(scanner.clearance)):
            scanner.clearance[tile] = 0
        for lane in range(LANES):
            scanner.find_count[lane] = 0
            scanner.limit[0, lane] = -(-radius // layout.unit) if lane < len(batch) else 0
        # The nearest blocks come first, so that the limits are tight for all the rest.
        home, visited, turn = own[len(own) // 2] // _BLOCK, 0, 0
        while visited < blocks:
            block = home ^ turn
            turn += 1
            if block < blocks:
                if visited & (visited - 1) == 0:
                    _clear_tiles(layout, stream, probes, scanner)
                if not _is_cleared(stream, scanner, block):
                    _scan_block(layout, stream, probes, scanner, own, block)
                visited += 1
        for lane in range(len(batch)):
            _keep_nearest(scanner, lane)
            row = first + lane
            found.reach[row], found.listed[row] = scanner.limit[0, lane], scanner.find_count[lane]
            for place in range(scanner.find_count[lane]):
                found.row[row, place] = scanner.finds[lane, place] & _ROW_MASK
                found.median[row, place] = scanner.finds[lane, place] >> _ROW_BITS


@pasted
def _clear_tiles(layout: Layout, stream: Stream, probes: Probes, scanner: Scanner) -> None:
    """Finds how much of each tile is past every lane's limit. Limits only fall, so a wholly cleared tile stays so."""
    limit, sizes = load(scanner.limit, 0), load(probes.size, 0)
    for tile in range(len(scanner.clearance)):
        if scanner.clearance[tile] <= stream.tile_spread[tile]:
            lower_bound = sketched_distances(layout.sketches, scanner.sketch_table, sizes, len(layout.tile) + tile)
            scanner.clearance[tile] = least_excess(lower_bound, limit)
            if scanner.clearance[tile] <= stream.tile_spread[tile]:
                scanner.clearance[tile] = least_excess(centre_distances(layout, probes, tile), limit)


@inlined
def _is_cleared(stream: Stream, scanner: Scanner, block: int) -> bool:
    tile, last = signed(stream.block_tiles[block, 0]), stream.block_tiles[block, 1]
    while tile <= last and scanner.clearance[tile] > stream.tile_spread[tile]:
        tile += 1
    return tile > last


@pasted
def _scan_block(layout: Layout, stream: Stream, probes: Probes, scanner: Scanner, own: Ints, block: int) -> None:
    count, last = unsigned(0), min((block + 1) * _BLOCK, len(stream.node))
    for place in range(unsigned(stream.start[block * _BLOCK]), unsigned(stream.start[last])):
        scanner.near[count] = place
        count += unsigned(stream.spread[place] >= scanner.clearance[stream.tile[place]])
    near, stop = signed(count), 0
    while stop < near:
        start, first = stop, scanner.near[unsigned(stop)]
        cluster = stream.cluster[first]
        end = stream.start[unsigned(cluster + 1)]
        while stop < near and scanner.near[unsigned(stop)] < end:
            stop += 1
        size = end - stream.start[cluster]
        if not _may_be_near(layout, stream, probes, scanner, (start, stop, near), half_of(size)):
            continue
        if size == 1:
            medians = coarse_distances(layout, probes, signed(stream.row[first]))
        elif stop - start > len(scanner.distances):
            medians = repeat(0)
        else:
            medians = _medians(layout, stream, probes, scanner, scanner.near[start:stop], half_of(size))
        closer = below(medians, load(scanner.limit, 0))
        store(scanner.median, 0, medians)
        while closer:
            lane = lowest_bit(closer)
            closer = without_lowest_bit(closer)
            if own[unsigned(lane)] != cluster:
                _add_neighbour(scanner, lane, signed(stream.row[first]))


@inlined
def _may_be_near(
    layout: Layout, stream: Stream, probes: Probes, scanner: Scanner, span: tuple[int, int, int], half: int
) -> bool:
    """Whether the sketches leave `half` of a cluster within some lane's limit.

    `span` is where its rows start and stop in the scanner's `near`, and where that ends.
    """
    start, stop, end = span
    limit, within, sketches = load(scanner.limit, 0), repeat(0), layout.sketches
    if half > LANE_MAX:
        return True
    for place in range(start, stop):
        needed = half - (stop - place)
        if needed > 0 and not below(repeat(needed - 1), within):
            return False
        later = 2 * sketches.start[unsigned(stream.row[scanner.near[unsigned(min(place + _ROWS_AHEAD, end - 1))]])]
        prefetch(sketches.entries, later)
        prefetch(sketches.entries, later + 16)
        row = signed(stream.row[scanner.near[unsigned(place)]])
        within = count_below(
            within, sketched_distances(sketches, scanner.sketch_table, load(probes.size, 0), row), limit
        )
        if below(repeat(half - 1), within):
            return True
    return False


@inlined
def _medians(layout: Layout, stream: Stream, probes: Probes, scanner: Scanner, near: Ints, half: int) -> Lanes:
    """Bounds from below the `half`-th least distance to the stream's places `near`. A lane past its limit gets that."""
    limit, within = load(scanner.limit, 0), repeat(0)
    for place in range(min(len(near), _ROWS_AHEAD)):
        prefetch_changes(layout, signed(stream.row[near[place]]))
    for place in range(len(near)):
        prefetch_changes(layout, signed(stream.row[near[unsigned(min(place + _ROWS_AHEAD, len(near) - 1))]]))
        distances = coarse_distances(layout, probes, signed(stream.row[near[unsigned(place)]]))
        store(scanner.distances, place, distances)
        within = count_below(within, distances, limit)
        needed = half - (len(near) - 1 - place)
        if needed > 0 and not below(repeat(needed - 1), within):
            return limit
    reached = within
    medians, step = repeat(0), 1 << 15
    while step > scanner.finest_step:
        trial, within = add(medians, repeat(step)), repeat(0)
        for place in range(len(near)):
            within = count_below(within, load(scanner.distances, place), trial)
        medians = add(medians, keep_below(repeat(step), within, repeat(half)))
        step >>= 1
    return add(medians, keep_below(subtract(limit, medians), reached, repeat(half)))


@inlined
def _add_neighbour(scanner: Scanner, lane: int, row: int) -> None:
    count = scanner.find_count[unsigned(lane)]
    scanner.finds[unsigned(lane), unsigned(count)] = signed(scanner.median[0, unsigned(lane)]) << _ROW_BITS | row
    scanner.find_count[unsigned(lane)] = count + 1
    if count + 1 == len(scanner.scratch):
        _keep_nearest(scanner, lane)


@inner
def _keep_nearest(scanner: Scanner, lane: int) -> None:
    """Lowers the lane's limit until its finds fit a list. Doing so now and then is cheaper than a heap."""
    finds, count, room = scanner.finds[lane], scanner.find_count[lane], len(scanner.scratch) // 2
    if count <= room:
        return
    for place in range(count):
        scanner.scratch[place] = finds[place] >> _ROW_BITS
    limit = select(scanner.scratch, count, room)
    kept = 0
    for place in range(count):
        finds[unsigned(kept)] = find = finds[place]
        kept += find >> _ROW_BITS < limit
    scanner.limit[0, lane], scanner.find_count[lane] = limit, kept
