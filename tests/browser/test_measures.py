import shutil

from playwright.sync_api import expect

from engine.analyses.comparison import Comparison
from engine.jobs.orders import Order
from engine.pipeline import Library, Setting
from engine.progress import silent
from engine.workspace import Workspace
from engine.workspace.alphabet_files import list_alphabets
from engine.workspace.sweep_files import read_sweep
from tests.browser.driver import PATIENCE, serving
from tests.browser.test_layout import OVERFLOWING

CHARTS = (
    "calibration",
    "iso-bands",
    "forest-bands",
    "gap-gamma",
    "flux-difference",
    "weight-difference",
    "uncovered",
    "distance-bands",
)


def test_a_small_sweep_fills_the_plots_and_an_alphabet_can_be_picked(visit, demo_workspace, tmp_path):
    workspace = Workspace(shutil.copytree(demo_workspace.folder, tmp_path / "workspace"))
    with serving(workspace.folder, tmp_path / "server.log", DISTRICTIONARY_THREADS="1") as address:
        visitor = visit(address).open(tab="measures")
        page = visitor.page
        expect(visitor.card("gap-gamma")).to_be_hidden()
        visitor.fill("Seeds", "1")
        visitor.button("Start sweep").click()
        expect(page.get_by_role("alert")).to_contain_text("two or more")
        for label, text in ("Seeds", "1, 2"), ("Values of γ", "0, 0.05"), ("Plans a run", "100"):
            visitor.fill(label, text)
        visitor.button("Start sweep").click()
        expect(visitor.card("compared")).to_contain_text("0 of 4 runs", timeout=PATIENCE)
        page.get_by_role("tab", name="How to read this").click()
        visitor.open_job("Sweep over γ")
        expect(visitor.card("compared").locator("visible=true")).to_contain_text("4 of 4 runs")
        expect(visitor.card("trust").locator("tbody tr")).to_have_count(4, timeout=PATIENCE)
        visitor.settle()
        for name in CHARTS:
            assert {round(x, 2) for x in visitor.marks(name, "Scatter")["x"]} == {0, 0.05}, name
        assert len(visitor.marks("cloud", "ImageRGBA")["image"]) == 1
        assert page.locator(".board:visible, .card:visible, table:visible").evaluate_all(OVERFLOWING) == []

        diamonds = visitor.marks("cloud", "Scatter")
        rightmost = diamonds["x"].index(max(diamonds["x"]))
        visitor.click_chart("cloud", diamonds["x"][rightmost], diamonds["y"][rightmost])
        expect(visitor.chip("letter")).to_contain_text(diamonds["tip"][rightmost])
        visitor.slide("Temperature T", 30)
        runs = read_sweep(workspace, "sweep-1").run_names
        weighed = Comparison.of(Library(workspace), "plans", runs, Setting(temperature=30)).weigh_all()
        gaps = {one.strata.spectral_gap for one in weighed}
        assert set(visitor.marks("gap-gamma", "Scatter")["y"]) == gaps and len(gaps) > 1

        # Made by another process, which the page must notice.
        Order("alphabet", "", "demo", "plans", {"name": "mine", "recipe": {"method": "refine"}}).carry_out(
            workspace, silent
        )
        page.get_by_role("combobox", name="Alphabet").click()
        page.get_by_role("menuitem", name="mine").click()
        expect(visitor.card("gap-gamma")).to_contain_text("adapted alphabet")
        visitor.button("Delete the alphabet mine").click()
        visitor.button("Delete for good").click()
        expect(page.get_by_role("combobox", name="Alphabet")).to_be_hidden()
        assert list_alphabets(workspace) == []
