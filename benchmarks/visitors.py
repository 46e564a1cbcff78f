"""Ten browser sessions that move sliders on one server, which must give no error and keep its memory bounded.

The browsers share the machine's cores with the server, so the times are far longer than one visitor's.
"""

import random
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import psutil
from playwright.sync_api import sync_playwright

from benchmarks.common import DATA, PLAIN_CONNECTICUT, Row
from engine.memory import in_units
from engine.progress import silent
from engine.workspace import Workspace, add_catalog_state
from tests.browser.driver import Visitor, launch, server_process, serving

VISITORS = 10
MEMORY_MB = 3000  # small, so that the caches fill and must let go
TABS = ("letters", "words", "enacted", "flux", "outcomes")


def _move(visitor: Visitor, dice: random.Random) -> None:
    label, low, high, step = dice.choice(
        [("Letters K", 20, 70, 1), ("Radius η", 50, 90, 0.01), ("Temperature T", 0, 50, 1)]
    )
    visitor.slide(label, dice.randint(low, high) * step, settle=False)


def measure(quick: bool = False) -> Iterator[Row]:
    seconds, dice = 60 if quick else 300, random.Random(1)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        workspace, log, browser = Workspace(Path(folder) / "workspace"), Path(folder) / "log", launch(playwright)
        add_catalog_state(workspace, PLAIN_CONNECTICUT.state, DATA / "states")
        PLAIN_CONNECTICUT.carry_out(workspace, silent)
        with serving(workspace.folder, log, "--read-only", DISTRICTIONARY_MEMORY_MB=str(MEMORY_MB)) as address:
            visitors = [Visitor(browser, address).open(tab=TABS[n % len(TABS)]) for n in range(VISITORS)]
            server: psutil.Process = server_process(address)
            start, moves, peaks = time.monotonic(), 0, [0, 0]
            while (elapsed := time.monotonic() - start) < seconds:
                _move(visitors[moves % VISITORS], dice)
                half = int(elapsed > seconds / 2)
                moves, peaks[half] = moves + 1, max(peaks[half], server.memory_info().rss)
                visitors[0].page.wait_for_timeout(200)
            errors = [fault for visitor in visitors for fault in visitor.settle().faults]
            for visitor in visitors:
                errors += visitor.page.get_by_text("could not be computed").all_inner_texts()
            errors += [line for line in log.read_text().splitlines() if "Traceback" in line]
    work = f"{VISITORS} sessions, {seconds // 60} min, {moves:,} slider moves on 10,000 plans"
    yield Row(f"{work}: errors", "; ".join(errors[:3]) or "none", target="none", met=not errors)
    yield Row(
        f"{work}: the server's peak memory",
        f"{in_units(peaks[1])} in the second half",
        f"{in_units(peaks[0])} in the first",
        f"{peaks[1] / peaks[0]:.2f}×",
        f"≤ 1.2×, and under the {in_units(MEMORY_MB * 10**6)} allowed",
        peaks[1] <= 1.2 * peaks[0] and max(peaks) <= MEMORY_MB * 10**6,
    )
