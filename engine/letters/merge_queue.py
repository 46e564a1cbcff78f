"""A priority queue of the live clusters, by a lower bound on when each next merges with an older one.

A pair belongs to its younger cluster, whose set of older live clusters only shrinks. A cluster lists a few partners,
each with a lower bound on the merge, and has one bound for all the rest. Its slot in the queue is its lowest row. Most
districts merge before they reach the front, so a slot is given a list of partners only then.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Ints
from engine.kernel_tools import entry, inlined, inner, signed
from engine.letters.clusters import Clusters, Key, members
from engine.letters.layout import Layout
from engine.letters.scan import Neighbours
from engine.letters.tuning import Tuning

# How far a partner's bound has been worked out. Each state has tried one more witness: a member of one cluster whose
# median distance to the other is a lower bound on their merge.
LISTED, LARGER_RIM, BOTH_RIMS, LARGER_MEMBERS, ALL_MEMBERS, EXACT = range(6)

NEVER = 2**62
NO_LIST = -1

PARTNER = np.dtype(
    [
        ("distance", np.int64),  # with `pair`, a key: at most h, or the moment of the merge if EXACT
        ("pair", np.int64),
        ("node", np.int32),
        ("own", np.uint16),  # a coarse bound from a witness in the list's cluster; it survives that cluster's merges
        ("state", np.uint8),
    ],
    align=True,
)


class MergeQueue(NamedTuple):
    partners: Ints  # PARTNER[N + 1, neighbours] the lists; the last row is scratch
    list_index: Ints  # int32[N] each slot's row of `partners`, or NO_LIST
    free_lists: Ints  # int32[N] a stack, so that most lists are never touched and take no memory
    free_count: Ints  # int64[1]
    partner_count: Ints  # int64[N] 0 for a slot with no list
    rest: Ints  # int64[N, 2] no unlisted older cluster merges before this key
    due: Ints  # int64[N, 2] nor does any older cluster before this one
    winner: Ints  # int32[2N] a tournament on `due`: entry 1 is the next slot, and slot s plays from N + s
    live_at_scan: Ints  # int64[2N] how many clusters were alive at the last scan from a node or its parts
    position: Ints  # int32[2N] scratch, by node; -1 between uses
    nearby: Ints  # int32[N] scratch


def new_merge_queue(count: int, tuning: Tuning) -> MergeQueue:
    """Makes an empty queue. Its tournament tree is valid only once every slot's partners have been listed."""
    return MergeQueue(
        partners=np.zeros((count + 1, tuning.neighbours), PARTNER),
        list_index=np.full(count, NO_LIST, np.int32),
        free_lists=np.arange(count, dtype=np.int32)[::-1].copy(),
        free_count=np.array([count], np.int64),
        partner_count=np.zeros(count, np.int64),
        rest=np.full((count, 2), -1, np.int64),
        due=np.full((count, 2), NEVER, np.int64),
        winner=np.tile(np.arange(count, dtype=np.int32), 2),
        live_at_scan=np.full(2 * count, NEVER, np.int64),
        position=np.full(2 * count, -1, np.int32),
        nearby=np.zeros(count, np.int32),
    )


@inlined
def slot_of(clusters: Clusters, node: int) -> int:
    return signed(clusters.rows[clusters.start[node]])


@inner
def set_due(queue: MergeQueue, slot: int, key: Key) -> None:
    due = queue.due
    due[slot, 0], due[slot, 1] = key
    place = len(due) + slot
    while place > 1:
        rival = signed(queue.winner[place ^ 1])
        if (due[rival, 0], due[rival, 1]) < key:
            slot, key = rival, (due[rival, 0], due[rival, 1])
        place >>= 1
        queue.winner[place] = slot


@inlined
def _release_list(queue: MergeQueue, slot: int) -> None:
    if queue.list_index[slot] != NO_LIST:
        queue.free_lists[queue.free_count[0]] = queue.list_index[slot]
        queue.free_count[0] += 1
        queue.list_index[slot], queue.partner_count[slot] = NO_LIST, 0


@inner
def list_partners(
    layout: Layout,
    clusters: Clusters,
    found: Neighbours,
    queue: MergeQueue,
    node: int,
    part_slots: tuple[int, int],
    horizon: int,
) -> None:
    """Takes the node's partners from the member whose scan reached farthest.

    `part_slots` are the slots of its two parts, or its own twice. The bounds from their members still hold.
    If no partner is due by `horizon`, only the time when the first will be is kept.
    """
    slot, draft = slot_of(clusters, node), queue.partners[-1]
    witness = slot
    for row in members(clusters, node):
        if found.reach[row] > found.reach[witness]:
            witness = row
    count = 0
    for listed in range(found.listed[witness]):
        partner, median = clusters.node_of[found.row[witness, listed]], found.median[witness, listed]
        if partner < node:
            if queue.position[partner] < 0:
                queue.position[partner] = count
                draft[count]["node"], draft[count]["own"] = partner, median
                count += 1
            drafted = draft[queue.position[partner]]
            drafted["own"] = min(drafted["own"], median)
    for part_slot in part_slots:
        for known in range(queue.partner_count[part_slot]):
            inherited = queue.partners[queue.list_index[part_slot], known]
            if queue.position[inherited["node"]] >= 0:
                drafted = draft[queue.position[inherited["node"]]]
                drafted["own"] = max(drafted["own"], inherited["own"])
        _release_list(queue, part_slot)
    least = rest = found.reach[witness] * layout.unit
    for place in range(count):
        drafted = draft[place]
        queue.position[drafted["node"]] = -1
        drafted["distance"], drafted["pair"], drafted["state"] = drafted["own"] * layout.unit, -1, LISTED
        least = min(least, drafted["distance"])
    if least <= horizon:
        queue.free_count[0] -= 1
        queue.list_index[slot], queue.partner_count[slot] = queue.free_lists[queue.free_count[0]], count
        for place in range(count):
            queue.partners[queue.list_index[slot], place] = draft[place]
    queue.rest[slot, 0], queue.rest[slot, 1] = rest, -1
    set_due(queue, slot, (least, signed(-1)))


@entry
def list_all_partners(
    layout: Layout, clusters: Clusters, found: Neighbours, queue: MergeQueue, slots: Ints, horizon: int
) -> None:
    for slot in slots:
        node, own = signed(clusters.node_of[slot]), signed(slot)
        list_partners(layout, clusters, found, queue, node, (own, own), horizon)


@entry
def set_all_due(queue: MergeQueue, slots: Ints, keys: Ints) -> None:
    for place in range(len(slots)):
        set_due(queue, slots[place], (keys[place, 0], keys[place, 1]))
