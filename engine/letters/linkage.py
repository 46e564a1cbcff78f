"""HccUltraFit in memory linear in N: drives the lazy loop, and shares its long steps among threads."""

import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from engine.arrays import Floats, Ints
from engine.letters.agglomeration import AT_HORIZON, FINISHED, NEEDS_EVALUATION, NEEDS_SCAN, advance, look_ahead
from engine.letters.checks import checked_cap, checked_population, packed_districts
from engine.letters.clusters import Clusters, Key, singletons
from engine.letters.lanes import LANES
from engine.letters.layout import Layout, lay_out
from engine.letters.merge_queue import EXACT, NEVER, NO_LIST, list_all_partners, new_merge_queue, set_all_due
from engine.letters.merge_times import Buffers, find_contenders, new_buffers, next_pair, raise_to_medians
from engine.letters.scan import Neighbours, Stream, live_stream, new_scanner, no_neighbours, scan
from engine.letters.tuning import Tuning
from engine.progress import Progress, silent
from engine.threads import SharedRanges, thread_count

STAGE = "Clustering the districts"
_Result = TypeVar("_Result")
_STRIDES_AHEAD = 1.5  # a list that will run out within this many strides past the horizon is scanned again now
_SLICES_A_THREAD = 8
_FEWEST_AHEAD = 4  # merges between two looks ahead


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
    return _as_linkage(layout, _Clustering(layout, tuning, progress).finish(), cap)


class _PerThread(threading.local):
    """Each thread that touches this gets working memory of its own."""

    def __init__(self, layout: Layout, tuning: Tuning) -> None:
        self.buffers = new_buffers(layout, tuning)
        self.scanner = new_scanner(layout, tuning)


class _Scan(NamedTuple):
    """A scan under way. It reads a snapshot of the clusters, so merging goes on beside it."""

    job: SharedRanges[None]
    nodes: Ints
    rows: Ints
    found: Neighbours
    live: int


class _Clustering:
    """One clustering in progress."""

    def __init__(self, layout: Layout, tuning: Tuning, progress: Progress) -> None:
        self.layout, self.tuning, self.progress = layout, tuning, progress
        self.count = len(layout.number)
        self.clusters = singletons(self.count, tuning)
        self.found = no_neighbours(self.count, tuning)
        self.queue = new_merge_queue(self.count, tuning)
        self.local = _PerThread(layout, tuning)
        self.pool = ThreadPoolExecutor(2 * thread_count())
        self.next_scan: _Scan | None = None
        self.horizon, self.stride, self.live_at_horizon = -1, 1.0, self.count
        self.first_scan_done = 0.0

    def finish(self) -> Clusters:
        try:
            self._scan_everything()
            while self._advance():
                self._report()
        finally:
            if self.next_scan:
                self.next_scan.job.abandon()
            self.next_scan = None  # It refers back to this run, whose memory would wait for the collector.
            self.pool.shutdown(cancel_futures=True)
        self.progress(STAGE, 1, 1)
        return self.clusters

    def _advance(self) -> bool:
        reason, slot, place = advance(
            self.layout, self.clusters, self.found, self.queue, self.local.buffers, self.tuning, self.horizon
        )
        if reason == AT_HORIZON:
            self._move_horizon(int(self.queue.due[slot, 0]))
            self._look_ahead()
        elif reason == NEEDS_SCAN:
            self._apply_scan(self.next_scan or self._start_scan())
            self._look_ahead()
            self.next_scan = self._start_scan()
        elif reason == NEEDS_EVALUATION:
            self._evaluate(slot, place)
        return reason != FINISHED

    def _live(self) -> int:
        return self.count - int(self.clusters.merges[0])

    def _report_first_scan(self, stage: str, done: float, total: float) -> None:
        self.first_scan_done = done / max(total, 1)
        self._report()

    def _report(self, *_: object) -> None:
        """Reports the share of the time that has probably passed, by a curve fitted to runs on several states."""
        first_scan = 1 / (1 + 3 * thread_count())
        left = (self._live() - 1) / max(self.count - 1, 1)
        merging = 0.3 * (1 - left) + 0.7 * (1 - left**0.25)  # the last merges are the slowest
        self.progress(STAGE, first_scan * self.first_scan_done + (1 - first_scan) * merging, 1)

    def _move_horizon(self, now: int) -> None:
        wanted = max(self.tuning.ahead_share * self._live(), _FEWEST_AHEAD)
        self.stride *= min(max(wanted / (self.live_at_horizon - self._live() + 1), 0.5), 2)
        self.stride = min(max(self.stride, 1), self.layout.cap)
        self.horizon, self.live_at_horizon = min(now + int(self.stride), self.layout.cap - 1), self._live()

    def _look_ahead(self) -> None:
        queue = self.queue
        slots = np.flatnonzero(queue.due[:, 0] <= self.horizon)
        self._list_partners(slots[queue.list_index[slots] == NO_LIST], NEVER)
        dues = np.empty((len(slots), 2), np.int64)

        def work(start: int, stop: int) -> None:
            buffers, part = self.local.buffers, slice(start, stop)
            look_ahead(self.layout, self.clusters, queue, buffers, self.tuning, self.horizon, slots[part], dues[part])

        step = 1 + len(slots) // (_SLICES_A_THREAD * thread_count())
        SharedRanges(self.pool, work, len(slots), step).finish(STAGE, self._report)
        set_all_due(queue, slots, dues)

    def _list_partners(self, slots: Ints, horizon: int) -> None:
        list_all_partners(self.layout, self.clusters, self.found, self.queue, slots, horizon)

    def _scan_everything(self) -> None:
        self._report()
        everyone, stream = np.arange(self.count), live_stream(self.layout, self.clusters)
        self._submit_scan(stream, everyone, self.layout.cap, self.found).job.finish(STAGE, self._report_first_scan)
        self.queue.live_at_scan[everyone] = self.count
        self._list_partners(everyone, self.horizon)

    def _start_scan(self) -> _Scan:
        """Starts a scan from the clusters whose lists run out soonest, in batches of 64, which cost as much as one."""
        cap, queue, stream = self.layout.cap, self.queue, live_stream(self.layout, self.clusters)
        rest = queue.rest[stream.row[stream.start[:-1]], 0]
        stale = self._live() < self.tuning.stale_share * queue.live_at_scan[stream.node]
        homes = np.flatnonzero(stale & (rest < cap))
        soon = int(np.count_nonzero(rest[homes] <= self.horizon + _STRIDES_AHEAD * self.stride))
        wanted = LANES * math.ceil(max(min(soon, self.tuning.scan_share * self._live()), 1) / LANES)
        if wanted < len(homes):
            homes = np.sort(homes[np.argpartition(rest[homes], wanted)[:wanted]])
        radius = min(int(self.tuning.scan_stretch * rest[homes].max(initial=0)) or cap, cap)
        return self._submit_scan(stream, homes, radius, no_neighbours(len(homes), self.tuning))

    def _submit_scan(self, stream: Stream, homes: Ints, radius: int, found: Neighbours) -> _Scan:
        nodes = stream.node[homes]
        rows = self.clusters.rim[nodes, 0]

        def work(start: int, stop: int) -> None:
            probes, scanner, part = self.local.buffers.probes, self.local.scanner, slice(start, stop)
            results = Neighbours(*(column[part] for column in found))
            scan(self.layout, stream, probes, scanner, rows[part], homes[part], radius, results)

        job = SharedRanges(self.pool, work, len(rows), self._rows_per_slice(len(rows), self.count))
        return _Scan(job, nodes, rows, found, self._live())

    def _apply_scan(self, done: _Scan) -> None:
        done.job.finish(STAGE, self._report)
        for column, fresh in zip(self.found, done.found, strict=True):
            column[done.rows] = fresh
        self.queue.live_at_scan[done.nodes] = done.live
        slots = self.clusters.rows[self.clusters.start[self.clusters.node_of[done.rows]]].astype(np.int64)
        reached_farther = done.found.reach * self.layout.unit > self.queue.rest[slots, 0]
        self._list_partners(np.unique(slots[reached_farther]), NEVER)

    def _rows_per_slice(self, rows: int, targets: int) -> int:
        changes = 1 + targets * len(self.layout.changes) // self.count
        return LANES * max(1, min(self.tuning.slice_steps // changes, rows // (8 * LANES)))

    def _members(self, node: int) -> Ints:
        return self.clusters.rows[self.clusters.start[node] :][: self.clusters.size[node]]

    def _evaluate(self, slot: int, place: int) -> None:
        """Computes `merge_time` for two large clusters, sharing slices of one cluster among the threads."""
        partner = self.queue.partners[self.queue.list_index[slot], place]
        younger, older = int(self.clusters.node_of[slot]), int(partner["node"])
        bound: Key = int(partner["distance"]), int(partner["pair"])
        buffers = self.local.buffers
        for node, other in (younger, older), (older, younger):
            count = find_contenders(self.layout, self.clusters, buffers, node, other, bound)
            bound = self._raise_in_slices(bound, buffers.contenders[:count], self._members(other))
        birth: Key = tuple(self.clusters.birth[younger].tolist())
        if bound < birth:
            rows, targets = self._members(younger), self._members(older)
            bound = min(self._in_slices(partial(next_pair, birth=birth), rows, targets))
        partner["distance"], partner["pair"], partner["state"] = *bound, EXACT

    def _raise_in_slices(self, bound: Key, rows: Ints, targets: Ints) -> Key:
        bounds = [bound]  # Each slice starts from the best so far, which clears most of its rows at once.

        def work(layout: Layout, buffers: Buffers, some_rows: Ints, targets: Ints) -> None:
            bounds.append(raise_to_medians(layout, buffers, some_rows, targets, max(bounds)))

        self._in_slices(work, rows, targets)
        return max(bounds)

    def _in_slices(self, work: Callable[..., _Result], rows: Ints, targets: Ints) -> list[_Result]:
        """Calls `work(layout, buffers, some_rows, targets)` on threads, each with its own buffers."""

        def on_slice(start: int, stop: int) -> _Result:
            return work(self.layout, self.local.buffers, rows[start:stop], targets)

        job = SharedRanges(self.pool, on_slice, len(rows), self._rows_per_slice(len(rows), len(targets)))
        return job.finish(STAGE, self._report)


def _as_linkage(layout: Layout, clusters: Clusters, cap: int) -> Floats:
    """Returns the merges in the caller's numbering, followed by those of the leftover clusters."""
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
