"""The lazy loop: take the cluster with the earliest bound, and either raise that bound or, if it is exact, merge."""

from typing import Any

from engine.letters.agenda import (
    ALL_MEMBERS,
    BOTH_RIMS,
    EXACT,
    LARGER_MEMBERS,
    LISTED,
    NEVER,
    Agenda,
    list_partners,
    set_due,
    slot_of,
)
from engine.letters.clusters import Clusters, Key, join, members
from engine.letters.compiled import entry, inlined, pasted, signed
from engine.letters.layout import Layout
from engine.letters.merge_times import Bench, merge_time, tighten
from engine.letters.scan import Neighbours
from engine.letters.tuning import Tuning

# Why `advance` returned.
FINISHED, PAUSED, NEEDS_SCAN, NEEDS_EVALUATION = range(4)

_PAIRS_PER_DISTANCE = 32  # about how many pairs lanes measure in the time of one exact distance


@entry
def advance(
    layout: Layout, clusters: Clusters, found: Neighbours, agenda: Agenda, bench: Bench, tuning: Tuning
) -> tuple[int, int, int]:
    """Merges until there is a reason to return. Gives the reason, and the slot and partner's position concerned."""
    distances = 0
    while distances * layout.bits.shape[1] < tuning.slice_steps:
        slot, live = signed(agenda.winner[1]), len(layout.number) - clusters.merges[0]
        if agenda.due[slot, 0] >= layout.cap or live == 1:
            return FINISHED, slot, 0
        node, now = signed(clusters.node_of[slot]), _now(clusters, agenda, slot)
        mate, least = signed(-1), (agenda.rest[slot, 0], agenda.rest[slot, 1])
        if least <= now and live < tuning.stale_share * agenda.live_at_scan[node]:
            return NEEDS_SCAN, slot, 0
        for place in range(agenda.partner_count[slot]):
            partner = agenda.partners[slot, place]
            other = signed(partner["node"])
            if not clusters.alive[other]:
                continue
            while _bound(partner) <= now and partner["state"] != EXACT:
                pairs = clusters.size[node] * clusters.size[other]
                if partner["state"] == ALL_MEMBERS:
                    if pairs > tuning.shared_pairs:
                        return NEEDS_EVALUATION, slot, place
                    distances += pairs // _PAIRS_PER_DISTANCE
                distances += clusters.size[node] + clusters.size[other]
                _improve(layout, clusters, bench, node, partner)
            if partner["state"] == EXACT and _bound(partner) == now:
                mate = other
            elif _bound(partner) < least:
                least = _bound(partner)
        if mate >= 0:
            slots = (slot, slot_of(clusters, mate))
            for emptied in slots:
                set_due(agenda, emptied, (signed(NEVER), signed(NEVER)))
            list_partners(
                layout, clusters, found, agenda, join(layout, clusters, node, mate, now, bench.scratch), slots
            )
            continue
        if least <= now:
            distances += _try_everyone(layout, clusters, agenda, bench, node)
            least = agenda.rest[slot, 0], agenda.rest[slot, 1]
        set_due(agenda, slot, least)
    return PAUSED, 0, 0


@inlined
def _bound(partner: Any) -> Key:
    return partner["distance"], partner["pair"]


@inlined
def _now(clusters: Clusters, agenda: Agenda, next_slot: int) -> Key:
    """No merge is left to make before this key, so one that is exactly at it is the next."""
    due, newest = agenda.due[next_slot], clusters.birth[len(clusters.node_of) + clusters.merges[0] - 1]
    return (due[0], due[1]) if (due[0], due[1]) > (newest[0], newest[1]) else (newest[0], newest[1])


@pasted
def _improve(layout: Layout, clusters: Clusters, bench: Bench, node: int, partner: Any) -> None:
    """Takes a partner's bound to its next state. The larger cluster's witness comes first: it costs less."""
    other, state, bound = signed(partner["node"]), partner["state"], _bound(partner)
    partner["state"] += 1
    if state == ALL_MEMBERS:
        partner["distance"], partner["pair"] = merge_time(layout, clusters, bench, node, other, bound)
        return
    larger, smaller = (other, node) if clusters.size[other] > clusters.size[node] else (node, other)
    source, target = (larger, smaller) if state in (LISTED, BOTH_RIMS) else (smaller, larger)
    witnesses = members(clusters, source)
    if state not in (BOTH_RIMS, LARGER_MEMBERS):
        witnesses = clusters.rim[source, : len(witnesses)]
    elif len(witnesses) <= clusters.rim.shape[1]:
        return
    partner["distance"], partner["pair"] = tighten(layout, clusters, bench, witnesses, target, bound)
    if source == node and partner["distance"] > bound[0]:
        partner["own"] = partner["distance"] // layout.unit


@pasted
def _try_everyone(layout: Layout, clusters: Clusters, agenda: Agenda, bench: Bench, node: int) -> int:
    """Finds the node's first merge among all older clusters. Returns about how many distances that took.

    This is the way on when a fresh scan is no help, because more clusters are due than a list holds.
    """
    best, least, distances = node, (layout.cap, signed(-1)), len(layout.number)
    for other in range(node):
        if clusters.alive[other]:
            bound = tighten(layout, clusters, bench, clusters.rim[node, :1], other, (signed(0), signed(-1)))
            if bound < least:
                bound = tighten(layout, clusters, bench, clusters.rim[node, : clusters.size[node]], other, bound)
            if bound < least:
                bound = merge_time(layout, clusters, bench, node, other, bound)
                distances += clusters.size[node] * (1 + clusters.size[other] // _PAIRS_PER_DISTANCE)
            if bound < least:
                best, least = other, bound
    slot = slot_of(clusters, node)
    partner = agenda.partners[slot, 0]
    partner["distance"], partner["pair"] = least
    partner["node"], partner["own"], partner["state"] = best, 0, EXACT
    agenda.partner_count[slot] = best != node
    agenda.rest[slot, 0], agenda.rest[slot, 1] = least
    return distances
