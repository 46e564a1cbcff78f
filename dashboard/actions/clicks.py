"""What a click on a card chooses. A pinned or dimmed card is of another setting than the sliders show."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from dashboard.state.choices import Choices
from dashboard.state.session import Session
from engine.pipeline import Setting

_OF_A_SETTING = {one.name for one in fields(Setting)}
_SLIDERS = {"letters": "K", "eta": "η", "temperature": "T", "words": "S"}


@dataclass(frozen=True)
class Origin:
    """What the card that was clicked was drawn for."""

    choices: Choices
    letters: int  # K, even if the choices leave it to the data
    is_pinned: bool


def choose_on_card(session: Session, changes: dict[str, Any], origin: object) -> None:
    """Makes the changes mean what they meant on their card. `origin` is an `Origin` if that follows the sliders."""
    for key in "word", "letter":
        if changes.get(key) is not None:  # Its gallery turns to it, even after paging by hand.
            changes = {f"{key}_page": None} | changes
    if not isinstance(origin, Origin):
        session.choose(**changes)
        return
    now, drawn = session.choices, origin.choices.setting
    sets_sliders = origin.is_pinned and bool(changes.keys() & _OF_A_SETTING)
    if not (sets_sliders or _selects_another_thing(session, changes, origin)):
        session.choose(**changes)
    elif origin.choices.run != now.run or (origin.is_pinned and drawn != now.pinned):
        session.notice = "That card was out of date, so the click changed nothing."
    elif sets_sliders and changes.keys() <= _SLIDERS.keys() and ("words" not in changes or drawn.is_fitted):
        session.choose(pinned=replace(drawn, **changes, alphabet=None if "letters" in changes else drawn.alphabet))
        moved = " and ".join(f"{_SLIDERS[key]} = {value:g}" for key, value in changes.items())
        session.tell(f"The pinned setting now has {moved}. The current setting is unchanged.")
    elif drawn == now.pinned:
        session.choose(**vars(drawn))
        session.choose(**changes, pinned=now.setting)
        session.tell(
            "That click belongs to the pinned setting, so the two settings changed places. "
            "The one that you had is now pinned, on the left."
        )
    else:
        session.choose(**vars(drawn))
        session.choose(**changes)
        session.tell(f"That card was of the setting before, with K = {origin.letters}, so the sliders went back to it.")


def _selects_another_thing(session: Session, changes: Mapping[str, Any], origin: Origin) -> bool:
    """Whether what the click selects would be something else at the current setting."""
    now, drawn = session.choices, origin.choices
    if all(changes.get(key) is None for key in ("word", "letter", "brush")):
        return False
    if (drawn.run, drawn.region, drawn.region_districts) != (now.run, now.region, now.region_districts):
        return True
    if changes.get("brush") or drawn.setting == now.setting:
        return False
    # A word's typical plan is of its stratum, which depends on the whole setting.
    return "mode" in changes or _alphabet(drawn.setting, origin.letters) != _alphabet(now.setting, session.letters)


def _alphabet(setting: Setting, letters: int | None) -> Hashable:
    return letters, setting.alphabet, setting.refits_letters
