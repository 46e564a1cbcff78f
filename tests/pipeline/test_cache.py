import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from engine import Cancelled
from engine.pipeline.cache import ResultCache, bytes_held


def test_the_least_recently_used_results_go_first():
    cache = ResultCache(limit=3500)
    for key in "abcad":
        cache.get(key, lambda _: np.zeros(1000, np.uint8))
        assert cache.nbytes <= 3500
    assert [key in cache for key in "abcd"] == [True, False, True, True]
    with cache.room_for(2000):
        assert [key in cache for key in "abcd"] == [False, False, False, True]


def test_large_computations_take_turns_and_a_small_one_goes_past():
    def impatient(*_):
        raise Cancelled

    cache = ResultCache(limit=4000)
    with cache.room_for(3500):
        with pytest.raises(Cancelled), cache.room_for(1001, impatient):
            pass
        with cache.room_for(1000, impatient):
            pass
    with cache.room_for(9000, impatient):
        pass


def test_a_view_counts_the_array_that_it_keeps_alive_and_a_mapped_file_counts_nothing(tmp_path):
    whole = np.zeros(10**6, np.uint8)
    np.save(tmp_path / "whole.npy", whole)
    assert bytes_held({"part": (whole[:10],)}) >= 10**6
    assert bytes_held(np.asarray(np.load(tmp_path / "whole.npy", mmap_mode="r"))[::2]) < 1000


@pytest.mark.parametrize("owner_is_cancelled", [False, True])
def test_a_second_thread_waits_for_the_first_and_takes_over_if_it_is_cancelled(owner_is_cancelled):
    cache, started, heard = ResultCache(10**6), threading.Event(), threading.Event()

    def slowly(progress):
        progress("Working", 1, 2)
        started.set()
        assert heard.wait(60)
        if owner_is_cancelled:
            raise Cancelled
        return "first"

    with ThreadPoolExecutor(1) as pool:
        pool.submit(cache.get, "key", slowly)
        assert started.wait(60)
        result = cache.get("key", lambda _: "second", lambda *report: report == ("Working", 1, 2) and heard.set())
    assert result == ("second" if owner_is_cancelled else "first")
