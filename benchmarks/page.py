"""The dashboard in Chromium, which shares the machine's cores with the server and draws without a GPU.

A time runs from the release of the mouse button to the second frame after the cards have their new content.
"""

import shutil
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

from playwright.sync_api import Browser, expect, sync_playwright

from benchmarks.common import Row, paper_workspace
from engine.workspace import Workspace
from tests.browser.driver import PATIENCE, Visitor, launch, serving

FLUX = ("verdict", "flux", "network", "weights", "eigenvalues")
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


def _timed(visitor: Visitor, act: Callable[[], object], cards: Sequence[str], *patterns: str) -> list[float]:
    visitor.page.evaluate(_STOPWATCH, [[visitor.card(name).element_handle() for name in cards], patterns])
    act()
    times: list[float] = visitor.page.evaluate("window.stopwatch")
    return times


def _row(work: str, times: Sequence[float], target: float | None) -> Row:
    median = statistics.median(times)
    ours = f"median {median:.2f} s, worst {max(times):.2f} s"
    return Row(work, ours, target=f"about {target} s", met=median <= target) if target else Row(work, ours)


def _moves(visitor: Visitor, when: str, still_true: Callable[[], object]) -> Iterator[Row]:
    def slide(label: str, value: float, cards: Sequence[str], *patterns: str, settle: bool = True) -> list[float]:
        times = _timed(visitor, partial(visitor.slide, label, value, settle=False), cards, *patterns)
        visitor.settle() if settle else visitor.page.wait_for_timeout(400)
        still_true()
        return times

    temperatures = [slide("Temperature T", t, FLUX, f"T {t} ")[0] for t in range(12, 42, 3)]
    yield _row(f"T, on the Flux tab{when}", temperatures, 0.3)
    etas = [slide("Radius η", e / 100, FLUX, f"η {e / 100:g},")[0] for e in (59, 70, 61, 72, 63, 66, 60, 74, 57, 67)]
    yield _row(f"η, on the Flux tab{when}", etas, 1.5)

    visitor.tab("Words")
    selections = []
    for index in range(1, 11):
        thumbnail = visitor.card("words").locator(".map").nth(index)
        name = thumbnail.inner_text().partition(":")[0]
        selections += _timed(visitor, thumbnail.click, ["word"], rf" {name}\|")
        visitor.settle()
    yield _row(f"Selecting a word{when}", selections, 0.2)

    visitor.tab("Letters")
    letters = [slide("Letters K", k, LETTERS, f"K {k} ", settle=False)[0] for k in range(31, 71, 4)]
    yield _row(f"K, to new letters{when}", letters, 0.5)
    visitor.tab("Flux")
    # Beside a job, the full results would outlast it.
    stages = 1 if when else 2
    searches = [
        slide("Letters K", k, FLUX, *(f"K {k},", f"K {k},(?!.*Preview)")[:stages], settle=False)
        for k in range(40, 60, 2)
    ]
    yield _row(f"K, to a preview of words and flux{when}", [times[0] for times in searches], 2)
    if not when:
        yield _row("K, to the full result", [times[1] for times in searches], None)
        seen = [slide("Letters K", k, FLUX, f"K {k},(?!.*Preview)", settle=False)[0] for k in range(40, 60, 2)]
        yield _row("K, back to a setting seen before", seen, 0.3)


def _starts(browser: Browser, workspace: Workspace, scratch: Path) -> Iterator[Row]:
    start = time.perf_counter()
    with serving(scratch / "empty", scratch / "log", NUMBA_CACHE_DIR=str(scratch / "kernels")) as address:
        visitor = Visitor(browser, address).open(settle=False)
        expect(visitor.page.locator("progress").first).to_be_visible(timeout=PATIENCE)
        progress = time.perf_counter() - start
        visitor.settle()
        results = time.perf_counter() - start
        visitor.context.close()
    yield Row("First start ever: progress on the page", f"{progress:.1f} s", target="10 s", met=progress <= 10)
    yield Row("First start ever: the demo's results", f"{results:.0f} s", target="about 90 s", met=results <= 90)

    start = time.perf_counter()
    with serving(workspace.folder, scratch / "log") as address:
        visitor = Visitor(browser, address).open(settle=False, run="paper")
        expect(visitor.card("merge").locator(".map")).to_have_count(3, timeout=PATIENCE)
        warm = time.perf_counter() - start
        visitor.context.close()
    yield Row("Warm start: from the command to a full page", f"{warm:.1f} s", target="about 5 s", met=warm <= 5)


def measure(quick: bool = False) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        scratch, browser = Path(folder), launch(playwright)
        workspace = Workspace(shutil.copytree(paper_workspace(quick).folder, scratch / "workspace"))
        plans = workspace.load_plans("paper")
        origin = {"sampler": workspace.run_record("paper").sampler}
        workspace.store_run("twin", "CT", [(plans, None)], lambda: origin)
        with serving(workspace.folder, scratch / "log") as address:
            visitor = Visitor(browser, address).open(run="paper", tab="flux")
            yield from _moves(visitor, "", lambda: None)
            visitor.context.close()
        if not quick:
            with serving(workspace.folder, scratch / "log") as address:
                visitor = Visitor(browser, address).open(run="paper", tab="flux").tab("Runs")
                visitor.button("Cluster twin").click()
                job = visitor.tab("Flux").page.locator(".job[data-status=running]")
                expect(job).to_contain_text("Clustering")
                yield from _moves(visitor, ", while clustering runs", expect(job).to_be_visible)
                visitor.context.close()
        yield from _starts(browser, workspace, scratch)
