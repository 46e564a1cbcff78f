"""The manual's commands exist as written, and its tutorial and its Python work."""

import re
import shlex
from pathlib import Path

import pytest
from typer.main import get_command

from dashboard.cli.commands import app
from tests.cli.runner import run

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]
# What the pilot would choose, and a short run.
QUICKLY = {
    "plans": 120,
    "county_weight": 59.6,
    "iso": 0.0394,
    "gamma": 0,
    "every": 2000,
    "burn_in": 20_000,
    "chains": 1,
}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def commands(page):
    lines = (shlex.split(line, comments=True) for block in blocks(page, "sh") for line in block.splitlines())
    return [line[1:] for line in lines if line[0] == "districtionary"]


def test_every_command_parses_and_every_option_that_is_named_exists():
    known = get_command(app).commands
    flags = {flag for command in known.values() for one in command.params for flag in one.opts}
    others = {"--help", "--basic-auth", "--basic-login-template", "--cookie-secret", "--num-procs", "--quick"}
    lines = [line for page in PAGES for line in commands(page)]
    assert len(lines) > 20
    for name, *arguments in lines:
        assert set(known[name].make_context(name, arguments).args) <= {"--basic-auth", "PASSWORD"}
    for page in PAGES:
        prose = re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
        assert set(re.findall(r"[` ](--[a-z][a-z-]+)", prose)) <= flags | others, page


def test_the_reference_names_every_option_of_every_command():
    page = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    sections = dict(re.findall(r"^## (\S+)\n(.*?)(?=^## |\Z)", page, re.DOTALL | re.MULTILINE))
    for name, command in get_command(app).commands.items():
        shared = sections["Conventions"] + (sections["tail"] if name == "sample-strata" else "")
        named = set(re.findall(r"--[a-z-]+", sections[name] + shared))
        assert {flag for one in command.params for flag in one.opts if flag.startswith("--")} <= named, name
        assert f"districtionary {name}" in sections[name], f"{name} has no example"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("manual")


def test_the_tutorial_runs(real_data, folder, monkeypatch, on_threads):
    monkeypatch.chdir(folder)
    shorter = {
        "fetch": ["--from", real_data / "states"],
        "sample": [f"--{key.replace('_', '-')}={value}" for key, value in QUICKLY.items()],
        "tail": ["--seconds", 0.5],
    }
    for line in commands(ROOT / "docs" / "tutorial.md"):
        if line[0] != "serve":
            done = run(folder / "workspace", *line, *shorter.get(line[0], ()))
            assert done.code == 0, done.err
    assert all((folder / name).stat().st_size > 10**5 for name in ("places.gpkg", "tennessee.html"))


@pytest.mark.filterwarnings("ignore::districtionary.ResultWarning")
@pytest.mark.usefixtures("undrawn")
def test_the_python_runs(real_data, folder, monkeypatch):
    monkeypatch.chdir(folder)
    monkeypatch.setenv("DISTRICTIONARY_WORKSPACE", str(folder / "workspace"))
    programs = ["".join(code) for page in PAGES if (code := blocks(page, "python"))]
    assert len(programs) == 2
    for program in programs:
        names = {"quickly": QUICKLY, "zips": real_data / "states"}
        exec(program.replace("plans=2000", "**quickly").replace('("VA")', '("VA", folder=zips)'), names)
        assert len(names["run"]) == QUICKLY["plans"]
    assert (folder / "va.html").stat().st_size > 10**5
