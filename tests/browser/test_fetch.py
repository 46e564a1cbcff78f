"""Another year's plan and a legislature, from the page."""

import geopandas
from playwright.sync_api import expect

from engine.sampling import SamplerSettings
from engine.workspace import Workspace, add_catalog_state, prepare_state
from tests.browser.driver import PATIENCE, serving
from tests.formats.made_up import shapefile_parts, zipped
from tests.stored import loopback_mirror


def test_a_finding_about_an_old_plan_leads_to_the_newest(visit, real_data, tmp_path):
    add_catalog_state(workspace := Workspace(tmp_path / "workspace"), "NH", real_data / "states")
    prepare_state(workspace, "NH", "early", SamplerSettings(plans=100))
    (served := tmp_path / "served").mkdir()
    unchanged = geopandas.read_file(real_data / "states" / "tl_2022_33_cd118.zip").assign(CDSESSN="120")
    parts = shapefile_parts(unchanged.rename(columns={"CD118FP": "CD120FP"}), tmp_path)
    zipped(served / "tl_2026_33_cd120.zip", parts)
    downloads = {"DISTRICTIONARY_CACHE": str(tmp_path / "downloads")}
    with (
        loopback_mirror(served) as mirror,
        serving(workspace.folder, tmp_path / "server.log", DISTRICTIONARY_MIRROR=mirror, **downloads) as address,
    ):
        visitor = visit(address).open(run="early")
        page, finding, notice = visitor.page, visitor.card("finding"), visitor.page.get_by_role("alert")
        expect(finding).to_contain_text("A newer plan may exist")
        visitor.button("Load the 2026 plan").click()
        visitor.open_job("Load New Hampshire 2026")
        expect(finding).to_contain_text("New Hampshire's 2026 plan", timeout=PATIENCE)
        visitor.expect_choice("run", "NH-like-enacted-2026")
        expect(visitor.button("Load the 2026 plan")).to_have_count(0)
        expect(visitor.tab("Plans").page.locator("table.plans")).to_contain_text("the same as enacted-2026")

        page.get_by_label("State to load").select_option("NH House 2024")
        visitor.button("Load NH House").click()
        expect(notice).to_contain_text("multi-member districts", timeout=PATIENCE)

        visitor.tab("Runs")
        for menu, item in ("State to get", "New Hampshire"), ("Year or chamber", "Congress 2024"):
            page.get_by_role("combobox", name=menu).click()
            page.get_by_role("menuitem", name=item).click()
        expect(page.get_by_role("combobox", name="Year or chamber")).to_contain_text("Congress 2024")
        visitor.button("Get state").click()
        expect(notice).to_contain_text(f"{mirror}/tl_2024_33_cd119.zip", timeout=PATIENCE)
        expect(notice).to_contain_text(str(tmp_path / "downloads"))
