"""Finding a county, a town or a precinct by its name as someone types it, and the region around a precinct."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.errors import InputError
from engine.geography.counties import Counties
from engine.geography.drawn_regions import spell_region
from engine.geography.landmarks import Landmarks
from engine.geography.region import join_list, plain_name, short_name
from engine.geography.state import State
from engine.geography.towns import Towns, towns_of
from engine.wording import listing

_SUGGESTIONS = 3
_OF_A_PRECINCT = " (precinct)"  # follows an id that is also the name of a larger place


@dataclass(frozen=True, eq=False)
class Place:
    key: str  # finds this place and no other, so a link can hold it
    name: str
    kind: str  # "county", "town", "precinct", "area" or a kind of unit
    precincts: Ints
    county: str = ""  # the name of the one that holds it, or a town's centre
    caveat: str = ""  # how it was guessed, for a town whose outline is unknown

    @property
    def title(self) -> str:
        """Its name, with what tells it from a namesake."""
        if self.kind == "county":
            return f"county {self.name}" if self.name.isdecimal() else self.name
        kind = "" if self.kind in ("town", "area") else self.kind
        if kind == "precinct" and (own_id := self.key.removesuffix(_OF_A_PRECINCT)) != self.name:
            kind += f" {own_id}"
        details = f"{kind} in {self.county}".strip() if self.county else kind
        return f"{self.name} ({details})" if details else self.name


class Found(NamedTuple):
    place: Place | None  # None unless the text fits one place better than any other
    others: list[Place]  # its namesakes, or else the places that the text could mean
    fault: str = ""  # why there is no place, worded to stand before the others


class Gazetteer:
    """A state's counties, units, towns and precincts. A real outline hides a town's estimated one."""

    def __init__(self, state: State, towns: Towns) -> None:
        self.state = state
        self.areas: dict[str, Place] = {}  # by key: all but the precincts
        of_units = [(kind, Counties.of(names)) for kind, names in state.units.items()]
        for kind, areas in [("county" if state.counties else "area", state.areas), *of_units]:
            for number, name in enumerate(areas.names if areas else ()):
                if name and areas:
                    self._add(name, name, kind, np.flatnonzero(areas.of_precinct == number))
        known, namesakes = set(map(plain_name, self.areas)), Counter(towns.names)
        for number, (name, middle) in enumerate(zip(towns.names, towns.middle.tolist(), strict=True)):
            if namesakes[name] > 1 or not known & {plain := plain_name(name), f"{plain} city", f"city of {plain}"}:
                members = np.flatnonzero(towns.of_precinct == number)
                how = "that are named after it" if number in towns.named else "nearest to its centre"
                key = f"{name}, {_county_or_name(state, middle)}" if namesakes[name] > 1 else name
                members = members if len(members) else np.array([middle])
                self._add(key, name, "town", members, f"These are the precincts {how}.")

    def search(self, text: str) -> Found:
        """Takes a name in any spelling, with or without its kind, county and state, or an id, or a name's beginning."""
        found = [self._by_key[text.strip()]] if text.strip() in self._by_key else []
        found = found or next(filter(None, self._matches(text)), [])
        if len(found) == 1:
            (place,) = found
            namesakes = [*self._by_stem[_stem(place.name)], self._by_key.get(place.key + _OF_A_PRECINCT)]
            return Found(place, [one for one in dict.fromkeys(namesakes) if one and one is not place])
        if found:
            return Found(None, found, f"“{text.strip()}” could be")
        fault = f"{self.state.title} has no county, town or precinct named “{text.strip()}”."
        stems = get_close_matches(_stem(self._tidied(text)), self._by_stem, n=20, cutoff=0.75)
        close = [place for stem in stems for place in self._by_stem[stem]]
        close = [place for place in close if place.kind != "precinct"] or close
        hint = "Did you mean" if close else "Small towns are not listed, so try the county."
        return Found(None, close[:_SUGGESTIONS], f"{fault} {hint}")

    def inside(self, place: Place) -> Bools:
        return np.bincount(place.precincts, minlength=len(self.state.ids)) > 0

    def as_region(self, place: Place) -> tuple[list[str], str | None]:
        """Returns the codes of the counties that stand for the place, or else the text of a drawn region."""
        counties, inside = self.state.counties, self.inside(place)
        if counties:
            reached = np.unique(counties.of_precinct[inside])
            if place.kind in ("town", "precinct") or inside[np.isin(counties.of_precinct, reached)].all():
                return [counties.codes[at] for at in reached], None
        return [], spell_region(self.state, inside)

    def _add(self, key: str, name: str, kind: str, members: Ints, caveat: str = "") -> None:
        while key in self.areas:
            key += f" ({kind})"
        counties = self.state.counties
        is_in_one = counties and kind != "county" and not np.ptp(counties.of_precinct[members])
        county = _county_or_name(self.state, members[0]) if is_in_one else ""
        self.areas[key] = Place(key, name, kind, members, county, caveat)

    @cached_property
    def _by_key(self) -> dict[str, Place]:
        state, places = self.state, dict(self.areas)
        for at, (key, name) in enumerate(zip(state.ids, state.names, strict=True)):
            key += _OF_A_PRECINCT * (key in places)
            county = _county_or_name(state, at) if state.counties else ""
            places[key] = Place(key, name, "precinct", np.array([at]), county)
        return places

    @cached_property
    def _by_stem(self) -> dict[str, list[Place]]:
        places = defaultdict(list)
        for place in self._by_key.values():
            places[_stem(place.name)].append(place)
        return dict(places)

    @cached_property
    def _spellings(self) -> dict[Place, set[str]]:
        codes = dict(zip(counties.names, counties.codes, strict=True)) if (counties := self.state.counties) else {}
        endings = {name: (_letters(name), _stem(name)) for name in ("", *codes)}
        spellings = {}
        for place in self._by_key.values():
            name, kind = _letters(place.name), _letters(place.kind)
            key = _letters(codes.get(place.name, place.key) if place.kind == "county" else place.key)
            located = (name + ending for ending in endings[place.county])
            spellings[place] = {name, key, name + kind, kind + name, kind + key, *located}
        return spellings

    def _matches(self, text: str) -> Iterator[list[Place]]:
        """Yields the places that fit, by ever looser rules."""
        places, bare = self._by_key.values(), self._tidied(text)
        for one in filter(_letters, dict.fromkeys([text, bare])):
            whole = _letters(one)
            spelled = [place for place in places if whole in self._spellings[place]]
            yield _areas(spelled)
            yield _areas(self._by_stem.get(whole, []))
            yield spelled
        if whole := _letters(bare):
            alike = self._by_stem.get(_stem(bare), [])
            if bare.endswith((" town", " city")):
                yield [place for place in _areas(alike) if place.kind != "county"]
            yield _areas(alike) or alike
            begun = [place for place in places if _letters(place.name).startswith(whole)]
            yield _areas(begun) or begun
            words = set(plain_name(bare).split())
            yield [place for place in places if words <= set(plain_name(f"{place.name} {place.county}").split())]

    def _tidied(self, text: str) -> str:
        """Turns “City of Richmond, VA” into “richmond city”."""
        entry = self.state.catalog_entry
        names = (self.state.title, *((entry.code, entry.name) if entry else ()))
        bare = re.sub(f" ({'|'.join(map(plain_name, names))})( usa?)?$", "", plain_name(text))
        return re.sub(r"^(county|city|town|village|borough|parish) of (.+)", r"\2 \1", bare)


def _areas(places: Iterable[Place]) -> list[Place]:
    return [place for place in places if place.kind != "precinct"]


def _letters(name: str) -> str:
    """Spaces are left out, since people differ on De Kalb and La Vergne."""
    return plain_name(name).replace(" ", "")


def _stem(name: str) -> str:
    return short_name(name).replace(" ", "")


def named_places(state: State, marks: Landmarks) -> dict[str, int]:
    """Maps each city, county and unit to a precinct in its middle. Cities that share a name also get their county's."""
    places, namesakes = dict[str, int](), Counter(marks.cities.names)
    for name, precinct in zip(marks.cities.names, marks.cities.precinct.tolist(), strict=True):
        places.setdefault(f"{name}, {_county_or_name(state, precinct)}" if namesakes[name] > 1 else name, precinct)
    for areas in filter(None, [state.areas, *map(Counties.of, state.units.values())]):
        for number, name in enumerate(areas.names):
            if name and name not in places and (inside := (areas.of_precinct == number) & (marks.area > 0)).any():
                middle = np.average(marks.centres[inside], axis=0, weights=marks.population[inside] + 1e-9)
                places[name] = int(_by_distance(marks, middle, inside)[0])
    return places


def middle_of(place: Place, places: dict[str, int]) -> int:
    """The precinct that stands for a place. `places` is `named_places`."""
    middle = places.get(place.key, places.get(place.name, -1))
    is_its_own = middle in place.precincts or (place.kind == "town" and middle >= 0)
    return middle if is_its_own else int(place.precincts[0])


def find_place(state: State, places: dict[str, int], text: str) -> int:
    """Finds a precinct by the name of a place, or by its own id or name."""
    if known := [at for name, at in places.items() if plain_name(name) == plain_name(text)]:
        return places.get(text.strip(), known[0])
    place, others, fault = Gazetteer(state, towns_of(state)).search(text)
    if place is None:
        raise InputError(f"{fault} {listing(one.title for one in others)}".strip())
    return middle_of(place, places)


def region_around(state: State, marks: Landmarks, precinct: int) -> str:
    """Returns the text for a region of the nearest counties, or else precincts, with most of a district's people."""
    enough = 0.75 * state.graph.total_population / state.districts
    others = np.arange(len(state.ids)) != precinct
    order = np.append(precinct, _by_distance(marks, marks.centres[precinct], others))
    if (counties := state.counties) is None:
        taken = order[: 1 + np.searchsorted(np.cumsum(marks.population[order]), enough)]
        return spell_region(state, np.isin(np.arange(len(state.ids)), taken))
    nearest = list(dict.fromkeys(counties.of_precinct[order].tolist()))
    people = np.bincount(counties.of_precinct, marks.population)[nearest]
    return join_list(sorted(counties.codes[at] for at in nearest[: 1 + np.searchsorted(np.cumsum(people), enough)]))


def _by_distance(marks: Landmarks, point: Floats, among: Bools) -> Ints:
    precincts = np.flatnonzero(among)
    return precincts[np.argsort(np.hypot(*(marks.centres[precincts] - point).T), kind="stable")]


def _county_or_name(state: State, precinct: int) -> str:
    return state.counties.names[state.counties.of_precinct[precinct]] if state.counties else state.names[precinct]
