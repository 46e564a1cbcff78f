"""The sliders of fitted words on 10,000 North Carolina plans, in Chromium, beside the cover's search."""

import shutil
import statistics
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from benchmarks.common import Row, add_large_state, in_fresh_process, kept_workspace, measured
from engine.memory import in_units
from engine.pipeline import Library, Setting
from engine.sampling import SamplerSettings
from engine.words import find_candidates
from engine.workspace import Workspace, cluster_run, sample_run
from tests.browser.driver import PATIENCE, Visitor, launch, server_process, serving

RUN = "NC-long"
# From the press of the mouse until every card in view says that it shows the new setting.
_UNTIL_SHOWN = """(card, text) => new Promise((done) => {
    const look = () => card.dataset.showing.includes(text) && !card.classList.contains("stale")
        ? requestAnimationFrame(() => done(performance.now() - window.pressed)) : setTimeout(look, 5)
    look()
})"""


def _cover_seconds(folder: Path) -> float:
    """The beam search alone, on a tenth of the plans and scaled up: the whole takes over 1.5 GB."""
    analysis = Library(Workspace(folder)).analysis(RUN)
    find_candidates(analysis.speller(Setting()), analysis.plans[:2])
    return 10 * measured(find_candidates, analysis.speller(Setting()), analysis.plans[::10])[1].seconds


def _timed(visitor: Visitor, move: Callable[[], object], shown: str) -> float:
    move()
    seconds = visitor.card("weights").evaluate(_UNTIL_SHOWN, shown, timeout=PATIENCE) / 1000
    visitor.settle()
    return float(seconds)


def _choose_county(visitor: Visitor, name: str) -> None:
    visitor.page.get_by_label("Add a county or town").click()  # The clock starts at a press of the mouse.
    visitor.fill("Add a county or town", name)


def _moves(visitor: Visitor) -> dict[str, list[float]]:
    visitor.open(run=RUN, tab="flux", words=24)
    visitor.page.evaluate("addEventListener('pointerdown', () => { window.pressed = performance.now() }, true)")
    times: dict[str, list[float]] = {}
    for label, values in (
        ("Words S", (30, 18, 40, 12, 26)),
        ("Temperature T", (20, 44, 36, 15, 52)),
        ("Letters K", (120, 160, 100, 150, 130)),
    ):
        times[label] = [
            _timed(visitor, lambda v=value, name=label: visitor.slide(name, v, settle=False), f"{label[-1]} {value}")
            for value in values
        ]
    times["region"] = []
    for county in "Mecklenburg County", "Wake County", "Guilford County":
        times["region"].append(_timed(visitor, lambda name=county: _choose_county(visitor, name), county))
        visitor.button("whole state").click()
        expect(visitor.page.locator(".context")).to_contain_text("fitted words", timeout=PATIENCE)
        visitor.settle()
    return times


def measure(quick: bool = False) -> Iterator[Row]:
    workspace, plans = kept_workspace("large-quick" if quick else "large"), 1000 if quick else 10_000
    add_large_state(workspace, "NC")
    if not workspace.has_run(RUN):
        sample_run(workspace, "NC", RUN, SamplerSettings(plans, 5000, tolerance=0.005, seed=3))
    cluster_run(workspace, RUN)
    shutil.rmtree(workspace.folder_of(RUN) / "regions", ignore_errors=True)
    warm = Setting(region="Dare", words=2)  # Compiles the kernels, so that the page does not.
    Library(workspace).analysis(RUN, warm).strata(warm)
    cover = in_fresh_process(_cover_seconds, workspace.folder)
    with (
        tempfile.TemporaryDirectory() as scratch,
        sync_playwright() as playwright,
        serving(workspace.folder, Path(scratch) / "server.log") as address,
    ):
        server, sizes, finished = server_process(address), [0], threading.Event()

        def watch() -> None:
            while not finished.is_set():
                sizes.append(server.memory_info().rss)
                time.sleep(0.02)

        watcher = threading.Thread(target=watch, daemon=True)
        watcher.start()
        times = _moves(Visitor(launch(playwright), address))
        finished.set()
        watcher.join()
    for key, limit in ("Words S", 1.5), ("Temperature T", 0.3), ("Letters K", 3), ("region", 15):
        median, work = statistics.median(times[key]), "A new region" if key == "region" else f"A move of {key}"
        beside = (f"the cover's search: {cover:.0f} s", f"{cover / median:.0f}×") if key == "Letters K" else ("", "")
        ours = f"{median:.2f} s, slowest {max(times[key]):.2f} s"
        yield Row(f"{work}, {plans:,} North Carolina plans", ours, *beside, f"≤ {limit} s", median <= limit)
    yield Row("The server's peak memory meanwhile", in_units(max(sizes)), target="< 1.5 GB", met=max(sizes) < 1.5e9)
