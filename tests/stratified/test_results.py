"""The commands, and what they store."""

import numpy as np
import pytest
from distributed import LocalCluster

from dashboard.text.probabilities import chance, chances, one_in
from engine.analyses.sampler import Effort, run_tail
from engine.errors import Cancelled, InputError
from engine.geography import synthetic_state
from engine.outcomes.table import STATISTICS
from engine.pipeline import Library
from engine.settings.sampler import Design
from engine.stratified.budget import Budget
from engine.stratified.question import Question
from engine.workspace import Workspace
from engine.workspace.result_files import holding, list_results, result_path
from tests.cli.runner import run, run_json
from tests.stored import write_grid

ELECTION = next(iter(synthetic_state(90, 3, seed=1).elections))
TAIL = ("tail", "town", "--election", ELECTION, "--rank", 1, "--below", 0.42, "--tolerance", 0.05)
WORDS = ("sample-strata", "a", "--letters", 8, "--beam", 50)


def without_times(summary):
    return summary | {"cpu_seconds": 0}


def test_a_state_with_no_run_gets_its_exact_answer_from_real_processes(tmp_path):
    """The 2×2 grid has two plans, and they are equally likely."""
    path = write_grid(tmp_path / "grid.json", 2, dem=lambda row, _: 20 + 60 * row, rep=lambda *_: 50)
    run_json(tmp_path, "add-state", "grid", path, "--districts", 2, "--votes", "E=dem,rep")
    found = run_json(
        tmp_path, "tail", "grid", "--election", "E", "--rank", 1, "--below", 0.4, "--seconds", 1, "--processes", 1
    )
    assert found["converged"] and found["probability"] == pytest.approx(0.5, abs=0.02)
    assert found["interval"][0] < found["probability"] < found["interval"][1]


def test_continuing_or_a_cluster_gives_the_very_same_result(workspace, request):
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=2, processes=False, protocol="tcp://", **local) as cluster:
        whole = run_json(workspace.folder, *TAIL, "--steps", 1_600_000, "--scheduler", cluster.scheduler_address)
    request.getfixturevalue("on_threads")
    first = run_json(workspace.folder, *TAIL, "--steps", 8, "--fresh")
    assert first["steps"] == 8 * 112 and not first["converged"]
    rest = run_json(workspace.folder, *TAIL, "--steps", 1_600_000 - first["steps"])
    assert without_times(rest) == without_times(whole) and len(rest["by_repeat"]) == 8
    assert run_json(workspace.folder, *TAIL, "--seconds", 0) == rest
    assert run_json(workspace.folder, *TAIL, "--steps", 8, "--seed", 1)["name"] != rest["name"]


def test_a_stopped_job_keeps_its_last_lap_and_frees_the_result(workspace, on_threads):
    def stop_once_stored(*_):
        if stored := list_results(workspace):
            assert "working on" in run(workspace.folder, "delete", stored[0].name, "--result", "--yes").err
            raise Cancelled

    arguments = Library(workspace), "town", Question("rank1", "below", 0.4, election=ELECTION), Design(tolerance=0.05)
    with pytest.raises(Cancelled):
        run_tail(*arguments, Effort(Budget(60)), stop_once_stored)
    [stopped] = list_results(workspace)
    assert 0 < stopped.steps < run_tail(*arguments, Effort(Budget(steps=8))).steps


def test_a_result_is_not_stored_for_a_state_that_was_replaced(workspace, on_threads):
    def replace_state(*_):
        if workspace.has_run("a"):
            workspace.delete("town")
            workspace.add_state("town", synthetic_state(90, 3, seed=2))

    question = Question("rank1", "below", 0.4, election=ELECTION)
    with pytest.raises(InputError, match="replaced meanwhile"):
        run_tail(Library(workspace), "town", question, Design(tolerance=0.05), Effort(Budget(steps=8)), replace_state)
    assert list_results(workspace) == []


def test_word_strata_agree_with_the_plain_run_and_go_with_their_run(workspace, on_threads):
    found, plain = run_json(workspace.folder, *WORDS, "--steps", 6_000_000), run_json(workspace.folder, "info", "a")
    assert found["converged"] and found["tolerance"] == 0.05 and sum(found["z"]) == pytest.approx(1)
    assert set(found["outcomes"]) == {"rank1", "rank2", "rank3", *STATISTICS} - {"splits", "split_counties"}
    means = [found["outcomes"][f"rank{rank}"]["mean"] for rank in (1, 2, 3)]
    np.testing.assert_allclose(means, plain["mean_ranked_share"][ELECTION], atol=0.006)
    assert "Weight z" in run(workspace.folder, *WORDS, "--seconds", 0).out
    assert run_json(workspace.folder, *WORDS, "--steps", 8, "--temperature", 5)["z"] is None

    tail = run_json(workspace.folder, *TAIL, "--steps", 8)
    assert len(run_json(workspace.folder, "info")["results"]) == 3
    assert f"“{found['title']}” goes with it" in run(workspace.folder, "delete", "a", "--yes").err
    assert [one.name for one in list_results(workspace)] == [tail["name"]]
    assert f"“{tail['title']}” goes with it" in run(workspace.folder, "delete", "town", "--yes").err
    assert list_results(workspace) == []


def test_an_unconverged_result_says_so_and_a_damaged_one_can_be_replaced_or_deleted(workspace, on_threads):
    result = run(workspace.folder, *TAIL, "--steps", 8)
    assert result.code == 0 and "Not converged" in result.out and "Probability" not in result.out
    [record] = list_results(workspace)
    for repair in [*TAIL, "--steps", 8, "--fresh"], ["delete", record.name, "--result", "--yes"]:
        result_path(workspace, record.name).write_bytes(result_path(workspace, record.name).read_bytes()[:-40])
        assert "damaged" in run(workspace.folder, *TAIL, "--steps", 8).err
        assert run(workspace.folder, *repair).code == 0
    assert "No result" in run(workspace.folder, "delete", record.name, "--result", "--yes").err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([*TAIL, "--above", 0.5], "exactly one of --below"),
        ([*TAIL, "--mean-median"], "exactly one of --rank"),
        ([*TAIL, "--seconds", -1], "from 0"),
        ([*TAIL, "--seconds", "nan"], "from 0"),
        ([*TAIL, "--seconds", 0], "this one is new"),
        ([*TAIL, "--seconds", 1, "--steps", 1], "not both"),
        ([*TAIL, "--repeats", 2], "4 to 256"),
        ([*TAIL, "--gamma", -1], "Gamma"),
        (["tail", "a", *TAIL[2:]], "is a run"),
        ([*WORDS, "--bias", "other"], "no bias"),
        ([*WORDS, "--election", "other"], "no election"),
        (["sample-strata", "b"], "not clustered"),
    ],
)
def test_bad_input_is_named_and_stores_nothing(small_workspace, arguments, message):
    result = run(small_workspace.folder, *arguments)
    assert result.code == 1 and message in result.err and list_results(small_workspace) == []


def test_a_read_only_workspace_takes_no_result(small_workspace):
    with pytest.raises(InputError, match="read-only"), holding(Workspace(small_workspace.folder, True), "tail-0"):
        pass


def test_probabilities_are_written_without_false_certainty():
    assert [chance(p) for p in (0.5, 0.01234, 0.00523, 5.24e-4, 9.97e-7, 0.999962)] == [
        "0.500", "0.0123", "0.0052", "5.2 × 10⁻⁴", "1.0 × 10⁻⁶", "0.999962",
    ]  # fmt: skip
    assert chances(1.29e-5, 1.31e-5) == "1.2 × 10⁻⁵ to 1.4 × 10⁻⁵"
    assert [one_in(p) for p in (0.05, 5.24e-4, 4.2e-7)] == ["1 in 20", "1 in 1,900", "1 in 2.4 million"]


def test_seats_cut_edges_and_a_region_from_the_command(workspace, on_threads, tmp_path):
    common = ("tail", "town", "--tolerance", 0.05, "--steps", 8)
    (tmp_path / "west.txt").write_text("\n".join(workspace.load_state("town").ids[:20]))
    seats = (*common, "--election", ELECTION, "--seats")
    found = run_json(workspace.folder, *seats, "--below", 1, "--region", tmp_path / "west.txt", "--region-districts", 2)
    assert found["title"].startswith("Democratic seats at most 0 among the 2 districts")
    again = run_json(
        workspace.folder,
        *seats,
        "--below",
        0,
        "--or-equal",
        "--region",
        found["asked"]["region"],
        "--region-districts",
        2,
    )
    assert again["name"] == found["name"] and again["steps"] > found["steps"]
    assert run_json(workspace.folder, *common, "--cut-edges", "--above", 60)["title"] == "Cut edges above 60"
    assert "Every plan has" in run(workspace.folder, *seats, "--above", 0, "--or-equal").err
    assert (
        "whole plan"
        in run(workspace.folder, *common, "--cut-edges", "--above", 9, "--region", tmp_path / "west.txt").err
    )
