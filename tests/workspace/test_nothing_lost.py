"""Kills, full disks and damage, at seeded moments of every task that writes."""

import multiprocessing
import pickle
import shutil
import signal
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from engine import Cancelled, InputError
from engine.workspace import Workspace, add_plan_file, sample_run, sampling
from engine.workspace.alphabet_files import list_alphabets, read_alphabet
from engine.workspace.region_files import list_file_regions, read_file_region
from engine.workspace.result_files import list_results, read_result
from engine.workspace.sweep_files import list_sweeps
from tests.cli.runner import run, run_json
from tests.workspace import victim

pytestmark = pytest.mark.slow

MOMENTS = 4


def opened(workspace):
    """All that the workspace shows as finished, read in full."""
    found = {}
    for record in workspace.states():
        state = workspace.load_state(record.name)
        found["state", record.name] = (record.fingerprint, record.districts, state.title, state.ids)
        found |= {(record.name, key): plan.assignment.tolist() for key, plan in state.reference_plans.items()}
    for record in workspace.runs():
        assert workspace.has_state(record.state)
        found["run", record.name] = (record.sampler, record.plans, workspace.load_plans(record.name).tobytes())
        if record.clustered_districts:
            found["dendrogram", record.name] = workspace.load_dendrogram(record.name).linkage.tobytes()
    found |= derived(workspace)
    if problems := workspace.problems():
        raise InputError(problems[0])
    return found


def derived(workspace):
    found = {("sweep", sweep.name): sweep.design for sweep in list_sweeps(workspace)}
    for alphabet in list_alphabets(workspace):
        found["alphabet", alphabet.name] = pickle.dumps(read_alphabet(workspace, alphabet))
    for result in list_results(workspace):
        arrays = read_result(workspace, result.name)[1]
        found["result", result.name] = result.steps, sorted(arrays)
    for state in workspace.states():
        if load := workspace.load_state(state.name).load_blocks:
            found["blocks", state.name] = list(load().ids), list(load().precincts)
    for path in workspace.folder.glob("runs/*/**/*.npz"):
        if "regions" in path.parts or "evaluations" in path.parts:
            with np.load(path) as stored:
                found["kept", str(path.relative_to(workspace.folder))] = [stored[key].tobytes() for key in stored]
    for run_name, regions in list_file_regions(workspace).items():
        for name in regions:
            region = read_file_region(workspace, run_name, workspace.load_state("town"), name)
            found["region", name] = region.inside.tolist()
    return found


@pytest.fixture(scope="module")
def inputs(small_workspace, tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    victim.write_inputs(small_workspace, folder)
    return folder


@pytest.mark.parametrize("task", victim.TASKS)
def test_a_fault_loses_nothing_shows_nothing_half_done_and_the_task_can_be_repeated(
    task, small_workspace, inputs, tmp_path, monkeypatch
):
    for module in "sampler", "sweeps":
        monkeypatch.setattr(f"engine.analyses.{module}.open_workers", victim.open_thread)
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["tests.workspace.warm_victim"])
    measures = context.Array("d", 3, lock=False)

    def attempt(fault, when):
        shutil.rmtree(tmp_path / "workspace", ignore_errors=True)
        folder = shutil.copytree(small_workspace.folder, tmp_path / "workspace")
        process = context.Process(target=victim.attempt, args=(task, folder, inputs, fault, when, measures))
        process.start()
        process.join()
        return Workspace(folder), process.exitcode

    before, after = opened(small_workspace), opened(attempt(None, 0)[0])
    assert before != after
    writes, seconds, largest_file = measures
    random, endings = np.random.default_rng(len(task)), set()
    spans = {"killed at a write": writes, "killed at a time": seconds, "disk full": writes}
    for fault, span in (spans | {"file cut short": largest_file}).items():
        for when in span * (np.arange(MOMENTS) + random.random(MOMENTS)) / MOMENTS:
            workspace, code = attempt(fault, when)
            assert code in (0, -signal.SIGKILL if "killed" in fault else victim.REFUSED), (fault, when)
            endings.add(code)
            left = opened(workspace)
            for key, value in left.items():
                # The sampler stores its result as it goes, so one of fewer steps is whole too.
                is_earlier = key[0] == "result" and value[0] < after[key][0]
                assert is_earlier or value in (before.get(key), after.get(key)), (fault, when, key)
            assert left.keys() >= before.keys() & after.keys(), (fault, when)
            if left != after:
                assert code != 0, (fault, when)
                victim.TASKS[task](workspace, inputs)
                assert opened(workspace) == after, (fault, when)
    assert endings >= {-signal.SIGKILL, victim.REFUSED}


@pytest.fixture
def interrupted(workspace, monkeypatch):
    """Gives the plans that an uninterrupted `new` would have, and leaves `new` at a checkpoint past its tenth plan."""
    monkeypatch.setattr(sampling, "_SECONDS_BETWEEN_CHECKPOINTS", 0)
    settings = replace(victim.SETTINGS, plans=3000)

    def stop(stage, done, total):
        if stage == "Sampling plans" and done > 10:
            raise Cancelled

    with pytest.raises(Cancelled):
        sample_run(workspace, "town", "new", settings, stop)
    sample_run(workspace, "town", "whole", settings)
    return settings, workspace.load_plans("whole")


def sample_again(workspace, settings, is_kept_aside=False):
    """The first number of plans that it reports, and its plans."""
    counts, told = [], []
    workspace.tell = told.append
    sample_run(workspace, "town", "new", settings, lambda stage, done, _: "Sampling" in stage and counts.append(done))
    assert [run.name for run in workspace.unfinished_runs()] == ["new-earlier"] * is_kept_aside
    assert len(list(workspace.folder.glob("states/*/checkpoints/*/"))) == len(told) == is_kept_aside
    return counts[0], workspace.load_plans("new")


@pytest.mark.parametrize("plans", [3000, 5])
def test_sampling_resumes_from_its_checkpoint_with_the_same_plans(workspace, interrupted, plans):
    settings, whole = interrupted
    (begun,) = workspace.unfinished_runs()
    assert 10 < begun.saved_plans < 3000
    assert "districtionary sample town new --plans 3000" in run(workspace.folder, "info").out
    assert "unfinished" in run(workspace.folder, "cluster", "new").err
    first, resumed = sample_again(workspace, replace(settings, plans=plans), is_kept_aside=plans == 5)
    assert first == min(plans, begun.saved_plans)
    assert np.array_equal(resumed, whole[:plans])


@pytest.mark.parametrize("name", ["plans.bin", "chain.npz", "checkpoint.json"])
def test_a_damaged_checkpoint_starts_afresh(workspace, interrupted, name):
    settings, whole = interrupted
    path = next(workspace.folder.glob(f"states/*/checkpoints/*/{name}"))
    content = bytearray(path.read_bytes())
    content[200] ^= 1
    path.write_bytes(content)
    first, plans = sample_again(workspace, settings)
    assert first == 0
    assert np.array_equal(plans, whole)


def test_another_seed_takes_nothing_from_a_checkpoint(workspace, interrupted):
    _, plans = sample_again(workspace, replace(victim.SETTINGS, plans=200, seed=2), is_kept_aside=True)
    assert np.array_equal(plans, workspace.load_plans("b"))


def test_an_unfinished_run_can_be_deleted(workspace, interrupted):
    assert run_json(workspace.folder, "delete", "new", "--yes") == {"deleted": ["new"]}
    assert workspace.unfinished_runs() == []


def test_damage_to_any_stored_file_is_reported_or_changes_nothing(workspace, inputs):
    add_plan_file(workspace, "town", "other", inputs / "plan.csv")
    whole, random = opened(workspace), np.random.default_rng(0)
    files = [path for path in sorted(workspace.folder.rglob("*.*")) if path.is_file() and path.suffix != ".lock"]
    files = [path for path in files if path.name != "chains.npz"]  # Without it, a longer run repeats the steps.
    assert len(files) == 11
    for path in files:
        content, reported = path.read_bytes(), 0
        versions = [b"", content[: len(content) // 2], b"[]"]
        for place in [*random.integers(len(content), size=8), *random.integers(min(len(content), 150), size=4)]:
            versions.append(content[:place] + bytes([content[place] ^ 1 << random.integers(8)]) + content[place + 1 :])
        for damaged in versions:
            path.write_bytes(damaged)
            try:
                assert opened(Workspace(workspace.folder)) == whole, path
            except InputError as error:
                assert path.name in str(error)
                reported += 1
        assert reported >= 8, path
        path.write_bytes(content)


def command(workspace, *arguments):
    line = [sys.executable, "-m", "dashboard.cli", *map(str, arguments), "--workspace", workspace.folder]
    return subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)


def test_commands_run_at_once_on_one_workspace(workspace):
    sample = ("sample", "town", "new", "--plans", 200, "--tolerance", 0.05, "--seed", 2)
    processes = [command(workspace, *line) for line in (sample, sample, ("cluster", "b"), ("delete", "a", "--yes"))]
    errors = [process.communicate()[1] for process in processes]
    assert sorted(process.returncode for process in processes[:2]) == [0, 1]
    assert [process.returncode for process in processes[2:]] == [0, 0]
    assert "Traceback" not in "".join(errors)
    found = opened(workspace)
    assert found["run", "new"] == found["run", "b"]
    assert ("dendrogram", "b") in found
    assert ("run", "a") not in found


def test_ctrl_c_ends_a_command_quietly(workspace):
    before = opened(workspace)
    with command(workspace, "sample", "town", "new", "--plans", 10**6, "--tolerance", 0.05) as process:
        assert any("Sampling plans" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == 130
    assert opened(workspace) == before
