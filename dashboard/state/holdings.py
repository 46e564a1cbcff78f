"""The stored things that a view rests on, so that the page can say when one of them is not there."""

from typing import NamedTuple

from dashboard.state.choices import Choices
from dashboard.state.plans import texts_in
from engine.wording import in_a_row, plural

_NAMED_AT_MOST = 3


class Holding(NamedTuple):
    kind: str
    name: str


def named_by(choices: Choices) -> list[Holding]:
    """A sampler's result is left out, since its own card says when it is not stored."""
    method, _, compared = (choices.compare or "").partition(":")
    beside = texts_in((choices.beside or "").partition(":")[2])
    names = {
        "state": [choices.state],
        "run": [choices.run, choices.other, *beside, *(texts_in(compared) if method == "runs" else [])],
        "alphabet": [choices.alphabet, choices.pinned and choices.pinned.alphabet],
        "plan": [choices.reference, *texts_in(choices.plans)],
        "sweep": [compared if method == "sweep" else None],
    }
    return [Holding(kind, name) for kind, listed in names.items() for name in dict.fromkeys(listed) if name]


def not_stored(missing: list[Holding]) -> str:
    return f"This workspace has no {missing[0].kind} named “{missing[0].name}”."


def deleted(gone: list[Holding], may_be_renamed: bool) -> str:
    """What went with a state is not listed."""
    gone = [one for one in gone if one.kind == "state"] or gone
    parts = [f"the {kind} “{name}”" for kind, name in gone[:_NAMED_AT_MOST]]
    parts += [plural(len(gone) - _NAMED_AT_MOST, "other item")] if gone[_NAMED_AT_MOST:] else []
    fate = "renamed or deleted" if may_be_renamed and gone[0].kind == "plan" else "deleted"
    return f"T{in_a_row(parts)[1:]} {'were' if gone[1:] else 'was'} {fate}."
