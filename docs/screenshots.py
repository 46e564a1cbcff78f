"""Remakes the pictures of the README and the tour: `python -m docs.screenshots [--from DIR] [--workspace DIR]`."""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from benchmarks.common import PLAIN_CONNECTICUT
from benchmarks.measures import swept_library
from dashboard.server.services import LOAD_DEMO, study_order
from engine.analyses.sampler import Effort, run_tail
from engine.pipeline import Library
from engine.progress import silent
from engine.sampling import SamplerSettings
from engine.settings.sampler import Design
from engine.stratified.budget import Budget
from engine.stratified.question import Question
from engine.workspace import Workspace, add_catalog_state, prepare_state
from engine.workspace.tasks import study_name
from tests.browser.driver import ROOT, Visitor, launch, serving

PICTURES = ROOT / "assets" / "screenshots"
RARE = Question("rank1", "below", 0.495, election="E_20_PRES")
_PLAIN_VIRGINIA = "VA-plain"


def take(visitor: Visitor, name: str) -> None:
    visitor.page.locator(".board:visible").evaluate("(main) => main.scrollTo(0, 0)")
    visitor.page.mouse.move(0, 0)
    visitor.page.wait_for_timeout(800)
    path = PICTURES / f"{name}.png"
    visitor.page.screenshot(path=path)
    # A palette takes a third of the space.
    Image.open(path).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=3).save(path, optimize=True)


def take_pictures(visitor: Visitor) -> None:
    visitor.open(run=LOAD_DEMO.run, tab="letters").card("alphabet").locator(".map").nth(3).click()
    visitor.expect_choice("letter")
    take(visitor, "letters")
    visitor.button("Clear the letter").click()
    visitor.tab("Words").card("words").locator(".map").nth(2).click()
    visitor.expect_choice("word")
    take(visitor, "words")
    visitor.tab("Outcomes")
    take(visitor, "outcomes")
    visitor.open(**visitor.query | {"tab": "flux", "theme": "dark"})
    take(visitor, "flux")
    visitor.open(run=LOAD_DEMO.run, tab="flux", pinned="50_2000__10", temperature=40)
    take(visitor, "pinned")


def take_large_states(visitor: Visitor) -> None:
    take(visitor.open(run=study_name("TN")), "findings")
    take(visitor.open(run=study_name("TN"), tab="enacted", region="47037"), "region")
    take(visitor.open(run=study_name("TN"), tab="places", words=24), "places")
    take(visitor.open(run=study_name("VA"), tab="words", words=24), "fitted")
    take(visitor.open(run=_PLAIN_VIRGINIA, tab="outcomes", words=24), "unfair")


def take_plans(visitor: Visitor) -> None:
    plans = {"run": LOAD_DEMO.run, "tab": "plans"}
    take(visitor.open(**plans, mode="pick", statistic="compactness", where='["compactness>=enacted"]'), "pick")
    visitor.open(**plans, mode="edit", place="Ashford Mills", target="1").button("Move it into district 1").click()
    take(visitor.expect_choice("draft"), "what-if")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--from", dest="folder", type=Path, help="a folder with the zips of CT, TN and VA")
    parser.add_argument("--workspace", type=Path, help="a workspace to keep the run in between calls")
    parser.add_argument("--no-sweep", action="store_true", help="leave out the picture that needs a long sweep")
    arguments = parser.parse_args()
    PICTURES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        workspace = Workspace(arguments.workspace or Path(scratch) / "workspace")
        add_catalog_state(workspace, PLAIN_CONNECTICUT.state, arguments.folder)
        PLAIN_CONNECTICUT.carry_out(workspace, silent)
        run_tail(Library(workspace), PLAIN_CONNECTICUT.state, RARE, Design(), Effort(Budget(steps=160_000_000), True))
        with serving(workspace.folder, Path(scratch) / "server.log") as address:
            visitor = Visitor(launch(playwright), address, size=(1440, 900))
            take(visitor.open(run=PLAIN_CONNECTICUT.run, tab="sampler"), "sampler")
        for code in "TN", "VA":
            add_catalog_state(workspace, code, arguments.folder)
            order = study_order(code)
            replace(order, options={**order.options, "folder": arguments.folder}).carry_out(workspace, silent)
        LOAD_DEMO.carry_out(workspace, silent)
        prepare_state(workspace, "VA", _PLAIN_VIRGINIA, SamplerSettings(2000, 20_000, tolerance=0.005))
        with serving(workspace.folder, Path(scratch) / "server.log") as address:
            take_large_states(visitor := Visitor(launch(playwright), address, size=(1440, 900)))
            take_pictures(visitor)
            take_plans(visitor)
        if arguments.no_sweep:
            return
        # The benchmark's sweep, which takes about 20 core-minutes unless it is in the cache folder already.
        with serving(swept_library(zips=arguments.folder).workspace.folder, Path(scratch) / "server.log") as address:
            visitor = Visitor(launch(playwright), address, size=(1440, 900))
            take(visitor.open(run=PLAIN_CONNECTICUT.run, tab="measures"), "measures")


if __name__ == "__main__":
    main()
