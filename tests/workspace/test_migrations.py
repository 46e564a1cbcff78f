"""What formats 1 and 2 kept only in prose is read as fields, and format 3 stores those fields."""

import pickle
import shutil
from dataclasses import replace

import numpy as np
import pytest

from engine.formats import read_state
from engine.geography.region import Region
from engine.messages import Command, Message, Option
from engine.workspace import Workspace
from engine.workspace.files import read_json, write_json
from engine.workspace.region_files import STORED, keep_file_region, read_file_region
from tests.stored import write_grid
from tests.workspace.make_fixture import FIXTURES

OLD_NOTES = {
    "Did not use A as the population. To use one, give it as --population.": [Option("population")],
    "Did not use CD as a plan. To compare one, give it as --enacted or --plan.": [Option("enacted"), Option("plan")],
    "To have them, add the state with --county Cnty. no.": [Option("county", "Cnty. no")],
    "To have one, give --group NAME=COL,TOTAL.": [Option("group", form="NAME=COL,TOTAL")],
    "Give --votes NAME=DEM,REP, with + between a party's candidates.": [Option("votes", form="NAME=DEM,REP")],
    "Read the sheet A of b.xlsx, and not B. --layer chooses another.": [Option("layer")],
    "Took the population from the column --people.": [],
}


def mentions(note):
    return [part for part in Message(note).parts if not isinstance(part, str)]


def contents(workspace):
    return {path: path.read_bytes() for path in workspace.folder.rglob("*") if path.is_file()}


def edit(path, **changes):
    """Keeps the record's format."""
    write_json(path, read_json(path) | changes)


def copy_of(number, tmp_path):
    return Workspace(shutil.copytree(FIXTURES / f"format-{number}" / "workspace", tmp_path / "workspace"))


@pytest.fixture(params=[1, 2])
def old(request, tmp_path):
    return copy_of(request.param, tmp_path)


def test_options_in_old_notes_become_parts_and_nothing_is_written(old):
    edit(old.folder_of("grid") / "state.json", notes=[*OLD_NOTES, "To compare a plan, add it with add-plan."])
    run = old.folder_of("weighted") / "run.json"
    warning = "If one holds weights, give it as --weight-column."
    edit(run, source=read_json(run)["source"] | {"warnings": [warning]})
    before, read_only = contents(old), Workspace(old.folder, read_only=True)
    notes = read_only.load_state("grid").notes
    assert {note: mentions(note) for note in notes[: len(OLD_NOTES)]} == OLD_NOTES
    assert mentions(notes[len(OLD_NOTES)]) == [Command("add-plan")]
    (found,) = read_only.run_record("weighted").source["warnings"]
    assert found == warning and mentions(found) == [Option("weight_column")]
    assert contents(old) == before


@pytest.mark.parametrize(
    ("title", "flaws"),
    [
        ("Uncontested Falls (runoff)", {}),
        ("Senate (Spec) 2017 (uncontested)", {"uncontested": "uncontested"}),
        (
            "House (counts missing for 30% of people; others took 12%)",
            {"missing_counts": "counts missing for 30% of people", "other_candidates": "others took 12%"},
        ),
    ],
)
def test_the_ending_of_an_old_title_gives_the_flaws(old, title, flaws):
    edit(old.folder_of("grid") / "state.json", elections={"Mayor": title})
    election = old.load_state("grid").elections["Mayor"]
    assert (election.title, election.flaws) == (title, flaws)


@pytest.mark.parametrize("subject", ["The enacted plan", "Enacted", "The plan in map.gpkg"])
def test_old_notes_tell_which_plans_are_approximate(old, subject):
    assert not any(plan.approximate for plan in old.load_state("grid").reference_plans.values())
    edit(old.folder_of("grid") / "state.json", notes=[f"{subject} is an approximation: it splits 3 precincts."])
    assert [key for key, plan in old.load_state("grid").reference_plans.items() if plan.approximate] == ["enacted"]
    edit(next(old.folder_of("grid").glob("plan-*.json")), notes=["rows is an approximation: it splits 1 precinct."])
    assert old.load_state("grid").reference_plans["rows"].approximate


def test_an_old_note_follows_its_plan_when_a_new_plan_takes_the_name(old):
    edit(old.folder_of("grid") / "state.json", notes=["Enacted: district 1 is not connected.", "Took the ids."])
    old.add_reference_plan("grid", "enacted", old.load_state("grid").reference_plans["rows"], replace=True)
    assert old.load_state("grid").notes[:2] == (
        "Of enacted-old: Enacted: district 1 is not connected.",
        "Took the ids.",
    )


def test_a_state_is_recognised_whatever_the_wording_of_its_notes(tmp_path):
    workspace = Workspace(tmp_path / "workspace")
    state = read_state(write_grid(tmp_path / "grid.json", 4), districts=2)
    workspace.add_state("grid", state)
    edit(workspace.folder_of("grid") / "state.json", format=2, notes=["An older wording."])
    assert workspace.holds("grid", state)
    assert not workspace.holds("grid", replace(state, districts=4))
    assert not workspace.holds("grid", replace(state, graph=replace(state.graph, population=np.arange(16))))


def test_format_3_stores_flaws_approximations_and_the_plan_of_a_note(tmp_path):
    workspace = copy_of(3, tmp_path)
    assert [plan.approximate for plan in workspace.load_state("shapes").reference_plans.values()] == [True, True]
    loaded = workspace.load_state("flawed")
    plans = {"enacted": replace(loaded.enacted, approximate=True)}
    workspace.add_state("again", replace(pickle.loads(pickle.dumps(loaded)), reference_plans=plans))
    state = workspace.load_state("again")
    assert state.elections["PRES20"].flaws == {"other_candidates": "others took 33%"} and state.enacted.approximate
    assert [mention for note in state.notes for mention in mentions(note)] == [Option("shapes")]
    assert [note.plan for note in state.notes if "off the ideal" in note] == ["enacted"]


@pytest.mark.parametrize("number", [2, 3])
def test_the_notes_of_a_region_keep_their_options(number, tmp_path):
    workspace = copy_of(number, tmp_path)
    region = Region("r.shp", np.arange(16) < 8, notes=(Message("Or give ", Option("crs"), "."),))
    keep_file_region(workspace, workspace.run_record("walk"), region)
    if number == 2:
        edit(workspace.folder_of("walk") / "regions" / region.key / "region.json", format=2, notes=["Or give --crs."])
    (note,) = read_file_region(workspace, "walk", workspace.load_state("grid"), STORED + region.key).notes
    assert note == "Or give --crs." and mentions(note) == [Option("crs")]


def test_the_warnings_of_an_import_keep_their_options(tmp_path):
    workspace, warning = copy_of(3, tmp_path), Message("Give ", Option("order"), ".")
    source = {"format": "array", "files": {}, "measure": {}, "warnings": [warning]}
    stored = workspace.store_run("new", "grid", [(workspace.load_plans("walk"), None)], lambda: {"source": source})
    assert stored.source == source and stored.source["warnings"][0].parts == warning.parts
