"""Runs GIL-free kernels over ranges of rows on plain threads."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from typing import Generic, TypeVar

from engine.errors import Cancelled, InputError
from engine.progress import SECONDS_BETWEEN_REPORTS, Progress, silent

_Result = TypeVar("_Result")


def thread_count() -> int:
    """Returns `$DISTRICTIONARY_THREADS`, or else the number of cores this process may use. No result depends on it."""
    setting = os.environ.get("DISTRICTIONARY_THREADS")
    if not setting:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not setting.isdecimal() or int(setting) < 1:
        raise InputError(f"DISTRICTIONARY_THREADS is {setting!r}. Set it to a whole number from 1, or unset it.")
    return int(setting)


def map_ranges(
    work: Callable[[int, int], _Result], rows: int, step: int, stage: str = "", progress: Progress = silent
) -> Iterator[_Result]:
    """Yields `work(start, stop)` for each range of `step` rows, in order, computing a few ranges ahead."""
    threads = thread_count()
    pending: deque[tuple[int, Future[_Result]]] = deque()
    progress(stage, 0, rows)
    pool = ThreadPoolExecutor(threads)
    try:
        for start in range(0, rows, step):
            stop = min(start + step, rows)
            pending.append((stop, pool.submit(work, start, stop)))
            while pending and (len(pending) > 2 * threads or stop == rows):
                done, future = pending.popleft()
                yield future.result()
                progress(stage, done, rows)
    finally:
        pool.shutdown(cancel_futures=True)


def run_ranges(
    work: Callable[[int, int], object], rows: int, step: int, stage: str = "", progress: Progress = silent
) -> None:
    """`map_ranges` for work that writes its results in place."""
    for _ in map_ranges(work, rows, step, stage, progress):
        pass


def side_by_side(tasks: Sequence[Callable[[Progress], _Result]], report: Callable[[], None]) -> list[_Result]:
    """Runs long tasks on threads. Once one fails or `report` raises, the others' progress callbacks stop them."""
    stopped = threading.Event()

    def stop_if_asked(stage: str, done: float, total: float) -> None:
        if stopped.is_set():
            raise Cancelled

    pool = ThreadPoolExecutor(thread_count())
    try:
        futures = [pool.submit(task, stop_if_asked) for task in tasks]
        while True:
            report()
            done, pending = wait(futures, SECONDS_BETWEEN_REPORTS, FIRST_EXCEPTION)
            if not pending or any(future.exception() for future in done):
                return [future.result() for future in futures if future in done]
    finally:
        stopped.set()
        pool.shutdown(cancel_futures=True)


class SharedRanges(Generic[_Result]):
    """Runs `work(start, stop)` for each range of `step` rows. Other threads begin at once, and `finish` joins in.

    The threads are those of `pool`, so they can keep working memory from one such job to the next.
    """

    def __init__(self, pool: ThreadPoolExecutor, work: Callable[[int, int], _Result], rows: int, step: int) -> None:
        self._work, self._rows = work, rows
        self._ranges = deque((start, min(start + step, rows)) for start in range(0, rows, step))
        self._results: dict[int, _Result] = {}
        helpers = min(thread_count() - 1, len(self._ranges))
        self._helpers = [pool.submit(self._take_ranges, lambda _: None) for _ in range(helpers)]

    def finish(self, stage: str = "", progress: Progress = silent) -> list[_Result]:
        """Works on the ranges that are left, waits for the other threads, and returns the results in order."""
        try:
            self._take_ranges(lambda start: progress(stage, start, self._rows))
        finally:
            self.abandon()
        for helper in self._helpers:
            if not helper.cancel():
                helper.result()
        return [self._results[start] for start in sorted(self._results)]

    def abandon(self) -> None:
        self._ranges.clear()

    def _take_ranges(self, report: Callable[[int], None]) -> None:
        while True:
            try:
                start, stop = self._ranges.popleft()
            except IndexError:
                return
            report(start)
            self._results[start] = self._work(start, stop)
