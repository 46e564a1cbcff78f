"""Runs GIL-free kernels over ranges of rows on plain threads."""

import os
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from engine.errors import InputError
from engine.progress import Progress, silent

_Result = TypeVar("_Result")


def thread_count() -> int:
    """`$DISTRICTIONARY_THREADS`, else the cores this process may use. No result depends on it."""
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
