"""The lazy loop: take the cluster with the earliest bound, and either raise that bound or, if it is exact, merge."""

from typing import Any

from engine.arrays import Ints
from engine.kernel_tools import entry, inlined, inner, pasted, signed, unsigned
from engine.letters.clusters import Clusters, Key, half_of, join, members
from engine.letters.lanes import below, least_excess, repeat
from engine.letters.layout import Layout
from engine.letters.merge_queue import (
    ALL_MEMBERS,
    BOTH_RIMS,
    EXACT,
    LARGER_MEMBERS,
    LISTED,
    NEVER,
    MergeQueue,
    list_partners,
    set_due,
    slot_of,
)
from engine.letters.merge_times import Buffers, coarse_limit, merge_time, tighten
from engine.letters.probes import centre_distances, coarse_distances, set_probes
from engine.letters.scan import Neighbours
from engine.letters.tuning import Tuning

# Why `advance` returned.
FINISHED, PAUSED, NEEDS_SCAN, NEEDS_EVALUATION, AT_HORIZON = range(5)

_FRACTION_AHEAD = 8  # a search of all clusters looks an eighth beyond the present distance
_PAIRS_PER_DISTANCE = 32  # about how many coarse distances take the time of one exact distance


@entry
def advance(
    layout: Layout,
    clusters: Clusters,
    found: Neighbours,
    queue: MergeQueue,
    buffers: Buffers,
    tuning: Tuning,
    horizon: int,
) -> tuple[int, int, int]:
    """Merges until there is a reason to return. Gives the reason, and the slot and partner's position concerned.

    Every slot that is due by the distance `horizon` must have a list of partners.
    """
    distances = 0
    while distances * layout.bits.shape[1] < tuning.slice_steps:
        slot, live = signed(queue.winner[1]), len(layout.number) - clusters.merges[0]
        if queue.due[slot, 0] >= layout.cap or live == 1:
            return FINISHED, slot, 0
        if queue.due[slot, 0] > horizon:
            return AT_HORIZON, slot, 0
        node, now = signed(clusters.node_of[slot]), _now(clusters, queue, slot)
        rest = queue.rest[slot, 0], queue.rest[slot, 1]
        if rest <= now and live < tuning.stale_share * queue.live_at_scan[node]:
            return NEEDS_SCAN, slot, 0
        least, mate, too_large, computed = _refine_bounds(layout, clusters, queue, buffers, tuning, slot, now)
        distances += computed
        if too_large >= 0:
            return NEEDS_EVALUATION, slot, too_large
        if mate >= 0:
            slots = (slot, slot_of(clusters, mate))
            for emptied in slots:
                set_due(queue, emptied, (signed(NEVER), signed(NEVER)))
            joined = join(layout, clusters, node, mate, now, buffers.scratch, buffers.words)
            queue.live_at_scan[joined] = min(queue.live_at_scan[node], queue.live_at_scan[mate])
            list_partners(layout, clusters, found, queue, joined, slots, signed(NEVER))
            continue
        if least <= now:
            distances += _search_all_clusters(layout, clusters, queue, buffers, node, now)
            least = queue.rest[slot, 0], queue.rest[slot, 1]
        set_due(queue, slot, least)
    return PAUSED, 0, 0


@entry
def look_ahead(
    layout: Layout,
    clusters: Clusters,
    queue: MergeQueue,
    buffers: Buffers,
    tuning: Tuning,
    horizon: int,
    slots: Ints,
    dues: Ints,
) -> None:
    """Works out the bounds of `slots` up to the distance `horizon`, and writes when each is now due to `dues`.

    A bound depends on its two clusters alone, so threads can share the slots. That is most of the loop's work.
    """
    for place in range(len(slots)):
        least = _refine_bounds(layout, clusters, queue, buffers, tuning, slots[place], (horizon, signed(NEVER)))[0]
        dues[place, 0], dues[place, 1] = least


@inner
def _refine_bounds(
    layout: Layout, clusters: Clusters, queue: MergeQueue, buffers: Buffers, tuning: Tuning, slot: int, until: Key
) -> tuple[Key, int, int, int]:
    """Improves each of the slot's bounds until it is exact or past `until`, and drops the dead partners.

    Returns the least bound; the partner that merges exactly at `until`, or -1; the position of one that is too
    large for one thread, or -1; and about how many distances were computed.
    """
    node, partners = signed(clusters.node_of[slot]), queue.partners[queue.list_index[slot]]
    least, mate, too_large = (queue.rest[slot, 0], queue.rest[slot, 1]), signed(-1), signed(-1)
    distances, place, count = signed(0), signed(0), queue.partner_count[slot]
    while place < count:
        partner = partners[unsigned(place)]
        other = signed(partner["node"])
        if partner["distance"] > max(least[0], until[0]):
            place += 1
            continue
        if not clusters.alive[other]:
            count -= 1
            partners[place] = partners[count]
            continue
        while _bound(partner) <= until and partner["state"] != EXACT:
            pairs = clusters.size[node] * clusters.size[other]
            if partner["state"] == ALL_MEMBERS:
                if pairs > tuning.shared_pairs:
                    too_large = place
                    break
                distances += pairs // _PAIRS_PER_DISTANCE
            distances += clusters.size[node] + clusters.size[other]
            _improve(layout, clusters, buffers, node, partner)
        if partner["state"] == EXACT and _bound(partner) == until:
            mate = other
        if _bound(partner) < least:
            least = _bound(partner)
        place += 1
    queue.partner_count[slot] = count
    return least, mate, too_large, distances


@inlined
def _bound(partner: Any) -> Key:
    return partner["distance"], partner["pair"]


@inlined
def _now(clusters: Clusters, queue: MergeQueue, next_slot: int) -> Key:
    """Returns a key before which no merge is left to make, so that a merge exactly at it is the next."""
    due, newest = queue.due[next_slot], clusters.birth[len(clusters.node_of) + clusters.merges[0] - 1]
    return (due[0], due[1]) if (due[0], due[1]) > (newest[0], newest[1]) else (newest[0], newest[1])


@pasted
def _improve(layout: Layout, clusters: Clusters, buffers: Buffers, node: int, partner: Any) -> None:
    """Takes a partner's bound to its next state. The larger cluster's witness comes first: it costs less."""
    other, state, bound = signed(partner["node"]), partner["state"], _bound(partner)
    partner["state"] += 1
    if state == ALL_MEMBERS:
        partner["distance"], partner["pair"] = merge_time(layout, clusters, buffers, node, other, bound)
        return
    larger, smaller = (other, node) if clusters.size[other] > clusters.size[node] else (node, other)
    source, target = (larger, smaller) if state in (LISTED, BOTH_RIMS) else (smaller, larger)
    witnesses = members(clusters, source)
    if state not in (BOTH_RIMS, LARGER_MEMBERS):
        witnesses = clusters.rim[source, : len(witnesses)]
    elif len(witnesses) <= clusters.rim.shape[1]:
        return
    partner["distance"], partner["pair"] = tighten(layout, clusters, buffers, witnesses, target, bound)
    if source == node and partner["distance"] > bound[0]:
        partner["own"] = partner["distance"] // layout.unit


@pasted
def _clusters_within(
    layout: Layout, clusters: Clusters, queue: MergeQueue, buffers: Buffers, row: int, people: int
) -> int:
    """Lists in `queue.nearby` every cluster whose median from `row` may be below `people`, and returns their number."""
    buffers.contenders[0] = row
    set_probes(layout, buffers.probes, buffers.contenders[:1])
    limit, tile, clearance, seen = repeat(coarse_limit(layout, people)), -1, 0, 0
    for target in range(len(layout.tile)):
        if layout.tile[target] != tile:
            tile = signed(layout.tile[target])
            clearance = least_excess(centre_distances(layout, buffers.probes, tile), limit)
        if layout.spread[target] >= clearance and below(coarse_distances(layout, buffers.probes, target), limit):
            other = clusters.node_of[target]
            queue.position[other] += 1  # which counts its near members, from -1
            if queue.position[other] == 0:
                queue.nearby[seen] = other
                seen += 1
    kept = 0
    for place in range(seen):
        other = queue.nearby[place]
        queue.nearby[kept] = other
        kept += queue.position[other] + 1 >= half_of(clusters.size[other])
        queue.position[other] = -1
    return kept


@pasted
def _search_all_clusters(
    layout: Layout, clusters: Clusters, queue: MergeQueue, buffers: Buffers, node: int, now: Key
) -> int:
    """Finds the node's first merge with any older cluster, if it is soon. Returns about how many distances it took.

    This is the fallback for when a fresh scan is no help, because more clusters are due than a list holds.
    """
    soon = min(now[0] + now[0] // _FRACTION_AHEAD + 1, layout.cap)
    best, least, distances = node, (soon, signed(-1)), len(layout.number) // _PAIRS_PER_DISTANCE + 1
    for place in range(_clusters_within(layout, clusters, queue, buffers, signed(clusters.rim[node, 0]), soon)):
        other = signed(queue.nearby[place])
        if other < node:
            distances += clusters.size[other]
            rim = clusters.rim[node, : clusters.size[node]]
            bound = tighten(layout, clusters, buffers, rim, other, (signed(0), signed(-1)))
            if bound < least:
                bound = tighten(layout, clusters, buffers, clusters.rim[other, : clusters.size[other]], node, bound)
            if bound < least:
                bound = merge_time(layout, clusters, buffers, node, other, bound)
                distances += clusters.size[node] * (1 + clusters.size[other] // _PAIRS_PER_DISTANCE)
            if bound < least:
                best, least = other, bound
    slot = slot_of(clusters, node)
    partner = queue.partners[queue.list_index[slot], 0]
    partner["distance"], partner["pair"] = least
    partner["node"], partner["own"], partner["state"] = best, 0, EXACT
    queue.partner_count[slot] = best != node
    queue.rest[slot, 0], queue.rest[slot, 1] = least
    return distances
