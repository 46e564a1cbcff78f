"""Computes when two clusters would merge, exactly or as a lower bound.

med(v, B) is the ⌈|B|/2⌉-th least key from district v to cluster B, and h(A, B) the largest med from a member of
either cluster to the other. They merge at h, or, if the younger was born after h, at their next pair.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Ints
from engine.kernel_tools import entry, inlined, inner, lowest_bit, pasted, prefetch, select, signed, unsigned
from engine.letters.bitsets import distance, without_lowest_bit
from engine.letters.clusters import Clusters, Key, half_of, largest_place, members
from engine.letters.distance_bounds import (
    bound_rows,
    count_shared,
    lower_bound,
    occupied_words,
    shared_people,
    upper_bound,
)
from engine.letters.lanes import LANE_MAX, LANES, below, count_below, lane_table, repeat, store
from engine.letters.layout import Layout
from engine.letters.probes import Probes, coarse_distances, new_probes, set_probes
from engine.letters.tuning import Tuning

_ROWS_BETWEEN_CHECKS = 32


class Buffers(NamedTuple):
    """One thread's working memory."""

    probes: Probes
    distances: Ints  # int64[N]
    scratch: Ints  # int64[N]
    contenders: Ints  # int32[N]
    words: Ints  # uint32[words + 1]
    counts: Ints  # [1, lanes]
    within: Ints  # int64[lanes]
    lane_pairs: int


def new_buffers(layout: Layout, tuning: Tuning) -> Buffers:
    count = len(layout.number)
    return Buffers(
        probes=new_probes(layout),
        distances=np.empty(count, np.int64),
        scratch=np.empty(count, np.int64),
        contenders=np.empty(count, np.int32),
        words=np.zeros(layout.bits.shape[1] + 1, np.uint32),
        counts=lane_table(1),
        within=np.empty(LANES, np.int64),
        lane_pairs=tuning.lane_pairs,
    )


@inlined
def _key(layout: Layout, people: int, first: int, second: int) -> Key:
    return people, max(first, second) * len(layout.number) + min(first, second)


@inner
def raise_to_median(layout: Layout, buffers: Buffers, row: int, targets: Ints, bound: Key) -> Key:
    """The later of `bound` and med(row, targets)."""
    half, kept, nearer = half_of(len(targets)), len(targets), 0
    count_shared(layout, buffers.words, row, targets, buffers.scratch)
    for place in range(unsigned(kept)):
        nearer += upper_bound(layout, row, signed(targets[place]), buffers.scratch[place]) < bound[0]
    if nearer >= half:
        return bound
    words = occupied_words(layout, row, buffers.words)
    for place in range(unsigned(kept)):
        target = signed(targets[place])
        shared = shared_people(layout, buffers.words, words, row, target)
        people = layout.people[row] + layout.people[target] - 2 * shared
        buffers.distances[place], buffers.scratch[place] = people, people
    median = select(buffers.scratch, kept, half - 1)
    # For one district, the order of keys at one distance is the order of the other ends' numbers.
    rank, tied = half - 1, signed(0)
    for place in range(kept):
        rank -= buffers.distances[place] < median
        if buffers.distances[place] == median:
            buffers.scratch[tied] = layout.number[targets[place]]
            tied += 1
    key = _key(layout, median, signed(layout.number[row]), select(buffers.scratch, tied, rank))
    return key if key > bound else bound


@inner
def tighten(layout: Layout, clusters: Clusters, buffers: Buffers, rows: Ints, other: int, bound: Key) -> Key:
    """Raises a bound on h with the one of `rows` that is farthest from the centre of `other`."""
    farthest = 0
    prefetch(clusters.rows, clusters.start[other])
    if len(rows) > 1:
        bound_rows(layout, buffers.words, other, rows, buffers.distances)
        farthest = largest_place(buffers.distances, len(rows))
    witness, targets = signed(rows[farthest]), members(clusters, other)
    count_shared(layout, buffers.words, witness, targets, buffers.scratch)
    for place in range(unsigned(len(targets))):
        buffers.scratch[place] = lower_bound(layout, witness, signed(targets[place]), buffers.scratch[place])
    median = select(buffers.scratch, len(targets), half_of(len(targets)) - 1)
    return (median, signed(-1)) if median > bound[0] else bound


@entry
def find_contenders(layout: Layout, clusters: Clusters, buffers: Buffers, node: int, other: int, bound: Key) -> int:
    """Lists in `buffers.contenders` the members of `node` whose med to `other` may pass `bound`, and counts them."""
    rows = members(clusters, node)
    bound_rows(layout, buffers.words, other, rows, buffers.distances)
    count = 0
    for place in range(len(rows)):
        if buffers.distances[place] + clusters.core_radius[other] >= bound[0]:
            buffers.contenders[count] = rows[place]
            count += 1
    return count


@entry
def raise_to_medians(layout: Layout, buffers: Buffers, rows: Ints, targets: Ints, bound: Key) -> Key:
    """The latest of `bound` and each med(row, targets). It may stop early at a key that is past the cap."""
    for first in range(0, len(rows), LANES):
        batch = rows[first : first + LANES]
        suspects = unsigned(-1) >> unsigned(LANES - len(batch))
        in_lanes = len(batch) > 2 and len(batch) * len(targets) >= buffers.lane_pairs
        if in_lanes:
            set_probes(layout, buffers.probes, batch)
        dropped_at = -1
        while suspects and bound[0] < layout.cap:
            if in_lanes and dropped_at < bound[0] and without_lowest_bit(suspects):
                suspects = _drop_near_probes(layout, buffers, targets, suspects, bound[0])
                dropped_at = bound[0]
            else:
                bound = raise_to_median(layout, buffers, signed(batch[lowest_bit(suspects)]), targets, bound)
                suspects = without_lowest_bit(suspects)
    return bound


@inlined
def _drop_near_probes(layout: Layout, buffers: Buffers, targets: Ints, suspects: int, people: int) -> int:
    """Clears from the mask `suspects` the probes that are surely nearer than `people` to half the targets."""
    surely_nearer = repeat(coarse_limit(layout, people - layout.slack))
    for lane in range(LANES):
        buffers.within[lane] = 0
    for first in range(0, len(targets), _ROWS_BETWEEN_CHECKS):
        counts = repeat(0)
        for target in targets[first : first + _ROWS_BETWEEN_CHECKS]:
            counts = count_below(counts, coarse_distances(layout, buffers.probes, signed(target)), surely_nearer)
        store(buffers.counts, 0, counts)
        for lane in range(LANES):
            buffers.within[lane] += buffers.counts[0, lane]
            suspects &= ~(unsigned(buffers.within[lane] >= half_of(len(targets))) << unsigned(lane))
        if not suspects:
            break
    return suspects


@inlined
def coarse_limit(layout: Layout, people: int) -> int:
    """The coarse distances below this are those with unit · coarse < `people`."""
    return min(max(-(-people // layout.unit), 0), LANE_MAX)


@entry
def next_pair(layout: Layout, buffers: Buffers, rows: Ints, targets: Ints, birth: Key) -> Key:
    """The least key after `birth` from one of `rows` to one of `targets`, or one at the cap if there is none."""
    least = (layout.cap, -1)
    too_near = repeat(coarse_limit(layout, birth[0] - layout.slack))
    for first in range(0, len(rows), LANES):
        batch = rows[first : first + LANES]
        in_use = unsigned(-1) >> unsigned(LANES - len(batch))
        set_probes(layout, buffers.probes, batch)
        near_enough = repeat(coarse_limit(layout, least[0] + 1))
        for target in targets:
            coarse = coarse_distances(layout, buffers.probes, signed(target))
            suspects = below(coarse, near_enough) & ~below(coarse, too_near) & in_use
            while suspects:
                row = signed(batch[lowest_bit(suspects)])
                suspects = without_lowest_bit(suspects)
                people = distance(layout.bits, layout.weights, row, signed(target))
                key = _key(layout, people, signed(layout.number[row]), signed(layout.number[target]))
                if birth < key < least:
                    least = key
                    near_enough = repeat(coarse_limit(layout, people + 1))
    return least


@pasted
def merge_time(layout: Layout, clusters: Clusters, buffers: Buffers, younger: int, older: int, bound: Key) -> Key:
    """When the two would merge, given a lower `bound` on h. A key at or past the cap means never."""
    for node, other in ((younger, older), (older, younger)):
        count = find_contenders(layout, clusters, buffers, node, other, bound)
        bound = raise_to_medians(layout, buffers, buffers.contenders[:count], members(clusters, other), bound)
    birth = (clusters.birth[younger, 0], clusters.birth[younger, 1])
    if bound < birth:
        return next_pair(layout, buffers, members(clusters, younger), members(clusters, older), birth)
    return bound
