"""Takes out of a view what makes sense only on a screen."""

import re

from markupsafe import Markup

_ABOUT_THE_MOUSE = re.compile(r"(?:^|(?<=\. ))[^.]*\b(?:click|drag|hover|step through|zoom)\b[^.]*\.\s*", re.IGNORECASE)
# These match only the project's own markup, since users' text in it is escaped.
_SCREEN_ONLY = re.compile(
    r'<button [^<>]* data-writes=""[^<>]*>.*?</button>'
    r'|<div class="buttons">.*?</div>|<small class="on-screen">.*?</small>',
    re.DOTALL,
)


def printed_caption(caption: str) -> str:
    return _ABOUT_THE_MOUSE.sub("", caption)


def printed_body(body: Markup) -> Markup:
    """Without the buttons that start work, and whatever `on_screen` marks."""
    return Markup(_SCREEN_ONLY.sub("", body))
