"""The page shows what its address and heading say, through Back, a lost server and other tabs."""

import re
import shutil

import pytest
from playwright.sync_api import expect

from engine.geography import synthetic_state
from engine.sampling import SamplerSettings
from engine.workspace import Workspace, cluster_run, sample_run
from tests.browser.driver import PATIENCE, free_port, server_process, serving
from tests.workspace.test_set_aside import leave_unfinished


@pytest.fixture
def own_workspace(demo_workspace, tmp_path):
    return Workspace(shutil.copytree(demo_workspace.folder, tmp_path / "workspace"))


def view_of(visitor):
    sliders = [visitor.slider(label).input_value() for label in ("Letters K", "Radius η", "Temperature T")]
    cards = visitor.page.locator(".card:visible").evaluate_all("(all) => all.map((card) => card.dataset.showing)")
    tab = visitor.page.get_by_role("tab", selected=True).inner_text()
    return visitor.query, tab, sliders, cards, visitor.chip("word").count()


def test_back_and_forward_restore_each_finished_move(visitor):
    page = visitor.open(tab="words", beam=50, letters=1).page  # The page corrects this K, which is no move.
    visitor.expect_choice("letters", 5)
    entries, views = page.evaluate("history.length"), [view_of(visitor)]

    def drag():
        thumb = visitor.slider("Letters K").bounding_box()
        page.mouse.move(thumb["x"] + 5, thumb["y"] + 5)
        page.mouse.down()
        page.mouse.move(thumb["x"] + 50, thumb["y"] + 5, steps=8)
        page.mouse.up()

    moves = [drag, visitor.card("words").locator(".map").nth(1).click, lambda: visitor.tab("Flux")]
    for move in moves:
        move()
        visitor.until(lambda: visitor.query != views[-1][0])
        views.append(view_of(visitor.settle()))
    assert page.evaluate("history.length") == entries + len(moves)

    for step, view in [*((page.go_back, one) for one in views[-2::-1]), *((page.go_forward, one) for one in views[1:])]:
        step()
        visitor.until(lambda view=view: view_of(visitor) == view)
    page.evaluate("addEventListener('popstate', () => history.go(-2), {once: true}); history.back()")
    visitor.until(lambda: view_of(visitor) == views[0])
    page.get_by_role("button", name="Toggle theme").click()
    visitor.expect_choice("theme", "dark")
    page.evaluate("(steps) => history.go(steps)", len(moves))
    visitor.expect_choice("tab", "flux").expect_choice("theme", "dark")
    assert page.evaluate("history.length") == entries + len(moves)


def test_a_look_at_a_region_gives_the_sliders_back(visitor):
    before = view_of(visitor.open(tab="words", beam=50, letters=20, eta=0.5, temperature=7))
    visitor.page.get_by_label("Add a county or town").fill("Ashford Mills")
    visitor.page.keyboard.press("Enter")
    visitor.expect_choice("region").slide("Words S", 6).page.reload()
    visitor.settle().button("whole state").click()
    visitor.expect_choice("eta", 0.5)
    assert view_of(visitor) == before


def test_the_page_explains_a_badge_a_cleared_word_and_what_a_region_changes(visitor):
    page = visitor.open(tab="words", beam=50).page
    page.locator(".context .badge", has_text="made-up data").click()
    expect(page.locator(".hint")).to_contain_text("No place, vote or plan here is real")
    page.keyboard.press("Escape")
    expect(page.locator(".hint")).to_have_count(0)
    visitor.card("words").locator(".map").first.click()
    visitor.expect_choice("word").slide("Letters K", 20)
    expect(visitor.notice).to_contain_text("The selected word was cleared")

    visitor.tab("Findings").page.get_by_label("Add a county or town").fill("Port Meridian")
    page.keyboard.press("Enter")
    expect(visitor.card("finding")).to_contain_text("The finding is of the whole state")
    page.get_by_role("button", name="See how").click()
    visitor.expect_choice("tab", "enacted")
    left, _, right, _ = visitor.ranges("comparison")[0]
    visitor.button("Whole districts").click()
    visitor.expect_choice("zoom", "districts")
    visitor.until(lambda: [one for one in visitor.ranges("comparison") if one[2] - one[0] > 1.5 * (right - left)])


def test_a_lost_or_frozen_server_dims_the_page_which_recovers(visit, own_workspace, tmp_path):
    port = free_port()
    with serving(own_workspace.folder, tmp_path / "first.log", port=port) as address:
        visitor = visit(address)
        visitor.page.clock.install()
        page, warning = visitor.open(tab="runs", beam=50).page, visitor.page.get_by_role("alertdialog")
        server_process(address).suspend()
        try:
            page.clock.run_for(30_000)
            expect(warning).to_contain_text("not answering")
        finally:
            server_process(address).resume()
        expect(warning).to_be_hidden()

        visitor.fill("Plans", "1000000")
        visitor.button("Sample").click()
        visitor.tab("Flux").slide("Temperature T", 30)
        expect(page.locator(".job progress")).to_be_visible()
        before = view_of(visitor)
    expect(warning).to_contain_text("The connection to the server is lost")
    expect(page.locator(".job progress")).to_be_hidden()
    for _ in range(2):
        page.keyboard.press("Escape")
    visitor.slide("Temperature T", 5, settle=False)
    expect(warning).to_be_visible()
    expect(visitor.slider("Temperature T")).to_have_value("30")

    with serving(own_workspace.folder, tmp_path / "second.log", port=port):
        expect(page.locator(".job[data-status=failed]")).to_contain_text("The server stopped")
        assert view_of(visitor.settle()) == before
        visitor.slide("Temperature T", 20)
        page.close()
    visitor.faults[:] = [fault for fault in visitor.faults if "Failed to load resource" not in fault]


def test_the_page_asks_before_an_unfinished_run_gives_up_its_name(visit, own_workspace, tmp_path):
    leave_unfinished(own_workspace, "begun", "demo")
    own_workspace.add_reference_plan("demo", "mine", own_workspace.load_state("demo").enacted)
    (begun,) = own_workspace.unfinished_runs()
    with serving(own_workspace.folder, tmp_path / "server.log") as address:
        visitor = visit(address).open(tab="runs", beam=50)
        dialog = visitor.page.get_by_role("dialog")
        visitor.fill("Run name", "begun")
        visitor.fill("Plans", "30")
        visitor.button("Sample").click()
        expect(dialog).to_contain_text(f"“begun”, with {begun.saved_plans} saved plans")
        visitor.button("Go back").click()
        expect(dialog).to_be_hidden()
        assert own_workspace.unfinished_runs() == [begun] and visitor.job("Sample").count() == 0
        visitor.button("Sample").click()
        visitor.button("Keep it aside and start").click()
        expect(visitor.job("Sample begun")).to_contain_text(re.compile("Done.*begun-earlier"), timeout=PATIENCE)
        visitor.button("Delete demo").click()
        expect(dialog).to_contain_text("begun-earlier")
        expect(dialog).to_contain_text("The added plan “mine”")
    assert [one.saved_plans for one in own_workspace.unfinished_runs()] == [begun.saved_plans]
    assert own_workspace.run_record("begun").plans == 30


def test_jobs_are_offered_and_both_tabs_tell_of_a_deletion(visit, own_workspace, tmp_path):
    own_workspace.add_state("other", synthetic_state(60, 3, seed=1))
    sample_run(own_workspace, "other", "few", SamplerSettings(plans=60, tolerance=0.2))
    cluster_run(own_workspace, "few")
    with serving(own_workspace.folder, tmp_path / "server.log") as address:
        first, second = (visit(address).open(run="plans", tab="runs", beam=50) for _ in range(2))
        heading = second.page.get_by_role("heading", level=1)
        first.fill("Plans", "many")
        first.button("Sample").click()
        expect(first.page.get_by_role("alert")).to_contain_text("Plans")
        first.fill("Plans", "40")
        first.fill("Run name", "new")
        first.button("Sample").click()
        expect(first.page.get_by_role("alert")).to_have_count(0)
        first.button("few").click()
        expect(first.job("Sample new")).to_contain_text("Done", timeout=PATIENCE)
        assert first.expect_choice("run", "few").query["state"] == "other"

        second.button("new").click()
        expect(heading).to_have_text("Port Meridian (fictional) · run new")
        first.button("Delete new").click()
        first.button("Delete for good").click()
        expect(first.notice).to_contain_text(re.compile("You deleted .*new"))
        expect(first.job("Sample new")).to_contain_text("deleted since")
        expect(first.button("Open")).to_have_count(0)
        expect(second.notice).to_contain_text(re.compile("The run “new” was deleted. The page now shows .* “plans”"))
        expect(heading).to_contain_text("run plans")

        first.button("plans").click()
        first.button("Delete demo").click()
        first.button("Delete for good").click()
        for visitor in first, second:
            expect(visitor.notice).to_contain_text(re.compile("The state “demo” was deleted. .* its run “few”"))
        expect(heading).to_contain_text("run few")
        second.page.go_back()
        expect(second.notice).to_contain_text("This workspace has no run named “plans”")
        second.tab("Words")
        expect(second.notice).to_have_count(0)
