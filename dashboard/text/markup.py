"""Small pieces of HTML. Everything goes through `Markup`, so that a user's names stay text."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from markupsafe import Markup, escape

from dashboard.state.links import encode

READING_COMMANDS = ("pin", "close-notice", "open", "report", "find")
"""The commands that a read-only page shows and takes."""
_SHORT_TABLE = 6  # rows


def tag(name: str, *content: object, kind: str = "", **attributes: object) -> Markup:
    """`kind` is the CSS class. Attributes that are None or False are left out."""
    listed = "".join(
        f' {key.replace("_", "-")}="{escape(value)}"'
        for key, value in {"class": kind or None, **attributes}.items()
        if value is not None and value is not False
    )
    return Markup(f"<{name}{listed}>{''.join(escape(part) for part in content if part is not None)}</{name}>")


def joined(parts: Iterable[object], between: str = "") -> Markup:
    return Markup(between).join(part for part in parts if part is not None)  # type: ignore[misc]


def choice(label: object, kind: str = "link", hint: str | None = None, **changes: Any) -> Markup:
    """A button that changes the visitor's choices."""
    message = json.dumps({"choose": encode(changes)})
    return tag("button", label, kind=kind, data_send=message, title=hint, aria_label=hint)


def command(label: object, name: str, argument: object = "", kind: str = "link", hint: str | None = None) -> Markup:
    """A button that runs one of `dashboard.actions.commands`."""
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


def search_box(name: str, label: str, suggestions: Iterable[str]) -> Markup:
    """A field whose text goes to a command."""
    field = Markup('<input type="search" list="{0}" data-command="{0}" placeholder="{1}" aria-label="{1}">')
    return field.format(name, label) + tag("datalist", *(tag("option", value=one) for one in suggestions), id=name)


def stepper(key: str, noun: str, index: int, count: int, *middle: object) -> Markup:
    """Back and forward buttons around `middle`."""
    back = choice("‹", "step", f"Previous {noun}", **{key: (index - 1) % count})
    forward = choice("›", "step", f"Next {noun}", **{key: (index + 1) % count})
    return tag("span", back, *middle, forward, kind="stepper")


def table(header: Sequence[object], rows: Iterable[Sequence[object]], kind: str = "numbers", parts: int = 1) -> Markup:
    """A long table is cut into at most `parts` that stand side by side."""
    lines = [tag("tr", *(tag("td", cell) for cell in row)) for row in rows]
    head = tag("thead", tag("tr", *(tag("th", cell) for cell in header)))
    size = max(_SHORT_TABLE, -(-len(lines) // parts))
    size = -(-len(lines) // -(-len(lines) // size)) if lines else 1
    tables = (tag("table", head, tag("tbody", *lines[at : at + size]), kind=kind) for at in range(0, len(lines), size))
    return tag("div", *tables, kind="tables")


def definitions(entries: Mapping[str, object]) -> Markup:
    """Names down the left, each with its text. An entry with no text is left out."""
    return tag("dl", *(tag("dt", name) + tag("dd", text) for name, text in entries.items() if text), kind="entries")


def on_screen(*content: object) -> Markup:
    """Words about the page itself, which a report leaves out."""
    return tag("small", *content, kind="on-screen")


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
