import json
from functools import cache
from zipfile import ZipFile

import numpy as np
import pyproj
import pytest
import shapely

from engine.formats import fetch_state, read_state
from engine.geography.adjacency import disconnected_districts, pieces
from engine.geography.state_catalog import catalog


@pytest.fixture(scope="module")
def fetched(real_data):
    return cache(lambda code: fetch_state(code, folder=real_data / "states"))


@pytest.mark.parametrize(
    ("code", "precincts", "edges", "population", "seats", "water_links", "land_pieces"),
    [
        ("CT", 766, 2137, 3_605_944, 5, 0, 1),
        ("NH", 326, 879, 1_377_529, 2, 0, 1),
        ("RI", 423, 1155, 1_097_379, 2, 1, 2),
        ("HI", 1083, 2938, 1_455_271, 2, 8, 9),
        ("NM", 1977, 5472, 2_117_522, 3, 0, 1),
        ("SC", 2268, 6422, 5_118_425, 7, 0, 1),
    ],
)
def test_known_figures(fetched, code, precincts, edges, population, seats, water_links, land_pieces):
    state = fetched(code)
    graph = state.graph
    assert (graph.precincts, len(graph.edges), graph.total_population) == (precincts, edges, population)
    assert state.districts == seats
    assert (graph.edge_length == 0).sum() == water_links
    assert any("no shared border" in note for note in state.notes) == bool(water_links)
    assert pieces(graph.edges[graph.edge_length > 0], precincts).max() + 1 == land_pieces
    assert not pieces(graph.edges, precincts).any()

    assert shapely.is_valid(state.shapes).all()
    perimeter = graph.border_length + np.bincount(graph.edges.ravel(), np.repeat(graph.edge_length, 2))
    np.testing.assert_allclose(perimeter, shapely.length(state.shapes), rtol=1e-9)

    assert state.enacted.title == "Enacted (2022)"
    assert state.enacted.district_names == tuple(str(number + 1) for number in range(seats))
    people = np.bincount(state.enacted.assignment, graph.population)
    assert np.abs(people * seats / population - 1).max() < 0.01
    assert next(iter(state.elections)) == "E_20_PRES"
    assert state.sources == {file.name: file.sha256 for file in catalog()[code].files}


def test_empty_precincts_are_kept(fetched):
    assert [(fetched(code).graph.population == 0).sum() for code in ("CT", "NH")] == [2, 15]


def test_connecticut(fetched):
    state = fetched("CT")
    election = state.elections["E_20_PRES"]
    assert (election.title, election.dem.sum(), election.rep.sum()) == ("President 2020", 1_080_710, 714_608)
    people = np.bincount(state.enacted.assignment, state.graph.population)
    assert people[[3, 0, 1, 2, 4]].tolist() == [726_330, 715_463, 725_372, 717_919, 720_860]
    assert disconnected_districts(state.graph.edges, state.enacted.assignment) == [0]
    notes, credits = " ".join(state.notes), " ".join(state.credits)
    for phrase in ("invalid outline of 1 precinct", "district 1 is not connected", "approximation"):
        assert phrase in notes
    for phrase in ("CC BY-SA 4.0", "VEST", "licenses/by/4.0", "public domain"):
        assert phrase in credits


def test_order_elections_and_groups_are_the_files(fetched, real_data):
    with ZipFile(real_data / "states" / "Geojson_RI.v06.zip") as archive:
        collection = json.loads(archive.read("RI_2020_VD_tabblock.vtd.datasets.geojson"))
    rows = [feature["properties"] for feature in collection["features"]]
    state = fetched("RI")
    assert list(zip(state.ids, state.names, strict=True)) == [(row["id"], row["name"]) for row in rows]
    assert set(state.elections) == {name for name in collection["datasets"] if name.startswith("E_")}
    for name, election in state.elections.items():
        assert election.rep.tolist() == [row["datasets"][name]["Rep"] for row in rows]
    assert state.elections["E_18_AG"].title == "Attorney General 2018 (uncontested)"
    for dataset in ("T_20_CENS", "V_20_VAP", "V_20_CVAP"):
        share = state.demographics[f"{dataset}_Hispanic"]
        assert share.group.tolist() == [row["datasets"][dataset]["Hispanic"] for row in rows]
        assert share.total.tolist() == [row["datasets"][dataset]["Total"] for row in rows]


def test_measures_agree_with_gerrychain_up_to_projection(fetched, real_data):
    ours = fetched("CT")
    theirs = read_state(real_data / "graphs" / "ct_gerrychain.json", districts=5)
    assert ours.ids == theirs.ids
    assert np.array_equal(ours.graph.population, theirs.graph.population)
    assert np.array_equal(ours.graph.edges, theirs.graph.edges)
    # UTM zone 18 stretches lengths by up to 0.05% in Connecticut.
    np.testing.assert_allclose(ours.graph.area, theirs.graph.area, rtol=1.1e-3)
    np.testing.assert_allclose(ours.graph.edge_length, theirs.graph.edge_length, rtol=6e-4)
    np.testing.assert_allclose(ours.graph.border_length, theirs.graph.border_length, rtol=6e-4, atol=1e-6)


def test_areas_and_lengths_are_those_on_the_globe(fetched):
    state = fetched("NM")
    back = pyproj.Transformer.from_crs(state.crs, "EPSG:4326", always_xy=True)
    for shape in state.shapes[::20]:
        ring = shapely.get_parts(shape)[0].exterior
        area, length = pyproj.Geod(ellps="WGS84").polygon_area_perimeter(*back.transform(*ring.xy))
        assert shapely.Polygon(ring).area == pytest.approx(abs(area), rel=1e-4)
        assert ring.length == pytest.approx(length, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "precincts", "id_column", "population_column"),
    [
        ("CT_pct20", 695, "NAME", "POP20"),
        ("ct_gerrychain", 766, "GEOID20", "TOTPOP"),
        ("4x4pct_2x2cnty", 16, "pct", "pop"),
        ("grid_graph_10_by_10", 100, "node_name", "population"),
    ],
)
def test_real_dual_graphs_need_no_column_names(real_data, name, precincts, id_column, population_column):
    path = real_data / "graphs" / f"{name}.json"
    document, state = json.loads(path.read_text()), read_state(path, districts=4)
    assert state.graph.precincts == precincts and state.graph.measured
    assert list(state.ids) == [node[id_column] for node in document["nodes"]]
    assert state.graph.population.tolist() == [node[population_column] for node in document["nodes"]]
    lengths = [link.get("length", link.get("shared_perim")) for row in document["adjacency"] for link in row]
    assert 2 * len(state.graph.edges) == len(lengths)
    assert 2 * state.graph.edge_length.sum() == pytest.approx(sum(lengths))
