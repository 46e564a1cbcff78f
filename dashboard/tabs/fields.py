"""The parts that the forms share."""

from typing import Any

import panel

from engine.errors import InputError
from engine.settings.kinds import Kind, Number, Share, Whole

FIELD: dict[str, Any] = {"size": "small", "sizing_mode": "stretch_width", "margin": (6, 0)}
NONE = "\0"  # A menu shows no label for an empty value, so "none" is a value that no name can have.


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


class Suggestion:
    """Keeps a text field at a suggested value, except while it holds one that the visitor typed."""

    def __init__(self, field: Any) -> None:
        self._field, self._suggested = field, field.value
        field.param.watch(self._changed, "value")

    def offer(self, text: str) -> None:
        if self._suggested is not None or not self._field.value.strip():
            self._suggested = text
            self._field.value = text

    def _changed(self, event: Any) -> None:
        if event.new != self._suggested:
            self._suggested = None
