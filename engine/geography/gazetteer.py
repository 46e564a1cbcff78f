"""Finding a precinct by the name of a place, and the region around it."""

from collections import Counter
from difflib import get_close_matches
from typing import NamedTuple

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.errors import InputError
from engine.geography.counties import Counties
from engine.geography.drawn_regions import spell_region
from engine.geography.landmarks import Landmarks
from engine.geography.region import join_list, plain_name
from engine.geography.state import State
from engine.geography.towns import Towns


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


def find_place(state: State, places: dict[str, int], text: str) -> int:
    """Finds a precinct by the name of a place, or by its own id or name."""
    if (text := text.strip()) in places:
        return places[text]
    if text in state.ids:
        return state.ids.index(text)
    wanted = plain_name(text)
    found = {name: at for name, at in places.items() if wanted in (plain_name(name), plain_name(name.split(",")[0]))}
    found = found or {
        f"{state.ids[at]} ({_county_or_name(state, at)})": at
        for at, name in enumerate(state.names)
        if plain_name(name) == wanted
    }
    if len(set(found.values())) == 1:
        return next(iter(found.values()))
    if found:
        raise InputError(f"“{text}” could be {' or '.join(list(found)[:5])}. Give one of those.")
    close = get_close_matches(text.title(), places, n=3, cutoff=0.7)
    hint = f"Did you mean {' or '.join(close)}?" if close else "Small towns are not listed: click the map."
    raise InputError(f"{state.title} has no town, county or precinct named “{text}”. {hint}")


class Outline(NamedTuple):
    name: str
    inside: Bools  # [P]
    caveat: str = ""  # how it was guessed, for a town whose outline is unknown


def outline_names(state: State, towns: Towns) -> dict[str, tuple[Ints, int]]:
    """Maps each place to the array [P] that numbers it, and its number. A real outline hides a town's estimated one."""
    found = {}
    for kind, areas in [("county", state.areas), *((kind, Counties.of(names)) for kind, names in state.units.items())]:
        for number, name in enumerate(areas.names if areas else ()):
            if name and areas:
                found[f"{name} ({kind})" if name in found else name] = areas.of_precinct, number
    known = {plain_name(name) for name in found}
    for number in np.unique(towns.of_precinct[towns.of_precinct >= 0]).tolist():
        if not known & {plain := plain_name(towns.names[number]), f"{plain} city"}:
            found.setdefault(towns.names[number], (towns.of_precinct, number))
    return dict(sorted(found.items()))


def find_outline(state: State, towns: Towns, text: str) -> Outline:
    """Finds the precincts of a county, a unit or a town. A name may leave out a last word such as County."""
    places, wanted = outline_names(state, towns), plain_name(text)
    found = [name for name in places if name == text.strip()] or [name for name in places if plain_name(name) == wanted]
    found = found or [name for name in places if plain_name(name).rpartition(" ")[0] == wanted]
    if len(found) == 1:
        numbers, number = places[found[0]]
        how = "that are named after it" if number in towns.named else "nearest to its centre"
        return Outline(found[0], numbers == number, f"These are the precincts {how}." * (numbers is towns.of_precinct))
    if found:
        raise InputError(f"“{text}” could be {' or '.join(found[:5])}. Give one of those.")
    close = get_close_matches(text.title(), places, n=3, cutoff=0.7)
    hint = f"Did you mean {' or '.join(close)}?" if close else "Small towns are not listed: use the lasso."
    raise InputError(f"{state.title} has no town or county named “{text}”. {hint}")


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
