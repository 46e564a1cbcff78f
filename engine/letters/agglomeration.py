"""The lazy loop: take the earliest bound, and either improve it or, if it is exact, merge."""

from engine.letters.agenda import (
    EXACT,
    HALF_TIGHTENED,
    NEVER,
    THE_REST,
    TIGHTENED,
    Agenda,
    earliest,
    key_at,
    list_partners,
    set_due,
    set_partner,
    slot_of,
)
from engine.letters.clusters import Clusters, join, members
from engine.letters.compiled import entry, inlined, signed
from engine.letters.layout import Layout
from engine.letters.merge_times import Bench, merge_time, raise_to_median, tighten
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
        slot = signed(agenda.winner[1])
        live = len(layout.number) - clusters.merges[0]
        if agenda.due[slot, 0] >= layout.cap or live == 1:
            return FINISHED, slot, 0
        node = signed(clusters.node_of[slot])
        place, bound = earliest(agenda, clusters, slot)
        if bound > key_at(agenda.due, slot):
            set_due(agenda, slot, bound)
        elif place == THE_REST:
            if live < tuning.stale_share * agenda.live_at_scan[node]:
                return NEEDS_SCAN, slot, place
            distances += _try_everyone(layout, clusters, agenda, bench, node)
        else:
            partner, state = signed(agenda.partner[slot, place]), signed(agenda.state[slot, place])
            pairs = clusters.size[node] * clusters.size[partner]
            distances += clusters.size[node] + clusters.size[partner] + tuning.neighbours
            if state == EXACT:
                set_due(agenda, slot, (NEVER, NEVER))
                set_due(agenda, slot_of(clusters, partner), (NEVER, NEVER))
                list_partners(
                    layout, clusters, found, agenda, join(layout, clusters, node, partner, bound, bench.scratch)
                )
                continue
            if state != TIGHTENED:
                near, far = (node, partner) if state == HALF_TIGHTENED else (partner, node)
                bound = tighten(layout, clusters, bench, near, far, bound)
            elif pairs > tuning.shared_pairs:
                return NEEDS_EVALUATION, slot, place
            else:
                bound = merge_time(layout, clusters, bench, node, partner, bound)
                distances += pairs // _PAIRS_PER_DISTANCE
            set_partner(agenda, slot, place, partner, state + 1, bound)
    return PAUSED, 0, 0


@inlined
def _try_everyone(layout: Layout, clusters: Clusters, agenda: Agenda, bench: Bench, node: int) -> int:
    """Finds the node's first merge among all older clusters. Returns about how many distances that took.

    This is the way on when a scan cannot help, because more clusters tie than a list holds.
    """
    best, least, distances = node, (layout.cap, signed(-1)), len(layout.number)
    for other in range(node):
        if clusters.alive[other]:
            bound = (signed(0), signed(-1))
            bound = raise_to_median(layout, bench, signed(clusters.outlier[node]), members(clusters, other), bound)
            if bound < least:
                bound = merge_time(layout, clusters, bench, node, other, bound)
                distances += clusters.size[node] * (1 + clusters.size[other] // _PAIRS_PER_DISTANCE)
                if bound < least:
                    best, least = other, bound
    slot = slot_of(clusters, node)
    set_partner(agenda, slot, signed(0), best, signed(EXACT), least)
    agenda.partner_count[slot] = best != node
    agenda.rest[slot, 0], agenda.rest[slot, 1] = least
    return distances
