"""The beam search of a browser tab. It runs apart from drawing, so that a click or a move of T never restarts it."""

import logging
import os
import sys
import threading
import time
from collections.abc import Callable, Hashable
from contextlib import suppress

from engine.errors import Cancelled, InputError
from engine.pipeline import Analysis, Setting

# The preview is drawn before the full search takes every core.
_PAUSE_AFTER_PREVIEW = 0.25
_NICENESS = 4  # behind the page, ahead of jobs


def give_way() -> None:
    """Lowers the priority of this thread and those it starts, so that the page stays quick. Only Linux can."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), _NICENESS)


def search_key(analysis: Analysis, setting: Setting) -> Hashable:
    return (
        analysis.ensemble.record.fingerprint,
        analysis.alphabet_key(setting),
        setting.beam,
    )


class Search:
    """Computes a preview where that helps, then the whole run, and calls `landed` after each."""

    def __init__(self, analysis: Analysis, setting: Setting, landed: Callable[[], None]) -> None:
        self.key = search_key(analysis, setting)
        self.stride: int | None = None  # of the best result so far; 1 is the whole run
        self.error: str | None = None
        self.activity: tuple[str, float | None] | None = None
        self._cancelled = threading.Event()
        self._landed = landed
        threading.Thread(target=self._run, args=(analysis, setting), daemon=True).start()

    def cancel(self) -> None:
        self._cancelled.set()

    def _progress(self, stage: str, done: float, total: float) -> None:
        if self._cancelled.is_set():
            raise Cancelled
        self.activity = (stage, done / total if total else None)

    def _run(self, analysis: Analysis, setting: Setting) -> None:
        give_way()
        try:
            self._progress("Preparing the search", 0, 0)
            analysis.check_memory(setting)
            if preview := analysis.preview(setting):
                preview.cover(setting, self._progress)
                preview.vocabulary(setting, self._progress)
                self.stride = preview.stride
                self._landed()
                time.sleep(_PAUSE_AFTER_PREVIEW)
            analysis.vocabulary(setting, self._progress)
            self.stride = 1
        except Cancelled:
            return
        except Exception as error:
            self.error = explain(error)
        self.activity = None
        self._landed()


def explain(error: Exception) -> str:
    """A message for the page. A fault of ours goes to the log in full."""
    if isinstance(error, InputError):
        return str(error)
    logging.getLogger("districtionary").error("A computation failed", exc_info=error)
    return f"This could not be computed ({type(error).__name__}). The server's log has the details."
