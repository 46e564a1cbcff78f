import pytest

from engine.analyses.sweeps import run_sweep, sample_anywhere
from engine.errors import InputError
from engine.measures import chains
from engine.output.measure_summaries import sweep_summary
from engine.output.summaries import workspace_summary
from engine.pipeline import Library
from engine.sampling import SamplerSettings
from engine.workspace import sample_run
from engine.workspace.sweep_files import delete_sweep, holding, list_sweeps, read_sweep, sweep_folder
from tests.measures.small import DESIGN, RUNS, SETTING, InThisThread, results


def test_a_sweeps_run_is_the_run_that_sample_makes(swept):
    run, sweep = swept.run_record("s-g0.2-s2"), read_sweep(swept, "s")
    settings = SamplerSettings(150, 600, 0.2, sweep.calibration(0.2).iso, tolerance=0.05, seed=2)
    plain = sample_run(swept, "town", "plain", settings)
    assert (run.fingerprint, run.sampler) == (plain.fingerprint, plain.sampler)
    assert sweep.calibration(0).iso == 0 < settings.iso
    assert sorted(sweep.finished(swept.runs())) == RUNS
    assert [path.name for path in sweep_folder(swept, "s").iterdir()] == ["sweep.json"]


def test_a_sweep_interrupted_again_and_again_loses_no_steps_and_ends_the_same(workspace, swept_workspace, monkeypatch):
    monkeypatch.setattr(chains, "STEPS_A_CALL", 70_000)
    library, walked, walk_to = Library(workspace), [], chains._walk_to
    monkeypatch.setattr(chains, "_walk_to", lambda *call: walked.append(call[1:3]) or walk_to(*call))
    InThisThread(monkeypatch, stop_at=0)
    with pytest.raises(KeyboardInterrupt):
        run_sweep(library, "s", "a", DESIGN, SETTING)
    interruptions, reports = 0, []
    while True:
        InThisThread(monkeypatch, stop_at=3)
        try:
            run_sweep(library, "s", setting=SETTING, progress=lambda *report: reports.append(report))
            break
        except KeyboardInterrupt:
            interruptions += 1
            assert interruptions < 50
    assert interruptions > 10
    assert len(walked) == len(set(walked))
    assert all(0 <= done <= total for _, done, total in reports)
    assert results(workspace) == results(swept_workspace)


def test_resuming_makes_only_what_is_missing(swept, swept_workspace, monkeypatch):
    executor = InThisThread(monkeypatch)
    run_sweep(Library(swept), "s", setting=SETTING)
    assert executor.calls == 0
    swept.delete("s-g0-s2")
    next(swept.folder_of("s-g0-s1").glob("evaluation-*")).write_bytes(b"damaged")
    run_sweep(Library(swept), "s", setting=SETTING)
    assert executor.calls == 3  # one chain, and two evaluations
    assert results(swept) == results(swept_workspace)


def test_a_chain_begun_on_workers_is_finished_here(workspace, monkeypatch):
    monkeypatch.setattr(chains, "STEPS_A_CALL", 70_250)
    settings = SamplerSettings(plans=200, tolerance=0.05, seed=2)
    InThisThread(monkeypatch, stop_at=2)
    with pytest.raises(KeyboardInterrupt):
        sample_anywhere(workspace, "town", "c", settings, "any address")
    assert 0 < workspace.unfinished_runs()[0].saved_plans < 200
    assert sample_run(workspace, "town", "c", settings).fingerprint == workspace.run_record("b").fingerprint


def test_a_run_that_took_a_deleted_runs_name_is_not_the_sweeps(swept):
    swept.delete("s-g0.2-s1")
    sample_run(swept, "town", "s-g0.2-s1", SamplerSettings(150, 600, 0.2, tolerance=0.05, seed=1, burn_in=0))
    library = Library(swept)
    assert "s-g0.2-s1" not in [run["name"] for run in sweep_summary(library, read_sweep(swept, "s"), SETTING)["runs"]]
    assert workspace_summary(library)["sweeps"][0]["finished"] == 3
    with pytest.raises(InputError, match="not the one that the sweep 's' makes"):
        run_sweep(library, "s")


@pytest.mark.parametrize(
    ("name", "baseline", "design", "message"),
    [
        ("new", "b", {}, "not a clustered run"),
        ("new", "nothing", {}, "No run is named"),
        ("new", None, {}, "No sweep is named 'new'. Sweeps: 's'"),
        ("new", "a", {"plans": 10**11}, "of disk"),
        ("n" * 78, "a", {}, "1 to 80 printable"),
        ("s", "a", {"plans": 151}, "other settings"),
    ],
)
def test_what_cannot_work_is_refused_and_stores_nothing(swept_workspace, name, baseline, design, message):
    before = swept_workspace.revision()
    with pytest.raises(InputError, match=message):
        run_sweep(Library(swept_workspace), name, baseline, design)
    assert swept_workspace.revision() == before


def test_a_running_sweep_can_be_neither_started_again_nor_deleted(swept):
    with holding(swept, "s"):
        for attempt in lambda: run_sweep(Library(swept), "s", setting=SETTING), lambda: delete_sweep(swept, "s"):
            with pytest.raises(InputError, match="is running"):
                attempt()
    before = swept.revision()
    delete_sweep(swept, "s")
    assert list_sweeps(swept) == [] and all(map(swept.has_run, RUNS))
    assert swept.revision() != before


def test_a_sweep_whose_baseline_is_gone_asks_for_another(swept):
    swept.delete("a")
    with pytest.raises(InputError, match="Give another with --baseline"):
        run_sweep(Library(swept), "s")
