"""The Python side of the components in `scripts`."""

from base64 import b64encode
from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar

import param
from panel.custom import Children, JSComponent
from param.parameterized import edit_constant

from dashboard.text.markup import style_sheets

Receiver = Callable[[dict[str, Any]], None]
_STYLE = style_sheets()


def script(*names: str) -> str:
    """The files joined into one module, which needs no bundler and no further request."""
    return "\n".join((Path(__file__).parent / "scripts" / f"{name}.js").read_text(encoding="utf-8") for name in names)


def on_input(widget: Any, parameter: str, callback: Callable[[Any], None]) -> Callable[..., None]:
    """Calls back when the visitor changes the widget. Returns a function that updates it without calling back."""
    is_updating = False

    def update(**changes: Any) -> None:
        nonlocal is_updating
        is_updating = True
        try:
            with edit_constant(widget):
                widget.param.update(**changes)
        finally:
            is_updating = False

    widget.param.watch(lambda event: None if is_updating else callback(event), parameter)
    return update


class Styled(JSComponent):
    _stylesheets: ClassVar[list[Any]] = [_STYLE]


class _Messenger(Styled):
    file = param.Dict(doc="The download on its way to the browser, which clears it.")

    def __init__(self, receive: Receiver, **params: Any) -> None:
        super().__init__(**{"margin": 0, "sizing_mode": "stretch_width", **params})
        self.on_msg(lambda event: receive(event.data) if isinstance(event.data, dict) else None)

    def send_file(self, name: str, media_type: str, content: str | bytes) -> None:
        body = {"text": content} if isinstance(content, str) else {"base64": b64encode(content).decode()}
        self.file = {"name": name, "type": media_type, **body}


class MarkupPane(_Messenger):
    """HTML from `dashboard.text.markup`, whose buttons send their messages to `receive`."""

    html = param.String()

    _esm = script("actions", "markup")

    def set(self, markup: object) -> None:
        self.html = str(markup)


class Header(MarkupPane):
    _esm = script("actions", "header")


class CardText(param.Parameterized):
    """A card's text. It is kept out of the frame, since Panel walks all of a component's children at each change."""

    content = param.Dict(doc="Made by `dashboard.shell.card.Card.render`.")
    stale = param.Boolean(doc="Dims the card while a newer result is computed.")


class CardFrame(_Messenger):
    text = param.ClassSelector(class_=CardText, default=CardText())
    plots = Children()

    _esm = script("actions", "snapshot", "gallery", "card")


class Box(Styled):
    """Lays out its parts by CSS alone, in a frame of fixed size.

    Inside one of Panel's own layouts, any card that changed size would make Bokeh measure every chart again.
    """

    kind = param.String(doc="The CSS class.")
    parts = Children()

    _esm = script("actions", "box")

    def __init__(self, **params: Any) -> None:
        super().__init__(margin=0, sizing_mode="stretch_both", **params)
