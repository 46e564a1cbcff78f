"""Renaming and deleting reference plans, and what follows them."""

import numpy as np
import pytest

from engine.errors import InputError
from engine.geography import ReferencePlan
from engine.workspace.deletion import plan_deletion
from tests.cli.runner import run, run_json
from tests.cli.test_report import repeat, undated
from tests.stored import write_grid


@pytest.mark.parametrize("seed", range(4))
def test_any_order_of_adding_replacing_renaming_and_deleting_equals_a_dict(workspace, seed):
    random, names = np.random.default_rng(seed), ["enacted", "a", "b", "é/c"]
    expected = {"enacted": (workspace.load_state("s").enacted.assignment.tolist(), None)}
    for step in range(14):
        action, (name, other) = random.choice(["add", "rename", "delete"]), map(str, random.choice(names, 2))
        if action == "add":
            plan, before = random.permutation(60) % 3, set(workspace.plan_names("s"))
            workspace.add_reference_plan(
                "s", name, ReferencePlan(name, plan, tuple("123")), [f"Note {step}."], replace=True
            )
            if name in expected:
                (kept_as,) = set(workspace.plan_names("s")) - before
                expected[kept_as] = expected[name]
            expected[name] = plan.tolist(), f"Note {step}."
        elif name not in expected or (action == "rename" and other in expected):
            with pytest.raises(InputError, match=r"has no plan named|already has a plan"):
                workspace.rename_plan("s", name, other) if action == "rename" else plan_deletion(
                    workspace, "s", plan=name
                )
        elif action == "rename":
            workspace.rename_plan("s", name, other)
            expected[other] = expected.pop(name)
        else:
            plan_deletion(workspace, "s", plan=name).carry_out()
            del expected[name]
        state = workspace.load_state("s")
        notes = {note.plan: note[note.index("Note ") :] for note in state.notes if "Note " in note}
        assert {
            key: (one.assignment.tolist(), notes.get(key)) for key, one in state.reference_plans.items()
        } == expected
        assert workspace.plan_names("s") == list(state.reference_plans)


def test_a_run_follows_its_plan_and_keeps_it_from_being_deleted(workspace):
    folder = workspace.folder
    run_json(folder, "sample", "s", "held", "--plans", 20, "--tolerance", 0.05, "--hold", "enacted:1")
    before = run_json(folder, "findings", "held")
    run_json(folder, "rename-plan", "s", "Enacted", "2022: final")
    run_json(folder, "pick", "r", "adopted")
    run_json(folder, "rename-plan", "s", "adopted", "enacted")
    assert workspace.run_record("held").measure["hold"] == "2022: final:1"
    assert run_json(folder, "findings", "held", "--plan", "2022: final")["expected_seats"] == before["expected_seats"]
    assert "is needed by the run “held”" in run(folder, "delete", "s", "--plan", "2022: final", "--yes").err
    run_json(folder, "delete", "held", "--yes")
    assert "came with the state" in run_json(folder, "delete", "s", "--plan", "2022: final", "--yes")["consequences"][0]
    assert run_json(folder, "info")["states"][0]["reference_plans"] == ["enacted"]


def test_a_deleted_plan_is_gone_from_the_disk_and_what_was_made_from_it_stays(workspace, tmp_path):
    index = run_json(workspace.folder, "pick", "r", "secret", "--where", "cut_edges<9876")["index"]
    (tmp_path / "m.csv").write_text(f"{workspace.load_state('s').ids[0]},2\n")
    run_json(workspace.folder, "add-plan", "s", "child", tmp_path / "m.csv", "--base", "secret")
    deleted = run_json(workspace.folder, "delete", "s", "--plan", "secret", "--yes")
    assert deleted == {"deleted": ["secret"], "consequences": ["The plan “child” was made from it, and stays."]}
    assert not any("<9876" in path.read_text() for path in workspace.folder.rglob("*.json"))
    assert run_json(workspace.folder, "pick", "r", "secret")["index"] == index
    assert workspace.load_state("s").reference_plans["child"].edited["base"] == "secret (deleted)"


@pytest.mark.usefixtures("undrawn")
def test_a_reports_commands_remake_its_picked_changed_and_renamed_plans(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first, columns = (
        tmp_path / "first",
        {"D": lambda r, c: 10 * r + c, "R": lambda r, c: 30, "PLAN": lambda r, c: c // 2},
    )
    (tmp_path / "m.csv").write_text("id,district\n0,1\n35,0\n")
    for command in (
        ["add-state", "g", write_grid(tmp_path / "g.json", 6, **columns), "--votes", "Mayor=D,R", "--enacted", "PLAN"],
        ["sample", "g", "r", "--plans", 60, "--tolerance", 0.1],
        ["cluster", "r"],
        ["pick", "r", "first name", "--word", 1, "--words", 3, "--where", "expected_seats>=0.1", "--swing", 0.2],
        ["pick", "r", "my secret"],
        ["add-plan", "g", "changed", "m.csv", "--base", "first name"],
        ["rename-plan", "g", "first name", "picked"],
        ["rename-plan", "g", "enacted", "stripes"],
        ["report", "r", "made.html", "--words", 3, "--plan", "stripes", "--plan", "changed"],
    ):
        run_json(first, *command)
    page = (tmp_path / "made.html").read_text(encoding="utf-8")
    assert "my secret" not in page and "No command remakes" not in page
    assert all(
        f'data-view="{view}"' in page for view in ("plan-districts", "scorecard", "plans-retention", "word-plans")
    )
    assert undated(repeat(page, tmp_path / "second")) == undated(page)
