"""Flaws that the six sample states lack and the other 44 may have, on a row of four precincts."""

import json
from zipfile import ZipFile

import geopandas
import pytest
import shapely

from engine.errors import InputError
from engine.formats import read_state
from engine.formats.plans.census_districts import with_enacted_plan
from engine.progress import silent

ROW = {"a": ["b", "OUT_OF_STATE"], "b": ["a", "c"], "c": ["b", "d"], "d": ["c"], "OUT_OF_STATE": ["a"]}


def strip(west, east):
    return shapely.box(-100 + west / 8, 40, -100 + east / 8, 40.125)


@pytest.fixture
def features():
    def counts(people):
        return {"T_20_CENS": {"Total": people, "White": 0}, "E_20_PRES": {"Dem": 3, "Rep": 4}}

    return [
        {
            "properties": {"id": name, "datasets": counts(people)},
            "geometry": shapely.geometry.mapping(strip(at, at + 1)),
        }
        for at, (name, people) in enumerate(zip("abcd", (100, 100, 199, 1), strict=True))
    ]


@pytest.fixture
def read(tmp_path, features):
    def read(adjacency=ROW, districts=None):
        with ZipFile(tmp_path / "state.zip", "w") as archive:
            archive.writestr("XX.geojson", json.dumps({"features": features}))
            archive.writestr("XX_2020_graph.json", json.dumps(adjacency))
        state = read_state(tmp_path / "state.zip", districts=2)
        if districts:
            frame = geopandas.GeoDataFrame({"CD118FP": list(districts)}, geometry=list(districts.values()), crs=4269)
            frame.to_file(tmp_path / "districts.gpkg")
            state = with_enacted_plan(state, tmp_path / "districts.gpkg", silent)
        return state, " ".join(state.notes)

    return read


def test_a_clean_file_needs_no_note(read):
    state, notes = read()
    assert state.graph.edges.tolist() == [[0, 1], [1, 2], [2, 3]]
    assert state.graph.edge_length == pytest.approx([13_879] * 3, abs=1)  # an eighth of a degree at 40° N
    assert notes == ""


def test_one_sided_dangling_and_missing_adjacency(read):
    state, notes = read({"a": ["b", "a", "ghost"], "c": ["b"], "phantom": ["a"]})
    assert state.graph.edges.tolist() == [[0, 1], [1, 2], [2, 3]]
    assert "ghost, phantom" in notes and "added: c to d" in notes


def test_an_unlisted_island_is_joined(read, features):
    features[3]["geometry"] = shapely.geometry.mapping(strip(5, 6))
    state, notes = read({"a": ["b"], "b": ["c"]})
    assert state.graph.edges[-1].tolist() == [2, 3] and state.graph.edge_length[-1] == 0
    assert "d to c" in notes


def test_missing_datasets_count_as_zero_with_a_note(read, features):
    del features[1]["properties"]["datasets"]["E_20_PRES"]
    features[3]["properties"]["datasets"] = None
    state, notes = read()
    assert state.graph.population.tolist() == [100, 100, 199, 0]
    assert state.elections["E_20_PRES"].dem.tolist() == [3, 0, 3, 0]
    assert state.demographics["T_20_CENS_Minority"].group.tolist() == [100, 100, 199, 0]
    assert "No 2020 population for 1 precinct (d)" in notes and "1 precinct (b), with 100 people" in notes


@pytest.mark.parametrize("geometry", [None, {"type": "Polygon", "coordinates": [[[-100, 40], [-100, 40]]]}])
def test_a_precinct_with_no_shape_follows_its_neighbour(read, features, geometry):
    features[3]["geometry"] = geometry
    state, notes = read(districts={"01": strip(0, 2), "02": strip(2, 4)})
    assert state.graph.area[3] == 0 and state.enacted.assignment.tolist() == [0, 0, 1, 1]
    assert "No shape for 1 precinct (d)" in notes
    with pytest.raises(InputError, match=r"neither a shape nor a neighbour for 1 precinct \(d\)"):
        read({"a": ["b"]})


def test_overlay_takes_the_largest_area_and_ignores_water(read):
    state, notes = read(districts={"02": strip(0, 1.6), "01": strip(1.6, 2.2), "ZZ": strip(2.2, 4)})
    assert state.enacted.assignment.tolist() == [1, 1, 0, 0]
    assert "splits 1 precinct" in notes and "No district overlaps 1 precinct (d)" in notes


def test_districts_of_another_place_are_refused(read):
    with pytest.raises(InputError, match="same state"):
        read(districts={"01": strip(10, 11), "02": strip(11, 12)})


def test_a_district_that_wins_no_precinct_leaves_the_plan_out(read):
    state, notes = read(districts={"01": strip(0, 3.9), "02": strip(3.9, 4)})
    assert state.enacted is None and "left out" in notes
