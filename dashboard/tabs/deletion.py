"""The question asked before anything is deleted or moved aside."""

from collections.abc import Callable
from functools import partial

import panel
import panel_material_ui as ui

from dashboard.shell.components import MarkupPane
from dashboard.state.notices import Wait
from dashboard.state.session import Session
from dashboard.text.markup import joined, tag
from engine.errors import InputError
from engine.workspace.deletion import Deletion


class Confirmation:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._agreed: Callable[[], None] | None = None
        self._question = MarkupPane(lambda _: None, margin=(0, 10))
        self._no = ui.Button(variant="outlined", on_click=lambda _: self._answer(False))
        self._yes = ui.Button(color="warning", on_click=lambda _: self._answer(True))
        self.layout = ui.Dialog(self._question, panel.Row(self._no, self._yes), open=False, close_on_click=True)

    def ask_to_delete(self, name: str, deletion: Deletion) -> None:
        """`name` is the state or run that must be free of jobs, if there is one."""
        lines = [f"This deletes {deletion.what}.", *deletion.consequences]
        self._ask("Delete?", lines, "Keep it", "Delete for good", partial(self._delete, name, deletion))

    def ask_to_set_aside(self, question: str, start: Callable[[], None]) -> None:
        self._ask("An unfinished run has this name", [question], "Go back", "Keep it aside and start", start)

    def _ask(self, title: str, lines: list[str], no: str, yes: str, agreed: Callable[[], None]) -> None:
        self._agreed, self._no.label, self._yes.label = agreed, no, yes
        self._question.set(joined(tag("p", line) for line in lines))
        self.layout.param.update(title=title, open=True)

    def _answer(self, agrees: bool) -> None:
        agreed, self._agreed, self.layout.open = self._agreed, None, False
        if agrees and agreed:
            agreed()

    def _delete(self, name: str, deletion: Deletion) -> None:
        session = self._session
        if job := name and session.job_on(name):
            session.notice = Wait(f"The job “{job.order.title}” is using {name}. Cancel it first.")
            return
        try:
            deletion.carry_out()
        except InputError as error:
            session.poll()
            session.notice = str(error)
        else:
            session.notice = ""
            session.poll()
            session.tell(session.notice or f"You deleted {deletion.what}.")
