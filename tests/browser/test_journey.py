"""A new user's first hour, on an empty workspace."""

import re
import shutil

from playwright.sync_api import expect

from engine.workspace import Workspace
from tests.browser.driver import PATIENCE, serving
from tests.stored import loopback_mirror


def test_from_first_start_to_connecticut_and_each_slider(visit, real_data, tmp_path):
    (tmp_path / "data").mkdir()
    for name in "Geojson_NH.v06.zip", "tl_2022_33_cd118.zip":
        (tmp_path / "data" / name).symlink_to(real_data / "states" / name)
    with (
        loopback_mirror(real_data / "states") as mirror,
        serving(
            tmp_path / "workspace",
            tmp_path / "server.log",
            through_panel=True,
            cwd=tmp_path,
            DISTRICTIONARY_MIRROR=mirror,
            DISTRICTIONARY_CACHE=str(tmp_path / "downloads"),
        ) as address,
    ):
        visitor = visit(address).open()
        page, context = visitor.page, visitor.page.locator(".context")
        expect(context).to_contain_text("fictional")
        expect(visitor.card("finding")).to_contain_text("is unusual and favours Republicans")
        assert len(set(visitor.tab("Letters").pixels("alphabet"))) == 12

        visitor.button("Load Connecticut").click()
        expect(page.locator(".job", has_text="Load Connecticut").locator("progress")).to_be_visible()
        expect(visitor.job("Load Connecticut")).to_contain_text("Done", timeout=PATIENCE)
        expect(context).to_contain_text("fictional")
        visitor.open_job("Load Connecticut")
        expect(context).to_contain_text(re.compile("Connecticut · run CT-like-enacted.*2,000 plans"))
        visitor.settle()
        expect(visitor.figure("Letters")).to_have_text("50")
        expect(visitor.button("Load Connecticut")).to_have_count(0)

        expect(visitor.tab("Findings").card("finding")).to_contain_text("Connecticut's 2022 plan is not unusual")
        visitor.tab("Runs")
        expect(visitor.card("inventory")).to_contain_text(re.compile(r"like enacted.*all [\d,]+ districts"))
        expect(visitor.card("comparability")).to_contain_text("This run is like the enacted plan")
        page.get_by_label("State to load").select_option("NH")
        expect(visitor.button("Load New Hampshire")).to_be_visible()
        page.get_by_role("combobox", name="State to get").click()
        expect(page.get_by_role("menuitem", name="New Hampshire (on this machine)")).to_be_visible()
        page.keyboard.press("Escape")
        visitor.fill("Run name", "mine")
        visitor.fill("Plans", "1200")
        visitor.fill("Seed", "7")
        visitor.fill("Chains", "2")
        visitor.fill("County weight", "100")
        visitor.button("Sample").click()
        visitor.open_job("Sample mine")
        expect(context).to_contain_text("1,200 plans")
        expect(visitor.card("convergence")).to_contain_text("R-hat compares its 2 chains")
        expect(visitor.card("comparability")).to_contain_text("more county splits than this run's plans")
        expect(visitor.button("Sample a run like the enacted plan")).to_be_visible()
        page.get_by_role("tab", name="Words").click()
        visitor.button("Cluster this run").click()
        visitor.settle()

        for label, value in ("Letters K", 30), ("Radius η", 0.5), ("Temperature T", 30):
            maps, gap = visitor.pixels("words"), visitor.figure("Spectral gap").inner_text()
            visitor.slide(label, value)
            assert visitor.pixels("words") != maps, label
            assert visitor.figure("Spectral gap").inner_text() != gap, label


def test_a_job_outlives_a_reload_shows_in_another_tab_and_can_be_cancelled_there(visit, demo_workspace, tmp_path):
    workspace = Workspace(shutil.copytree(demo_workspace.folder, tmp_path / "workspace"))
    with serving(workspace.folder, tmp_path / "server.log") as address:
        first = visit(address).open(tab="runs")
        first.fill("Run name", "long")
        first.fill("Plans", "1000000")
        first.button("Sample").click()
        expect(first.page.locator(".job[data-status=running]")).to_contain_text("Sample long")
        first.page.reload()
        job = first.page.locator(".job[data-status]")
        expect(job).to_contain_text(re.compile("about .* left"), timeout=PATIENCE)

        second = visit(address).open(tab="runs")
        second.button("Cancel").click()
        expect(job).to_contain_text("Cancelled")
        assert [run.name for run in workspace.runs()] == ["plans"]

        second.button("Delete demo").click()
        expect(second.page.get_by_role("dialog")).to_contain_text("and its runs: “plans”")
        second.button("Keep it").click()
        assert workspace.has_run("plans")
        second.button("Delete plans").click()
        second.button("Delete for good").click()
        expect(first.card("inventory")).not_to_contain_text("600 plans")
        expect(first.card("trace")).to_be_hidden()
        assert workspace.runs() == []
