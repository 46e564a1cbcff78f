import json
import subprocess
import sys

import numpy as np
import pytest

from tests.cli.runner import run, run_json
from tests.stored import write_grid


@pytest.mark.slow
def test_a_graph_goes_from_file_to_strata_with_only_json_on_stdout(tmp_path):
    graph = write_grid(
        tmp_path / "grid.json", 6, D=lambda r, c: 10 * r, R=lambda r, c: 30, PLAN=lambda r, c: 1 + c // 2
    )
    state = run_json(tmp_path, "add-state", "grid", graph, "--votes", "Mayor=D,R", "--enacted", "PLAN")
    assert (state["precincts"], state["edges"], state["population"], state["districts"]) == (36, 60, 3600, 3)
    assert state["enacted_populations"] == [1200, 1200, 1200]
    sampled = run_json(tmp_path, "sample", "grid", "walk", "--plans", 200, "--tolerance", 0.1)
    assert sampled == run_json(tmp_path, "info", "walk")
    assert sampled["mean_ranked_iso"] is None
    assert sampled["mean_ranked_share"]["Mayor"] == sorted(sampled["mean_ranked_share"]["Mayor"])
    assert run_json(tmp_path, "cluster", "walk")["clustered_districts"] == sampled["distinct_districts"]
    arguments = ["--json", "--workspace", tmp_path, "strata", "walk", "--letters", "10", "--beam", "9"]
    done = subprocess.run([sys.executable, "-m", "dashboard.cli", *arguments], capture_output=True, check=True)
    strata = json.loads(done.stdout)
    assert done.stderr
    assert strata["nearest_to_enacted"]["word"] in strata["words"]
    assert strata["nearest_to_enacted"]["distance"] >= strata["nearest_to_enacted_before_pruning"]["distance"]


@pytest.mark.parametrize("temperature", [0, 1000])
@pytest.mark.parametrize("evaluate", [(), ("--evaluate", "b")])
def test_weights_are_stationary_for_the_flux(small_workspace, temperature, evaluate):
    strata = run_json(small_workspace.folder, "strata", "a", "--beam", 10, "--temperature", temperature, *evaluate)
    z, flux = np.array(strata["z"]), np.array(strata["flux"])
    assert len(strata["words"]) == len(z) > 1
    assert z.sum() == pytest.approx(1, abs=1e-12)
    assert flux.sum(axis=1) == pytest.approx(1, abs=1e-12)
    assert z @ flux == pytest.approx(z, abs=1e-12)
    assert (strata["uncovered"] > 0) == bool(evaluate)


def test_an_eta_in_percent_is_warned_of(small_workspace):
    assert "give 0.7" in run(small_workspace.folder, "strata", "a", "--beam", 9, "--eta", 70).err


def test_a_subsample_is_labelled_wherever_it_shows(workspace):
    for arguments in ("cluster", "a", "--max-districts", 60), ("info", "a"), ("strata", "a"):
        assert run_json(workspace.folder, *arguments)["subsample"] is True
        assert "subsample" in run(workspace.folder, *arguments).out
    assert "subsample" in run(workspace.folder, "info").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("info nothing", "'town'"),
        ("sample nowhere r --plans 5", "districtionary fetch"),
        ("sample a r --plans 5", "its state, 'town'"),
        ("sample town a --plans 5", "already a run"),
        ("sample town r --plans 0", "plans"),
        ("sample town r --plans 5 --gamma nan", "nan"),
        ("sample town r --plans 1000000000000", "would fit"),
        ("cluster nothing", "districtionary sample"),
        ("cluster b --max-districts 2", "at least 3"),
        ("strata b", "districtionary cluster"),
        ("strata a --letters 2", "from 3 letters"),
        ("strata a --letters 0", "at least 1"),
        ("strata a --letters 100000", "one a clustered district"),
        ("strata a --beam 0", "at least 1"),
        ("strata a --eta 0", "above 0"),
        ("strata a --eta nan", "above 0"),
        ("strata a --temperature -1", "from 0"),
        ("strata a --evaluate nothing", "No run"),
        ("fetch XX", "XX"),
        ("fetch VT", "Vermont"),
        ("fetch connecticut", "tl_2022_09_cd118.zip"),
        ("add-state s missing.json", "missing.json"),
        ("add-state s missing.json --votes D,R", "NAME=DEM,REP"),
        ("delete nothing --yes", "No state or run"),
    ],
)
def test_bad_input_gets_a_message_and_stores_nothing(small_workspace, arguments, message):
    before = small_workspace.states(), small_workspace.runs()
    result = run(small_workspace.folder, *arguments.split(), "--json")
    assert (result.code, result.out) == (1, "")
    assert message in result.err
    assert (small_workspace.states(), small_workspace.runs()) == before


def test_deleting_asks_first_and_names_what_goes(workspace):
    command = [sys.executable, "-m", "dashboard.cli", "delete", "town", "--workspace", workspace.folder]
    declined = subprocess.run(command, input="n\n", capture_output=True, text=True)
    assert "'town', 'a', 'b'" in declined.stderr
    assert len(workspace.runs()) == 2
    assert run_json(workspace.folder, "delete", "b", "--yes") == {"deleted": ["b"]}
    assert [record.name for record in workspace.runs()] == ["a"]
