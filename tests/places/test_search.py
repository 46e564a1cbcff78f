from dataclasses import replace

import numpy as np
import pytest

from engine.formats import fetch_state
from engine.geography import synthetic_state
from engine.geography.drawn_regions import drawn_region
from engine.geography.gazetteer import Gazetteer
from engine.geography.towns import Towns, towns_of

GRID = synthetic_state(120, 3, seed=2)
COUNTIES = ["St. Mary's Parish", "Doña Ana County", "Richmond city", "Richmond County", "DeKalb County"]
COUNTY = np.arange(len(GRID.ids)) * len(COUNTIES) // len(GRID.ids)
FIRST = np.searchsorted(COUNTY, range(len(COUNTIES)))


@pytest.fixture(scope="module")
def gazetteer():
    names = ["Fire Hall" if at in FIRST else f"Ward {at}" for at in range(len(COUNTY))]
    units = {"municipality": tuple("Elm" if at in (1, 2) else "" for at in range(len(COUNTY)))}
    codes = tuple(COUNTIES[at] for at in COUNTY)
    state = replace(GRID, title="New Grid", names=tuple(names), county_codes=codes, units=units)
    middles, town = FIRST[[0, 1, 4, 2]], np.full(len(COUNTY), -1)
    town[middles] = range(4)
    return Gazetteer(state, Towns(("Springfield", "Springfield", "Mount Pleasant", "Richmond"), middles, town))


@pytest.mark.parametrize(
    ("typed", "key"),
    [
        ("  saint  marys ", "St. Mary's Parish"),
        ("DONA ANA co., new grid", "Doña Ana County"),
        ("de kalb", "DeKalb County"),
        ("city of richmond", "Richmond city"),
        ("Mt. Pleasant town", "Mount Pleasant"),
        ("mount pl", "Mount Pleasant"),
        ("springfield, dona ana", "Springfield, Doña Ana County"),
        ("town of Elm", "Elm"),
        ("ward 007", GRID.ids[7]),
        (f"precinct {GRID.ids[8]}", GRID.ids[8]),
        ("fire hall, DeKalb County", GRID.ids[FIRST[4]]),
    ],
)
def test_a_place_is_found_as_it_is_typed(gazetteer, typed, key):
    assert gazetteer.search(typed).place.key == key


@pytest.mark.parametrize(("typed", "count"), [("richmond", 2), ("Springfield", 2), ("fire hall", 5), ("spr", 2)])
def test_a_name_of_several_places_chooses_none_and_each_key_finds_its_own(gazetteer, typed, count):
    place, others, fault = gazetteer.search(typed)
    assert place is None and "could be" in fault and len({one.title for one in others}) == count
    assert [gazetteer.search(one.key).place for one in others] == others


def test_namesakes_and_near_misses_are_offered(gazetteer):
    assert [one.key for one in gazetteer.search("Richmond County").others] == ["Richmond city"]
    place, others, fault = gazetteer.search("Mount Plesent")
    assert (place, [one.key for one in others]) == (None, ["Mount Pleasant"]) and "Did you mean" in fault
    assert gazetteer.search("?!")[:2] == (None, [])


def test_an_id_that_is_also_a_countys_code_is_offered_beside_it():
    state = replace(GRID, county_codes=tuple(GRID.ids[at] for at in COUNTY))
    gazetteer = Gazetteer(state, towns_of(state))
    county, (precinct,), _ = gazetteer.search(GRID.ids[1])
    assert county.kind == "county" and gazetteer.search(precinct.key).place.precincts.tolist() == [1]


def test_a_region_takes_a_real_outline_and_otherwise_the_county(gazetteer):
    assert gazetteer.as_region(gazetteer.areas["Mount Pleasant"]) == (["DeKalb County"], None)
    codes, drawn = gazetteer.as_region(gazetteer.areas["Elm"])
    region = drawn_region(gazetteer.state, drawn)
    assert (codes, np.flatnonzero(region.inside).tolist(), region.name) == ([], [1, 2], "Elm")


def test_davidson_and_nashville_are_found_in_tennessee(real_data):
    state = fetch_state("TN", folder=real_data / "states")
    gazetteer = Gazetteer(state, towns_of(state))
    for typed in "Davidson", "nashville, TN", "Nashville Tennessee", "47037":
        assert gazetteer.as_region(gazetteer.search(typed).place) == (["47037"], None)
