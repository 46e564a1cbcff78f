"""The parts that the forms share."""

from collections.abc import Callable
from typing import Any

import panel
import panel_material_ui as ui

from dashboard.shell.components import MarkupPane
from dashboard.state.session import Session
from dashboard.text.markup import tag
from engine.errors import InputError
from engine.jobs.orders import Order
from engine.settings.kinds import Kind, Number, Share, Whole

FIELD: dict[str, Any] = {"size": "small", "sizing_mode": "stretch_width", "margin": (6, 0)}
NONE = "\0"  # A menu shows no label for an empty value, so "none" is a value that no name can have.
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


def offer(menu: Any, options: dict[str, str]) -> None:
    """Changes a menu's options. Its value stays if it is still among them, and otherwise becomes the first."""
    if options != menu.options:
        value = menu.value if menu.value in options.values() else next(iter(options.values()), None)
        menu.param.update(options=options, value=value)


def filled(field: Any) -> str:
    if not field.value.strip():
        raise InputError(f"Fill in the field “{field.label}”.")
    return str(field.value.strip())


# Numbers are typed into text fields: the number fields reformat on focus, so that typing appends to the old value.
def read_field(field: Any, kind: Kind) -> Any:
    """Parses a field that must be filled in. Repeated values have semicolons between them."""
    text, label = filled(field), f"“{field.label}”"
    if isinstance(kind, Share):
        percent = Number(
            100 * kind.low, 100 * kind.high, "It is in percent.", tuple(100 * end for end in kind.excluded)
        )
        return round(percent.check(percent.parse(text.removesuffix("%"), label), label) / 100, 14)
    value = kind.parse([part for part in text.split(";") if part.strip()] if kind.repeated else text, label)
    return kind.check(value, label) if isinstance(value, int | float) else value


def chosen(menu: Any) -> str | None:
    return None if menu.value == NONE else str(menu.value)


def optional_count(field: Any) -> int | None:
    return read_field(field, Whole(0, 10**9)) if field.value.strip() else None


def job_button(session: Session, label: str, order: Callable[[], Order]) -> Any:
    def launch(_: object) -> None:
        try:
            session.notice = ""
            session.launch(order())
        except InputError as error:
            session.notice = str(error)

    return ui.Button(label=label, on_click=launch, margin=(6, 0, 0, 0), disable_elevation=True)
