"""The dashboard in Chromium, which shares the machine's cores with the server and draws without a GPU.

A time runs from the release of the mouse button to the second frame after the cards have their new content.
"""

import re
import shutil
import statistics
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice
from pathlib import Path

from playwright.sync_api import Browser, expect, sync_playwright

from benchmarks.common import RELEASED, Row, paper_workspace, released_run, unpack_released
from engine.workspace import Workspace
from tests.browser.driver import ROOT, Visitor, launch, serving

FLUX = ("verdict", "flux", "network", "weights", "eigenvalues")
OUTCOMES = ("marginals", "seats", "efficiency", "median", "compactness")
LETTERS = ("alphabet", "letter", "letter-examples", "elbow", "gain", "dendrogram", "merge")
# Resolves to the seconds until each card's description and heading match the pattern.
_STOPWATCH = """([cards, patterns]) => {
    const frame = () => new Promise(requestAnimationFrame)
    const text = (card) => `${card.dataset.showing} ${card.querySelector("h2").textContent}|`
    const shows = (card, pattern) => new RegExp(pattern).test(text(card))
    window.stopwatch = new Promise((resolve) => document.addEventListener("pointerup", async () => {
        const start = performance.now(), times = []
        for (const pattern of patterns) {
            while (!cards.every((card) => shows(card, pattern)) && performance.now() - start < 120000) await frame()
            await frame()
            await frame()
            times.push((performance.now() - start) / 1000)
        }
        resolve(times)
    }, {once: true, capture: true}))
}"""


def timed(visitor: Visitor, act: Callable[[], object], cards: Sequence[str], *patterns: str) -> list[float]:
    visitor.page.evaluate(_STOPWATCH, [[visitor.card(name).element_handle() for name in cards], patterns])
    act()
    times: list[float] = visitor.page.evaluate("window.stopwatch")
    return times


def _moves(visitor: Visitor, beside_a_job: bool = False) -> Iterator[tuple[str, list[float]]]:
    def slide(label: str, value: float, cards: Sequence[str], *patterns: str, settle: bool = True) -> list[float]:
        times = timed(visitor, partial(visitor.slide, label, value, settle=False), cards, *patterns)
        visitor.settle() if settle else visitor.page.wait_for_timeout(400)
        if beside_a_job:
            expect(visitor.page.locator(".job[data-status=running]")).to_be_visible()
        return times

    def select(gallery: str, cards: Sequence[str], pattern: str) -> Iterator[float]:
        for index in range(1, 11):
            thumbnail = visitor.card(gallery).locator(".map").nth(index)
            name = re.findall(r"^\w+ \d+", thumbnail.inner_text().replace("close-up", "").strip())[0]
            yield from timed(visitor, thumbnail.click, cards, pattern.format(name))
            visitor.settle()

    yield "T, on the Flux tab", [slide("Temperature T", t, FLUX, f"T {t} ")[0] for t in range(12, 42, 3)]
    etas = [e / 100 for e in (59, 70, 61, 72, 63, 66, 60, 74, 57, 67)]
    yield "η, on the Flux tab", [slide("Radius η", eta, FLUX, f"η {eta:g},")[0] for eta in etas]
    visitor.tab("Words")
    yield "Selecting a word", list(select("words", ["word"], r" {}\|"))
    visitor.tab("Outcomes")
    yield (
        "T, on the Outcomes tab, with a word",
        [slide("Temperature T", t, OUTCOMES, f"T {t} ")[0] for t in range(11, 41, 3)],
    )
    visitor.tab("Letters")
    yield "Selecting a letter", list(select("alphabet", ["letter"], r" {}[|:]"))
    yield "K, to new letters", [slide("Letters K", k, LETTERS, f"K {k} ", settle=False)[0] for k in range(31, 71, 4)]
    visitor.tab("Flux")
    counts = range(40, 60, 2)
    searches = [slide("Letters K", k, FLUX, f"K {k},", f"K {k},(?!.*Preview)", settle=False) for k in counts]
    yield "K, to a preview of words and flux", [times[0] for times in searches]
    yield "K, to the full result", [times[1] for times in searches]
    seen = [slide("Letters K", k, FLUX, f"K {k},(?!.*Preview)", settle=False)[0] for k in counts]
    yield "K, back to a setting seen before", seen


def _written(times: Sequence[float]) -> str:
    return f"median {statistics.median(times):.2f} s, worst {max(times):.2f} s"


def _beside_the_release(browser: Browser, scratch: Path, quick: bool) -> Iterator[Row]:
    """Both versions open copies of one run that the release made, in turns."""
    kept, released, times = released_run(quick), unpack_released(), dict[str, dict[Path, list[float]]]()
    for turn, checkout in enumerate([released, ROOT, ROOT, released][: 2 if quick else 4]):
        workspace = shutil.copytree(kept, scratch / f"turn-{turn}")
        with serving(workspace, scratch / "log", cwd=checkout, PYTHONPATH=str(checkout)) as address:
            visitor = Visitor(browser, address).open(run="paper", tab="flux")
            for work, taken in _moves(visitor):
                times.setdefault(work, {released: [], ROOT: []})[checkout] += taken
            visitor.context.close()
    for work, both in times.items():
        ratio = statistics.median(both[ROOT]) / statistics.median(both[released])
        beside = f"{RELEASED}: {_written(both[released])}"
        yield Row(work, _written(both[ROOT]), beside, f"{ratio:.2f}×", "≤ 1.25×", ratio <= 1.25)


def measure(quick: bool = False) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        scratch, browser = Path(folder), launch(playwright)
        yield from _beside_the_release(browser, scratch, quick)
        workspace = Workspace(shutil.copytree(paper_workspace(quick).folder, scratch / "workspace"))
        if not quick:
            origin = {"sampler": workspace.run_record("paper").sampler}
            workspace.store_run("twin", "CT", [(workspace.load_plans("paper"), None)], lambda: origin)
            with serving(workspace.folder, scratch / "log") as address:
                visitor = Visitor(browser, address).open(run="paper", tab="flux").tab("Runs")
                visitor.button("Cluster twin").click()
                expect(visitor.tab("Flux").page.locator(".job[data-status=running]")).to_contain_text("Clustering")
                for work, times in islice(_moves(visitor, beside_a_job=True), 3):
                    yield Row(f"{work}, while clustering runs", _written(times))
                visitor.context.close()
