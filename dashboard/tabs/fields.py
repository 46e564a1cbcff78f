"""The parts that the forms share."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import panel
import panel_material_ui as ui

from dashboard.shell.components import MarkupPane
from dashboard.state.session import Session
from dashboard.text.markup import tag
from dashboard.text.phrases import check_gamma
from engine.errors import InputError
from engine.jobs.orders import Order
from engine.numerals import typed_number, typed_whole_number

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
    with suppress(ValueError):
        if not text or 0 <= (number := typed_whole_number(text)) < 10**18:
            return number if text else None
    raise InputError(f"“{field.label}” takes a whole number, not “{text}”.")


def decimal(field: Any) -> float:
    """A field in percent takes 45 and 45% alike."""
    text = filled(field)
    try:
        number = typed_number(text.removesuffix("%") if "%" in field.label else text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"“{field.label}” takes a number such as 0.25, not “{text}”.")
    if field.label == "γ":
        check_gamma(text)
    return number


def job_button(session: Session, label: str, order: Callable[[], Order]) -> Any:
    def launch(_: object) -> None:
        try:
            session.notice = ""
            session.launch(order())
        except InputError as error:
            session.notice = str(error)

    return ui.Button(label=label, on_click=launch, margin=(6, 0, 0, 0), disable_elevation=True)
