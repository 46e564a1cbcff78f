import html
import json
import re
import shlex
import shutil

import numpy as np
import pytest

from dashboard.text.command_lines import command_line
from engine.workspace.result_files import list_results
from tests.cli.runner import run, run_json
from tests.stored import write_grid

pytestmark = pytest.mark.slow

AWKWARD = "<b>it's</b> $HOME"


def element(page, name):
    return re.search(rf'id="{name}"[^>]*>(.*?)</', page, re.DOTALL)[1]


def undated(page):
    return re.sub(r"report, [\d\- :]+ UTC", "", page)


def repeat(page, workspace):
    """Runs the report's commands in the current folder, and returns the report that they write."""
    for line in html.unescape(element(page, "commands")).splitlines():
        program, name, *arguments = shlex.split(line)
        result = run(workspace, name, *arguments)
        assert (program, result.code) == ("districtionary", 0), (line, result.err)
        if name == "strata":
            assert json.loads(result.out) == json.loads(element(page, "results"))
    return (workspace.parent / "report.html").read_text(encoding="utf-8")


@pytest.mark.usefixtures("undrawn")
def test_its_commands_give_the_same_report_in_an_empty_workspace(tmp_path, monkeypatch):
    first, inputs = tmp_path / "first", tmp_path / "inputs"
    inputs.mkdir()
    monkeypatch.chdir(inputs)
    columns = {"D": lambda r, c: 10 * r, "R": lambda r, c: 30, "E": lambda r, c: 9 * c, "PLAN": lambda r, c: c // 2}
    graph = write_grid(inputs / "a grid.json", 6, **columns)
    (inputs / "rows.csv").write_text("id,district\n" + "".join(f"{n},{n // 12}\n" for n in range(36)))
    votes = ("--votes", "Mayor=D,R", "--votes", "Clerk=E,R")
    run_json(first, "add-state", AWKWARD, graph, *votes, "--enacted", "PLAN", "--population", "population")
    run_json(first, "add-plan", AWKWARD, "rows", inputs / "rows.csv", "--district", "district")
    for name, seed in ("unrelated", 1), ("walk", 2), ("twin", 3):
        gamma = 0 if name == "unrelated" else 1 / 3
        run_json(first, "sample", AWKWARD, name, "--plans", 150, "--tolerance", 0.1, "--gamma", gamma, "--seed", seed)
    run_json(first, "export", "walk", inputs / "walk.jsonl")
    run_json(first, "import", AWKWARD, "brought", inputs / "walk.jsonl", "--burn-in", 10, "--thin", 2)

    for name, limit in ("walk", ()), ("brought", ("--max-districts", 90)):
        run_json(first, "cluster", name, *limit)
        options = ("--letters", 12, "--beam", 20, "--election", "Clerk", "--reference", "rows", "--word", "0-1-2")
        warnings = run_json(first, "report", name, tmp_path / "made.html", *options)["warnings"]
        page = (tmp_path / "made.html").read_text(encoding="utf-8")
        assert undated(repeat(page, inputs / name)) == undated(page)
        assert "<b>it" not in page
        assert "unrelated" not in page
        assert any("subsample" in warning for warning in warnings) == bool(limit)
        # Around an option, which the report names by its label, the text is the same.
        pieces = [piece for warning in warnings for piece in re.split(r"--[a-z-]+(?: [A-Z=,\d]+\b)?|`.*?`", warning)]
        assert all(piece in html.unescape(page) for piece in pieces)


def test_connecticut_is_reported_with_its_credits_and_hashes(real_data, tmp_path, monkeypatch):
    (tmp_path / "data").mkdir()
    for name in "Geojson_CT.v06.zip", "tl_2022_09_cd118.zip":
        shutil.copy(real_data / "states" / name, tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    first = tmp_path / "first"
    state = run_json(first, "fetch", "CT")
    run_json(first, "sample", "CT", "walk", "--plans", 200)
    run_json(first, "cluster", "walk")
    run_json(first, "report", "walk", "made.html", "--beam", 100)
    page = (tmp_path / "made.html").read_text(encoding="utf-8")
    assert undated(repeat(page, tmp_path / "second")) == undated(page)
    assert all(text in html.unescape(page) for text in (*state["credits"], *state["sources"].values()))
    assert np.isclose(sum(json.loads(element(page, "results"))["z"]), 1)
    assert not re.search(r"[Cc]lick|\bdrag\b", re.sub(r"<(style|script).*?</\1>", "", page, flags=re.DOTALL))


@pytest.mark.usefixtures("undrawn")
def test_what_came_from_python_is_said_to_have_no_command(small_workspace, tmp_path):
    run_json(small_workspace.folder, "report", "a", tmp_path / "a.html", "--beam", 20)
    assert "“town” was stored from Python" in (tmp_path / "a.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("b r.html", "not clustered"),
        ("a r.pdf", ".html"),
        ("a nowhere/r.html", "folder that exists"),
        ("a r.html --election x", "no election named 'x'"),
        ("a r.html --reference x", "no reference plan"),
        ("a r.html --word 0-1-99", "from 0 to 29"),
        ("a r.html --word x", "no word here"),
        ("a r.html --letters 2", "from 3 letters"),
    ],
)
def test_bad_input_writes_nothing(small_workspace, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    result = run(small_workspace.folder, "report", *arguments.split())
    assert result.code == 1
    assert message in result.err
    assert not list(tmp_path.iterdir())


def test_a_name_that_looks_like_an_option_stays_a_name():
    assert command_line("cluster", "-x", max_districts=9) == "districtionary cluster --max-districts 9 -- -x"


def test_it_holds_the_runs_measures_and_sampler_results_with_their_commands(workspace, on_threads, tmp_path):
    folder, election = workspace.folder, next(iter(workspace.load_state("town").elections))
    tail = ("--rank", 1, "--below", 0.4, "--election", election, "--tolerance", 0.05, "--steps", 20_000)
    run_json(folder, "tail", "town", *tail)
    run_json(folder, "tail", "town", *tail, "--gamma", 0.5)
    run_json(folder, "report", "a", tmp_path / "a.html", "--letters", 8, "--beam", 20, "--compare", "b")
    page = html.unescape((tmp_path / "a.html").read_text(encoding="utf-8"))
    assert page.count("Sampler: a tail</h2>") == page.count("Measures: other runs</h2>") == 1
    assert all(f'data-view="{name}"' in page for name in ("answer", "trust", "flux-difference", "rebuilt"))
    commands = [shlex.split(line)[1:] for line in element(page, "commands").splitlines()]
    (asked,) = [command for command in commands if command[0] == "tail"]
    assert run(folder, *asked).code == 0 and len(list_results(workspace)) == 2
    assert ["sample", "town", "b"] in [command[:3] for command in commands] and "--compare" in commands[-1]
