import queue
import threading
import time
from types import SimpleNamespace

from dashboard.shell.search import Foresight
from engine.errors import Cancelled
from engine.pipeline import Setting


class Searches:
    """Stands for an analysis. A search goes on until it is let finish."""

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
    searches, foresight = Searches(), Foresight()
    for letters in moves:
        foresight.notice(searches, Setting(letters))
    foresight.start(searches)
    return searches, foresight


def test_both_neighbours_are_searched_onward_first_where_there_is_room():
    for moves, expected in ((50, 40), (39, 41)), ((50, 99), (98,)):
        searches, _ = after(*moves)
        searches.may_finish.set()
        assert searches.next(2 * len(expected)) == [(what, k) for k in expected for what in ("began", "found")]


def test_a_move_stops_a_search_unless_it_goes_there():
    for letters, outcome in (70, "stopped"), (61, "found"):
        searches, foresight = after(50, 60)
        assert searches.next(1) == [("began", 61)]
        foresight.notice(searches, Setting(letters))
        searches.may_finish.set()
        assert searches.next(1) == [(outcome, 61)]


def test_nothing_is_searched_before_k_moves():
    searches, _ = after(50, 50)
    time.sleep(0.1)
    assert searches.events.empty()
