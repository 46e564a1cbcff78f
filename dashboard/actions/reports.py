"""The page's Save report button."""

import threading
from collections.abc import Callable
from functools import partial

from dashboard.actions.downloads import file_name
from dashboard.report import Request, report_html
from dashboard.shell.mailbox import Update
from dashboard.shell.search import Tracker, explain, give_way
from dashboard.state.choices import Choices
from dashboard.state.scene import Scene, Stage
from dashboard.state.session import Session
from dashboard.views.selection import selection
from engine.errors import Cancelled


class Reporter:
    """Makes one report at a time for a browser tab, in memory, and sends it as a download."""

    def __init__(self, session: Session, send: Callable[[str, str, str], None], post: Callable[[Update], None]) -> None:
        self.activity: tuple[str, float | None] | None = None
        self._session, self._send, self._post = session, send, post
        self._progress = Tracker()

    def start(self) -> None:
        if not self.activity:
            self.activity = ("Making the report", None)
            threading.Thread(target=self._make, args=(self._session.choices,), daemon=True).start()

    def close(self) -> None:
        self._progress.cancel()

    def _make(self, choices: Choices) -> None:
        give_way()
        library = self._session.services.library
        try:
            scene = Request.of(Scene(library, choices, self._progress)).scene(library, self._progress)
            page, selected = report_html(scene), selection(scene, Stage.WORDS).values()
            name = file_name(scene, Stage.WORDS, [choices.run, "report"], selected) + ".html"
            self._post(partial(self._send, name, "text/html", page))
        except Cancelled:
            pass
        except Exception as error:
            self._post(partial(setattr, self._session, "notice", explain(error)))
        finally:
            self.activity = None
