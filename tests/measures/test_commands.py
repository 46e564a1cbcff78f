import pytest

from engine.workspace.alphabet_files import list_alphabets
from engine.workspace.sweep_files import list_sweeps
from tests.cli.runner import run, run_json
from tests.measures.small import RUNS, InThisThread

SETTING = ("--letters", 12, "--beam", 4)


def test_a_sweep_with_given_weights_then_its_listing_and_deletion(workspace, monkeypatch):
    InThisThread(monkeypatch)
    design = [
        "--baseline",
        "a",
        "--gammas",
        "0.01,0",
        "--iso",
        "0.02,0",
        "--seeds",
        "3,4",
        "--plans",
        "20",
        "--every",
        "50",
    ]
    summary = run_json(workspace.folder, "sweep", "t", *design, *SETTING)
    assert [(one["gamma"], one["iso"], one["seed"]) for one in summary["runs"]] == [
        (gamma, iso, seed) for gamma, iso in [(0, 0), (0.01, 0.02)] for seed in (3, 4)
    ]
    again = run(workspace.folder, "sweep", "t", *SETTING)
    assert "t-g0.01-s4" in again.out and "t-g0.01-s4 has not mixed" in again.err
    assert "4 of 4" in run(workspace.folder, "info").out
    assert "“t” loses this run" in run(workspace.folder, "delete", "t-g0-s3", "--yes").err
    assert run_json(workspace.folder, "delete", "t", "--sweep", "--yes")["deleted"] == ["t"]
    assert list_sweeps(workspace) == [] and len(workspace.runs()) == 5


def test_compare_agrees_with_strata_evaluate_and_takes_imported_runs(swept, tmp_path):
    run_json(swept.folder, "export", "b", tmp_path / "b.jsonl")
    run_json(swept.folder, "import", "town", "copy", tmp_path / "b.jsonl")
    runs = {one["name"]: one for one in run_json(swept.folder, "compare", "a", *SETTING)["runs"]}
    assert set(runs) == {"a", "b", "copy", *RUNS} and runs["copy"]["gamma"] is None
    for name, evaluated in ("s-g0.2-s1", "s-g0.2-s1"), ("copy", "b"):
        plain = run_json(swept.folder, "strata", "a", "--evaluate", evaluated, *SETTING)
        assert all(runs[name][key] == plain[key] for key in ("z", "spectral_gap", "uncovered"))
    assert "copy" in run(swept.folder, "compare", "a", "copy", *SETTING).out
    rebuilt = run(swept.folder, "reconstruct", "a", "copy", *SETTING)
    assert "A against B" in rebuilt.out and "need not agree" in rebuilt.err


def test_an_alphabet_is_made_used_exported_and_deleted(workspace, tmp_path):
    made = run(workspace.folder, "alphabet", "a", "mine", "--update", "b", "--letters", 9)
    assert "(plain)" in made.out and "no longer a cut" in made.out
    summary = run_json(workspace.folder, "strata", "a", "--alphabet", "mine", "--beam", 5)
    assert (summary["letters"], summary["alphabet"]) == (9, "mine")
    run_json(workspace.folder, "export", "a", tmp_path / "letters.geojson", "--what", "letters", "--alphabet", "mine")
    assert "no longer a cut" in (tmp_path / "letters.geojson").read_text()
    assert run_json(workspace.folder, "delete", "a", "--alphabet", "mine", "--yes") == {"deleted": ["mine"]}
    assert list_alphabets(workspace) == [] and workspace.has_run("a")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("sweep s --baseline a --gammas 0,x", "--gammas takes numbers"),
        ("sweep s --baseline a --seeds 1,2.5", "--seeds takes whole numbers"),
        ("sweep s --baseline a --processes 0", "--processes"),
        ("sweep s --baseline a --alphabet none", "no alphabet named"),
        ("sweep s --baseline a --letters 2", "Choose from 3 letters"),
        ("compare b", "not clustered"),
        ("reconstruct a b --election none", "This state has"),
        ("alphabet a --update b", "Name the alphabet"),
        ("alphabet a new --update b --pool b", "not both"),
        ("alphabet a new --on none", "No run is named"),
        ("delete a --sweep --yes", "No sweep is named"),
        ("delete a --alphabet none --yes", "no alphabet named"),
    ],
)
def test_bad_input_is_explained_and_stores_nothing(workspace, command, message):
    before = workspace.revision()
    result = run(workspace.folder, *command.split())
    assert result.code == 1 and message in result.err
    assert workspace.revision() == before
