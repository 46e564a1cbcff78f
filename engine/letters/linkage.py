"""HccUltraFit in memory linear in N: drives the lazy loop, and shares its long steps among threads."""

import math
import threading
from typing import Any

import numpy as np

from engine.arrays import Floats, Ints
from engine.letters.agenda import EXACT, list_all_partners, new_agenda
from engine.letters.agglomeration import FINISHED, NEEDS_EVALUATION, NEEDS_SCAN, advance
from engine.letters.checks import checked_cap, checked_population, packed_districts
from engine.letters.clusters import Clusters, Key, singletons
from engine.letters.lanes import LANES
from engine.letters.layout import Layout, lay_out
from engine.letters.merge_times import find_contenders, new_bench, next_pair, raise_to_medians
from engine.letters.scan import live_stream, new_scanner, no_neighbours, scan
from engine.letters.tuning import Tuning
from engine.progress import Progress, silent
from engine.threads import map_ranges, run_ranges, thread_count

STAGE = "Clustering the districts"


def hcc_linkage(districts: Any, population: Any, cap: int, progress: Progress = silent) -> Floats:
    """The exact HccUltraFit dendrogram of `districts`, bool[N, P], as a SciPy linkage float[N-1, 4].

    The distance between two districts is the `population`, int[P], of the precincts that only one of them holds.
    Pairs (i, j), i > j, nearer than `cap` are taken in order of (distance, i, j). A pair merges the clusters of
    its ends if every member of each is now paired with at least half of the other. The clusters left over are
    joined at height `cap`: the two smallest, then the next smallest to those, and so on.
    """
    bits, precincts = packed_districts(districts)
    return packed_linkage(bits, checked_population(population, precincts), checked_cap(cap), Tuning(), progress)


def packed_linkage(bits: Ints, population: Ints, cap: int, tuning: Tuning, progress: Progress = silent) -> Floats:
    """`hcc_linkage` of checked, packed districts."""
    layout = lay_out(bits, population, cap, tuning, progress)
    return _as_linkage(layout, _Run(layout, tuning, progress).finish(), cap)


class _Workplace(threading.local):
    """Each thread that touches this gets working memory of its own."""

    def __init__(self, layout: Layout, tuning: Tuning) -> None:
        self.bench = new_bench(layout, tuning)
        self.scanner = new_scanner(layout, tuning)


class _Run:
    """One clustering in progress."""

    def __init__(self, layout: Layout, tuning: Tuning, progress: Progress) -> None:
        self.layout, self.tuning, self.progress = layout, tuning, progress
        self.count = len(layout.number)
        self.clusters = singletons(self.count, tuning)
        self.found = no_neighbours(self.count, tuning)
        self.agenda = new_agenda(self.count, tuning)
        self.workplace = _Workplace(layout, tuning)
        self.first_scan_done = 0.0

    def finish(self) -> Clusters:
        self._scan(self.count, self._report_first_scan)
        while True:
            reason, slot, place = advance(
                self.layout, self.clusters, self.found, self.agenda, self.workplace.bench, self.tuning
            )
            if reason == FINISHED:
                self.progress(STAGE, 1, 1)
                return self.clusters
            self._report()
            if reason == NEEDS_SCAN:
                self._scan(LANES * math.ceil(self.tuning.scan_share * self._live() / LANES), self._report)
            elif reason == NEEDS_EVALUATION:
                self._evaluate(slot, place)

    def _live(self) -> int:
        return self.count - int(self.clusters.merges[0])

    def _report_first_scan(self, stage: str, done: float, total: float) -> None:
        self.first_scan_done = done / max(total, 1)
        self._report()

    def _report(self, *_: object) -> None:
        """Reports the share of the time that is likely past, by a curve fitted to runs on several states."""
        first_scan = 1 / (1 + 3 * thread_count())
        left = (self._live() - 1) / max(self.count - 1, 1)
        merging = 0.3 * (1 - left) + 0.7 * (1 - left**0.25)  # the last merges are the slowest
        self.progress(STAGE, first_scan * self.first_scan_done + (1 - first_scan) * merging, 1)

    def _scan(self, wanted: int, report: Progress) -> None:
        """Scans for the `wanted` clusters whose lists run out soonest, since one costs as much as 64."""
        layout, clusters, agenda = self.layout, self.clusters, self.agenda
        stream = live_stream(layout, clusters)
        rest = agenda.rest[stream.row[stream.start[:-1]], 0]
        stale = self._live() < self.tuning.stale_share * agenda.live_at_scan[stream.node]
        homes = np.flatnonzero(stale & (rest < layout.cap))
        if wanted < len(homes):
            homes = np.sort(homes[np.argpartition(rest[homes], wanted)[:wanted]])
        nodes = stream.node[homes]
        rows = clusters.rim[nodes, 0]
        radius = min(int(self.tuning.scan_stretch * rest[homes].max(initial=0)) or layout.cap, layout.cap)

        def work(start: int, stop: int) -> None:
            probes, scanner = self.workplace.bench.probes, self.workplace.scanner
            scan(layout, stream, probes, scanner, rows[start:stop], homes[start:stop], radius, self.found)

        run_ranges(work, len(rows), self._rows_per_slice(len(rows), self.count), STAGE, report)
        agenda.live_at_scan[nodes] = self._live()
        list_all_partners(layout, clusters, self.found, agenda, nodes)

    def _rows_per_slice(self, rows: int, targets: int) -> int:
        changes = 1 + targets * len(self.layout.changes) // self.count
        return LANES * max(1, min(self.tuning.slice_steps // changes, rows // (8 * LANES)))

    def _members(self, node: int) -> Ints:
        return self.clusters.rows[self.clusters.start[node] :][: self.clusters.size[node]]

    def _evaluate(self, slot: int, place: int) -> None:
        """`merge_time` for two large clusters, a slice of one at a time."""
        partner = self.agenda.partners[slot, place]
        younger, older = int(self.clusters.node_of[slot]), int(partner["node"])
        bound: Key = int(partner["distance"]), int(partner["pair"])
        bench = self.workplace.bench
        for node, other in (younger, older), (older, younger):
            count = find_contenders(self.layout, self.clusters, bench, node, other, bound)
            bound = max(self._in_slices(raise_to_medians, bench.contenders[:count], other, bound), default=bound)
        birth: Key = tuple(self.clusters.birth[younger].tolist())
        if bound < birth:
            bound = min(self._in_slices(next_pair, self._members(younger), older, birth))
        partner["distance"], partner["pair"], partner["state"] = *bound, EXACT

    def _in_slices(self, measure: Any, rows: Ints, other: int, key: Key) -> list[Key]:
        targets = self._members(other)

        def work(start: int, stop: int) -> Key:
            return measure(self.layout, self.workplace.bench, rows[start:stop], targets, key)

        return list(map_ranges(work, len(rows), self._rows_per_slice(len(rows), len(targets)), STAGE, self._report))


def _as_linkage(layout: Layout, clusters: Clusters, cap: int) -> Floats:
    """The merges in the caller's numbering, followed by those of the leftover clusters."""
    count, merges = len(layout.number), int(clusters.merges[0])
    number = np.concatenate([layout.number, np.arange(count, 2 * count)])
    made = slice(count, count + merges)
    linkage = np.empty((count - 1, 4))
    linkage[:merges, :2] = number[clusters.children[made]]
    linkage[:merges, 2] = clusters.birth[made, 0]
    linkage[:merges, 3] = clusters.size[made]

    left = np.flatnonzero(clusters.alive)
    left = left[np.lexsort([number[left], clusters.size[left]])]
    linkage[merges:, 0] = np.concatenate([number[left[:1]], np.arange(count + merges, 2 * count - 1)])[:-1]
    linkage[merges:, 1] = number[left[1:]]
    linkage[merges:, 2] = float(cap)
    linkage[merges:, 3] = np.cumsum(clusters.size[left])[1:]
    linkage[:, :2].sort(axis=1)
    return linkage
