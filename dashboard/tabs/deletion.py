"""The question asked before anything is deleted."""

import panel
import panel_material_ui as ui

from dashboard.browser.components import MarkupPane
from dashboard.commands import delete
from dashboard.markup import tag
from dashboard.session import Session
from engine.errors import InputError


class DeletionDialog:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._name = ""
        self._question = MarkupPane(lambda _: None, margin=(0, 10))
        keep = ui.Button(label="Keep it", variant="outlined", on_click=lambda _: self._close())
        confirm = ui.Button(label="Delete for good", color="warning", on_click=lambda _: self._delete())
        self.layout = ui.Dialog(self._question, panel.Row(keep, confirm), title="Delete?", open=False)

    def ask(self, name: str) -> None:
        self._name = name
        if self._session.services.workspace.has_state(name):
            runs = ", ".join(f"“{run.name}”" for run in self._session.runs if run.state == name)
            what = f"the state “{name}”" + (f" and its runs: {runs}" if runs else "")
        else:
            what = f"the run “{name}”, with its plans and any clustering of them"
        self._question.set(tag("p", f"This deletes {what}."))
        self.layout.open = True

    def _close(self) -> None:
        self.layout.open = False

    def _delete(self) -> None:
        self._close()
        try:
            delete(self._session, self._name)
        except InputError as error:
            self._session.notice = str(error)
        self._session.poll()
