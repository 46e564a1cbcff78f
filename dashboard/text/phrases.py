"""How numbers and words are written, the same on the page and at the terminal."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from engine.settings.terms import OTHER_TERMS, terms_of
from engine.wording import in_a_row, plural

if TYPE_CHECKING:
    from engine.workspace import StateRecord

_LONGEST_SPELLING = 7
_WAYS_TO_CUT = 4
_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven", "twelve")


def spelling(word: Iterable[int]) -> str:
    return "·".join(str(int(letter)) for letter in word)


def short_spelling(word: Sequence[int]) -> str:
    return spelling(word) if len(word) <= _LONGEST_SPELLING else f"{spelling(word[:3])}…{word[-1]}"


def word_title(number: int, word: Sequence[int]) -> str:
    """A long spelling tells a reader nothing, and is left out."""
    return f"Word {number}: {spelling(word)}" if len(word) <= _LONGEST_SPELLING else f"Word {number}"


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
    """Gives a small share more decimals, so that 1 plan in 2,000 does not read as 2."""
    return percent(share, 2 if 0 < share < 0.01 else 1)


def points(difference: float, digits: int = 1) -> str:
    """Writes a difference of two shares in percentage points."""
    return f"{signed(100 * difference, digits)} points"


def signed(value: float, digits: int = 2) -> str:
    return f"{value:+z,.{digits}f}".replace("-", "−")


def number_word(count: int) -> str:
    return _NUMBERS[count] if count < len(_NUMBERS) else f"{count:,}"


def whereabouts(shares: Mapping[str, float]) -> str:
    """Lists places with their shares of some group of people. A place that has nearly all of them needs no figure."""
    named = [name if share > 0.95 else f"{name} ({percent(share, 0)})" for name, share in shares.items()]
    return in_a_row(named) + (", and others" if named and sum(shares.values()) < 0.75 else "")


def pieces_in_words(count: int, ending: str = "", place: str = "it") -> str:
    """As in “keep it whole” and “cuts it in three”."""
    words = [f"keep{ending}", place, "whole"] if count <= 1 else [f"cut{ending}", place, f"in {number_word(count)}"]
    return " ".join(filter(None, words))


def piece_shares(pieces: Sequence[float]) -> str:
    return " / ".join(percent(share, 0).removesuffix("%") for share in pieces) + "%"


def as_divided_in_words(share: float) -> str:
    return f"{rare_percent(share) if share else 'none'} divide it as much, counting the sizes of the pieces"


def cut_in_words(
    plan: str, place: str, pieces: Sequence[float] | None, usual: Mapping[Any, float], as_divided: float | None = None
) -> str:
    """Says how a plan, if there is one, cuts a place, and how the run's plans most often cut it."""
    commonest = sorted(sorted(usual, key=lambda count: -usual[count])[:_WAYS_TO_CUT], key=int)
    ways = [
        f"{percent(usual[count], 0)} {pieces_in_words(int(count), '', 'it' if pieces else place)}"
        for count in commonest
    ]
    of_run = f"Of the sampled plans {in_a_row(ways)}."
    if not pieces:
        return of_run
    shares = f": {piece_shares(pieces)} of its people" if len(pieces) > 1 else ""
    if len(pieces) > 1 and as_divided is not None:
        of_run += f" Of them all, {as_divided_in_words(as_divided)}."
    return f"{plan} {pieces_in_words(len(pieces), 's', place)}{shares}. {of_run}"


def gap(value: float | None) -> str:
    """Three decimals. Only strata that truly fall apart show a gap of 0."""
    if value is None:
        return "undefined"
    return "<0.001" if 0 < value < 0.0005 else f"{value:.3f}"


def figure(value: float | None, style: str = ".3f") -> str:
    """Formats a number, or gives a dash if it is unknown."""
    return "–" if value is None or math.isnan(value) else format(value, style)


def likeness_in_words(plan: str, place: str, like: Mapping[str, Any]) -> str:
    """Says how common a plan's way of cutting a region is, and how well it fits. `like` is as in the JSON."""
    word, distance, nearer = like["word"], people(like["distance"]), like["nearer"]
    if not like["cuts_alike"]:
        pieces = like["word_pieces"]
        held = [f"{piece_shares(pieces)} in {number_word(len(pieces))} of its letters"] if pieces else []
        held += [f"{percent(like['word_gap'], 0)} in none"] if like["word_gap"] >= 0.01 else []
        return (
            f"Even the plan's nearest word, word {word}, cuts {place} in another way, at a distance of {distance} "
            f"people. Of the people there, that word has {in_a_row(held) or 'only slivers in each letter'}."
        )
    opening = f"{plan} cuts {place} most like word {word}"
    if nearer is None:
        return f"{opening}, at a distance of {distance} people. No sampled plan has that word as its nearest."
    standing = "all" if nearer == 1 else percent(nearer, 0)
    doubt = " It is therefore unlike them, and its way of cutting may be much rarer than that share."
    fit = f"less than {standing} of those plans do" if nearer else "at least as much as any of those plans does"
    return (
        f"{opening}, as do {percent(like['share'])} of the sampled plans ({plural(like['plans'], 'plan')}). "
        f"It resembles that word {fit}, at a distance of {distance} people."
        f"{doubt if like['remote'] else ''}"
    )


def precinct_label(name: str) -> str:
    """A bare number would not read as a name."""
    return f"Precinct {name}" if name[:1].isdigit() and " " not in name else name


def terms_in_words(measure: Mapping[str, Any]) -> list[str]:
    """Describes the weights and rules of a measure, or of settings that hold one."""
    described = [term.describe() for term in terms_of(measure).all_terms if term.has_effect]
    return [*described, *(f"also {name}" for name in measure.get(OTHER_TERMS, ()))]


def compared_statistics(compared: Mapping[str, Any]) -> list[tuple[str, str, str, str, Mapping[str, Any]]]:
    """Returns each statistic of a `Comparability`: its key, its name, the formats of a value and a mean, and itself."""
    units = compared["unit_splits"].items()
    kinds = [
        ("county_splits", "County splits", "g", ".1f", compared["county_splits"]),
        *((f"{unit}_splits", f"{unit.capitalize()} splits", "g", ".1f", one) for unit, one in units),
        ("compactness", "Mean Polsby–Popper score", ".3f", ".3f", compared["compactness"]),
        ("cut_edges", "Cut edges", ",.0f", ",.0f", compared["cut_edges"]),
        ("retention", f"Retention of “{compared['older_plan']}”", ".1%", ".1%", compared["retention"]),
        ("population_deviation", "Largest population deviation", ".2%", ".2%", compared["population_deviation"]),
    ]
    return [kind for kind in kinds if kind[-1]]


def state_labels(states: Sequence["StateRecord"]) -> list[str]:
    """States that share a title, such as one with adjusted counts and one without, also get their names."""
    titles = [state.title for state in states]
    return [one.title if titles.count(one.title) == 1 else f"{one.title} ({one.name})" for one in states]


def splits_in_words(whole: float, drawn: int | None) -> str:
    """Gives a plan's county splits in whole precincts, with those of its own shapes or blocks if they differ."""
    return f"{whole:g}" if drawn in (None, whole) else f"{whole:g} in whole precincts ({drawn} as drawn)"


def comparability_rows(compared: Mapping[str, Any]) -> list[list[str]]:
    """Returns a row for each statistic of a `Comparability`: its name, the plan's value, the run's mean and range."""
    rows = [
        [name, f"{one['plan']:{style}}", f"{one['mean']:{finer}}", f"{one['low']:{style}} to {one['high']:{style}}"]
        for _, name, style, finer, one in compared_statistics(compared)
    ]
    splits, drawn = compared["county_splits"], compared["drawn_county_splits"]
    if splits and drawn not in (None, splits["plan"]):
        rows[0][1] += f" ({drawn} as drawn)"
    return rows
