"""Carries changes from worker threads to a page."""

import asyncio
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from typing import Any

import panel

Update = Callable[[], object]
"""A change to the page, made on its event loop."""

_SECONDS_TO_NUDGES = (0.3, 2.0)
_SECONDS_TO_SEND = 0.02


def end_of_message() -> None:
    """Post this to send what is before it without waiting for what follows."""


class Mailbox:
    """Create it on the event loop. Updates run there in order, and all that are waiting go out as one message."""

    def __init__(self, document: Any) -> None:
        self._document = document
        self._loop = asyncio.get_running_loop()
        self._waiting: deque[Update] = deque()
        self._is_open = False
        self._nudges: list[asyncio.TimerHandle] = []
        self._nudge_numbers = count()

    def open(self) -> None:
        """Call once the page has loaded. Panel drops changes that are held while it is still loading."""
        self._is_open = True
        self._ask_for_turn()

    def post(self, update: Update) -> None:
        """Call from any thread."""
        self._waiting.append(update)
        # This goes through the loop, since a callback added while the loop holds the document's events is lost.
        with suppress(RuntimeError):  # The server has stopped.
            self._loop.call_soon_threadsafe(self._ask_for_turn)

    def _ask_for_turn(self) -> None:
        if self._is_open and self._waiting and self._document.session_context:
            self._document.add_next_tick_callback(self._deliver)

    def _deliver(self) -> None:
        if not self._is_open:
            return
        with panel.io.hold(self._document):
            while self._waiting and (update := self._waiting.popleft()) is not end_of_message:
                update()
        self._is_open = not self._waiting
        if self._waiting:  # The loop needs a moment to write this message.
            self._loop.call_later(_SECONDS_TO_SEND, self.open)
        for nudge in self._nudges:
            nudge.cancel()
        self._nudges = [self._loop.call_later(seconds, self._ask_to_nudge) for seconds in _SECONDS_TO_NUDGES]

    def _ask_to_nudge(self) -> None:
        if self._document.session_context:
            self._document.add_next_tick_callback(self._nudge)

    def _nudge(self) -> None:
        """Sends an invisible change.

        Panel 1.9 can leave a message in its queue if an earlier one is still being written, and sends it only with
        the next. Were it the last, the cards would stay dimmed for good.
        """
        with panel.io.hold(self._document):
            self._document.roots[0].tags = [next(self._nudge_numbers)]
