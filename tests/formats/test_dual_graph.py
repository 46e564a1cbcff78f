import json

import geopandas
import networkx as nx
import numpy as np
import pytest
import shapely

from engine.errors import InputError
from engine.formats import read_state

IDS = [f"090{number}" for number in range(6)]
EDGES = [[0, 1], [0, 3], [1, 2], [1, 4], [2, 5], [3, 4], [4, 5]]
PLAN = [0, 0, 1, 0, 1, 1]


@pytest.fixture
def grid():
    """Two rows of three, in CycleWalk's spelling."""
    graph = nx.Graph()
    for node, geoid in enumerate(IDS):
        graph.add_node(node, GEOID=geoid, NAME=f"Peña {node}", POP=10 + node, D=node, R=2, CD=PLAN[node] + 1)
        graph.nodes[node].update(area=1.5, border_length=1 if node in (1, 4) else 2)
    graph.add_edges_from((a, b, {"length": a + b}) for a, b in EDGES)
    return graph


@pytest.fixture
def read(grid, tmp_path):
    def read(document=None, encoding="utf-8", **options):
        path = tmp_path / "grid.json"
        path.write_text(json.dumps(document or nx.adjacency_data(grid), ensure_ascii=False), encoding)
        return read_state(path, **{"districts": 2, "votes": {}, **options})

    return read


@pytest.fixture
def squares():
    """The grid's shapes, last precinct first, their ids as a spreadsheet leaves them."""
    boxes = [shapely.box(node % 3, node // 3, node % 3 + 1, node // 3 + 1) for node in range(6)]
    return geopandas.GeoDataFrame({"code": list(map(int, IDS))}, geometry=boxes, crs=4326).iloc[::-1]


def forget(grid, column):
    for node in grid:
        del grid.nodes[node][column]


def test_everything_is_read(read):
    state = read(districts=None, votes={"PRES": ("d", "r")}, enacted="cd")
    graph = state.graph
    assert (state.title, state.districts, list(state.ids), state.names[2]) == ("grid", 2, IDS, "Peña 2")
    assert (graph.population.dtype, graph.edges.dtype) == (np.int64, np.int32)
    assert graph.population.tolist() == [10, 11, 12, 13, 14, 15]
    assert graph.edges.tolist() == EDGES and graph.edge_length.tolist() == list(map(sum, EDGES))
    assert graph.measured and graph.border_length.tolist() == [2, 1, 2, 2, 1, 2]
    assert state.elections["PRES"].dem.tolist() == [0, 1, 2, 3, 4, 5]
    assert state.enacted.assignment.tolist() == PLAN and state.enacted.district_names == ("1", "2")
    assert "GEOID" in state.notes[0] and "POP" in state.notes[1]


@pytest.mark.parametrize("key", ["links", "edges"])
def test_node_link_layout_with_named_nodes(read, grid, key):
    forget(grid, "GEOID")
    state = read(nx.node_link_data(nx.relabel_nodes(grid, dict(enumerate(IDS))), edges=key))
    assert list(state.ids) == IDS and state.graph.edges.tolist() == EDGES


def test_node_keys_are_not_taken_for_positions(read, grid):
    assert read(nx.adjacency_data(nx.relabel_nodes(grid, lambda node: 5 - node))).graph.edges.tolist() == EDGES


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(read, encoding):
    state = read(encoding=encoding)
    assert state.names[0] == "Peña 0"
    assert any("Windows-1252" in note for note in state.notes) == (encoding == "cp1252")


def test_one_stray_byte_does_not_spoil_the_other_accents(grid, tmp_path):
    data = json.dumps(nx.adjacency_data(grid), ensure_ascii=False).encode()
    (tmp_path / "grid.json").write_bytes(data.replace(b"a 5", b"a\xff"))
    state = read_state(tmp_path / "grid.json", districts=2)
    assert state.names[0] == "Peña 0" and "not UTF-8" in state.notes[0]


def test_without_areas_compactness_is_unknown(read, grid):
    forget(grid, "area")
    state = read()
    assert not state.graph.measured and "has no area" in state.notes[-1]


def test_fractional_populations_are_rounded_with_a_note(read, grid):
    grid.nodes[1]["POP"] = "10.7"
    state = read()
    assert state.graph.population[1] == 11 and "(0901)" in state.notes[-1]


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("GEOID", "0900", "GEOID repeats 0900"),
        ("POP", None, r"POP is missing or not a number for 1 precinct \(0903"),
        ("POP", float("nan"), "POP is missing or not a number"),
        ("POP", "1,2,3", "0903: 1,2,3"),
        ("POP", -1, r"POP is negative for 1 precinct \(0903"),
        ("POP", 1e30, "adds up to"),
        ("POP10", 3, "could hold the population: POP, POP10"),
        ("D", "many", "D is missing or not a number"),
        ("CD", "", r"no district for 1 precinct \(0903\)"),
        ("CD", 7, r"has 3 districts \(1, 2, 7\), not 2"),
        ("area", -2, "area is negative"),
        ("border_length", -2, r"border_length is missing, negative or not a number for 1 precinct \(0903"),
    ],
)
def test_bad_values_are_named(read, grid, column, value, message):
    grid.nodes[3][column] = value
    with pytest.raises(InputError, match=message):
        read(votes={"PRES": ("D", "R")}, enacted="CD")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"population_column": "TOTPOP"}, "no column TOTPOP.*GEOID, NAME, POP"),
        ({"votes": {"PRES": ("D", "D")}}, "for both parties"),
        ({"districts": None}, "how many districts"),
        ({"districts": 1}, "at least 2"),
        ({"districts": 7}, "at most the 6 precincts"),
        ({"enacted": "CD116"}, "no column CD116"),
        ({"enacted": "absent.csv"}, "Cannot read absent.csv"),
        ({"document": [1]}, "not a dual graph"),
        ({"document": {"features": []}}, 'no list of "features"'),
        ({"document": {"nodes": [{"id": 0}]}}, "has no edges"),
        ({"document": {"nodes": [{"id": 0}], "adjacency": []}}, "for each of the 1 nodes"),
        ({"document": {"nodes": [{"id": 0}], "adjacency": [[{"id": 9}]]}}, r"does not list \(0 to 9\)"),
        ({"document": {"nodes": [{"id": 0}, {"id": 0}], "links": []}}, "several nodes have the id 0"),
    ],
)
def test_bad_requests_and_documents(read, options, message):
    with pytest.raises(InputError, match=message):
        read(**options)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b" ", "is empty"),
        (b'{\n"nodes": [', "line 2"),
        (b"PK\3\4\0\0data" * 3, "not a whole zip file"),
        (b"[" * 100_000, "nested too deeply"),
    ],
    ids=["empty", "truncated", "zip", "nested"],
)
def test_files_that_are_not_json(tmp_path, data, message):
    (tmp_path / "graph.json").write_bytes(data)
    with pytest.raises(InputError, match=message):
        read_state(tmp_path / "graph.json", districts=2)


def test_an_edge_with_two_lengths_is_refused(read, grid):
    document = nx.adjacency_data(grid)
    document["adjacency"][0][0]["length"] = 99
    with pytest.raises(InputError, match=r"from 0901 to 0900 is both 99.0 and 1.0"):
        read(document)


def test_an_island_is_refused_unless_it_has_a_place(read, grid):
    grid.remove_edges_from([(2, 5), (4, 5)])
    with pytest.raises(InputError, match=r"2 pieces.*1 precinct \(0905\)"):
        read()
    for node in grid:
        grid.nodes[node].update(x=node % 3, y=2 * (node // 3))
    state = read()
    assert state.graph.edges[-1].tolist() == [4, 5] and state.graph.edge_length[-1] == 0
    assert "0905 to 0904" in state.notes[-1]


@pytest.mark.parametrize("suffix", [".geojson", ".gpkg", ".shp", ".shp.zip", ".parquet"])
def test_shapes_are_joined_by_id_and_supply_the_measures(read, grid, squares, tmp_path, suffix):
    path = tmp_path / f"shapes{suffix}"
    squares.to_parquet(path) if suffix == ".parquet" else squares.to_file(path)
    forget(grid, "area")
    state = read(shapes=path)
    centres = shapely.get_coordinates(shapely.centroid(state.shapes))
    assert np.rint((centres - centres[0]) / 111e3).tolist() == [[node % 3, node // 3] for node in range(6)]
    assert state.graph.measured and state.graph.edge_length == pytest.approx([111e3] * 7, rel=0.01)


def test_shapes_with_no_coordinate_system_are_flat(read, squares, tmp_path):
    squares.set_crs(None, allow_override=True).to_parquet(tmp_path / "shapes.parquet")
    state = read(shapes=tmp_path / "shapes.parquet")
    assert state.crs is None and state.shapes[0].area == 1 and "taken as flat" in state.notes[-1]


def test_shapes_that_do_not_match_are_refused(read, squares, tmp_path):
    (tmp_path / "text.shp").write_text("not shapes")
    squares.iloc[1:].to_file(tmp_path / "short.gpkg")
    squares.drop(columns="code").to_file(tmp_path / "bare.gpkg")
    for name, message in [
        ("absent.gpkg", "Cannot read .*absent.gpkg"),
        ("text.shp", "text.shp is in no format that holds precincts or shapes"),
        ("short.gpkg", r"no row for 1 precinct \(0905\)"),
        ("bare.gpkg", "No column of bare.gpkg holds the precinct ids"),
    ]:
        with pytest.raises(InputError, match=message):
            read(shapes=tmp_path / name)


def test_an_enacted_plan_from_a_file_need_not_be_connected(read, tmp_path):
    (tmp_path / "plan.csv").write_text("".join(f"{IDS[node]},{node % 2}\n" for node in (5, 3, 1, 0, 2, 4)))
    state = read(enacted=str(tmp_path / "plan.csv"), districts=None)
    assert state.enacted.assignment.tolist() == [0, 1, 0, 1, 0, 1]
    assert "district 1 is not connected" in state.notes[-1]
    assert set(state.sources) == {"grid.json", "plan.csv"}
