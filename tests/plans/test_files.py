"""A plan's table and its other exports, and files of moved precincts."""

import json
from dataclasses import replace

import geopandas
import numpy as np
import openpyxl
import pandas
import pytest
from scipy.stats import norm

import districtionary as dy
from engine.analyses.plan_cards import PlanCard
from engine.output.plan_exports import write_plan
from engine.pipeline import Library, Setting
from engine.sampling import SamplerSettings
from engine.workspace import Workspace, add_catalog_state, sample_run
from tests.cli.runner import run, run_json
from tests.stored import write_grid

pytestmark = pytest.mark.filterwarnings("ignore::districtionary.ResultWarning")
READERS = {"csv": pandas.read_csv, "xlsx": pandas.read_excel, "parquet": pandas.read_parquet}
READERS |= dict.fromkeys(("geojson", "gpkg"), geopandas.read_file)


def by_precinct(workspace, state, plan):
    found = workspace.load_state(state).reference_plans[plan]
    return [found.district_names[at] for at in found.assignment]


def test_connecticuts_table_equals_geopandas_and_its_plan_reads_back_from_every_format(real_data, tmp_path):
    workspace = Workspace(tmp_path / "w")
    add_catalog_state(workspace, "CT", real_data / "states")
    sample_run(workspace, "CT", "r", SamplerSettings(plans=30))
    opened = dy.open_run("r", workspace=workspace.folder)
    opened.pick("p")
    precincts = opened.state.precincts()
    counts = [name for name in precincts if name.endswith(("_dem", "_rep", "_group", "_total", "population"))]
    whole = precincts.dissolve("plan_p", dict.fromkeys(counts, "sum"))
    shares = {key: whole[f"{key}_dem"] / (whole[f"{key}_dem"] + whole[f"{key}_rep"]) for key in opened.state.elections}
    used = np.array([shares[key] for key in opened.findings().elections])
    expected = {
        "population": whole.population,
        "deviation": whole.population / whole.population.mean() - 1,
        "polsby_popper": 4 * np.pi * whole.area / whole.length**2,
        "reock": whole.area / (np.pi * whole.minimum_bounding_radius() ** 2),
        "dem_share": used.mean(axis=0),
        "dem_chance": norm.cdf(used, 0.5, 0.04).mean(axis=0),
        **{f"dem_share_{key}": share for key, share in shares.items()},
        **{f"share_{key}": whole[f"{key}_group"] / whole[f"{key}_total"] for key in opened.state.groups},
    }
    blocks = "--blocks", real_data / "blocks" / "ct_block_precinct.csv.gz"
    files = [*(("districts", ending) for ending in READERS), *(("assignment", end) for end in list(READERS)[:3])]
    for what, ending in *files, ("precincts", "csv"), ("blocks", "csv"):
        name, more = f"{what}.{ending}", blocks if what == "blocks" else ()
        written = run_json(workspace.folder, "export", "r", tmp_path / name, "--what", what, "--plan", "p", *more)
        assert what == "precincts" or any("made equal on census blocks" in one for one in written["warnings"])
        if what == "districts":
            table = READERS[ending](tmp_path / name)
            assert list(table.district.astype(str)) == list(whole.index)
            for key, column in expected.items():
                assert table[key].to_numpy(float) == pytest.approx(np.asarray(column), rel=1e-6), (name, key)
        opened.state.add_plan(name, tmp_path / name, blocks=more[1] if more else None)
        assert by_precinct(workspace, "CT", name) == list(precincts.plan_p), name
        assert not workspace.load_state("CT").reference_plans[name].approximate
    assert pandas.read_csv(tmp_path / "blocks.csv", dtype=str).block.str.fullmatch(r"09\d{13}").all()
    assert opened.districts("p").geom_equals(whole.geometry).all() and "Hartford" in " ".join(table.towns)


def test_splits_and_letters_are_those_of_a_plain_count(workspace, tmp_path):
    opened = dy.open_run("r", workspace=workspace.folder)
    precincts, splits, districts = opened.state.precincts(), opened.splits(), opened.districts(letters=8)
    for kind, column in ("county", "county"), ("town", "unit_town"):
        pieces = precincts[precincts[column] != ""].groupby([column, "plan_enacted"]).population.sum()
        pieces = pieces[pieces.groupby(column).transform("size") > 1]
        assert (
            len(pieces)
            and splits[splits.kind == kind].set_index(["place", "district"]).population.to_dict() == pieces.to_dict()
        )
    letters = Library(workspace).analysis("r").alphabet(Setting(letters=8)).letters
    for name, row in districts.iterrows():
        apart = (letters != (precincts.plan_enacted == name).to_numpy()) @ precincts.population.to_numpy()
        assert (row.letter, row.letter_distance) == (apart.argmin(), apart.min())
    for ending in "xlsx", "csv":
        run_json(workspace.folder, "export", "s", tmp_path / f"splits.{ending}", "--what", "splits")
    cells = [cell for row in openpyxl.load_workbook(tmp_path / "splits.xlsx")["splits"] for cell in row]
    assert {cell.data_type for cell in cells if str(cell.value).startswith("=Town")} == {"s"}
    assert ",'=Town" in (tmp_path / "splits.csv").read_text(encoding="utf-8")


def test_a_table_of_districts_warns_of_flawed_elections_and_of_lists_that_no_cell_holds(stored_county, tmp_path):
    state = stored_county.load_state("s")
    key, votes = next(iter(state.elections.items()))
    elections = state.elections | {"lone": replace(votes, title="Auditor", dem=0 * votes.dem)}
    state = replace(state, elections=elections, ids=tuple(one.zfill(5000) for one in state.ids))
    warnings = write_plan(tmp_path / "d.csv", "districts", PlanCard.stored(state, "enacted"))
    table = pandas.read_csv(tmp_path / "d.csv")
    assert "precincts" not in table and "more precincts than a spreadsheet" in warnings[-1]
    assert table.election_warnings[0].startswith("Auditor may mislead") and key in table.elections[0]


def test_a_table_of_districts_reads_back_under_a_title_but_not_without_a_row(workspace, tmp_path):
    run_json(workspace.folder, "export", "s", tmp_path / "d.csv", "--what", "districts")
    header, *rows = (tmp_path / "d.csv").read_text(encoding="utf-8").splitlines()
    (tmp_path / "d.csv").write_text("\n".join(["Exhibit 4", "", header.upper(), *rows]), encoding="utf-8")
    run_json(workspace.folder, "add-plan", "s", "back", tmp_path / "d.csv")
    assert by_precinct(workspace, "s", "back") == by_precinct(workspace, "s", "enacted")
    (tmp_path / "d.csv").write_text("\n".join([header, *rows[1:]]), encoding="utf-8")
    assert run(workspace.folder, "add-plan", "s", "short", tmp_path / "d.csv").code == 1


def test_outlines_that_were_redrawn_overrule_the_precincts_that_the_file_lists(workspace, tmp_path):
    run_json(workspace.folder, "export", "r", path := tmp_path / "d.geojson", "--what", "districts")
    first, second, _ = (document := json.loads(path.read_text(encoding="utf-8")))["features"]
    first["geometry"], second["geometry"] = second["geometry"], first["geometry"]
    path.write_text(json.dumps(document))
    assert "The outlines in d.geojson stand" in " ".join(
        run_json(workspace.folder, "add-plan", "s", "d", path)["new_notes"]
    )
    swapped = [{"1": "2", "2": "1"}.get(name, name) for name in by_precinct(workspace, "s", "enacted")]
    assert by_precinct(workspace, "s", "d") == swapped


def test_a_bare_graph_has_a_table_and_says_what_it_lacks(tmp_path):
    run_json(tmp_path, "add-state", "g", write_grid(tmp_path / "g.json", 4), "--districts", 2)
    assert "no reference plan yet" in run(tmp_path, "export", "g", tmp_path / "d.csv", "--what", "districts").err
    (tmp_path / "p.csv").write_text("".join(f"{at},{'ab'[at // 8]}\n" for at in range(16)))
    assert "no run to compare" in run(tmp_path, "add-plan", "g", "p", tmp_path / "p.csv").out
    run_json(tmp_path, "export", "g", tmp_path / "d.csv", "--what", "districts")
    table = pandas.read_csv(tmp_path / "d.csv")
    assert list(table.population) == [800, 800] and table[["polsby_popper", "reock", "dem_share"]].isna().all(axis=None)
    for name, what, message in ("d.gpkg", "districts", "no shapes"), ("b.csv", "blocks", "Give --blocks FILE"):
        assert (
            message in run(tmp_path, "export", "g", tmp_path / name, "--what", what).err
            and not (tmp_path / name).exists()
        )
    (tmp_path / "m.csv").write_text("node,district\n7,b\n")
    assert run_json(tmp_path, "add-plan", "g", "q", tmp_path / "m.csv", "--base", "p")["edited"]["q"]["precincts"] == 1


@pytest.fixture
def two(workspace):
    """The ids of two precincts of district 1."""
    return [
        text
        for text, name in zip(workspace.load_state("s").ids, by_precinct(workspace, "s", "enacted"), strict=True)
        if name == "1"
    ][:2]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("m.csv", "id,district\n{0},2\n{1},3\n"),
        ("m.csv", "{1};03\r\n{0};2.0\r\n{0};2\r\n"),
        ("m.txt", "Moves\n\nNew district\tPrecinct\n2\t{0}\n3\t{1}\n"),
        ("m.json", '{{"{0}": 2, "{1}": "3"}}'),
    ],
)
def test_a_file_of_moved_precincts_changes_only_those(workspace, tmp_path, two, name, content):
    (tmp_path / name).write_text(content.format(*two))
    state, moves = workspace.load_state("s"), dict(zip(two, "23", strict=True))
    added = run_json(workspace.folder, "add-plan", "s", "new", tmp_path / name, "--base", "Enacted")
    expected = [moves.get(*pair) for pair in zip(state.ids, by_precinct(workspace, "s", "enacted"), strict=True)]
    assert by_precinct(workspace, "s", "new") == expected
    assert added["standing"]["findings"] == run_json(workspace.folder, "findings", "r", "--plan", "new")
    dy.open_state("s", workspace=workspace.folder).change_plan("typed", pandas.Series({two[0]: 2.0, two[1]: 3.0}))
    assert by_precinct(workspace, "s", "typed") == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id,district\nnowhere,2\n{0},2\n", "1 unknown id (nowhere)"),
        ("id,district\n{0},2\nnowhere,2\n", "1 unknown id (nowhere)"),
        ("id,district\n{0},4\n", "are 1, 2, 3"),
        ("id,district\n{0},2\n{1},\n", "to blank"),
        ("id,district\n{0},2\n{1}\n", "to blank"),
        ("id,district\n{0},2\n{0},3\n", "more than one district"),
        ("id,district\n", "No column"),
    ],
)
def test_a_faulty_file_of_moves_stores_nothing(workspace, tmp_path, two, content, message):
    (tmp_path / "m.csv").write_text(content.format(*two))
    result = run(workspace.folder, "add-plan", "s", "new", tmp_path / "m.csv", "--base", "enacted")
    assert result.code == 1 and message in result.err and workspace.plan_names("s") == ["enacted"]


def test_an_unequal_and_broken_plan_is_marked_in_every_output(workspace, tmp_path):
    state = workspace.load_state("s")
    plan, edges = state.enacted.assignment, state.graph.edges
    inland = np.setdiff1d(np.flatnonzero(plan == 0), edges[(plan[edges] == 1).any(axis=1)])[:5]
    (tmp_path / "m.csv").write_text("".join(f"{state.ids[at]},2\n" for at in inland))
    printed = run(workspace.folder, "add-plan", "s", "bad", tmp_path / "m.csv", "--base", "enacted").out
    found = run_json(workspace.folder, "findings", "r", "--plan", "bad")
    assert found["unusual"] is None and list(found["flaws"]) == ["unequal", "broken"]
    assert "unequal and broken plan" in found["headline"] and found["summary"] in printed
    assert not any(note in printed for note in state.notes)
    assert "bad: No verdict" in (
        both := run(workspace.folder, "findings", "r", "--plan", "bad", "--plan", "enacted").out
    )
    assert "[broken]" in both
    for what in "districts", "splits", "assignment", "outcomes", "precincts":
        run_json(workspace.folder, "export", "r", tmp_path / "o.csv", "--what", what, "--plan", "bad")
        assert pandas.read_csv(tmp_path / "o.csv").approximation.str.contains("is unequal.*is broken").all(), what
