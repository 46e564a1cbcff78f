"""What each live cluster knows of its merges with older ones, and whose turn is next.

A pair belongs to its younger cluster, whose set of older live clusters only shrinks. A cluster keeps a few
partners, each with a lower bound on the merge, and one bound for all the rest. Its slot is its lowest row.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Ints
from engine.letters.clusters import Clusters, Key, members
from engine.letters.compiled import entry, inlined, inner, signed
from engine.letters.layout import Layout
from engine.letters.scan import Neighbours
from engine.letters.tuning import Tuning

# How far a partner's bound has been worked out.
LISTED, HALF_TIGHTENED, TIGHTENED, EXACT = range(4)
THE_REST = -1
"""In place of a partner's position: the bound on all the unlisted clusters."""

NEVER = 2**62


class Agenda(NamedTuple):
    partner_count: Ints  # int64[N]
    partner: Ints  # int32[N, neighbours] older nodes
    state: Ints  # uint8[N, neighbours]
    bound: Ints  # int64[N, neighbours, 2] a key: at most h, or the moment of the merge if EXACT
    rest: Ints  # int64[N, 2] no unlisted older cluster merges before this key
    due: Ints  # int64[N, 2] at most the least of a slot's keys
    winner: Ints  # int32[2N] a tournament on `due`: entry 1 is the next slot, and slot s plays from N + s
    live_at_scan: Ints  # int64[2N] how many clusters were alive at a node's last scan
    position: Ints  # int32[2N] scratch, by node; -1 between uses


def new_agenda(count: int, tuning: Tuning) -> Agenda:
    shape = (count, tuning.neighbours)
    winner = np.tile(np.arange(count, dtype=np.int32), 2)
    return Agenda(
        partner_count=np.zeros(count, np.int64),
        partner=np.zeros(shape, np.int32),
        state=np.zeros(shape, np.uint8),
        bound=np.zeros((*shape, 2), np.int64),
        rest=np.zeros((count, 2), np.int64),
        due=np.full((count, 2), NEVER, np.int64),
        winner=winner,
        live_at_scan=np.full(2 * count, NEVER, np.int64),
        position=np.full(2 * count, -1, np.int32),
    )


@inlined
def slot_of(clusters: Clusters, node: int) -> int:
    return signed(clusters.rows[clusters.start[node]])


@inlined
def key_at(keys: Ints, place: int) -> Key:
    return keys[place, 0], keys[place, 1]


@inner
def set_due(agenda: Agenda, slot: int, key: Key) -> None:
    agenda.due[slot, 0], agenda.due[slot, 1] = key
    place = len(agenda.due) + slot
    while place > 1:
        rival = signed(agenda.winner[place ^ 1])
        if key_at(agenda.due, rival) < key:
            slot, key = rival, key_at(agenda.due, rival)
        place >>= 1
        agenda.winner[place] = slot


@inlined
def set_partner(agenda: Agenda, slot: int, place: int, partner: int, state: int, bound: Key) -> None:
    agenda.partner[slot, place], agenda.state[slot, place] = partner, state
    agenda.bound[slot, place, 0], agenda.bound[slot, place, 1] = bound


@inlined
def earliest(agenda: Agenda, clusters: Clusters, slot: int) -> tuple[int, Key]:
    """Forgets the slot's dead partners. Returns the position of the earliest (or THE_REST), and its key."""
    best, least, kept = THE_REST, key_at(agenda.rest, slot), 0
    for place in range(agenda.partner_count[slot]):
        partner = signed(agenda.partner[slot, place])
        if clusters.alive[partner]:
            bound = key_at(agenda.bound[slot], place)
            set_partner(agenda, slot, kept, partner, signed(agenda.state[slot, place]), bound)
            if bound <= least:
                best, least = kept, bound
            kept += 1
    agenda.partner_count[slot] = kept
    return best, least


@inner
def list_partners(layout: Layout, clusters: Clusters, found: Neighbours, agenda: Agenda, node: int) -> None:
    """Takes the node's partners from the member whose scan reached farthest."""
    rows, slot = members(clusters, node), slot_of(clusters, node)
    witness = rows[0]
    for row in rows:
        if found.reach[row] > found.reach[witness]:
            witness = row
    count = signed(0)
    for listed in range(found.row.shape[1]):
        partner = signed(clusters.node_of[found.row[witness, listed]])
        if partner < node and found.median[witness, listed] < found.reach[witness]:
            people, place = found.median[witness, listed] * layout.unit, agenda.position[partner]
            if place < 0:
                agenda.position[partner] = count
                set_partner(agenda, slot, count, partner, signed(LISTED), (people, signed(-1)))
                count += 1
            else:
                agenda.bound[slot, place, 0] = min(agenda.bound[slot, place, 0], people)
    for place in range(count):
        agenda.position[agenda.partner[slot, place]] = -1
    agenda.partner_count[slot] = count
    agenda.rest[slot, 0], agenda.rest[slot, 1] = found.reach[witness] * layout.unit, -1
    set_due(agenda, slot, earliest(agenda, clusters, slot)[1])


@entry
def list_all_partners(layout: Layout, clusters: Clusters, found: Neighbours, agenda: Agenda, nodes: Ints) -> None:
    for node in nodes:
        list_partners(layout, clusters, found, agenda, node)
