"""A deletion names everything that goes with it."""

from dataclasses import replace

import pytest

import districtionary as dy
from engine.geography import ReferencePlan
from engine.geography.region import Region
from engine.progress import silent
from engine.workspace.deletion import plan_deletion
from engine.workspace.region_files import keep_file_region
from engine.workspace.sampling import begin_run
from tests.cli.runner import run_json
from tests.workspace.test_set_aside import BEGUN, leave_unfinished

WITH_THE_STATE = [
    "The unfinished run “c”, with 40 saved plans, goes with it.",
    "The added plan “bill”, from bill.csv, goes with it.",
    "The added unit “ward” goes with it.",
    "The region from coast.csv, stored with “a”, goes with it.",
]


def furnish(workspace):
    plan = ReferencePlan("Bill", workspace.load_plans("a")[0], ("1", "2", "3"))
    workspace.add_reference_plan("town", "bill", plan, origin={"task": "add-plan", "file": "bill.csv", "files": {}})
    workspace.add_unit("town", "ward", ["east", "west"] * 45)
    keep_file_region(workspace, workspace.run_record("a"), Region("coast.csv", plan.assignment == 0))
    leave_unfinished(workspace)


def test_the_command_lists_what_goes_with_a_state(workspace):
    furnish(workspace)
    assert plan_deletion(workspace, "a").consequences == WITH_THE_STATE[-1:]
    assert plan_deletion(workspace, "c").what == "the unfinished run “c”, with 40 saved plans"
    deleted = run_json(workspace.folder, "delete", "town", "--yes")
    assert deleted == {"deleted": ["town", "a", "b", "c"], "consequences": WITH_THE_STATE}


def test_a_notebook_warns_of_the_same(workspace):
    furnish(workspace)
    with pytest.warns(dy.ResultWarning) as caught:
        assert dy.delete("town", workspace=workspace.folder) == ["town", "a", "b", "c"]
    assert [str(one.message) for one in caught] == WITH_THE_STATE


def test_a_run_that_is_being_sampled_is_listed_too(workspace):
    with begin_run(workspace, "town", "d", replace(BEGUN, chains=1), silent) as sampling:
        sampling.advance("Sampling", silent, None, most=5)
        assert plan_deletion(workspace, "town").consequences == [
            "The unfinished run “d”, with 5 saved plans, goes with it."
        ]


def test_an_alphabet_names_the_results_that_use_its_letters(workspace):
    run_json(workspace.folder, "alphabet", "a", "mine", "--letters", 12)
    strata = ["sample-strata", "a", "--alphabet", "mine", "--words", 3, "--steps", 20_000, "--processes", 1]
    title = run_json(workspace.folder, *strata)["title"]
    said = f"The sampler's result “{title}” uses its letters. It stays, but cannot be continued."
    assert plan_deletion(workspace, "a", alphabet="mine").consequences == [said]
