"""A memory-bounded cache of results that many threads share."""

import dataclasses
import mmap
import sys
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numpy as np
import scipy

from engine.pipeline.disk_cache import DiskCache
from engine.progress import Progress, silent

_Value = TypeVar("_Value")
_SECONDS_BETWEEN_REPORTS = 0.1


@dataclasses.dataclass
class _Computation:
    """A computation under way, with its latest progress for the threads that wait for it."""

    finished: threading.Event = dataclasses.field(default_factory=threading.Event)
    report: tuple[str, float, float] = ("", 0, 0)


class ResultCache:
    """Drops the least recently used results beyond `limit` bytes, but always keeps the newest one.

    Two threads that want the same result compute it once. If the first is cancelled, the second takes over.
    """

    def __init__(self, limit: int, disk_cache: DiskCache | None = None) -> None:
        self.limit = limit
        self._disk_cache = disk_cache
        self.nbytes = 0
        self._reserved = 0
        self._lock = threading.Lock()
        self._results: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._under_way: dict[Hashable, _Computation] = {}

    def __contains__(self, key: Hashable) -> bool:
        return key in self._results or (self._disk_cache is not None and key in self._disk_cache)

    def get(self, key: Hashable, compute: Callable[[Progress], _Value], progress: Progress = silent) -> _Value:
        while True:
            with self._lock:
                if key in self._results:
                    self._results.move_to_end(key)
                    return cast(_Value, self._results[key][0])
                running = self._under_way.get(key)
                if running is None:
                    running = self._under_way[key] = _Computation()
                    break
            while not running.finished.wait(_SECONDS_BETWEEN_REPORTS):
                progress(*running.report)
        return self._compute(key, running, compute, progress)

    @contextmanager
    def room_for(self, needed: int, progress: Progress = silent) -> Iterator[None]:
        """Holds space while a large result is computed, so that the bound holds at the peak too.

        It waits for other such computations where they leave too little. Small ones may go past the limit by a
        quarter, so that a preview never waits for somebody else's whole run.
        """
        allowed = self.limit + self.limit // 4 * (needed <= self.limit // 4)
        while True:
            with self._lock:
                if not self._reserved or self._reserved + needed <= allowed:
                    self._reserved += needed
                    self._shrink(self.limit - self._reserved, keep=0)
                    break
            progress("Waiting for another search", 0, 0)
            time.sleep(_SECONDS_BETWEEN_REPORTS)
        try:
            yield
        finally:
            with self._lock:
                self._reserved -= needed

    def _compute(
        self, key: Hashable, running: _Computation, compute: Callable[[Progress], _Value], progress: Progress
    ) -> _Value:
        def relay(stage: str, done: float, total: float) -> None:
            running.report = (stage, done, total)
            progress(stage, done, total)

        try:
            start, from_disk = time.monotonic(), self._disk_cache.take(key) if self._disk_cache else None
            value = compute(relay) if from_disk is None else cast(_Value, from_disk)
            size = bytes_held(value) + bytes_held(key)
            if self._disk_cache and from_disk is None:
                self._disk_cache.offer(key, value, size, time.monotonic() - start)
            with self._lock:
                self._results[key] = (value, size)
                self.nbytes += size
                self._shrink(self.limit, keep=1)
            return value
        finally:
            with self._lock:
                del self._under_way[key]
            running.finished.set()

    def _shrink(self, limit: int, keep: int) -> None:
        while self.nbytes > limit and len(self._results) > keep:
            self.nbytes -= self._results.popitem(last=False)[1][1]


def bytes_held(value: Any) -> int:
    """Estimates the memory that a result holds. An array that is mapped from disk counts as almost nothing."""
    if isinstance(value, np.ndarray):
        owner: Any = value
        while isinstance(owner, np.ndarray) and owner.base is not None:
            owner = owner.base
        if isinstance(owner, mmap.mmap):
            return sys.getsizeof(value)
        if value.dtype == object:  # Shapely geometries, whose coordinates Python cannot see.
            return value.nbytes + sum(len(getattr(item, "wkb", b"")) for item in value.flat)
        return int(getattr(owner, "nbytes", value.nbytes))
    if scipy.sparse.issparse(value):
        return int(value.data.nbytes + value.indices.nbytes + value.indptr.nbytes)
    if dataclasses.is_dataclass(value):
        value = [getattr(value, field.name) for field in dataclasses.fields(value)]
    elif isinstance(value, dict):
        value = list(value.values())
    parts = value if isinstance(value, list | tuple) else ()
    return sys.getsizeof(value) + sum(map(bytes_held, parts))
