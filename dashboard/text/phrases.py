"""How numbers and words are written, the same on the page and at the terminal."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from engine.errors import InputError
from engine.numerals import probably_percent, typed_number, typed_whole_number
from engine.wording import in_a_row, plural

_LONGEST_SPELLING = 7
_PERCENT_GAMMA = 5
_WAYS_TO_CUT = 4
_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven", "twelve")


def spelling(word: Iterable[int]) -> str:
    return "·".join(str(int(letter)) for letter in word)


def short_spelling(word: Sequence[int]) -> str:
    return spelling(word) if len(word) <= _LONGEST_SPELLING else f"{spelling(word[:3])}…{word[-1]}"


def word_title(number: int, word: Sequence[int]) -> str:
    """A long spelling tells a reader nothing, and is left out."""
    return f"Word {number}" + f": {spelling(word)}" * (len(word) <= _LONGEST_SPELLING)


def people(count: float) -> str:
    """1.34 M, 721 k or 950."""
    if abs(count) >= 999_500:
        return f"{count / 1e6:.2f} M"
    return f"{count / 1e3:.0f} k" if abs(count) >= 10_000 else f"{count:,.0f}"


def percent(share: float, digits: int = 1) -> str:
    """Never rounds to 0% or 100% what is not."""
    if math.isnan(share):
        return "undefined"
    least = 10.0**-digits
    if 0 < 100 * share < least / 2:
        return f"<{least:.{digits}f}%"
    if 100 - least / 2 <= 100 * share < 100 - 1e-9:
        return f">{100 - least:.{digits}f}%"
    return f"{100 * share:.{digits}f}%"


def rare_percent(share: float) -> str:
    """With more decimals the smaller it is, so that 1 plan in 2,000 does not read as 2."""
    return percent(share, 2 if 0 < share < 0.01 else 1)


def points(difference: float, digits: int = 1) -> str:
    """A difference of two shares."""
    return f"{signed(100 * difference, digits)} points"


def signed(value: float, digits: int = 2) -> str:
    return f"{value:+z.{digits}f}".replace("-", "−")


def number_word(count: int) -> str:
    return _NUMBERS[count] if count < len(_NUMBERS) else f"{count:,}"


def whereabouts(shares: Mapping[str, float]) -> str:
    """Places with their shares of some people. One that has nearly all needs no figure."""
    named = [name if share > 0.95 else f"{name} ({percent(share, 0)})" for name, share in shares.items()]
    return in_a_row(named) + (", and others" if named and sum(shares.values()) < 0.75 else "")


def pieces_in_words(count: int, ending: str = "", place: str = "it") -> str:
    """As in “keep it whole” and “cuts it in three”."""
    words = [f"keep{ending}", place, "whole"] if count <= 1 else [f"cut{ending}", place, f"in {number_word(count)}"]
    return " ".join(filter(None, words))


def piece_shares(pieces: Sequence[float]) -> str:
    return " / ".join(percent(share, 0).removesuffix("%") for share in pieces) + "%"


def cut_in_words(plan: str, place: str, pieces: Sequence[float] | None, usual: Mapping[Any, float]) -> str:
    """How a plan, if there is one, cuts a place, and how the run's commonest plans do."""
    commonest = sorted(sorted(usual, key=lambda count: -usual[count])[:_WAYS_TO_CUT], key=int)
    ways = [
        f"{percent(usual[count], 0)} {pieces_in_words(int(count), '', 'it' if pieces else place)}"
        for count in commonest
    ]
    of_run = f"Of the sampled plans {in_a_row(ways)}."
    if not pieces:
        return of_run
    shares = f": {piece_shares(pieces)} of its people" if len(pieces) > 1 else ""
    return f"{plan} {pieces_in_words(len(pieces), 's', place)}{shares}. {of_run}"


def gap(value: float | None) -> str:
    """Three decimals. Only strata that truly fall apart show a gap of 0."""
    if value is None:
        return "undefined"
    return "<0.001" if 0 < value < 0.0005 else f"{value:.3f}"


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(1, round(seconds))} s"
    return f"{round(seconds / 60)} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def figure(value: float | None, style: str = ".3f") -> str:
    """A dash for what is unknown."""
    return "–" if value is None or math.isnan(value) else format(value, style)


def likeness_in_words(plan: str, place: str, like: Mapping[str, Any]) -> str:
    """How often a plan's way of cutting a region occurs, and whether it truly is that way. `like` is as in the JSON."""
    word, distance, nearer = like["word"], people(like["distance"]), like["nearer"]
    if not like["cuts_alike"]:
        pieces = like["word_pieces"]
        held = [f"{piece_shares(pieces)} in {number_word(len(pieces))} of its letters"] if pieces else []
        held += [f"{percent(like['word_gap'], 0)} in none"] if like["word_gap"] >= 0.01 else []
        return (
            f"Even the plan's nearest word, word {word}, is another way of cutting, {distance} people away. Of the "
            f"people of {place} that word has {in_a_row(held) or 'only slivers in each letter'}."
        )
    opening = f"{plan} cuts {place} most like word {word}"
    if nearer is None:
        return f"{opening}, {distance} people away. That is the nearest word of no sampled plan."
    standing = "farther than all of them" if nearer == 1 else f"and {percent(nearer, 0)} of them lie nearer"
    doubt = " So it is unlike them, and its own way of cutting may be much rarer than that share."
    return (
        f"{opening}, as do {percent(like['share'])} of the sampled plans ({plural(like['plans'], 'plan')}). It lies "
        f"{distance} people from that word, {standing}.{doubt if like['remote'] else ''}"
    )


def precinct_label(name: str) -> str:
    """A bare number would not read as a name."""
    return f"Precinct {name}" if name[:1].isdigit() and " " not in name else name


def parse_numbers(text: str, kind: Callable[[str], float], field: str) -> tuple[float, ...]:
    try:
        parse = typed_whole_number if kind is int else typed_number
        # With semicolons between them, the numbers may have decimal commas.
        parts = text.replace(";" if ";" in text else ",", " ").split()
        return tuple(parse(part) for part in parts)
    except ValueError as error:
        numbers = "whole numbers" if kind is int else "numbers"
        raise InputError(f"{field} takes {numbers} with commas between them, not “{text}”.") from error


def check_gamma(text: str) -> None:
    """The sampler takes any γ, but one far above 1 is nearly always a percentage."""
    if not text.strip().endswith("%") and _PERCENT_GAMMA <= (gamma := typed_number(text)) <= 100:
        raise InputError(
            f"γ is {gamma:g}, and its usual range is 0 to 1.{probably_percent(gamma)} If you did mean {gamma:g}, "
            f"give {100 * gamma:g}%."
        )


def parse_named(texts: Iterable[str], field: str, form: str, example: str) -> dict[str, tuple[str, ...]]:
    """Each text is of the `form`, such as NAME=DEM,REP: a name, and as many parts as that has."""
    named: dict[str, tuple[str, ...]] = {}
    for text in texts:
        name, _, rest = (part.strip() for part in text.partition("="))
        parts = tuple(part.strip() for part in rest.split(",")) if "," in form else (rest,)
        if not name or len(parts) != form.count(",") + 1 or not all(parts):
            raise InputError(f"{field} {text!r} is not of the form {form}. Give it as in {field} {example}.")
        if name in named:
            raise InputError(f"{field} names {name!r} twice. Give each its own name.")
        named[name] = parts
    return named


def parse_unit_weights(texts: Sequence[str], field: str) -> dict[str, float]:
    named = parse_named([] if list(texts) == ["none"] else texts, field, "NAME=W", "town=5")
    try:
        return {name: typed_number(weight) for name, (weight,) in named.items()}
    except ValueError as error:
        raise InputError(f"{field} takes a number after each name, as in town=5.") from error


def terms_in_words(measure: Mapping[str, Any]) -> list[str]:
    """The weights and rules of a measure, or of settings that hold one."""
    parts = [f"county weight {measure['county_weight']:g}"] if measure.get("county_weight", 1) != 1 else []
    parts += [f"{name} weight {weight:g}" for name, weight in measure.get("unit_weights", {}).items() if weight != 1]
    if measure.get("max_splits") is not None:
        parts.append(f"at most {plural(measure['max_splits'], 'county split')}")
    for group, share, count in measure.get("opportunity", ()):
        parts.append(f"{group} at least {100 * share:g}% in {plural(count, 'district')}")
    return [*parts, *(f"also {name}" for name in measure.get("other_terms", ()))]


def comparability_rows(beside: Mapping[str, Any]) -> list[list[str]]:
    """From the fields of a `Comparability`: what is compared, the plan's value, the run's mean, and its range."""
    kinds = {
        "county_splits": ("County splits", "g", ".1f"),
        "compactness": ("Mean Polsby–Popper score", ".3f", ".3f"),
        "population_deviation": ("Largest population deviation", ".2%", ".2%"),
    }
    return [
        [name, f"{one['plan']:{style}}", f"{one['mean']:{finer}}", f"{one['low']:{style}} to {one['high']:{style}}"]
        for key, (name, style, finer) in kinds.items()
        if (one := beside[key])
    ]
