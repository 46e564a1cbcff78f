"""The parts that the forms share."""

import re
from collections.abc import Callable
from typing import Any

import panel
import panel_material_ui as ui

from dashboard.browser.components import MarkupPane
from dashboard.markup import tag
from dashboard.session import Session
from engine.errors import InputError
from engine.jobs.orders import Order

FIELD: dict[str, Any] = {"size": "small", "sizing_mode": "stretch_width", "margin": (6, 0)}
_FRAME = {
    "background": "var(--mui-palette-background-paper)",
    "border": "1px solid var(--mui-palette-divider)",
    "border-radius": "10px",
    "padding": "12px 14px",
    "min-width": "0",
    "height": "100%",
}


def form(title: str, span: int, help_line: str, *parts: Any) -> Any:
    heading = MarkupPane(lambda _: None, margin=(0, 0, 9, 0))
    heading.set(tag("h2", title) + tag("p", help_line, kind="caption"))
    return panel.Column(heading, *parts, styles=_FRAME | {"grid-column": f"span {span}"}, sizing_mode="stretch_width")


def row(*fields: Any) -> Any:
    return panel.Row(*fields, styles={"gap": "8px"}, sizing_mode="stretch_width")


def filled(field: Any) -> str:
    if not field.value.strip():
        raise InputError(f"Fill in the field “{field.label}”.")
    return str(field.value.strip())


# Numbers are typed into text fields: the number fields reformat on focus, so that typing appends to the old value.
def whole_number(field: Any, required: bool = False) -> int | None:
    text = filled(field) if required else field.value.strip()
    if text and not re.fullmatch(r"\d{1,18}|\d{1,3}([, ]\d{3}){1,5}", text):
        raise InputError(f"“{field.label}” takes a whole number, not “{text}”.")
    return int(re.sub("[, ]", "", text)) if text else None


def decimal(field: Any) -> float:
    text = filled(field)
    if not re.fullmatch(r"-?(\d{1,9}\.?\d*|\.\d+)", text):
        raise InputError(f"“{field.label}” takes a number such as 0.25, not “{text}”.")
    return float(text)


def job_button(session: Session, label: str, order: Callable[[], Order]) -> Any:
    def launch(_: object) -> None:
        try:
            session.notice = ""
            session.launch(order())
        except InputError as error:
            session.notice = str(error)

    return ui.Button(label=label, on_click=launch, margin=(6, 0, 0, 0), disable_elevation=True)
