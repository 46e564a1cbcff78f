"""The slow work behind a browser tab's words: a beam search, or the clustering and refitting before a fit.

It runs separately from drawing, so that a click or a move of η, S or T never restarts it.
"""

import logging
import os
import sys
import threading
import time
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import replace

from engine.errors import Cancelled, InputError
from engine.pipeline import Analysis, Setting

# The preview is drawn before the full search takes every core.
_PAUSE_AFTER_PREVIEW = 0.25
_NICENESS = 7  # a lower priority than the page's, and a higher one than the jobs'
_PREFETCH_NICENESS = 9


def give_way(niceness: int = _NICENESS) -> None:
    """Lowers the priority of this thread and those it starts, so that the page stays quick. Only Linux can."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), niceness)


def search_key(analysis: Analysis, setting: Setting) -> Hashable:
    return (
        analysis.ensemble.record.fingerprint,
        analysis.alphabet_key(setting),
        None if setting.is_fitted else setting.beam,
    )


class Tracker:
    """A progress callback that keeps the latest report, and stops the work once it is cancelled."""

    def __init__(self) -> None:
        self.activity: tuple[str, float | None] | None = None  # the stage, and the fraction of it that is done
        self.is_cancelled = False

    def __call__(self, stage: str, done: float, total: float) -> None:
        if self.is_cancelled:
            raise Cancelled
        self.activity = (stage, done / total if total else None)

    def cancel(self) -> None:
        self.is_cancelled = True


class Search:
    """Computes a preview where that helps, then the whole run, and calls `on_result` after each."""

    def __init__(self, analysis: Analysis, setting: Setting, on_result: Callable[[], None]) -> None:
        self.stride: int | None = None  # of the best result so far; 1 is the whole run
        self.error: str | None = None
        self.progress = Tracker()
        self._on_result = on_result
        threading.Thread(target=self._run, args=(analysis, setting), daemon=True).start()

    def _run(self, analysis: Analysis, setting: Setting) -> None:
        give_way()
        try:
            self.progress("Preparing the search", 0, 0)
            if setting.is_fitted:
                analysis.shortlist(setting, self.progress)
            else:
                self._search_beams(analysis, setting)
            self.stride = 1
        except Cancelled:
            return
        except Exception as error:
            self.error = explain(error)
        self.progress.activity = None
        self._on_result()

    def _search_beams(self, analysis: Analysis, setting: Setting) -> None:
        analysis.check_memory(setting)
        if preview := analysis.preview(setting):
            preview.cover(setting, self.progress)
            preview.vocabulary(setting, self.progress)
            self.stride = preview.stride
            self._on_result()
            time.sleep(_PAUSE_AFTER_PREVIEW)
        analysis.vocabulary(setting, self.progress)


class Prefetcher:
    """After K has moved, computes the words for K + 1 and K - 1 in advance, first in the direction of the move."""

    def __init__(self) -> None:
        self._seen: tuple[Hashable, int] | None = None  # the run and beam, and K
        self._wanted: list[Setting] = []
        self._under_way: tuple[Hashable, Tracker] | None = None

    def notice(self, analysis: Analysis, setting: Setting) -> None:
        """Call this for each setting that is asked for. It stops a search that the setting does not need."""
        is_plain = not (setting.is_fitted or setting.alphabet)
        seen = ((analysis.ensemble.record.fingerprint, setting.beam), setting.letters or 0) if is_plain else None
        if seen == self._seen:
            return
        before, self._seen, self._wanted = self._seen, seen, []
        self._cancel(unless=search_key(analysis, setting))
        if seen and before and seen[0] == before[0]:
            step = 1 if seen[1] > before[1] else -1
            self._wanted += [replace(setting, letters=seen[1] + step), replace(setting, letters=seen[1] - step)]

    def start(self, analysis: Analysis) -> None:
        """Call this once the full result is shown."""
        if self._wanted:
            wanted, self._wanted = self._wanted, []
            threading.Thread(target=self._run, args=(analysis, wanted, self._seen), daemon=True).start()

    def _cancel(self, unless: Hashable = None) -> None:
        if (under_way := self._under_way) and under_way[0] != unless:
            under_way[1].cancel()

    def close(self) -> None:
        self._seen = None
        self._cancel()

    def _run(self, analysis: Analysis, wanted: list[Setting], seen: object) -> None:
        give_way(_PREFETCH_NICENESS)
        progress = Tracker()
        for setting in wanted:
            with suppress(Cancelled, InputError, MemoryError):  # An error is shown only if the visitor goes there.
                if seen is self._seen and analysis.preview(setting) and analysis.has_room_to_spare(setting):
                    self._under_way = search_key(analysis, setting), progress
                    analysis.cover(setting, progress)


def explain(error: Exception) -> str:
    """Returns a message for the page. An unexpected error is also written to the log in full."""
    if isinstance(error, InputError):
        return str(error)
    logging.getLogger("districtionary").error("A computation failed", exc_info=error)
    return f"This could not be computed ({type(error).__name__}). The server's log has the details."
