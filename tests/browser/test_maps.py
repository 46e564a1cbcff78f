"""Zoom and hover, on a state whose every name is markup."""

import dataclasses
import shutil

import numpy as np
import pytest
from playwright.sync_api import expect

from engine.geography import Election, ReferencePlan, synthetic_state
from engine.sampling import SamplerSettings
from engine.workspace import Workspace, cluster_run, sample_run
from tests.browser.driver import serving

MARKUP = "<img src=x onerror=alert(1)>@x$$y$$"
STATE = synthetic_state(120, 3, seed=2)


@pytest.fixture(scope="module")
def site(browser, tmp_path_factory):
    folder, votes = tmp_path_factory.mktemp("maps"), next(iter(STATE.elections.values()))
    workspace = Workspace(folder / "workspace")
    named = {
        "names": tuple(f"{MARKUP} {n}" for n in range(120)),
        "county_codes": tuple(f"{MARKUP} shire {n // 40}" for n in range(120)),
        "elections": {MARKUP: Election(MARKUP, votes.dem, votes.rep)},
    }
    workspace.add_state("s", dataclasses.replace(STATE, **named))
    sample_run(workspace, "s", "r", SamplerSettings(plans=120, tolerance=0.1))
    plan = ReferencePlan(MARKUP, workspace.load_plans("r")[9], (MARKUP, "$$b$$", "c"))
    workspace.add_reference_plan("s", "enacted", plan)
    cluster_run(workspace, "r")
    with serving(workspace.folder, folder / "server.log") as address:
        yield address


def inside(precinct):
    return STATE.shapes[precinct].point_on_surface().coords[0]


def expect_facts(tooltip, precinct):
    expect(tooltip.locator("b")).to_have_text(f"{MARKUP} {precinct}")
    expect(tooltip).to_contain_text(f"{MARKUP} shire {precinct // 40}")
    expect(tooltip).to_contain_text(f"{STATE.graph.population[precinct]:,} people")
    expect(tooltip.locator("img")).to_have_count(0)


def test_maps_side_by_side_zoom_pan_and_reset_together_and_stay_true_to_their_precincts(visit, site):
    visitor, precinct = visit(site).open(run="r", tab="enacted", letters=9, beam=20), 61
    page, home, before = visitor.page, visitor.ranges("comparison")[0], visitor.marks("comparison", "Image")["dw"]
    page.mouse.move(*visitor.point("comparison", *inside(precinct)))
    expect_facts(visitor.tooltip, precinct)

    page.keyboard.down("Control")
    for _ in range(4):
        page.mouse.wheel(0, -100)
    page.keyboard.up("Control")
    visitor.until(lambda: visitor.marks("comparison", "Image")["dw"][0] < 0.7 * before[0])
    near = visitor.ranges("comparison")[0]
    assert [*visitor.ranges("comparison"), *visitor.ranges("differences")] == [near] * 3
    assert (near[2] - near[0]) / (near[3] - near[1]) == pytest.approx((home[2] - home[0]) / (home[3] - home[1]))

    x, y = inside(precinct)
    visitor.drag_chart("comparison", (x, y), (x + (near[2] - near[0]) / 8, y))
    assert visitor.ranges("differences")[0][0] < near[0]
    moved = visitor.ranges("comparison")
    visitor.slide("Letters K", 12)
    assert visitor.ranges("comparison") == moved
    visitor.click_chart("differences", x, y)
    visitor.expect_choice("precinct", STATE.ids[precinct])
    assert "30px" in visitor.marks("comparison", "Text")["text_font_size"]

    visitor.plot("differences").hover()
    visitor.card("differences").get_by_title("Reset").click()
    visitor.until(lambda: visitor.marks("comparison", "Image")["dw"] == before)
    np.testing.assert_allclose(visitor.ranges("comparison"), [home] * 2)


def test_names_stay_text_in_a_charts_hover_and_in_a_report(visit, site, tmp_path):
    visitor = visit(site).open(run="r", tab="outcomes", letters=9, beam=20)
    diamonds = visitor.marks("marginals", "Scatter")
    visitor.page.mouse.move(*visitor.point("marginals", diamonds["x"][1], diamonds["y"][1]))
    expect(visitor.tooltip.last).to_have_text(diamonds["tip"][1])
    assert visitor.page.locator("img[src=x]").count() == 0

    votes = next(iter(STATE.elections.values()))
    visitor.page.mouse.move(*visitor.tab("Places").point("expected", *inside(17)))
    expect_facts(visitor.tooltip, 17)
    expect(visitor.tooltip).to_contain_text(f"{MARKUP} here: {votes.dem[17]:,.0f} Dem, {votes.rep[17]:,.0f} Rep")

    saved = shutil.copy(visitor.report(), tmp_path / "report.html")
    visitor.address = saved.as_uri()
    visitor.page.goto(saved.as_uri())
    expect(visitor.card("enacted-map").locator("svg text", has_text="$$b$$").first).to_be_attached()
    visitor.page.mouse.move(*visitor.point("enacted-map", *inside(17)))
    expect_facts(visitor.tooltip, 17)
    assert visitor.page.locator("img[src=x]").count() == 0
