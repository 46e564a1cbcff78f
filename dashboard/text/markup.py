"""Small pieces of HTML. Everything goes through `Markup`, so that a user's names stay text."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from markupsafe import Markup, escape

from dashboard.state.links import encode, link_key
from dashboard.text.form_words import in_words_of_the_form
from engine.messages import Message
from engine.resources import resource

_TRYING = ("filter", "try", "move", "undo", "redo", "undo-all", "drop-draft")
READING_COMMANDS = ("pin", "close-notice", "open", "report", "find", *_TRYING)
"""The commands that a read-only page shows and accepts."""
_SHORT_TABLE = 6  # rows


def style_sheets(*further: str) -> str:
    names = ("page", "card", "views", *further)
    return "\n".join(resource(f"assets/page/{name}.css").read_text(encoding="utf-8") for name in names)


def escaped(value: object) -> Markup:
    """Returns the value as HTML. The options that a `Message` mentions are named as the page labels them."""
    return escape(in_words_of_the_form(value) if isinstance(value, Message) else value)


def tag(name: str, *content: object, kind: str = "", **attributes: object) -> Markup:
    """`kind` is the CSS class. Attributes that are None or False are left out."""
    listed = "".join(
        f' {key.replace("_", "-")}="{escaped(value)}"'
        for key, value in {"class": kind or None, **attributes}.items()
        if value is not None and value is not False
    )
    return Markup(f"<{name}{listed}>{joined(content)}</{name}>")


def joined(parts: Iterable[object], between: str = "") -> Markup:
    return Markup(between).join(escaped(part) for part in parts if part is not None)


def choosing(**changes: Any) -> str:
    """The message that asks for these changes."""
    return json.dumps({"choose": encode(changes)})


def choice(label: object, kind: str = "link", hint: str | None = None, **changes: Any) -> Markup:
    """A button that changes the visitor's choices."""
    return tag("button", label, kind=kind, data_send=choosing(**changes), title=hint, aria_label=hint)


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
    """A drop-down list that sets the choice `key`. A group with no name has no heading."""
    parts = []
    for heading, options in groups.items():
        items = [tag("option", text, value=value, selected=value == chosen) for value, text in options.items()]
        parts += [tag("optgroup", *items, label=heading)] if heading and items else items
    return tag("select", *parts, data_key=link_key(key), aria_label=label)


def search_box(name: str, label: str, suggestions: Iterable[str]) -> Markup:
    """A field whose text is sent to the command `name`."""
    field = Markup(
        '<input type="search" list="{0}" data-command="{0}" placeholder="{1}" aria-label="{1}" autocomplete="off" '
        'spellcheck="false">'
    )
    return field.format(name, label) + tag("datalist", *(tag("option", value=one) for one in suggestions), id=name)


def text_form(
    name: str, label: str, button: str, subject: object = None, value: str = "", keeps: bool = False
) -> Markup:
    """A field whose text is sent to the command `name`, with the `subject`. With `keeps`, a redraw leaves it."""
    field = Markup('<input type="text" required value="{0}" placeholder="{1}" aria-label="{1}" size="{2}"{3}>')
    parts = (
        field.format(value, label, min(len(label), 28), Markup(" data-keeps") if keeps else ""),
        tag("button", button, kind="quiet small"),
    )
    writes = None if name in READING_COMMANDS else ""
    return tag("form", *parts, data_action=name, data_subject=json.dumps(subject), data_writes=writes)


def download(label: str) -> Markup:
    """A button for one of a picture's `files`."""
    return tag("button", label, kind="link download", data_send=json.dumps({"download": label}))


def stepper(key: str, noun: str, index: int, count: int, *middle: object) -> Markup:
    """Back and forward buttons around `middle`."""
    back = choice("‹", "step", f"Previous {noun}", **{key: (index - 1) % count})
    forward = choice("›", "step", f"Next {noun}", **{key: (index + 1) % count})
    return tag("span", back, *middle, forward, kind="stepper")


def table(header: Sequence[object], rows: Iterable[Sequence[object]], kind: str = "numbers", parts: int = 1) -> Markup:
    """A long table is split into at most `parts` tables, which stand side by side."""
    lines = [tag("tr", *(tag("td", cell) for cell in row)) for row in rows]
    head = tag("thead", tag("tr", *(tag("th", cell) for cell in header)))
    size = max(_SHORT_TABLE, -(-len(lines) // parts))
    size = -(-len(lines) // -(-len(lines) // size)) if lines else 1
    tables = (tag("table", head, tag("tbody", *lines[at : at + size]), kind=kind) for at in range(0, len(lines), size))
    return tag("div", *tables, kind="tables")


def table_of_columns(columns: Mapping[str, Iterable[object]], kind: str = "numbers", parts: int = 1) -> Markup:
    return table(list(columns), zip(*columns.values(), strict=True), kind, parts)


def definitions(entries: Mapping[str, object]) -> Markup:
    """A list of names, each with its text beside it. An entry with no text is left out."""
    return tag("dl", *(tag("dt", name) + tag("dd", text) for name, text in entries.items() if text), kind="entries")


def on_screen(*content: object) -> Markup:
    """Marks text about using the page, which a report leaves out."""
    return tag("small", *content, kind="on-screen")


def note(*content: object, kind: str = "warning") -> Markup:
    return tag("p", *content, kind=f"note {kind}")


def badge(text: str, kind: str = "", hint: str | None = None) -> Markup:
    """A click shows the hint, and so does the keyboard for a caution."""
    return tag("span", text, kind=f"badge {kind}", title=hint, tabindex=0 if hint and kind == "caution" else None)


def caveat_badges(caveats: Mapping[str, str]) -> list[Markup]:
    return [badge(label, "caution", meaning) for label, meaning in caveats.items()]


def tile(value: str, label: str) -> Markup:
    """A large figure with its label beneath it."""
    return tag("div", tag("span", value, kind="figure"), label, kind="headline")


def empty(message: object, *buttons: Markup | None) -> Markup:
    """Stands in for a view with nothing to show. It says what to do next, and offers the buttons for that."""
    offered = tag("div", *buttons, kind="buttons") if any(buttons) else None
    return tag("div", tag("p", message), offered, kind="empty")
