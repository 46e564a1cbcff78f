from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from engine.executors import Workers


@pytest.fixture
def on_threads(monkeypatch):
    """Spares each command the start of its processes."""

    @contextmanager
    def open_threads(scheduler, processes):
        with ThreadPoolExecutor(2) as pool:
            yield Workers(pool, lambda: 2, ())

    monkeypatch.setattr("engine.pipeline.sampler.open_workers", open_threads)
