"""The real states in other formats, against the figures published with the data."""

import geopandas
import numpy as np
import pytest

from engine.formats import read_reference_plan, read_state
from engine.formats.states.state_guess import inspect_state_file
from tests.formats.made_up import write


def as_frame(state):
    votes = state.elections["E_20_PRES"]
    columns = {"GEOID20": state.ids, "TOTPOP": state.graph.population, "PRE20D": votes.dem, "PRE20R": votes.rep}
    return geopandas.GeoDataFrame(columns, geometry=state.shapes, crs=state.crs)


def edges(state):
    return {frozenset((state.ids[a], state.ids[b])) for a, b in state.graph.edges}


@pytest.fixture(scope="module")
def connecticut(real_data):
    return read_state(real_data / "states" / "Geojson_CT.v06.zip")


@pytest.mark.parametrize("form", ["zip", "geojson", "gpkg", "parquet"])
def test_connecticut_converted(real_data, connecticut, tmp_path, form):
    archive = real_data / "states" / "Geojson_CT.v06.zip"
    raw = geopandas.read_file(f"{archive}!CT_2020_VD_tabblock.vtd.datasets.geojson", columns=[])
    frame = as_frame(connecticut).set_geometry(raw.geometry).sample(frac=1, random_state=1)
    state = read_state(write(frame, tmp_path, form), districts=5)
    assert (len(state.ids), len(state.graph.edges), state.graph.total_population) == (766, 2137, 3_605_944)
    assert (state.elections["PRE20"].dem.sum(), state.elections["PRE20"].rep.sum()) == (1_080_710, 714_608)
    assert edges(state) == edges(connecticut)
    assert any("invalid outline of 1 precinct" in note for note in state.notes)


def test_the_census_districts_as_a_reference_plan(real_data, connecticut):
    plan = read_reference_plan(real_data / "states" / "tl_2022_09_cd118.zip", connecticut)
    people = np.bincount(plan.assignment, connecticut.graph.population)
    assert people[[3, 0, 1, 2, 4]].tolist() == [726_330, 715_463, 725_372, 717_919, 720_860]


@pytest.mark.parametrize(("code", "count", "links"), [("RI", 1155, "1 edge"), ("HI", 2938, "8 edges")])
def test_islands_are_joined(real_data, tmp_path, code, count, links):
    frame = as_frame(read_state(real_data / "states" / f"Geojson_{code}.v06.zip"))
    state = read_state(write(frame, tmp_path, "parquet"), districts=2)
    assert len(state.graph.edges) == count and f"Added {links} from islands" in state.notes[-1]


def test_the_graph_in_a_bundle_keeps_its_own_order(real_data):
    bundled = read_state(real_data / "ensembles" / "ct_recom.bendl")
    plain = read_state(real_data / "graphs" / "ct_gerrychain.json", districts=5)
    assert bundled.districts == 5 and bundled.ids != plain.ids and edges(bundled) == edges(plain)
    assert np.array_equal(bundled.graph.population[bundled.id_order], plain.graph.population[plain.id_order])


def test_the_redist_map_of_new_hampshire(real_data):
    path = real_data / "ensembles" / "nh_map.rda"
    state = read_state(path, plans=["d_2020"])
    packaged = read_state(real_data / "states" / "Geojson_NH.v06.zip")
    assert (len(state.ids), state.districts, state.graph.total_population) == (326, 2, 1_377_529)
    assert edges(state) == edges(packaged) and len(state.graph.edges) == 879
    assert state.graph.area.sum() == pytest.approx(packaged.graph.area.sum(), rel=0.01)
    assert list(state.reference_plans) == ["enacted", "d_2020"]
    assert next(iter(inspect_state_file(path).guess.votes.values())) == ("pre_20_dem_bid", "pre_20_rep_tru")
