"""A study of several states."""

import gc
import json
import re
from dataclasses import replace
from html import unescape
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pytest

import districtionary as dy
from dashboard.operations import studies
from dashboard.plots.axes import Axes, between
from dashboard.report.figures import Figures
from dashboard.text.findings import in_brief
from engine.analyses.findings import Findings, plan_findings
from engine.errors import Cancelled
from engine.geography import Demographic
from engine.geography.state_catalog import catalog
from engine.progress import silent
from tests.cli.runner import run, run_json
from tests.findings.made_up import shuffled, state_with
from tests.findings.test_checks import EVERYONE, PLAN, add, library_with, whole_counties

pytestmark = pytest.mark.filterwarnings("ignore::districtionary.ResultWarning")

MARKED_UP = "<b>[red]&"


@pytest.fixture
def library(tmp_path, monkeypatch):
    """The runs are stored already, and a report holds only its run's name."""

    def report(library, progress, name, file, **_):
        progress("Drawing", 0, 0)
        file.write_text(name)
        return {"warnings": []}

    library = library_with(tmp_path / "w")
    add(library, "s-like-enacted-300", like="enacted")
    monkeypatch.setattr(studies, "report", report)
    monkeypatch.setattr("engine.analyses.convergence.lacking", lambda _: 1)
    monkeypatch.chdir(tmp_path)
    return library


def another(library, name, rows=None, **changes):
    library.workspace.add_state(name, state_with(np.random.default_rng(5), PLAN, title=name, **changes))
    return add(library, f"{name}-like-enacted-300", rows, "enacted", name).name


def study(library, *arguments):
    return run(library.workspace.folder, "study", *arguments, "--plans", 300, "--from", ".")


def failing(monkeypatch, state, error):
    real = studies._study_one

    def study_one(library, progress, name, *rest):
        if name == state:
            raise error
        return real(library, progress, name, *rest)

    monkeypatch.setattr(studies, "_study_one", study_one)


def test_each_state_gets_what_it_would_alone_and_a_link_to_its_own_report(library, tmp_path):
    another(library, "a b"), another(library, "a-b"), another(library, MARKED_UP)
    done = study(library, "s", "a b", "S", "a-b", MARKED_UP, "--like", "ENACTED", "--out", "x/y/list.html", "--json")
    summary, page = json.loads(done.out), (tmp_path / "x/y/list.html").read_text()
    assert (done.code, summary["failed"]) == (0, []) and "a b (2 of 4): Drawing" in done.err
    assert [row["state"] for row in summary["states"]] == ["s", "a b", "a-b", MARKED_UP]
    reports = [(tmp_path / "x/y" / unquote(link)).read_text() for link in re.findall('href="(.*?)"', page)]
    assert reports == [row["result"]["run"] for row in summary["states"]]
    assert MARKED_UP not in page and MARKED_UP in unescape(page) and "arise by chance" in page
    first = summary["states"][0]["result"]
    alone = run_json(library.workspace.folder, "study", "s", "--plans", 300, "--like", "ENACTED")
    assert alone == first | {"file": "s-like-enacted-300.html"} and alone["findings"]["headline"] in unescape(page)


def test_the_chart_puts_the_plan_and_the_band_where_the_axis_says(library, tmp_path):
    summary = dy.study(["s"], plans=300, workspace=library.workspace.folder)
    seats, page = summary.states[0]["result"]["findings"]["expected_seats"], (tmp_path / summary.index).read_text()
    x, label = re.findall(r'<text x="(.*?)%" y="14">(.*?)<', page)[-1]
    start, width, plan = map(float, re.search(r'<rect x="(.*?)%" width="(.*?)%".*<svg x="(.*?)%"', page).groups())
    drawn = [seats["mean"] + (at - 50) * float(label) / (float(x) - 50) for at in (start, start + width, plan)]
    assert drawn == pytest.approx([seats["low"], seats["high"], seats["plan"]], abs=0.001)


@pytest.mark.parametrize(("error", "words"), [(KeyError("k"), "KeyError: 'k'"), (MemoryError(), "memory")])
def test_a_failure_is_recorded_and_the_rest_go_on(library, tmp_path, monkeypatch, error, words):
    another(library, "t")
    failing(monkeypatch, "t", error)
    done = study(library, "t", "Texas", "XX", "WY", "s")
    page = (tmp_path / "studies/index.html").read_text()
    assert done.code == 1 and "Findings for 1 of 5 states" in page
    for text in done.out, unescape(page):
        assert all(one in text for one in (words, "two zip files", "not the postal code", "one seat", "Republicans"))
    with pytest.warns(dy.ResultWarning, match=f"t failed.*{words}"):
        result = dy.study(state=["t", "WY", "s"], plans=300, workspace=library.workspace.folder)
    assert result.failed == ["t"] and result.table()["status"].tolist() == ["failed", "one_seat", "studied"]


def test_all_is_the_catalog_and_one_seat_is_no_failure(library):
    rows = json.loads(study(library, "ALL", "CT", "--json").out)["states"]
    expected = {code: "one_seat" if entry.seats == 1 else "failed" for code, entry in catalog().items()}
    assert [(row["state"], row["status"]) for row in rows] == list(expected.items())
    assert study(library, "WY", "s").code == 0


@pytest.mark.parametrize("kind", [KeyboardInterrupt, Cancelled, SystemError])
def test_an_interruption_stops_the_study_and_leaves_a_true_index(library, tmp_path, monkeypatch, kind):
    another(library, "t"), another(library, "u")
    error = kind()
    error.__cause__ = KeyboardInterrupt() if kind is SystemError else None
    failing(monkeypatch, "t", error)
    with pytest.raises(kind):
        studies.study(library, silent, ["s", "t", "u"], options=studies.StudyOptions(plans=300))
    page = (tmp_path / "studies/index.html").read_text()
    assert "Findings for 1 of 3 states" in page and "not yet studied (2)" in page and "Failed" not in page


def test_a_bad_option_is_refused_before_anything_is_written(library, tmp_path):
    (tmp_path / "file").touch()
    assert "Cannot write the index" in study(library, "s", "WY", "--out", "file").err
    assert "seed" in study(library, "s", "WY", "--seed", -1).err and not (tmp_path / "studies").exists()


def test_a_doubt_stands_beside_its_finding(library, monkeypatch):
    firm = plan_findings(library, "s-like-enacted-300")
    assert in_brief(firm)["cautions"] == ["run too short to quote", "fictional"] and in_brief(firm)["bound"]
    assert not in_brief(replace(firm, test=replace(firm.test, p=0.04)))["bound"]
    for name, rows in ("short", shuffled(np.random.default_rng(3), 40)), ("unlike", whole_counties()):
        found = plan_findings(library, another(library, name, rows))
        assert found.p and (in_brief(found)["p"], in_brief(found)["bound"]) == ("–", "")
    rare = another(library, "rare", demographics={"BVAP": Demographic("BVAP", 450.0 * (PLAN == 3), EVERYONE)})
    assert "provisional" in in_brief(plan_findings(library, rare))["cautions"]
    monkeypatch.setenv("COLUMNS", "300")
    assert "[run too short to quote]" in study(library, "s", "WY").out
    assert "<circle" in Path("studies/index.html").read_text() and "<path" not in Path("studies/index.html").read_text()
    monkeypatch.setattr(Findings, "is_doubtful", False)
    assert in_brief(firm)["cautions"] == ["fictional"]


def test_a_reports_figures_do_not_outlive_it():
    def plots():
        gc.collect()
        return sum(type(one).__name__ == "figure" for one in gc.get_objects())

    before, axes, figures = plots(), Axes(between("x", 0, 1), between("y", 0, 1)), Figures({})
    for count in range(5):
        figures.place(axes.chart(axes.curve([0, 1], [0, count], "black")))
    assert plots() >= before + 4
    del figures
    assert plots() <= before
