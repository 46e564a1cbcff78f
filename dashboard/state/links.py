"""How choices are spelled in the URL. Clicks arrive in the same spelling."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import param

from dashboard.state.choices import KEYS, Brush, Choices, Word
from engine.pipeline import Setting

_IN_LINKS = {"share_of": "measure"}


def link_key(key: str) -> str:
    return _IN_LINKS.get(key, key)


def decode(query: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """Returns the changes that a query asks for, and the keys with invalid values. A blank restores the default."""
    changes, rejected = {}, []
    for key in KEYS:
        if (in_link := link_key(key)) in query:
            try:
                changes[key] = _parsed(key, str(query[in_link]))
            except ValueError:
                rejected.append(in_link)
    return changes, sorted(rejected)


def encode(changes: Mapping[str, Any]) -> dict[str, str]:
    return {link_key(key): _spelled(value) for key, value in changes.items()}


def to_query(choices: Choices) -> dict[str, str]:
    """Leaves out defaults to keep links short. The tab stays beside a state, since a link without it opens Letters."""
    values = choices.values.items()
    return encode(
        {key: value for key, value in values if value != getattr(Choices, key) or (key == "tab" and choices.state)}
    )


def as_first_meant(changes: Mapping[str, Any]) -> dict[str, Any]:
    """Adds to a link's choices the defaults that applied when links of its form were written."""
    meant = dict(changes)
    # The page has always written both a state and a run, and used to leave out the tab if that was Letters.
    if not ("swing" in changes or changes.keys() <= {"state", "theme"} or changes.keys() <= {"run", "theme"}):
        meant.setdefault("tab", "letters")
    if changes.get("region") and changes.get("word"):  # A word has a letter for each of the region's districts.
        meant.setdefault("region_districts", len(changes["word"]))
    return meant


def _parsed(key: str, text: str) -> Any:
    """Raises ValueError for what the parameter does not allow."""
    if not text:
        return getattr(Choices, key)
    declared = Choices.param[key]
    plain: Any = int if isinstance(declared, param.Integer) else float if isinstance(declared, param.Number) else str
    value = {"word": _word, "pinned": _pinned, "whole": _pinned, "brush": _brush}.get(key, plain)(text)
    return getattr(Choices(**{key: value}), key)


def _word(text: str) -> Word:
    return tuple(sorted({_parsed("letter", letter or "-") for letter in text.split("-")}))


def _pinned(text: str) -> Setting:
    """Reads a pinned setting: K_L_η_T for a cover, S{K}_S_T for fitted words, or R{K}_S_T_m_region for a region.

    An alphabet's name may follow either of the first two forms.
    """
    if text.startswith("R"):
        letters, words, temperature, districts, region = text[1:].split("_", 4)
        fitted = _pinned(f"S{letters}_{words}_{temperature}")
        return replace(fitted, region=region, region_districts=_parsed("region_districts", districts))
    keys = ("letters", "words", "temperature") if text.startswith("S") else ("letters", "beam", "eta", "temperature")
    parts = text.removeprefix("S").split("_", len(keys))
    if len(parts) < len(keys) or not parts[1]:
        raise ValueError(text)
    return Setting(**{key: _parsed(key, part) for key, part in zip((*keys, "alphabet"), parts, strict=False)})


def _brush(text: str) -> Brush:
    statistic, low, high = text.rsplit("_", 2)
    if not -math.inf < float(low) < float(high) < math.inf:
        raise ValueError(text)
    return Brush(statistic, float(low), float(high))


def _spelled(value: Any) -> str:
    match value:
        case None:
            return ""
        case Setting() if value.is_fitted:
            last = [value.region_districts, value.region] if value.region else [*filter(None, [value.alphabet])]
            parts = (value.letters, value.words, value.temperature, *last)
            return ("R" if value.region else "S") + "_".join(map(_spelled, parts))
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
