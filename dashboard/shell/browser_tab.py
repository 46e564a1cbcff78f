"""Keeps the address bar and the history in step with a session, and answers the browser's pings."""

from typing import Any
from urllib.parse import parse_qsl, urlencode

import param

from dashboard.shell.components import Styled, script
from dashboard.state.links import to_query
from dashboard.state.session import Session


class BrowserTab(Styled):
    address = param.Dict(doc="The link and title, and the counts by which the browser tells a new entry from an old.")

    _esm = script("actions", "tab")

    def __init__(self, session: Session) -> None:
        super().__init__(margin=0)
        self._session = session
        self._visit, self._title = 0, ""
        self.on_msg(self._received)

    def follow(self, title: str) -> None:
        search, self._title = "?" + urlencode(to_query(self._session.choices)), title
        self.address = {"search": search, "title": title, "move": self._session.moves, "visit": self._visit}

    def _received(self, event: Any) -> None:
        match event.data:
            case {"visit": int(visit), "search": str(search)}:
                theme = {"theme": self._session.choices.theme}  # It suits the room, and is no step of the history.
                self._session.visit(dict(parse_qsl(search.removeprefix("?"))) | theme)
                self._visit = visit
                self.follow(self._title)
            case _:
                self._send_msg("alive")
