"""Whatever takes an unfinished run's name, its saved plans stay."""

from dataclasses import asdict, replace

import numpy as np
import pytest

import districtionary as dy
from engine import Cancelled, InputError
from engine.analyses.convergence import resuming
from engine.formats.ensembles.npy import PlanArray
from engine.geography import synthetic_state
from engine.jobs.orders import Order
from engine.progress import silent
from engine.sampling import SamplerSettings
from engine.workspace import import_run, sample_run
from engine.workspace.sampling import begin_run
from tests.cli.runner import run, run_json

BEGUN = SamplerSettings(plans=60, every=20, tolerance=0.05, seed=7, chains=2)
KEPT = "The unfinished run “c”, with 40 saved plans, is kept as “c-earlier”."


def leave_unfinished(workspace, name="c", state="town", settings=BEGUN):
    with begin_run(workspace, state, name, settings, silent) as sampling:
        sampling.advance("Sampling", silent, None, most=20)


def listed(workspace):
    return {one.name: one.saved_plans for one in workspace.unfinished_runs()}


def sample_in_another_state(workspace):
    workspace.add_state("other", synthetic_state(40, 2, seed=2))
    sample_run(workspace, "other", "c", BEGUN)


TAKERS = {
    "seed": lambda workspace: sample_run(workspace, "town", "c", replace(BEGUN, seed=8)),
    "chains": lambda workspace: sample_run(workspace, "town", "c", replace(BEGUN, chains=1)),
    "fewer plans": lambda workspace: sample_run(workspace, "town", "c", replace(BEGUN, plans=38)),
    "another state": sample_in_another_state,
    "import": lambda workspace: import_run(workspace, "town", "c", PlanArray(workspace.load_plans("b"), None, None)),
    "new state": lambda workspace: workspace.add_state("c", synthetic_state(40, 2, seed=2)),
}


@pytest.mark.parametrize("taker", TAKERS)
def test_the_kept_run_resumes_to_the_plans_of_an_uninterrupted_one(workspace, taker):
    leave_unfinished(workspace)
    with pytest.warns(UserWarning, match=KEPT):
        TAKERS[taker](workspace)
    workspace.delete("c")
    assert listed(workspace) == {"c-earlier": 40}
    stages = []
    sample_run(workspace, "town", "c-earlier", BEGUN, lambda stage, *_: stages.append(stage))
    sample_run(workspace, "town", "whole", BEGUN)
    assert "Resuming from the checkpoint" in stages
    assert np.array_equal(workspace.load_plans("c-earlier"), workspace.load_plans("whole"))


def test_a_second_run_is_kept_beside_the_first_even_if_the_new_one_is_cancelled(workspace):
    def cancel(stage, done, total):
        if stage == "Sampling plans":
            raise Cancelled

    workspace.tell = (told := []).append
    leave_unfinished(workspace)
    leave_unfinished(workspace, settings=replace(BEGUN, seed=8))
    with pytest.raises(Cancelled):
        sample_run(workspace, "town", "c", replace(BEGUN, seed=9), cancel)
    assert listed(workspace).items() >= {"c-earlier": 40, "c-earlier-2": 40}.items() and len(told) == 2


def test_a_run_whose_name_is_taken_while_it_samples_is_kept(workspace):
    with (
        pytest.warns(UserWarning, match="kept as “c-earlier”"),
        pytest.raises(InputError, match="already a run"),
        begin_run(workspace, "town", "c", BEGUN, silent) as sampling,
    ):
        sampling.advance("Sampling", silent, None)
        TAKERS["import"](workspace)
        sampling.store(silent)
    assert listed(workspace) == {"c-earlier": 60}


def test_a_command_and_a_notebook_say_so(workspace):
    leave_unfinished(workspace)
    sample = ["sample", "town", "c", "--plans", 10, "--tolerance", 0.05]
    assert run_json(workspace.folder, *sample)["warnings"][0].startswith(KEPT)
    assert "c-earlier" in run(workspace.folder, "info").out
    leave_unfinished(workspace, "d")
    with pytest.warns(dy.ResultWarning) as caught:
        dy.open_state("town", workspace=workspace.folder).sample(10, name="d", tolerance=0.05)
    assert "kept as “d-earlier”" in str(caught[0].message)


def test_an_order_knows_whether_it_would_resume_the_run(workspace):
    def order(**options):
        return Order("sample", "", "town", "c", options)

    assert order(**asdict(BEGUN)).sets_aside(workspace) is None
    leave_unfinished(workspace)
    for resumed in asdict(BEGUN), asdict(BEGUN) | {"plans": 40}, resuming(workspace, workspace.unfinished_runs()[0]):
        assert order(**resumed).sets_aside(workspace) is None
    for other in {"seed": 8}, {"plans": 39}, {"every": "auto"}, {"until_converged": True}:
        assert "“c”, with 40 saved plans" in order(**asdict(BEGUN) | other).sets_aside(workspace)
    assert "“c-earlier”" in Order("import", "", "town", "c").sets_aside(workspace)
    assert Order("cluster", "", "town", "a").sets_aside(workspace) is None
    leave_unfinished(workspace, "s-g0-s1")
    assert "“s-g0-s1-earlier”" in Order("sweep", "", "town", "a", {"name": "s", "design": {}}).sets_aside(workspace)


def test_an_order_resumes_a_run_that_goes_on_until_its_chains_agree(workspace):
    def cancel_once_saved(stage, done, total):
        if stage.startswith("Sampling until") and list(workspace.folder.glob("states/*/checkpoints/*/*/chain.npz")):
            raise Cancelled

    order = Order("sample", "", "town", "c", {"tolerance": 0.05, "until_converged": True})
    with pytest.raises(Cancelled):
        order.carry_out(workspace, cancel_once_saved)
    (begun,) = workspace.unfinished_runs()
    assert order.sets_aside(workspace) is None
    assert replace(order, options=resuming(workspace, begun)).sets_aside(workspace) is None
    assert replace(order, options={**order.options, "seed": 3}).sets_aside(workspace)
