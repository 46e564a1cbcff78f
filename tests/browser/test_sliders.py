"""Whatever way a setting is reached, the page shows the command line's numbers for it."""

import csv
import io
import json

import numpy as np
import pytest
from playwright.sync_api import expect

from dashboard.text.phrases import people, spelling
from tests.cli.runner import run_json


@pytest.fixture
def strata(demo_workspace):
    def of(**setting):
        flags = [part for name, value in setting.items() for part in (f"--{name}", value)]
        return run_json(demo_workspace.folder, "strata", "plans", *flags)

    return of


def expect_figures(visitor, result):
    expect(visitor.figure("Letters")).to_have_text(str(result["letters"]))
    expect(visitor.figure("Candidate words")).to_have_text(f"{result['candidate_words']:,}")
    expect(visitor.figure("Words kept")).to_have_text(str(len(result["words"])))
    expect(visitor.figure("Spectral gap")).to_have_text(f"{result['spectral_gap']:.3f}")


def rows(download):
    return list(csv.DictReader(io.StringIO(download.decode("utf-8-sig"))))


def test_the_page_and_its_downloads_equal_the_command_line(visitor, strata):
    setting = {"letters": 33, "beam": 300, "eta": 0.55, "temperature": 17}
    result = strata(**setting)
    visitor.open(tab="flux", **setting)
    expect_figures(visitor, result)
    assert visitor.marks("weights", "Quad")["top"] == result["z"]
    cells = visitor.marks("flux", "Image")
    assert len(set(zip(cells["source"][0], cells["target"][0], strict=True))) == np.size(result["flux"])
    assert cells["image"][0] == pytest.approx(np.array(result["flux"])[cells["source"][0], cells["target"][0]], 1e-6)
    assert [float(row["weight"]) for row in rows(visitor.download("weights", "CSV"))] == result["z"]
    flux = rows(visitor.download("flux", "CSV"))
    assert [[float(row[f"to_{s}"]) for s in range(len(flux))] for row in flux] == result["flux"]
    assert visitor.download("flux", "PNG").startswith(b"\x89PNG")

    visitor.tab("Enacted plan")
    for card, key in (
        ("nearest-kept", "nearest_to_enacted"),
        ("nearest-candidates", "nearest_to_enacted_before_pruning"),
    ):
        first = visitor.card(card).locator(".map").first
        expect(first).to_contain_text(spelling(result[key]["word"]))
        expect(first).to_contain_text(people(result[key]["distance"]))
    expect(visitor.card("by-district")).to_contain_text(f"{result['nearest_to_enacted']['distance']:,}")
    features = json.loads(visitor.download("comparison", "GeoJSON"))["features"]
    assert [feature["properties"]["letter"] for feature in features] == result["nearest_to_enacted"]["word"]
    assert visitor.download("comparison", "PNG").startswith(b"\x89PNG")


def test_a_burst_of_moves_ends_on_the_last_values_result(visitor, strata):
    visitor.open(tab="flux", eta=0.6)
    for letters, temperature in (70, 5), (21, 45), (88, 20), (45, 2), (37, 31):
        visitor.slide("Letters K", letters, settle=False).slide("Temperature T", temperature, settle=False)
    for _ in range(4):
        visitor.slider("Letters K").press("ArrowRight")
    visitor.expect_choice("letters", 41).expect_choice("temperature", 31)
    result = strata(letters=41, eta=0.6, temperature=31)
    expect_figures(visitor, result)
    expect(visitor.slider("Letters K")).to_have_value("41")
    assert visitor.marks("weights", "Quad")["top"] == result["z"]


def test_a_link_reopens_the_view_in_a_tab_with_sliders_of_its_own(visitor, visit, demo_site, strata):
    visitor.open(tab="words").slide("Letters K", 28).slide("Radius η", 0.58).slide("Temperature T", 22)
    visitor.card("words").locator(".map").nth(1).click()
    visitor.expect_choice("word")
    visitor.card("word-letters").locator(".map").first.click()
    visitor.expect_choice("letter")
    visitor.plot("word").click()
    visitor.expect_choice("precinct")
    assert visitor.query.keys() >= {"run", "tab", "letters", "eta", "temperature", "word", "letter", "precinct"}

    other = visit(demo_site).open(**visitor.query)
    assert other.query == visitor.query
    for part in ".context", ".summary", "[data-view=words]", "[data-view=word]":
        assert other.page.locator(part).inner_text() == visitor.page.locator(part).inner_text()
    assert other.pixels("word") == visitor.pixels("word")
    other.slide("Temperature T", 3)
    expect_figures(other, strata(letters=28, eta=0.58, temperature=3))
    expect_figures(visitor, strata(letters=28, eta=0.58, temperature=22))


def test_a_pinned_setting_stays_beside_the_next(visitor, strata):
    visitor.open(tab="flux")
    visitor.button("Pin this setting to compare").click()
    visitor.expect_choice("pinned").slide("Letters K", 20)
    before, after = strata(), strata(letters=20)
    assert visitor.marks("weights-pinned", "Quad")["top"] == before["z"]
    assert visitor.marks("weights", "Quad")["top"] == after["z"]
    gaps = visitor.page.locator(".summary tr", has_text="Spectral gap").locator("td").all_inner_texts()
    assert gaps[1:] == [f"{result['spectral_gap']:.3f}" for result in (before, after)]
    left, right = (visitor.card(name).bounding_box() for name in ("weights-pinned", "weights"))
    assert (left["y"], left["x"] + left["width"] < right["x"]) == (right["y"], True)
    visitor.button("Unpin").click()
    expect(visitor.card("weights-pinned")).to_have_count(0)


def test_a_link_with_nonsense_opens_with_a_notice(visitor, strata):
    visitor.open(eta="nan", temperature=-4, word="<b>", tab="../x", letter=99999)
    expect(visitor.page.get_by_role("alert")).to_contain_text("eta, tab, temperature, word")
    expect_figures(visitor, strata())
