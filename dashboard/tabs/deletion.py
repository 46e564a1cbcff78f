"""The question asked before anything is deleted."""

import panel
import panel_material_ui as ui

from dashboard.shell.components import MarkupPane
from dashboard.state.session import Session
from dashboard.text.markup import joined, tag
from engine.errors import InputError
from engine.workspace.deletion import Deletion


class DeletionDialog:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._asked: tuple[str, Deletion] | None = None
        self._question = MarkupPane(lambda _: None, margin=(0, 10))
        keep = ui.Button(label="Keep it", variant="outlined", on_click=lambda _: self._close())
        confirm = ui.Button(label="Delete for good", color="warning", on_click=lambda _: self._delete())
        self.layout = ui.Dialog(self._question, panel.Row(keep, confirm), title="Delete?", open=False)

    def ask(self, name: str, deletion: Deletion) -> None:
        """`name` is the state or run that must be free of jobs, if there is one."""
        self._asked = name, deletion
        lines = [f"This deletes {deletion.what}.", *deletion.consequences]
        self._question.set(joined(tag("p", line) for line in lines))
        self.layout.open = True

    def _close(self) -> None:
        self.layout.open = False

    def _delete(self) -> None:
        self._close()
        asked, self._asked = self._asked, None
        try:
            if asked:
                name, deletion = asked
                if job := name and self._session.job_on(name):
                    raise InputError(f"The job “{job.order.title}” is using {name}. Cancel it first.")
                deletion.carry_out()
        except InputError as error:
            self._session.notice = str(error)
        self._session.poll()
