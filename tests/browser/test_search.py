"""One search for counties, towns and precincts, on a made-up state that is laid over Nashville."""

import dataclasses
import re

import numpy as np
import pytest
import shapely
from playwright.sync_api import expect

from engine.geography import ReferencePlan, synthetic_state
from engine.sampling import SamplerSettings
from engine.workspace import Workspace, cluster_run, sample_run
from tests.browser.driver import serving

NASHVILLE = np.array([519_400, 4_002_300])  # in UTM zone 16
DAVIDSON, FRANKLIN, SHELBY = "47037", "47051", "47157"
MAPS = ("expected", "departure", "company", "chance", "borders")


def laid_over_nashville():
    state = synthetic_state(120, 3, seed=2)
    centres = shapely.get_coordinates(shapely.point_on_surface(state.shapes))
    nearest = np.argsort(np.hypot(*(centres - centres.mean(axis=0)).T))
    codes = np.where(centres[:, 0] < centres[nearest[0], 0], SHELBY, FRANKLIN)
    codes[nearest[:8]] = DAVIDSON
    return dataclasses.replace(
        state,
        shapes=shapely.transform(state.shapes, lambda points: points + NASHVILLE - centres[nearest[0]]),
        crs="EPSG:32616",
        fictional=False,
        county_codes=tuple(codes.tolist()),
        names=tuple("Fire Hall" if at in nearest[-2:] else f"Ward {at}" for at in range(120)),
        units={"municipality": tuple("Élan" if at in nearest[8:20] else "" for at in range(120))},
    )


STATE = laid_over_nashville()


@pytest.fixture(scope="module")
def site(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("search")
    workspace = Workspace(folder / "workspace")
    workspace.add_state("s", STATE)
    sample_run(workspace, "s", "r", SamplerSettings(plans=120, tolerance=0.1))
    workspace.add_reference_plan("s", "enacted", ReferencePlan("Enacted", workspace.load_plans("r")[9], tuple("123")))
    cluster_run(workspace, "r")
    with serving(workspace.folder, folder / "server.log") as address:
        yield address


def enter(visitor, text, label="Find a county, town or precinct"):
    visitor.page.get_by_label(label).locator("visible=true").focus()
    visitor.page.keyboard.type(text)
    visitor.page.keyboard.press("Enter")


def expect_framed(visitor, county, names=MAPS):
    """Waits until each map holds the whole county, and little else."""
    shape = shapely.box(*shapely.total_bounds(STATE.shapes[np.array(STATE.county_codes) == county]))

    def frames(name):
        views = [shapely.box(*ranges) for ranges in visitor.ranges(name)]
        return views and views[0].contains(shape) and views[0].area < 9 * shape.area

    visitor.until(lambda: all(map(frames, names)))


def test_a_search_zooms_every_map_asks_when_in_doubt_and_is_kept_in_the_link(visit, site):
    visitor = visit(site, size=(1024, 650)).open(run="r", tab="places", beam=20)
    page, controls, whole = visitor.page, visitor.card("place-controls"), visitor.ranges("expected")
    enter(visitor, " davidson,  TN")
    visitor.expect_choice("place", "Davidson County")
    expect(controls).to_contain_text("The maps show Davidson County.")
    expect_framed(visitor, DAVIDSON)
    assert visitor.plot("expected").bounding_box()["height"] > 350

    enter(visitor, "franklin")
    expect(controls).to_contain_text(re.compile(r"The maps show Franklin \(.*The name also fits Franklin County"))
    enter(visitor, "fire hall")
    expect(controls.get_by_role("alert")).to_contain_text("“fire hall” could be")
    expect(controls.get_by_role("alert").get_by_role("button")).to_have_count(2)
    enter(visitor, "<b>Nashvile")
    expect(controls.get_by_role("alert")).to_contain_text("“<b>Nashvile”. Did you mean Nashville")
    controls.get_by_role("alert").get_by_role("button").first.press("Enter")
    visitor.expect_choice("place", "Nashville")
    expect(controls).to_contain_text("estimated outline")
    expect(visitor.card("company")).to_contain_text("central Nashville")

    visitor.button("Show the whole state").press("Enter")
    visitor.until(lambda: visitor.ranges("expected") == whole)
    page.go_back()
    expect(controls).to_contain_text("The maps show Nashville")

    visitor.open(run="r", tab="plans", mode="edit", place="Élan", beam=20)
    expect(visitor.card("draft-tools")).to_contain_text("Élan (municipality")
    enter(visitor, "DAVIDSON")
    visitor.expect_choice("place", "Davidson County")
    expect_framed(visitor, DAVIDSON, ["draft-map"])


def test_the_region_list_takes_towns_from_the_keyboard_and_the_maps_follow(visit, site):
    visitor = visit(site).open(run="r", tab="places", place="Shelby County", words=4)
    picker, field = visitor.page.locator(".region-picker"), "Add a county or town"
    enter(visitor, "nashville", field)
    assert "place" not in visitor.expect_choice("region", DAVIDSON).query
    expect(picker).to_contain_text("The centre of Nashville is in Davidson County.")
    expect_framed(visitor, DAVIDSON)

    enter(visitor, "Shelbee", field)
    picker.get_by_role("alert").get_by_role("button", name="Shelby County").press("Enter")
    visitor.expect_choice("region", f"{DAVIDSON},{SHELBY}")
    visitor.button("Take out Davidson County").press("Enter")
    visitor.expect_choice("region", SHELBY)
    expect(visitor.card("company")).to_contain_text(re.compile("Who shares a district with (?!central Nashville)"))
    enter(visitor, "elan", field)
    expect(picker.locator(".chip")).to_have_text(["Élan×"])
    expect(picker).to_contain_text("Élan replaces the region before it.")


def test_a_hover_is_about_what_its_map_shows(visit, site):
    key, group = next(iter(STATE.demographics.items()))
    visitor = visit(site).open(run="r", tab="places", measure=f"people:{key}", beam=20)
    spot, counts = STATE.shapes[61].point_on_surface().coords[0], f"{group.group[61]:,.0f} of {group.total[61]:,.0f}"
    visitor.page.mouse.move(*visitor.point("departure", *spot))
    expect(visitor.tooltip).to_contain_text(f"{group.title} here: {counts}")
    expect(visitor.tooltip).to_contain_text(f"Share of its district, the plan minus the run's mean ({group.title}): ")
    expect(visitor.tooltip).not_to_contain_text("Dem")
    visitor.page.mouse.move(*visitor.point("company", *spot))
    expect(visitor.tooltip).to_contain_text("In the same district as")
    expect(visitor.tooltip).not_to_contain_text(" here: ")
