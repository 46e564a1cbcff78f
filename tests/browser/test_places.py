import csv
import io
import re

import numpy as np
import shapely
from playwright.sync_api import expect

from engine.geography.drawn_regions import drawn_region
from tests.cli.runner import run_json


def test_from_a_flag_to_a_town_a_region_a_word_and_a_lasso(visitor, demo_workspace, tmp_path):
    state, page = demo_workspace.load_state("demo"), visitor.open(tab="places", beam=50).page
    run_json(demo_workspace.folder, "export", "plans", tmp_path / "p.csv", "--what", "precincts")
    exported = list(csv.DictReader((tmp_path / "p.csv").open(encoding="utf-8")))
    shown = csv.DictReader(io.StringIO(visitor.download("departure", "CSV").decode("utf-8-sig")))
    assert [list(row.values())[:11] for row in shown] == [list(row.values())[:11] for row in exported]
    precinct = state.names.index("Gullhaven 9")
    page.mouse.move(*visitor.point("expected", *state.shapes[precinct].point_on_surface().coords[0]))
    expect(visitor.tooltip).to_contain_text(f"): {float(exported[precinct]['mean_share']):.1%}")

    search = page.get_by_label("Find a county, town or precinct")
    search.fill("gullhaven")
    search.press("Enter")
    expect(visitor.card("place-shares")).to_contain_text("The district of central Gullhaven")

    first = visitor.card("leads").locator("li", has_text=re.compile("^Port Meridian ?flagged"))
    expect(first).to_contain_text(re.compile(r"\+0\.\d\d Dem seats"))
    first.get_by_role("button").click()
    listed = visitor.expect_choice("region").query["region"]
    assert drawn_region(state, listed).inside[state.names.index("Port Meridian 1")]
    expect(visitor.card("usual-cuts")).to_contain_text(re.compile(r"keeps \d+ precincts of Port Meridian whole"))
    visitor.card("usual-cuts").locator(".map").first.click()
    expect(visitor.card("word-difference")).to_contain_text("minus the whole run")

    visitor.button("Show the whole state").click()
    expect(visitor.card("usual-cuts")).to_be_hidden()
    visitor.button("Lasso").click()
    visitor.expect_choice("pick", "lasso")
    corners = np.array([(30, 70), (90, 70), (90, 110), (30, 110)]) * 1000
    spots = [visitor.point("expected", *corner) for corner in corners.tolist()]
    page.mouse.move(*spots[0])
    page.mouse.down()
    for spot in spots[1:]:
        page.mouse.move(*spot, steps=4)
    page.mouse.up()
    visitor.expect_choice("region")
    inside, box = drawn_region(state, visitor.settle().query["region"]).inside, shapely.Polygon(corners)
    assert (
        inside[shapely.contains(box, state.shapes)].all()
        and not inside[shapely.disjoint(box.buffer(2000), state.shapes)].any()
    )
    expect(page.locator(".region-picker .chip")).to_contain_text(f"{inside.sum()} precincts")
