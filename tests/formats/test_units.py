"""`add-unit` on the twelve square precincts, which lie in rows of four."""

import shlex
from dataclasses import replace
from zipfile import ZipFile

import geopandas
import numpy as np
import pytest

from dashboard.text.command_lines import unit_command
from engine.errors import InputError
from engine.formats import read_state
from engine.formats.plans.unit_reader import UnitReader
from engine.pipeline import Library
from engine.settings.reading import UnitFileOptions
from engine.workspace import Workspace
from tests.cli.runner import run, run_json
from tests.formats.made_up import IDS, cell, precincts


@pytest.fixture(scope="module")
def state(tmp_path_factory):
    path = tmp_path_factory.mktemp("units") / "precincts.geojson"
    precincts().to_file(path)
    return read_state(path, districts=2, enacted="CD")


def read(path, state, **options):
    reader = UnitReader(path, state, "town", UnitFileOptions(**options))
    return list(reader.read()), " ".join(reader.notes)


def outlines(folder, boxes, **columns):
    frame = geopandas.GeoDataFrame(columns, geometry=[cell(*box) for box in boxes], crs=4326)
    frame.to_file(folder / "places.geojson")
    return folder / "places.geojson"


def table(folder, heading, rows):
    (folder / "towns.csv").write_text("\n".join([heading, *(",".join(row) for row in rows)]))
    return folder / "towns.csv"


@pytest.fixture
def inland(state):
    """The squares lie in Long Island Sound, where no shore may be cut from them."""
    return replace(state, graph=replace(state.graph, population=np.zeros(12, np.int64)))


def test_a_place_needs_half_of_a_precinct_and_a_government(tmp_path, inland):
    boxes = [(0, 0, 1.6, 1), (1.6, 0, 2.4, 1), (0, 1, 4, 2), (0, 2, 1, 3), (1, 2, 2, 3)]
    names, kinds = ["Ash", "Tiny", "Sprawl", "Elm", "Elm"], ["C1", "C1", "U1", "C1", "C5"]
    found, notes = read(outlines(tmp_path, boxes, NAME=names, CLASSFP=kinds, GEOID=list("12345")), inland)
    assert found == ["Ash", "Ash", *[""] * 6, "Elm (4)", "Elm (5)", "", ""]
    for said in "1 shape of places.geojson (Sprawl)", "no precinct in places.geojson: Tiny", "kept apart: Elm":
        assert said in notes


def test_without_geoids_only_distant_shapes_of_one_name_are_kept_apart(tmp_path, inland):
    boxes = [(0, 0, 1, 1), (3, 2, 4, 3), (1, 1, 2, 2), (2, 1, 3, 2)]
    found, _ = read(outlines(tmp_path, boxes, town=["Ash", "Ash", "Elm", "Elm"]), inland)
    assert [found[at] for at in (0, 11, 5, 6)] == ["Ash (1)", "Ash (2)", "Elm", "Elm"]


@pytest.mark.parametrize(
    ("boxes", "columns", "error"),
    [
        ([(9, 9, 10, 10)], {"NAME": ["Far"]}, "Check that it is of this state"),
        ([(0, 0, 1, 1)], {"NAME": ["Ash"], "LSAD": ["57"]}, "puts no precinct"),
        ([(0, 0, 2, 2), (0, 0, 1, 1)], {"NAME": ["Ash", "Ash Village"]}, "overlap: Ash, Ash Village"),
        ([(0, 0, 1, 1), (1, 0, 2, 1)], {"NAME": ["a", "b"], "CITY": ["c", "c"]}, "Say which one does with --column"),
    ],
)
def test_faulty_outlines_are_refused(tmp_path, inland, boxes, columns, error):
    with pytest.raises(InputError, match=error):
        read(outlines(tmp_path, boxes, **columns), inland)


def test_a_table_is_matched_by_id_in_any_order(tmp_path, state):
    towns = ["Ash", "ash", "", "NA", "Unincorporated", "0", *["Elm"] * 5]
    rows = [(key.lstrip("0"), "x", town) for key, town in zip(IDS, towns, strict=False)]
    found, notes = read(table(tmp_path, "GEOID,NAME,Municipality", rows[::-1]), state)
    assert found == ["Ash", "Ash", "", "", "", "0", *["Elm"] * 5, ""]
    assert f"no row for 1 precinct ({IDS[-1]})" in notes and "NA, Unincorporated stands for none" in notes


def test_a_name_in_counties_that_it_does_not_join_is_noted(tmp_path, state):
    state = replace(state, county_codes=("west", "west", "east", "east") * 3)
    notes = read(table(tmp_path, "id,town", zip(IDS, ["Ash", "Elm", "Elm", "Ash"] * 3, strict=True)), state)[1]
    assert "without joining up: Ash." in notes


@pytest.mark.parametrize(
    ("heading", "rows", "error"),
    [
        ("id,town", [(IDS[0], "a"), (IDS[0], "b")], "more than one row"),
        ("id,town", [(IDS[0], "a"), ("47001000001", "b")], "1 unknown id"),
        ("id,town", [("47001000001", "a"), ("47001000002", "b")], "No column of towns.csv holds the precinct ids"),
        ("id,a,b", [(IDS[0], "x", "y"), (IDS[1], "x", "z")], "each of the columns a, b"),
    ],
)
def test_faulty_tables_are_refused(tmp_path, state, heading, rows, error):
    with pytest.raises(InputError, match=error):
        read(table(tmp_path, heading, rows), state)


def block_assignments(folder, fips, **tables):
    """Each precinct has five blocks."""
    blocks = [f"{fips}001{at:010}" for at in range(60)]
    tables["VTD"] = "COUNTYFP|DISTRICT", [f"001|{IDS[at // 5][5:]}" for at in range(60)]
    with ZipFile(path := folder / "BlockAssign.zip", "w") as archive:
        for name, (heading, cells) in tables.items():
            rows = map("|".join, zip(blocks, cells, strict=True))
            archive.writestr(f"BlockAssign_{name}.txt", "\n".join([f"BLOCKID|{heading}", *rows]))
    return path


@pytest.mark.parametrize("seed", range(5))
def test_a_precinct_goes_to_the_place_with_half_of_its_blocks(tmp_path, state, seed):
    places = np.random.default_rng(seed).choice(["", "01000", "02000"], 60).tolist()
    own = [places[start : start + 5] for start in range(0, 60, 5)]
    found, notes = read(block_assignments(tmp_path, "09", INCPLACE_CDP=("PLACEFP", places)), state)
    assert found == [next((place for place in blocks if blocks.count(place) >= 3), "") for blocks in own]
    assert "Census-designated places" in notes


def test_new_england_takes_its_towns_and_refuses_another_states_blocks(tmp_path, state):
    tables = {"INCPLACE_CDP": ("PLACEFP", ["01000"] * 60), "MCD": ("COUNTYFP|COUSUBFP", ["001|00000", "001|07000"])}
    tables["MCD"] = tables["MCD"][0], np.repeat(tables["MCD"][1], 30)
    found, notes = read(block_assignments(tmp_path, "09", **tables), state)
    assert found == [""] * 6 + ["07000"] * 6 and "designated" not in notes
    with pytest.raises(InputError, match="of another state"):
        read(block_assignments(tmp_path, "47", **tables), state)


def test_an_added_unit_leaves_the_state_as_it_was_and_its_command_repeats(tmp_path, state, monkeypatch):
    monkeypatch.chdir(tmp_path)
    workspace = Workspace(tmp_path / "w")
    library, before = Library(workspace), workspace.add_state("s", state)
    assert not library.state("s").units
    blocks = [f"09001{at:010}" for at in range(36)]
    people = (f"{block},{IDS[at // 3]},{[9, 1, 1][at % 3]}" for at, block in enumerate(blocks))
    (tmp_path / "blocks.csv").write_text("\n".join(["BLOCK,VTD,POP", *people]))
    path = table(tmp_path, "BLOCK,a,b", zip(blocks, ["Ash", "Elm", "Elm"] * 12, ["x"] * 36, strict=True))

    summary = run_json(workspace.folder, "add-unit", "s", "town", path, "--column", "a", "--blocks", "blocks.csv")
    assert (summary["units"], summary["unit_splits"]) == ({"town": 1}, {"town": {"enacted": 1}})
    assert library.state("s").units == {"town": ("Ash",) * 12}
    assert workspace.state_record("s").fingerprint == before.fingerprint
    assert "Town splits: enacted 1" in run(workspace.folder, "info", "s").out

    for name in "Town", "county", "parts", "NONE", "a=b":
        refused = run(workspace.folder, "add-unit", "s", name, path, "--column", "b", "--blocks", "blocks.csv")
        assert refused.code == 1 and repr(name) in refused.err
    assert len(workspace.state_record("s").added_units) == 1

    (other := Workspace(tmp_path / "other")).add_state("s", state)
    run_json(other.folder, *shlex.split(unit_command("s", "town", workspace.unit_origins("s")["town"]))[1:])
    assert other.load_state("s").units == library.state("s").units


def test_connecticuts_precincts_lie_in_the_towns_that_they_are_named_after(real_data):
    state = read_state(real_data / "states" / "Geojson_CT.v06.zip", districts=5)
    towns, _ = read(real_data / "places" / "ct_towns.geojson.gz", state)
    assert len(set(towns)) == 169
    assert all(town and town.lower() in name.lower() for town, name in zip(towns, state.names, strict=True))
