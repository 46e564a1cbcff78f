import json
import sqlite3
import subprocess
import sys
from contextlib import closing

import networkx as nx
import numpy as np
import pytest
import shapely

from engine.errors import Cancelled, InputError
from engine.formats import read_state, state_from_graph
from engine.formats.columns.precinct_table import Table
from engine.formats.columns.vote_columns import guess_votes
from engine.formats.states.coordinates import known_crs
from engine.formats.states.state_guess import inspect_state_file
from tests.formats import made_up
from tests.formats.made_up import IDS, PAIRS, PEOPLE, PLAN, by_id, cell, write

SHAPES = ["shp", "zip", "geojson", "gpkg", "parquet"]
FORMS = [*SHAPES, "json", "json.gz", "bendl", "rds", "rda"]


@pytest.fixture
def frame():
    return made_up.precincts()


@pytest.fixture
def read(frame, tmp_path):
    def read(frame=frame, form="parquet", **options):
        state = read_state(write(frame, tmp_path, form), **{"districts": 2, **options})
        return state, " ".join(state.notes)

    return read


def pairs(state):
    return list(map(tuple, state.graph.edges.tolist()))


@pytest.mark.parametrize("form", FORMS)
def test_every_format_gives_the_same_state(read, form):
    state, _ = read(form=form, districts=None, enacted="CD")
    assert (list(state.ids), state.names[3], state.districts) == (IDS, "Peña 3", 2)
    assert state.graph.population.tolist() == PEOPLE and pairs(state) == PAIRS
    assert state.graph.edges.dtype == np.int32 and state.enacted.assignment.tolist() == PLAN
    assert state.elections["PRES20"].dem[0] == 30 and state.elections["PRES20"].rep[0] == 60
    if state.graph.measured:
        assert state.graph.edge_length[:2] == pytest.approx([1735, 1314], abs=1)  # 1/64 degree at 41° N
    assert state.graph.measured == (form in (*SHAPES, "rds", "rda"))


@pytest.mark.parametrize("form", [*FORMS[1:], "dra.zip"])
def test_the_format_is_told_from_the_content(frame, tmp_path, form):
    path = write(frame, tmp_path, form).rename(tmp_path / "zip! é.upload")
    assert pairs(read_state(path, districts=2)) == PAIRS


@pytest.mark.parametrize("form", [*FORMS, "dra.zip"])
@pytest.mark.parametrize("seed", range(2))
def test_shuffling_the_rows_changes_nothing(read, frame, form, seed):
    if form in SHAPES:  # an overlap, an island equally far from two precincts, and an invalid outline
        frame.loc[5, "geometry"] = cell(1, 1, 2.2, 2.1)
        frame.loc[11, "geometry"] = cell(5, 0.5, 6, 1.5)
        frame.loc[0, "geometry"] = shapely.Polygon([*cell(0, 0, 1, 1).exterior.coords, (-72.99, 40.99)])
    shuffled = frame.sample(frac=1, random_state=seed).reset_index(drop=True)
    options = {"form": form, "enacted": None if form == "dra.zip" else "CD"}
    state, _ = read(shuffled, **options)
    assert list(state.ids) == shuffled["GEOID20"].tolist()
    assert pairs(state) == sorted(pairs(state)) and all(a < b for a, b in pairs(state))
    assert by_id(state) == by_id(read(**options)[0])


@pytest.mark.parametrize("form", [*FORMS, "dra.zip"])
def test_the_guess_reads_the_state(frame, tmp_path, form):
    path = write(frame, tmp_path, form)
    found = inspect_state_file(path)
    guess = found.guess
    assert found.precincts == 12
    assert found.districts == (5 if form == "dra.zip" else 2)
    assert found.has_crs == found.has_shapes == (form not in ("json", "json.gz", "bendl"))
    kinds = {column.name: (column.kind, column.sample) for column in found.columns}
    assert (kinds[guess.id], kinds[guess.population]) == (("text", IDS[0]), ("number", "100"))
    options = {"id_column": guess.id, "population_column": guess.population, "votes": guess.votes}
    state = read_state(path, districts=found.districts, enacted=guess.enacted, **options)
    assert [election.dem[1] for election in state.elections.values()] == [31]


def test_an_unclear_column_stops_reading_but_not_inspecting(frame, tmp_path):
    path = write(frame.assign(POP10=1, GEOID10=IDS[::-1], CD116=[1, 2] * 6), tmp_path, "parquet")
    guess = inspect_state_file(path).guess
    assert (guess.id, guess.population, guess.enacted) == ("GEOID20", None, None)
    with pytest.raises(InputError, match="could hold the precinct ids: GEOID20, GEOID10"):
        read_state(path, districts=2)


@pytest.mark.parametrize(
    ("dem", "rep", "name"),
    [
        ("G20PREDBID", "G20PRERTRU", "G20PRE"),
        ("G20PREDEM", "G20PREREP", "G20PRE"),
        ("pre_20_dem_bid", "pre_20_rep_tru", "pre_20"),
        ("T16PRESD", "T16PRESR", "T16PRES"),
        ("dem_votes", "gop_votes", "votes"),
        ("GovDem", "GovRep", "Gov"),
        ("ndv", "nrv", "normal vote"),
        ("D", "R", "votes"),
        ("PRES16D", "PRES20R", None),
        ("DEM_PCT", "REP_PCT", None),
        ("P20PREDBID", "P20PRERTRU", None),
        ("LAND", "LANR", None),
    ],
)
def test_vote_columns(dem, rep, name):
    votes = guess_votes(Table([{rep: 300, dem: 200}, {rep: 10, dem: 0}], "file"))
    assert votes == ({name: (dem, rep)} if name else {})


@pytest.mark.parametrize(
    "rows",
    [
        [{"d_2020": 1, "r_2020": 2}, {"d_2020": 2, "r_2020": 1}],
        [{"PRES20D": 0.4, "PRES20R": 0.6}],
        [{"PRES20D": "many", "PRES20R": 600}, {"PRES20D": 5, "PRES20R": 600}],
        [{"G20USSDEM": 440, "G20USSDJAC": 40, "G20USSRLOE": 300}],
    ],
)
def test_plans_shares_words_and_double_counts_are_not_guessed_as_votes(rows):
    assert guess_votes(Table(rows, "file")) == {}


@pytest.mark.parametrize("form", SHAPES)
@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("GEOID20", IDS[0], f"GEOID20 repeats {IDS[0]}"),
        ("TOTPOP", np.nan, rf"TOTPOP is missing or not a number for 1 precinct \({IDS[3]}"),
        ("geometry", None, rf"neither a shape nor a neighbour for 1 precinct \({IDS[3]}"),
    ],
)
def test_faults_are_named(read, frame, form, column, value, message):
    frame.loc[3, column] = value
    with pytest.raises(InputError, match=message):
        read(form=form)


def test_fractions_overlaps_and_islands_are_noted(read, frame):
    frame["TOTPOP"] = frame["TOTPOP"] + np.eye(12)[2] * 0.7
    frame.loc[5, "geometry"] = cell(1, 1, 2.5, 2)
    frame.loc[11, "geometry"] = cell(5, 0, 6, 0.5)
    state, notes = read()
    assert state.graph.population[2] == 103 and f"fractional population of 1 precinct ({IDS[2]})" in notes
    assert f"{IDS[5]} with {IDS[6]} (50%)" in notes and f"{IDS[11]} to {IDS[3]}" in notes
    assert state.graph.edge_length[pairs(state).index((3, 11))] == 0


def test_shapes_that_do_not_tile_are_refused(read, frame):
    with pytest.raises(InputError, match="12 pieces that share no border"):
        read(frame.set_geometry(frame.scale(0.8, 0.8)))
    with pytest.raises(InputError, match="holds no polygons"):
        read(frame.set_geometry(frame.representative_point()))


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize("form", SHAPES)
def test_a_missing_coordinate_system(read, frame, tmp_path, form):
    area = read()[0].graph.area
    bare = frame.to_crs(2234).set_crs(None, allow_override=True)
    state, notes = read(bare, form)
    assert state.crs is None and f"state.{form} names no coordinate system" in notes and pairs(state) == PAIRS
    assert not inspect_state_file(tmp_path / f"state.{form}").has_crs
    assert read(bare, form, crs="EPSG:2234")[0].graph.area == pytest.approx(area)
    assert read(frame.set_crs(None, allow_override=True), form)[0].graph.area == pytest.approx(area)
    assert read(frame.to_crs(2234), form)[0].graph.area == pytest.approx(area)
    for crs, message in (("EPSG:4326", "is in degrees"), ("nonsense", "not a known coordinate system")):
        with pytest.raises(InputError, match=message):
            read(bare, form, crs=crs)


def test_precincts_with_no_ids_are_numbered(read, frame):
    state, notes = read(frame.drop(columns=["GEOID20", "NAME"]).assign(PRECINCT=[*"aabcdefghijk"]))
    assert state.ids[:3] == ("1", "2", "3") and "PRECINCT repeats a" in notes and pairs(state) == PAIRS


def test_ids_in_the_index_of_a_parquet_file(read, frame):
    assert list(read(frame.set_index("GEOID20"))[0].ids) == IDS


def test_layers(frame, tmp_path):
    path = write(frame, tmp_path, "gpkg")
    made_up.districts().to_file(path, layer="districts")
    frame.set_geometry(frame.representative_point()).to_file(path, layer="towns")
    parts = made_up.shapefile_parts(frame, tmp_path, "state") | made_up.shapefile_parts(
        frame[:4], tmp_path, "districts"
    )
    parts.pop("state.gpkg")
    for file in (path, made_up.zipped(tmp_path / "two.zip", parts)):
        with pytest.raises(InputError, match=r"several layers: state.*, districts"):
            read_state(file, districts=2)
        found = inspect_state_file(file)
        assert (found.precincts, len(found.layers)) == (12, 2)
        assert all(pairs(read_state(file, districts=2, layer=layer)) == PAIRS for layer in (found.layer, "STATE"))


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_shapefile_in_capitals_with_no_code_page(frame, tmp_path, encoding):
    frame.to_file(tmp_path / "a.shp", encoding=encoding)
    for ending in ("shp", "shx", "dbf", "prj"):
        (tmp_path / f"a.{ending}").rename(tmp_path / f"B.{ending.upper()}")
    state = read_state(tmp_path / "B.DBF", districts=2)
    assert state.names[0] == "Peña 0" and state.crs and len(state.sources) == 4


def test_broken_shapefiles(frame, tmp_path):
    parts = made_up.shapefile_parts(frame, tmp_path)
    shorter = made_up.shapefile_parts(frame[1:], tmp_path, "other")["other.dbf"]
    for change, message in [
        ({"parts.dbf": None}, r"lacks its \.dbf"),
        ({"parts.shp": parts["parts.shp"][:-50]}, r"\.shp of broken.zip is damaged or cut short"),
        ({"parts.dbf": parts["parts.dbf"][:-50]}, r"\.dbf of broken.zip is damaged or cut short"),
        ({"parts.dbf": shorter}, "12 shapes but 11 rows"),
        ({"parts.shp": None, "more.zip": b"PK"}, "holds another zip"),
    ]:
        members = {name: data for name, data in (parts | change).items() if data}
        with pytest.raises(InputError, match=message):
            read_state(made_up.zipped(tmp_path / "broken.zip", members), districts=2)


def test_a_file_cannot_point_elsewhere(frame, tmp_path, mirror):
    real = write(frame, tmp_path, "geojson")
    mirror.files["state.geojson"] = real.read_bytes()
    parts = made_up.shapefile_parts(frame, tmp_path)
    for target in (real, f"{mirror.url}/state.geojson"):
        pointer = f'<OGRVRTDataSource><OGRVRTLayer name="state"><SrcDataSource>{target}</SrcDataSource>'
        pointer += "</OGRVRTLayer></OGRVRTDataSource>"
        (tmp_path / "pointer.gpkg").write_text(pointer)
        disguised = made_up.zipped(tmp_path / "pointer.zip", parts | {"parts.shp": pointer})
        for path in (tmp_path / "pointer.gpkg", disguised, f"{mirror.url}/state.geojson"):
            with pytest.raises(InputError):
                read_state(path, districts=2)
    link = {"type": "link", "properties": {"href": f"{mirror.url}/crs", "type": "proj4"}}
    real.write_text(json.dumps(json.loads(real.read_bytes()) | {"crs": link}))
    assert "names no coordinate system" in " ".join(read_state(real, districts=2).notes)
    assert mirror.requested == []


def test_names_inside_a_file_are_not_opened_as_paths(frame, tmp_path):
    frame[["GEOID20", "CD"]].to_csv(tmp_path / "plan.csv")
    columns, attributes = made_up.redist_map(frame)
    header = write(frame, tmp_path, "rds").read_bytes()[:14]
    body = made_up.r_bytes((columns, attributes | {"existing_col": [str(tmp_path / "plan.csv")]}))
    (tmp_path / "map.rds").write_bytes(header + body)
    assert read_state(tmp_path / "map.rds").enacted is None
    assert known_crs(f"+proj=longlat +ellps=GRS80 +nadgrids={tmp_path}/grid") is None
    assert known_crs("+proj=longlat +ellps=GRS80 +nadgrids=@null") is not None


def test_a_geopackage_with_a_virtual_table_is_refused(frame, tmp_path):
    path = write(frame, tmp_path, "gpkg")
    with closing(sqlite3.connect(path)) as database:
        database.execute("CREATE VIRTUAL TABLE elsewhere USING fts5(text)")
    with pytest.raises(InputError, match="elsewhere is not a plain table"):
        read_state(path, districts=2)


def test_a_redist_map_and_a_dra_zip_need_no_options(frame, tmp_path):
    state = read_state(write(frame, tmp_path, "rds"))
    assert (state.districts, state.enacted.title) == (2, "Existing (CD)")
    assert read_state(tmp_path / "state.rds", districts=3).enacted is None
    state = read_state(write(frame, tmp_path, "dra.zip"))
    assert (state.title, state.districts, list(state.elections)) == ("Connecticut", 5, ["E_20_PRES"])


def test_further_plans_come_from_columns_and_files(read, frame, tmp_path):
    made_up.districts().to_file(tmp_path / "enacted.gpkg")
    (tmp_path / "bill.csv").write_text("".join(f"{IDS[at]},{at // 6}\n" for at in range(12)))
    plans = ["old", tmp_path / "enacted.gpkg", str(tmp_path / "bill.csv")]
    state, _ = read(frame.assign(OLD=[*"NS" * 6]), districts=None, enacted="CD", plans=plans)
    assert {key: plan.assignment.tolist() for key, plan in state.reference_plans.items()} == {
        "enacted": PLAN,
        "OLD": [0, 1] * 6,
        "enacted (2)": PLAN,
        "bill": [0] * 6 + [1] * 6,
    }
    assert set(state.sources) == {"state.parquet", "enacted.gpkg", "bill.csv"}
    with pytest.raises(InputError, match="The plan NAME has 12 districts"):
        read(plans=["NAME"])


def test_progress_can_cancel(read):
    def cancel(stage, done, total):
        if done:
            raise Cancelled

    with pytest.raises(Cancelled):
        read(progress=cancel)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, type("OlderGerryChain", (nx.Graph,), {})])
def test_networkx_graphs(frame, kind):
    network = nx.relabel_nodes(made_up.graph(frame.drop(columns=["GEOID20", "NAME"])), dict(enumerate(IDS)))
    state = state_from_graph(kind(network), districts=2)
    assert list(state.ids) == IDS and pairs(state) == PAIRS and state.graph.population.tolist() == PEOPLE


def test_gerrychain_graphs_keep_their_order_and_shapes(frame, read):
    gerrychain = pytest.importorskip("gerrychain")
    frame = frame.to_crs(2234)
    graph = gerrychain.Graph.from_geodataframe(frame)
    for given in (graph, graph.get_nx_graph(), gerrychain.Partition(graph, "CD").graph):
        state = state_from_graph(given, enacted="CD")
        assert list(state.ids) == IDS and pairs(state) == PAIRS and state.enacted.assignment.tolist() == PLAN
        assert state.graph.area == pytest.approx(frame.area) and state.shapes is not None
    assert state_from_graph(graph, districts=2).crs == read(frame)[0].crs
    with pytest.raises(InputError, match="A list is not a graph"):
        state_from_graph([], districts=2)


def test_importing_the_formats_loads_no_heavy_reader():
    heavy = {"geopandas", "pandas", "pyogrio", "pyarrow", "pyproj", "rdata", "openpyxl", "binary_ensemble", "networkx"}
    code = f"import sys, engine.formats; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "[]"
