"""A form that starts a job. It names what it acts on, and shows a fault for as long as the fault is there."""

from collections.abc import Callable
from typing import Any

import panel
import panel_material_ui as ui
from panel.widgets import WidgetBase

from dashboard.shell.components import MarkupPane
from dashboard.state.session import Session
from dashboard.tabs.fields import row
from dashboard.text.form_words import in_words_of_the_form
from dashboard.text.markup import tag
from dashboard.text.phrases import state_labels
from engine.errors import InputError
from engine.jobs.orders import Order

_FRAME = {
    "background": "var(--mui-palette-background-paper)",
    "border": "1px solid var(--mui-palette-divider)",
    "border-radius": "10px",
    "padding": "12px 14px",
    "min-width": "0",
    "height": "100%",
}


class JobForm:
    def __init__(
        self,
        session: Session,
        span: int,
        help_line: str,
        *parts: Any,
        action: str,
        order: Callable[[], Order],
        clicked: Callable[[Order], None] = lambda _: None,
    ) -> None:
        """`order` reads the fields and starts nothing. `clicked` hears of each order that passed its checks."""
        self._session, self._help_line, self._order, self._clicked = session, help_line, order, clicked
        self._watchers: list[Any] = []  # on the fields, while a fault is shown
        self._heading = MarkupPane(lambda _: None, margin=(0, 0, 9, 0))
        self.button = ui.Button(label=action, on_click=self._click, margin=(6, 0, 0, 0), disable_elevation=True)
        # Beside the button, which must not move between the press and the release that also clear the fault.
        self._fault = MarkupPane(lambda _: None, margin=(6, 0, 0, 0))
        styles = _FRAME | {"grid-column": f"span {span}"}
        last = row(self.button, self._fault)
        self.layout = panel.Column(self._heading, *parts, last, styles=styles, sizing_mode="stretch_width")

    def sync(self, title: str, enabled: bool = True) -> None:
        self._heading.set(tag("h2", title) + tag("p", self._help_line, kind="caption"))
        self.button.disabled = not enabled
        if not enabled:
            self._show(None)
        elif self._watchers:
            self._checked()

    def _click(self, _: object) -> None:
        session, seen = self._session, self._session.choices
        session.clear_notice()
        session.poll()  # Another tab may just have taken the suggested name or seed, or deleted what is open.
        if (seen.state, seen.run) == (session.choices.state, session.choices.run) and (order := self._checked()):
            session.launch(order)
            self._clicked(order)

    def _checked(self, *_: object) -> Order | None:
        try:
            (order := self._order()).check(self._session.services.workspace)
        except InputError as error:
            self._show(str(error))
            return None
        self._show(None)
        return order

    def _show(self, fault: str | None) -> None:
        self._fault.set(tag("p", in_words_of_the_form(fault), kind="note warning", role="alert") if fault else "")
        for watcher in self._watchers:
            watcher.inst.param.unwatch(watcher)
        fields: list[Any] = self.layout.select(WidgetBase) if fault else []
        self._watchers = [field.param.watch(self._checked, "value") for field in fields]


def open_state_label(session: Session) -> str | None:
    labels = zip(session.states, state_labels(session.states), strict=True)
    return next((label for state, label in labels if state.name == session.choices.state), None)
