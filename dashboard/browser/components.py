"""The Python side of the scripts in this folder."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar

import param
from panel.custom import Child, Children, JSComponent

from engine.resources import resource

Receiver = Callable[[dict[str, Any]], None]
_STYLE = resource("assets/page/page.css").read_text(encoding="utf-8")


def _script(*names: str) -> str:
    """The files joined into one module, which needs no bundler and no further request."""
    return "\n".join((Path(__file__).parent / f"{name}.js").read_text(encoding="utf-8") for name in names)


class _Styled(JSComponent):
    _stylesheets: ClassVar[list[Any]] = [_STYLE]

    @classmethod
    def _patch_datamodel_ref(cls, props: Any, ref: str) -> None:
        """Panel would walk all the children at every update, to tag data that each child tags itself."""
        if (mark := f"__ref:{ref}") not in props.tags:
            props.tags.append(mark)


class _Messenger(_Styled):
    def __init__(self, receive: Receiver, **params: Any) -> None:
        super().__init__(**{"margin": 0, "sizing_mode": "stretch_width", **params})
        self._receive = receive

    def send_file(self, name: str, media_type: str, text: str) -> None:
        self._send_msg({"name": name, "type": media_type, "text": text})

    def _handle_msg(self, data: Any) -> None:
        if isinstance(data, dict):
            self._receive(data)


class MarkupPane(_Messenger):
    """HTML from `dashboard.markup`, whose buttons send their messages to `receive`."""

    html = param.String()

    _esm = _script("actions", "markup")

    def set(self, markup: object) -> None:
        self.html = str(markup)


class CardFrame(_Messenger):
    content = param.Dict(doc="Made by `dashboard.browser.card.Card.render`.")
    stale = param.Boolean(doc="Dims the card while a newer result is computed.")
    figure = Child(allow_None=True)

    _esm = _script("actions", "packed", "shapes", "maps", "snapshot", "card")


class Box(_Styled):
    """Lays out its parts by CSS alone, in a frame of fixed size.

    Inside one of Panel's own layouts, any card that changed size would make Bokeh measure every chart again.
    """

    kind = param.String(doc="The CSS class.")
    parts = Children()

    _esm = _script("actions", "box")

    def __init__(self, **params: Any) -> None:
        super().__init__(margin=0, sizing_mode="stretch_both", **params)


class Outlines(JSComponent):
    """Shows nothing: it delivers `BaseMap.message` to every card of the page."""

    base = param.Dict(default={})

    _esm = _script("packed", "outlines")
