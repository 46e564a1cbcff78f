"""Carries changes from worker threads to a page."""

import asyncio
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import panel

Update = Callable[[], object]
"""A change to the page, made on its event loop."""


class Mailbox:
    """Create it on the event loop. Updates run there in order, and all that are waiting go out as one message."""

    def __init__(self, document: Any) -> None:
        self._document = document
        self._loop = asyncio.get_running_loop()
        self._waiting: deque[Update] = deque()
        self._is_open = False

    def open(self) -> None:
        """Call once the page has loaded. Panel drops changes that are held while it is still loading."""
        self._is_open = True
        self._ask_for_turn()

    def post(self, update: Update) -> None:
        """Call from any thread."""
        self._waiting.append(update)
        # By way of the loop: a callback added while the loop holds the document's events is lost.
        with suppress(RuntimeError):  # The server has stopped.
            self._loop.call_soon_threadsafe(self._ask_for_turn)

    def _ask_for_turn(self) -> None:
        if self._is_open and self._waiting and self._document.session_context:
            self._document.add_next_tick_callback(self._deliver)

    def _deliver(self) -> None:
        with panel.io.hold(self._document):
            while self._waiting:
                self._waiting.popleft()()
