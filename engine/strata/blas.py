"""Keeps NumPy's linear algebra on the calling thread.

BLAS threads wait for each other by spinning. When a job holds a core, that makes a small eigenvalue problem
dozens of times slower, and the last digits of its answer depend on how many threads there are.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_libraries = cache(ThreadpoolController)
_lock = threading.Lock()
_limit = ExitStack()
_callers = 0


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """The setting is the whole process's, so the first caller in sets it and the last out restores it."""
    global _callers
    with _lock:
        if not _callers:
            _limit.enter_context(_libraries().limit(limits=1, user_api="blas"))
        _callers += 1
    try:
        yield
    finally:
        with _lock:
            _callers -= 1
            if not _callers:
                _limit.close()
