"""Small pieces of HTML. Everything goes through `Markup`, so that a user's names stay text."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from markupsafe import Markup

from dashboard.choices import encode

READING_COMMANDS = ("pin", "close-notice", "open", "report")
"""The commands that a read-only page shows and takes."""


def tag(name: str, *content: object, kind: str = "", **attributes: object) -> Markup:
    """`kind` is the CSS class. Attributes that are None or False are left out."""
    listed = Markup().join(
        Markup(' {}="{}"').format(key.replace("_", "-"), value)
        for key, value in {"class": kind or None, **attributes}.items()
        if value is not None and value is not False
    )
    return Markup("<{0}{1}>{2}</{0}>").format(name, listed, joined(content))


def joined(parts: Iterable[object], between: str = "") -> Markup:
    return Markup(between).join(part for part in parts if part is not None)  # type: ignore[misc]


def choice(label: object, kind: str = "link", hint: str | None = None, **changes: Any) -> Markup:
    """A button that changes the visitor's choices."""
    message = json.dumps({"choose": encode(changes)})
    return tag("button", label, kind=kind, data_send=message, title=hint, aria_label=hint)


def command(label: object, name: str, argument: object = "", kind: str = "link", hint: str | None = None) -> Markup:
    """A button that runs one of `dashboard.commands`."""
    message = json.dumps({"command": name, "argument": str(argument)})
    writes = None if name in READING_COMMANDS else ""
    return tag("button", label, kind=kind, data_send=message, data_writes=writes, title=hint, aria_label=hint)


def segments(key: str, options: Mapping[str, str], chosen: str) -> Markup:
    """Side-by-side buttons, one of them pressed."""
    buttons = (
        choice(label, "pressed" if value == chosen else "", None, **{key: value}) for value, label in options.items()
    )
    return tag("span", *buttons, kind="segments")


def menu(key: str, label: str, groups: Mapping[str, Mapping[Any, str]], chosen: object) -> Markup:
    """A drop-down list. A group with no name has no heading."""
    parts = []
    for heading, options in groups.items():
        items = [tag("option", text, value=value, selected=value == chosen) for value, text in options.items()]
        parts += [tag("optgroup", *items, label=heading)] if heading and items else items
    return tag("select", *parts, data_key=key, aria_label=label)


def stepper(key: str, noun: str, index: int, count: int, *middle: object) -> Markup:
    """Back and forward buttons around `middle`."""
    back = choice("‹", "step", f"Previous {noun}", **{key: (index - 1) % count})
    forward = choice("›", "step", f"Next {noun}", **{key: (index + 1) % count})
    return tag("span", back, *middle, forward, kind="stepper")


def table(header: Sequence[object], rows: Iterable[Sequence[object]], kind: str = "numbers") -> Markup:
    head = tag("thead", tag("tr", *(tag("th", cell) for cell in header)))
    body = tag("tbody", *(tag("tr", *(tag("td", cell) for cell in row)) for row in rows))
    return tag("div", tag("table", head, body, kind=kind), kind="scroll")


def note(*content: object, kind: str = "warning") -> Markup:
    return tag("p", *content, kind=f"note {kind}")


def badge(text: str, kind: str = "", hint: str | None = None) -> Markup:
    return tag("span", text, kind=f"badge {kind}", title=hint)


def empty(message: object, *buttons: Markup, below: Markup | None = None) -> Markup:
    """What stands in for a view with nothing to show: what to do next, and the button for it."""
    return tag(
        "div",
        tag("p", message),
        tag("div", *buttons, kind="buttons") if buttons else None,
        below,
        kind="empty",
    )
