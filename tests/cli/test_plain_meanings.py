"""Tables and plans whose meaning is plain to a person: each is read so, and what is left over is named."""

import json
from pathlib import Path

import pandas
import pytest

from engine.workspace import Workspace
from tests.cli.runner import run, run_json
from tests.formats import made_up
from tests.formats.made_up import IDS, PLAN


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    made_up.precincts()[["GEOID20", "geometry"]].to_file("outlines.gpkg")
    return tmp_path / "workspace"


def with_shapes(here, file, *options):
    summary = run_json(here, "add-state", "s", file, "--shapes", "outlines.gpkg", "--districts", 2, *options)
    return summary, " ".join(summary["notes"])


def table(**columns):
    return pandas.DataFrame({"GEOID20": IDS, "TOTPOP": 100, "PRES20D": 30, "PRES20R": 50} | columns)


def added(here, *options, **columns):
    table(**columns).to_csv("table.csv", index=False)
    return with_shapes(here, "table.csv", *options)


@pytest.mark.parametrize("write", ["to_excel", "to_parquet", "to_json"])
def test_a_stored_number_keeps_its_decimal_point(here, write):
    name, options = {"to_excel": "t.xlsx"}.get(write, "t"), {"orient": "records"} if write == "to_json" else {}
    getattr(table(PRES20D=[1.375] + [900] * 11), write)(name, index=False, **options)
    assert with_shapes(here, name)[0]["elections"]["PRES20"]["dem"] == 9901.375


@pytest.mark.parametrize("votes", ["1.020,5", ["1.020", "950"] * 6])
def test_other_columns_tell_what_a_point_means(here, votes):
    table(TOTPOP="25.100", PRES20D=votes).to_csv("t", sep=";", index=False)
    summary, notes = with_shapes(here, "t")
    assert summary["population"] == 12 * 25_100 and "25.100 as 25100 in TOTPOP" in notes


def test_a_census_download_has_two_rows_of_headings(here):
    rows = ["GEO_ID,P1_001N", "Geography, !!Total:", *(f"7000000US{one},7" for one in IDS)]
    Path("t.csv").write_text("\n".join(rows))
    assert with_shapes(here, "t.csv")[0]["population"] == 84


def test_a_table_that_differs_from_its_shapes_says_which_prevails(here):
    made_up.precincts().assign(PRES20R=50.0).to_file("outlines.gpkg")
    summary, notes = added(here)
    assert summary["population"] == 1200 and "differ in TOTPOP, PRES20D, and table.csv prevails" in notes


def test_columns_like_votes_are_named_beside_an_election(here):
    columns = {"SUPCT20D": 4, "SUPCT20R": 5, "Biden": 6, "PRES20D_abs": 7, "GOV18D": "25%", "GOV18R": "75%"}
    summary, _ = added(here, **columns)
    unused = " ".join(note for note in summary["notes"] if note.startswith("Did not use") and "--votes" in note)
    assert list(summary["elections"]) == ["PRES20"] and all(column in unused for column in columns)


@pytest.mark.parametrize(
    ("columns", "title"),
    [
        ({"PRES20I": 20}, "PRES20 (others took 20%)"),
        ({"PRES20_Total": 160, "PRES20L": 5}, "PRES20 (others took 50%)"),
        ({"PRES20TOT": 82, "Total": 500, "SEN20I": 500}, "PRES20"),
    ],
)
def test_other_parties_and_totals_qualify_the_title(here, columns, title):
    assert added(here, **columns)[0]["elections"]["PRES20"]["title"] == title


def test_shares_given_as_votes_are_noted(here):
    assert "look like shares" in added(here, "--votes", "p=A,B", A=0.25, B=0.75)[1]


def test_notes_on_a_replaced_plan_give_its_new_name(here):
    made_up.districts().to_file("districts.gpkg")
    added(here, "--enacted", "CD", CD=[1] * 9 + [2] * 3)
    run_json(here, "add-plan", "s", "enacted", "districts.gpkg", "--replace")
    table()[["GEOID20"]].assign(CD=PLAN).to_csv("plan.csv", index=False)
    summary = run_json(here, "add-plan", "s", "enacted", "plan.csv", "--replace")
    owners = [{note.split(":")[0] for note in summary["notes"] if word in note} for word in ("off the ideal", "area")]
    assert sorted(map(list, owners)) == [[f"Of {name}"] for name in sorted(summary["reference_plans"])[1:]]


def test_a_block_id_in_four_parts_is_joined(here):
    added(here)
    parts = pandas.DataFrame({"state": 9, "county": 1, "tract": 10100, "block": range(1000, 1012)})
    parts.assign(VTD=IDS).to_csv("blocks.csv", index=False)
    pandas.DataFrame({"GEOID": [f"09001010100{one}" for one in parts["block"]], "CD": PLAN}).to_csv("a", index=False)
    parts.assign(District=PLAN).to_csv("b", index=False)
    for name in "ab":
        run_json(here, "add-plan", "s", name, name, "--blocks", "blocks.csv")
        assert Workspace(here).load_state("s").reference_plans[name].assignment.tolist() == PLAN


_BY_ID = dict(zip(IDS, PLAN, strict=True))


@pytest.mark.parametrize(
    "text",
    [
        json.dumps([{"assignment": _BY_ID}] * 2, indent=1),
        f"{json.dumps(_BY_ID)}\n" * 2,
        pandas.DataFrame({"GEOID20": IDS, "a": PLAN, "b": PLAN, "TOTPOP": 100}).to_csv(index=False),
    ],
    ids=["indented", "bare", "with people"],
)
def test_ensembles_as_people_save_them(here, text):
    added(here)
    Path("plans").write_text(text)
    run_json(here, "import", "s", "r", "plans")
    assert Workspace(here).load_plans("r").tolist() == [PLAN] * 2


def test_weights_under_data_are_found(here):
    added(here)
    Path("plans").write_text("\n".join(json.dumps({"assignment": _BY_ID, "data": {"weight": w}}) for w in (3, 1)))
    assert "--weights" in run(here, "import", "s", "r", "plans").err
    assert run_json(here, "import", "s", "r", "plans", "--weights", "plain")["weighted"]


def test_kml_is_named(here):
    added(here)
    Path("plan.kml").write_text("<kml></kml>")
    assert "is KML" in run(here, "add-plan", "s", "p", "plan.kml").err
