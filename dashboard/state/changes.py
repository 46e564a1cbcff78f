"""What one change of the choices does to the others."""

from collections.abc import Mapping
from typing import Any

from dashboard.state.choices import Choices
from engine.pipeline import Setting

_OF_THE_DISTRICTS = ("letters", "letter", "word", "brush", "letter_page", "word_page")
# Choices that mean nothing once the choice they were made under has changed.
_FORGOTTEN_WITH = {
    "state": (
        *("run", "letters", "eta", "precinct", "reference", "share_of", "trace", "compare", "result", "region"),
        *("plans", "where", "target", "place", "whole"),
    ),
    "region": ("place", "region_districts", "alphabet", "temperature", *_OF_THE_DISTRICTS),
    "region_districts": _OF_THE_DISTRICTS,
    "run": ("pinned", "letter", "word", "brush", "plan", "letter_page", "word_page", "alphabet", "other", "beside"),
    "alphabet": ("word", "word_page"),
    "compare": ("group", "cloud"),
    "letters": ("word", "word_page"),
    "share_of": ("brush",),
    "precinct": ("letter_page",),
    "letter": ("word_page",),
    "gallery": ("word_page",),
    "eta": ("word_page",),
    "words": ("word_page",),
}
OF_THE_METHOD = ("beam", "eta", "temperature", "word", "gallery", "word_page")


def differs(choices: Choices, changes: Mapping[str, Any], key: str) -> bool:
    return key in changes and changes[key] != getattr(choices, key)


def changed(choices: Choices, changes: dict[str, Any]) -> Choices:
    """Applies the changes, and resets the choices that depended on them."""
    if differs(choices, changes, "region") and not differs(choices, changes, "state"):
        changes = _around_a_region(choices, changes) | changes
    for cause, forgotten in _FORGOTTEN_WITH.items():
        if differs(choices, changes, cause):
            changes = {key: getattr(Choices, key) for key in forgotten} | changes
    if choices.but(**changes).is_fitted != choices.is_fitted:
        changes = {key: getattr(Choices, key) for key in OF_THE_METHOD} | changes
    return choices.but(**changes)


def _around_a_region(choices: Choices, changes: Mapping[str, Any]) -> dict[str, Any]:
    """A region has letters and words of its own. The whole state's setting waits until the region is left."""
    if not choices.region:
        return {"whole": choices.setting}
    if changes["region"] or not (whole := choices.whole):
        return {}
    usual = Setting(words=whole.words)
    restored = {key: value for key, value in vars(whole).items() if key == "words" or value != getattr(usual, key)}
    if (changes.get("words", whole.words) is None) != (whole.words is None):  # Another method was asked for.
        restored = {key: value for key, value in restored.items() if key not in OF_THE_METHOD}
    return restored | {"whole": None}
