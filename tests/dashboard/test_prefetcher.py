import queue
import threading
import time
from types import SimpleNamespace

import pytest

from dashboard.shell.search import Prefetcher
from engine.errors import Cancelled
from engine.pipeline import Setting


class Searches:
    """Stands in for an analysis. Each search goes on until the test lets it finish."""

    ensemble = SimpleNamespace(record=SimpleNamespace(fingerprint="run"))

    def __init__(self):
        self.events, self.may_finish = queue.Queue(), threading.Event()

    def alphabet_key(self, setting):
        return setting.letters

    def preview(self, setting):
        return True

    def has_room_to_spare(self, setting):
        return setting.letters < 100

    def cover(self, setting, progress):
        self.events.put(("began", setting.letters))
        try:
            while not self.may_finish.is_set():
                progress("", 0, 0)
                time.sleep(0.005)
            progress("", 0, 0)
        except Cancelled:
            self.events.put(("stopped", setting.letters))
            raise
        self.events.put(("found", setting.letters))

    def next(self, count):
        return [self.events.get(timeout=30) for _ in range(count)]


def after(*moves):
    searches, prefetcher = Searches(), Prefetcher()
    for letters in moves:
        prefetcher.notice(searches, Setting(letters))
    prefetcher.start(searches)
    return searches, prefetcher


def test_both_neighbours_are_searched_onward_first_where_there_is_room():
    for moves, expected in ((50, 40), (39, 41)), ((50, 99), (98,)):
        searches, _ = after(*moves)
        searches.may_finish.set()
        assert searches.next(2 * len(expected)) == [(what, k) for k in expected for what in ("began", "found")]


def test_a_move_stops_a_search_unless_it_goes_there():
    for letters, outcome in (70, "stopped"), (61, "found"):
        searches, prefetcher = after(50, 60)
        assert searches.next(1) == [("began", 61)]
        prefetcher.notice(searches, Setting(letters))
        searches.may_finish.set()
        assert searches.next(1) == [(outcome, 61)]


@pytest.mark.parametrize(("moves", "expected"), [((50,), []), ((50, 50), []), ((50, 51), [52, 50])])
def test_nothing_is_searched_before_k_moves(moves, expected):
    before = set(threading.enumerate())
    searches, _ = after(*moves)
    started = set(threading.enumerate()) - before
    searches.may_finish.set()
    for thread in started:
        thread.join(30)
    assert [letters for event, letters in searches.events.queue if event == "began"] == expected
