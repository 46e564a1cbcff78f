"""A part of a state that words can be fitted to, and finding one by the names of its counties."""

import csv
import hashlib
import io
import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.errors import InputError
from engine.geography.counties import Counties, are_us_counties
from engine.geography.state import State
from engine.messages import Command, Message, Option
from engine.wording import in_a_row, listing

_KINDS = re.compile(
    r" (county|co|city and borough|city|parish|borough|census area|municipality|municipio|planning region"
    r"|town|township|village)$"
)
_ABBREVIATIONS = {"saint": "st", "sainte": "ste", "fort": "ft", "mount": "mt"}
_NAMED_COUNTIES = 3
_SLIVER = 0.05  # of the people of a region, or of a district if those are fewer


@dataclass(frozen=True, eq=False)
class Region:
    name: str
    inside: Bools  # [P]
    counties: tuple[str, ...] = ()  # their codes, if it was given by county
    files: tuple[tuple[str, str], ...] = ()  # (name, SHA-256), if it was read from a file
    notes: tuple[str, ...] = ()  # what was assumed in reading it
    approximation: str = ""  # how it differs from the outline that it was read from
    drawn: str = ""  # its encoding as text, if it was drawn on a map

    @cached_property
    def key(self) -> str:
        """A hash that is equal for the same precincts, however they were named."""
        return hashlib.sha256(np.packbits(self.inside).tobytes()).hexdigest()[:16]

    def population(self, state: State) -> int:
        return int(state.graph.population[self.inside].sum())

    def real_pieces(self, state: State, people: Floats | Ints) -> tuple[float, ...]:
        """Given the populations of pieces of the region, returns the shares of all but the slivers, largest first."""
        least = _SLIVER * min(self.population(state), state.graph.total_population / state.districts)
        return tuple(sorted((people[people >= least] / self.population(state)).tolist(), reverse=True))

    def districts(self, state: State, asked: int | None = None) -> int:
        """Returns how many districts to keep in the region (m): `asked` once it is checked, or else a default.

        The default is one more than the number of districts that its people would fill, rounded to the nearest. It is
        raised to the most districts that have more than a sliver of the region in any reference plan.
        """
        people, total = self.population(state), state.graph.total_population
        if not people:
            raise InputError(f"The region {self.name} is empty: nobody lives there. Choose one with people in it.")
        if asked is None:
            held = (
                np.bincount(plan.assignment, state.graph.population * self.inside)
                for plan in state.reference_plans.values()
                if not plan.is_made_here
            )
            filled = (2 * people * state.districts + total) // (2 * total) + 1
            return min(state.districts, max([filled, *(len(self.real_pieces(state, pieces)) for pieces in held)]))
        if not 1 <= asked <= state.districts:
            raise InputError(
                f"A plan of {state.title} has {state.districts} districts, so a region cannot keep {asked:,}.",
                advice=Message("Give ", Option("region_districts"), f" from 1 to {state.districts}."),
            )
        return asked


def county_region(state: State, text: str) -> Region:
    """Returns the region of the counties whose codes or names `text` lists, with commas between them."""
    counties = state.counties
    if counties is None:
        raise InputError(
            f"{state.title} has no counties: its precinct ids are not census GEOIDs. Add the state again with ",
            Message(Option("county", form="COL"), ", or give the region as a file of precinct ids or polygons."),
        )
    # A name may hold a comma itself.
    matches = county_finder(counties)
    asked = [text] if len(matches(text)) == 1 else split_list(text)
    if not asked:
        raise InputError(f"The region is empty. Name at least one county, such as {counties.names[0]}.")
    chosen = sorted({_only(counties, matches(one), one, state.title) for one in asked})
    codes = tuple(counties.codes[at] for at in chosen)
    return Region(named_counties(counties, chosen), np.isin(counties.of_precinct, chosen), codes)


def named_counties(counties: Counties, chosen: Iterable[int]) -> str:
    names = [f"county {name}" if name.isdecimal() else name for name in (counties.names[at] for at in chosen)]
    return in_a_row(names) if len(names) <= _NAMED_COUNTIES else listing(names, _NAMED_COUNTIES)


def split_list(text: str) -> list[str]:
    """Splits a list at commas. An item that contains a comma is quoted, as in a CSV."""
    try:
        cells = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), [])
    except csv.Error as error:
        raise InputError("That is no list of counties. Give their codes or names, with commas between.") from error
    return [cell.strip() for cell in cells if cell.strip()]


def join_list(items: Iterable[str]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="").writerow(items)
    return text.getvalue()


def _only(counties: Counties, found: list[int], text: str, state: str) -> int:
    if len(found) > 1:
        options = " or ".join(_labelled(counties, at) for at in found)
        raise InputError(f"The county {text!r} is ambiguous in {state}: it could be {options}. Give one in full.")
    if not found:
        short = list(map(short_name, counties.names))
        close = get_close_matches(short_name(text), short, n=3, cutoff=0.7)
        likely = [_labelled(counties, at) for at, name in enumerate(short) if name in close]
        every = listing((_labelled(counties, at) for at in range(len(short))), 6)
        hint = f"Did you mean {' or '.join(likely)}?" if likely else f"It has {every}."
        raise InputError(f"{state} has no county {text!r}. {hint} ", Command("info", "STATE"), " lists them all.")
    return found[0]


def county_finder(counties: Counties) -> Callable[[str], list[int]]:
    """Finds a text's best matches: by code, by whole name, by name without “County”, or by code without the state's."""
    names = [plain_name(name) for name in counties.names]
    spellings = [[plain_name(code) for code in counties.codes], names, list(map(short_name, names))]
    if are_us_counties(counties.codes):
        spellings.append([plain_name(code[2:]) for code in counties.codes])
    best: dict[str, list[int]] = {}
    for spelled in spellings:
        found: dict[str, list[int]] = {}
        for at, one in enumerate(spelled):
            found.setdefault(one, []).append(at)
        best = found | best
    best.pop("", None)
    exact = {code: [at] for at, code in enumerate(counties.codes)}
    return lambda text: exact.get(text.strip()) or best.get(plain_name(text), [])


def plain_name(text: str) -> str:
    """Returns the name without case, accents, punctuation or leading zeros."""
    bare = "".join(one for one in unicodedata.normalize("NFKD", text).casefold() if not unicodedata.combining(one))
    words = re.findall(r"\w+", re.sub(r"['’]", "", bare))
    return " ".join(_ABBREVIATIONS.get(word) or word.lstrip("0") or "0" for word in words)


def short_name(text: str) -> str:
    """Returns the plain name without a word for its kind, such as County."""
    return _KINDS.sub("", plain_name(text))


def _labelled(counties: Counties, at: int) -> str:
    name, code = counties.names[at], counties.codes[at]
    return name if name == code else f"{name} ({code})"
