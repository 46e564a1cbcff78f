import io
import re
import shutil
from pathlib import Path

import geopandas
import numpy as np
import pandas
import shapely
from playwright.sync_api import expect

from engine.sampling import SamplerSettings
from engine.workspace import Workspace, add_catalog_state, prepare_state
from tests.browser.driver import serving
from tests.browser.test_serving import contents
from tests.cli.runner import run_json


def saved(visitor, label):
    with visitor.page.expect_download() as started:
        visitor.button(label).click()
    return io.BytesIO(Path(started.value.path()).read_bytes())


def test_three_picks_for_utah_stand_beside_its_plan_and_salt_lake_city_moves(visit, real_data, tmp_path):
    workspace = Workspace(tmp_path / "workspace")
    add_catalog_state(workspace, "UT", real_data / "states")
    prepare_state(
        workspace, "UT", "r", SamplerSettings(plans=300, every=3000, county_weight=12, tolerance=0.01, seed=1)
    )
    limit = run_json(workspace.folder, "info", "UT")["enacted_county_splits"]
    with serving(workspace.folder, tmp_path / "server.log") as address:
        visitor = visit(address).open(run="r", words=6, tab="words")
        page = visitor.page
        visitor.button("The most typical plan of word 1").click()
        typical = run_json(workspace.folder, "pick", "r", "unused", "--words", 6, "--word", 1)["index"]
        expect(visitor.card("typical")).to_contain_text(f"It is plan {typical} of the run r")
        run_json(workspace.folder, "delete", "UT", "--plan", "unused", "--yes")

        visitor.settle().drag_chart("filter-chart", (limit, 0.01), (visitor.ranges("filter-chart")[0][0] + 0.1, 0.02))
        visitor.expect_choice("where", f'["county_splits<={limit}"]')
        for word, name in enumerate(["one", "<i>two", "three"]):
            menu = page.get_by_label("Pick from")
            menu.select_option(label=menu.locator("option", has_text=f"Word {word},").text_content())
            expect(visitor.card("typical").locator("h2")).to_have_text(f"The most typical plan of word {word}")
            visitor.settle().page.get_by_label("Name for the plan").fill(name)
            visitor.button("Save").dblclick()
            expect(visitor.card("typical")).to_contain_text(f"Saved as “{name}”")
            expect(visitor.settle().page.get_by_text("already has a plan")).to_have_count(0)
        visitor.button("Side by side").click()
        splits = visitor.card("scorecard").locator("tr", has_text=re.compile("^County splits")).locator("td")
        expect(splits).to_have_count(6)
        assert all(int(text) <= limit for text in splits.all_inner_texts()[1:5])
        assert len(visitor.settle().marks("plans-seats", "Scatter")["x"]) == 4
        shapes = geopandas.read_file(saved(visitor, "GeoJSON shapes"))
        assert list(shapes.plan_name.unique()) == ["Enacted (2022)", "one", "<i>two", "three"] and shapes.is_valid.all()
        (tmp_path / "plans.gpkg").write_bytes(saved(visitor, "GeoPackage").read())
        assert list(geopandas.list_layers(tmp_path / "plans.gpkg").name)[1:] == [
            "plan2_one",
            "plan3_i_two",
            "plan4_three",
        ]

        visitor.button("What if").click()
        before = visitor.expect_choice("mode", "edit").card("draft-finding").locator("h2").inner_text()
        page.get_by_label("Find a county, town or precinct").fill("salt lake city")
        page.keyboard.press("Enter")
        visitor.expect_choice("place").button("Move it into district 1").click()
        expect(visitor.card("draft-finding").locator("h2")).to_contain_text("unequal")
        assert "unequal" not in before
        page.reload()
        expect(visitor.settle().card("draft-tools")).to_contain_text(
            re.compile(r"has \d{3},\d{3} people, in district 1\.")
        )
        page.get_by_label("Name for the draft").fill("city")
        visitor.button("Save").click()
        visitor.button("Its card").click()
        visitor.expect_choice("reference", "city").card("plan-list").get_by_label("Rename city").click()
        page.get_by_label("New name for city").fill("whole city")
        page.keyboard.press("Enter")
        expect(visitor.card("plan-map").locator("h2")).to_have_text("whole city")
        visitor.button("Delete the plan one").click()
        visitor.button("Delete for good").click()
        expect(visitor.card("plan-list").locator("tbody tr")).to_have_count(4)
        expect(visitor.tab("Outcomes").card("marginals")).to_contain_text("unequal")
    state = workspace.load_state("UT")
    city = np.char.startswith(state.names, "Salt Lake City ")
    assert np.array_equal(state.reference_plans["whole city"].assignment, np.where(city, 0, state.enacted.assignment))


def test_on_a_read_only_server_a_visitor_moves_undoes_and_downloads(visit, demo_workspace, tmp_path):
    folder = shutil.copytree(demo_workspace.folder, tmp_path / "workspace")
    state, before = demo_workspace.load_state("demo"), contents(folder)
    with serving(folder, tmp_path / "server.log", "--read-only") as address:
        visitor = visit(address).open(tab="plans", mode="edit", words=4)
        page, base = visitor.page, state.enacted.assignment
        precinct = int(np.argmax(shapely.area(state.shapes) * (base != 0)))
        visitor.click_chart("draft-map", *state.shapes[precinct].point_on_surface().coords[0])
        expect(visitor.card("draft-map")).to_contain_text("after 1 move")
        visitor.button("Lasso").click()
        visitor.expect_choice("tool", "lasso")
        corners = np.array([(30, 70), (90, 70), (90, 110), (30, 110)]) * 1000
        page.get_by_role("button", name="Move into district 2").click()
        spots = [visitor.expect_choice("target", "2").point("draft-map", *corner) for corner in corners.tolist()]
        page.mouse.move(*spots[0])
        page.mouse.down()
        for spot in spots[1:]:
            page.mouse.move(*spot, steps=4)
        page.mouse.up()
        expect(visitor.card("draft-map")).to_contain_text("after 2 moves")
        expect(visitor.settle().page.get_by_label("Name for the draft")).to_be_hidden()
        lassoed = pandas.read_csv(saved(visitor, "Precinct table")).district
        assert (lassoed[shapely.contains(shapely.Polygon(corners), state.shapes)] == 2).all()
        visitor.button("Undo").click()
        expect(visitor.card("draft-map")).to_contain_text("after 1 move")
        moved = pandas.read_excel(saved(visitor.settle(), "Excel"), "assignment").district - 1
        assert np.flatnonzero(moved != base).tolist() == [precinct]
    assert contents(folder) == before
