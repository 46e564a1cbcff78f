import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import InputError
from engine.formats import fetch_state
from engine.geography import synthetic_state
from engine.geography.drawn_regions import drawn_region, spell_region
from engine.geography.gazetteer import find_place, named_places, region_around
from engine.geography.landmarks import landmarks
from engine.geography.map_drawing import drawing
from engine.geography.region import county_region
from tests.cli.runner import run_json

STATE = synthetic_state(43, 3, seed=2)


@given(st.lists(st.booleans(), min_size=43, max_size=43))
def test_a_drawn_region_survives_its_spelling_and_another_order_of_rows(inside):
    text = spell_region(STATE, np.array(inside))
    assert drawn_region(STATE, text).inside.tolist() == inside
    assert drawn_region(dataclasses.replace(STATE, ids=STATE.ids[::-1]), text).inside.tolist() == inside[::-1]


def test_a_region_that_is_cut_short_or_of_another_state_is_refused():
    text = spell_region(STATE, np.arange(43) < 9)
    for damaged in *(text[:end] for end in range(6, len(text))), "drawn:é":
        with pytest.raises(InputError, match="damaged"):
            drawn_region(STATE, damaged)
    with pytest.raises(InputError, match="other precincts"):
        drawn_region(dataclasses.replace(STATE, ids=("x", *STATE.ids[1:])), text)


def test_a_command_takes_it_like_a_file_of_the_same_precincts(workspace, tmp_path):
    state = workspace.load_state("town")
    inside = np.arange(len(state.ids)) < 15
    (tmp_path / "ids.csv").write_text("id\n" + "\n".join(state.ids[:15]))
    drawn, read = (
        run_json(workspace.folder, "strata", "a", "--words", 4, "--region", region)
        for region in (spell_region(state, inside), tmp_path / "ids.csv")
    )
    assert (drawn["words"], drawn["z"]) == (read["words"], read["z"])


def test_towns_counties_and_precincts_of_virginia_are_found(real_data):
    state = fetch_state("VA", folder=real_data / "states")
    marks, counties = landmarks(state, drawing(state)), state.counties
    places = named_places(state, marks)
    for text, county in (" richmond ", "51760"), ("Richmond County", "51159"), (state.ids[0], state.ids[0][:5]):
        assert counties.codes[counties.of_precinct[find_place(state, places, text)]] == county
    with pytest.raises(InputError, match="Did you mean Richmond"):
        find_place(state, places, "richmnd")
    around = county_region(state, region_around(state, marks, places["Richmond"]))
    assert {"51760", "51087"} <= set(around.counties) and around.districts(state) == 2
