"""What each live cluster knows of its merges with older ones, and whose turn is next.

A pair belongs to its younger cluster, whose set of older live clusters only shrinks. A cluster keeps a few
partners, each with a lower bound on the merge, and one bound for all the rest. Its slot is its lowest row.
Most districts merge before their own turn comes, so a slot gets a shelf for its partners only then.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Ints
from engine.kernel_tools import entry, inlined, inner, signed
from engine.letters.clusters import Clusters, Key, members
from engine.letters.layout import Layout
from engine.letters.scan import Neighbours
from engine.letters.tuning import Tuning

# How far a partner's bound has been worked out: each state has tried one more witness.
LISTED, LARGER_RIM, BOTH_RIMS, LARGER_MEMBERS, ALL_MEMBERS, EXACT = range(6)

NEVER = 2**62
NO_SHELF = -1

PARTNER = np.dtype(
    [
        ("distance", np.int64),  # with `pair`, a key: at most h, or the moment of the merge if EXACT
        ("pair", np.int64),
        ("node", np.int32),
        ("own", np.uint16),  # a coarse bound whose witness is the owner's, and so holds for the owner's descendants
        ("state", np.uint8),
    ],
    align=True,
)


class Agenda(NamedTuple):
    partners: Ints  # PARTNER[N + 1, neighbours] by shelf; the last row is scratch
    shelf: Ints  # int32[N] each slot's, or NO_SHELF
    free_shelves: Ints  # int32[N] a stack, so that most shelves are never touched and take no memory
    free_count: Ints  # int64[1]
    partner_count: Ints  # int64[N] 0 without a shelf
    rest: Ints  # int64[N, 2] no unlisted older cluster merges before this key
    due: Ints  # int64[N, 2] nor does any older cluster before this one
    winner: Ints  # int32[2N] a tournament on `due`: entry 1 is the next slot, and slot s plays from N + s
    live_at_scan: Ints  # int64[2N] how many clusters were alive at the last scan from a node or its parts
    position: Ints  # int32[2N] scratch, by node; -1 between uses
    nearby: Ints  # int32[N] scratch


def new_agenda(count: int, tuning: Tuning) -> Agenda:
    """The tournament holds once every slot's partners have been listed."""
    return Agenda(
        partners=np.zeros((count + 1, tuning.neighbours), PARTNER),
        shelf=np.full(count, NO_SHELF, np.int32),
        free_shelves=np.arange(count, dtype=np.int32)[::-1].copy(),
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
def set_due(agenda: Agenda, slot: int, key: Key) -> None:
    due = agenda.due
    due[slot, 0], due[slot, 1] = key
    place = len(due) + slot
    while place > 1:
        rival = signed(agenda.winner[place ^ 1])
        if (due[rival, 0], due[rival, 1]) < key:
            slot, key = rival, (due[rival, 0], due[rival, 1])
        place >>= 1
        agenda.winner[place] = slot


@inlined
def _vacate(agenda: Agenda, slot: int) -> None:
    if agenda.shelf[slot] != NO_SHELF:
        agenda.free_shelves[agenda.free_count[0]] = agenda.shelf[slot]
        agenda.free_count[0] += 1
        agenda.shelf[slot], agenda.partner_count[slot] = NO_SHELF, 0


@inner
def list_partners(
    layout: Layout,
    clusters: Clusters,
    found: Neighbours,
    agenda: Agenda,
    node: int,
    forebears: tuple[int, int],
    horizon: int,
) -> None:
    """Takes the node's partners from the member whose scan reached farthest.

    `forebears` are the slots of its two parts, or its own twice: what their members proved still holds.
    If no partner is due by `horizon`, only the time when the first will be is kept.
    """
    slot, draft = slot_of(clusters, node), agenda.partners[-1]
    witness = slot
    for row in members(clusters, node):
        if found.reach[row] > found.reach[witness]:
            witness = row
    count = 0
    for listed in range(found.listed[witness]):
        partner, median = clusters.node_of[found.row[witness, listed]], found.median[witness, listed]
        if partner < node:
            if agenda.position[partner] < 0:
                agenda.position[partner] = count
                draft[count]["node"], draft[count]["own"] = partner, median
                count += 1
            drafted = draft[agenda.position[partner]]
            drafted["own"] = min(drafted["own"], median)
    for forebear in forebears:
        for known in range(agenda.partner_count[forebear]):
            inherited = agenda.partners[agenda.shelf[forebear], known]
            if agenda.position[inherited["node"]] >= 0:
                drafted = draft[agenda.position[inherited["node"]]]
                drafted["own"] = max(drafted["own"], inherited["own"])
        _vacate(agenda, forebear)
    least = rest = found.reach[witness] * layout.unit
    for place in range(count):
        drafted = draft[place]
        agenda.position[drafted["node"]] = -1
        drafted["distance"], drafted["pair"], drafted["state"] = drafted["own"] * layout.unit, -1, LISTED
        least = min(least, drafted["distance"])
    if least <= horizon:
        agenda.free_count[0] -= 1
        agenda.shelf[slot], agenda.partner_count[slot] = agenda.free_shelves[agenda.free_count[0]], count
        for place in range(count):
            agenda.partners[agenda.shelf[slot], place] = draft[place]
    agenda.rest[slot, 0], agenda.rest[slot, 1] = rest, -1
    set_due(agenda, slot, (least, signed(-1)))


@entry
def list_all_partners(
    layout: Layout, clusters: Clusters, found: Neighbours, agenda: Agenda, slots: Ints, horizon: int
) -> None:
    for slot in slots:
        node, own = signed(clusters.node_of[slot]), signed(slot)
        list_partners(layout, clusters, found, agenda, node, (own, own), horizon)


@entry
def set_all_due(agenda: Agenda, slots: Ints, keys: Ints) -> None:
    for place in range(len(slots)):
        set_due(agenda, slots[place], (keys[place, 0], keys[place, 1]))
