"""All that a visitor has chosen, and its spelling in the URL. Clicks arrive in the same spelling."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from engine.pipeline import Setting

TABS = ("runs", "letters", "words", "enacted", "flux", "outcomes", "measures", "sampler", "guide")
WIDEST_BEAM = 20_000
Word = tuple[int, ...]


class Brush(NamedTuple):
    """The plans whose statistic lies in [low, high)."""

    statistic: str
    low: float
    high: float


@dataclass(frozen=True)
class Choices:
    state: str | None = None
    run: str | None = None
    tab: str = "letters"
    theme: str = "default"
    letters: int | None = None
    beam: int = Setting.beam
    eta: float | None = None
    temperature: float = Setting.temperature
    alphabet: str | None = None
    pinned: Setting | None = None
    letter: int | None = None
    word: Word | None = None
    precinct: str | None = None
    reference: str | None = None
    measure: str | None = None
    brush: Brush | None = None
    plan: int = 0
    trace: int = 0
    gallery: str = "weight"
    letter_page: int = 0
    word_page: int = 0
    compare: str | None = None  # "sweep:" and a name, or "runs:" and a JSON list of names
    group: int = 0  # the measure whose weights are shown
    cloud: int | None = None  # the measure whose districts are shown alone
    other: str | None = None  # run B of the reconstruction
    result: str | None = None  # of the sampler

    @property
    def setting(self) -> Setting:
        return Setting(self.letters, self.beam, self.eta, self.temperature, self.alphabet)


def _number(kind: Callable[[str], float], low: float, high: float) -> Callable[[str], Any]:
    def parse(text: str) -> float:
        if not low <= (value := kind(text)) <= high:
            raise ValueError(text)
        return value

    return parse


def _one_of(*options: str) -> Callable[[str], str]:
    return lambda text: options[options.index(text)]


_index = _number(int, 0, 10**9)
_letters = _number(int, 1, 10**4)
_beam = _number(int, 1, WIDEST_BEAM)
_eta = _number(float, 1e-6, 100)
_temperature = _number(float, 0, 1e6)


def _word(text: str) -> Word:
    return tuple(sorted({_index(letter) for letter in text.split("-")}))


def _pinned(text: str) -> Setting:
    letters, beam, eta, temperature, *name = text.split("_", 4)
    numbers = _letters(letters), _beam(beam), _eta(eta) if eta else None, _temperature(temperature)
    return Setting(*numbers, "".join(name) or None)


def _brush(text: str) -> Brush:
    statistic, low, high = text.split("_")
    if not -math.inf < float(low) < float(high) < math.inf:
        raise ValueError(text)
    return Brush(statistic, float(low), float(high))


_PARSERS: dict[str, Callable[[str], Any]] = {
    "state": str,
    "run": str,
    "tab": _one_of(*TABS),
    "theme": _one_of("default", "dark"),
    "letters": _letters,
    "beam": _beam,
    "eta": _eta,
    "temperature": _temperature,
    "pinned": _pinned,
    "letter": _index,
    "word": _word,
    "precinct": str,
    "reference": str,
    "measure": str,
    "brush": _brush,
    "plan": _index,
    "trace": _index,
    "gallery": _one_of("weight", "coverage", "candidates"),
    "letter_page": _index,
    "word_page": _index,
    "alphabet": str,
    "compare": str,
    "group": _index,
    "cloud": _index,
    "other": str,
    "result": str,
}


def decode(query: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The changes that a query asks for, and the keys whose values make no sense. "" restores a default."""
    changes, rejected = {}, []
    for key in query.keys() & _PARSERS.keys():
        try:
            text = str(query[key])
            changes[key] = _PARSERS[key](text) if text else getattr(Choices, key)
        except ValueError:
            rejected.append(key)
    return changes, sorted(rejected)


def encode(changes: Mapping[str, Any]) -> dict[str, str]:
    return {key: _spelled(value) for key, value in changes.items()}


def to_query(choices: Choices) -> dict[str, str]:
    """Defaults are left out, to keep links short."""
    values = {field.name: getattr(choices, field.name) for field in fields(choices)}
    return encode({key: value for key, value in values.items() if value != getattr(Choices, key)})


def _spelled(value: Any) -> str:
    match value:
        case None:
            return ""
        case Setting():
            numbers = (value.letters, value.beam, value.eta, value.temperature)
            return "_".join([*map(_spelled, numbers), *filter(None, [value.alphabet])])
        case Brush():
            return "_".join(map(_spelled, value))
        case tuple():
            return "-".join(map(str, value))
        case float():
            return repr(float(value)).removesuffix(".0")
    return str(value)
