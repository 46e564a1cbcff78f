"""From `serve` to the demo on screen, at the first start ever and at a warm one, beside an earlier version's.

That version has no Findings tab, so it is timed to its first results, which are the maps of its letters.
"""

import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
from playwright.sync_api import Browser, sync_playwright

from benchmarks.common import LAST_RELEASE, ROOT, Row, unpack_released
from tests.browser.driver import PATIENCE, Visitor, launch, server_process, serving

_MOMENTS = ("the finding's text", "the first screen of Findings", "letters and words too")
_OURS = ("[data-view=finding] dl", "[data-view=seats-map] canvas")
_THEIRS = ("[data-view=alphabet] img",) * 2


def _cpu_seconds(server: psutil.Process) -> float:
    seconds = 0.0
    for process in server, *server.children(recursive=True):
        with suppress(psutil.Error):
            seconds += sum(process.cpu_times()[:4])
    return seconds


def _start(browser: Browser, checkout: Path, folder: Path, bytecode: Path, is_first: bool) -> list[list[float]]:
    """The seconds to each moment, on the clock and on the CPU of the server and its processes."""
    folder.mkdir(exist_ok=True)
    # pip compiles Python's bytecode when it installs, whether or not this environment keeps any.
    more = {"PYTHONPATH": str(checkout), "PYTHONPYCACHEPREFIX": str(bytecode), "PYTHONDONTWRITEBYTECODE": ""}
    more |= {"NUMBA_CACHE_DIR": str(folder / "kernels")} if is_first else {}
    start, taken = time.perf_counter(), []
    with serving(folder / "workspace", folder / "log", cwd=checkout, **more) as address:
        server, visitor = server_process(address), Visitor(browser, address).open(settle=False)
        for selector in _OURS if checkout == ROOT else _THEIRS:
            while not visitor.page.locator(selector).first.is_visible():  # Playwright's own waits look too seldom.
                if time.perf_counter() - start > PATIENCE / 1000:
                    raise TimeoutError(selector)
                visitor.page.wait_for_timeout(50)
            taken.append([time.perf_counter() - start, _cpu_seconds(server)])
        visitor.settle()
        taken.append([time.perf_counter() - start, _cpu_seconds(server)])
        visitor.context.close()
        while not is_first and server.children():  # A start is warm once nothing is left to compile.
            time.sleep(0.2)
    return taken


def _rows(work: str, ours: np.ndarray, theirs: np.ndarray, target: float) -> Iterator[Row]:
    for moment, new, old in zip(_MOMENTS, ours, theirs, strict=True):
        ratio, shown = old[0] / new[0], "{:.1f} s ({:.1f} s of CPU)".format
        beside = f"{LAST_RELEASE}{'' if moment == _MOMENTS[-1] else ', to its letters'}: {shown(*old)}"
        verdict = (f"{target}×", bool(ratio >= target)) if moment == _MOMENTS[1] else ()
        yield Row(f"{work}, to {moment}", shown(*new), beside, f"{ratio:.1f}×", *verdict)


def measure(quick: bool = False) -> Iterator[Row]:
    checkouts = {"ours": ROOT, "theirs": unpack_released(LAST_RELEASE)}
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        scratch, browser = Path(folder), launch(playwright)

        def both(name: str, is_first: bool = False) -> list[list[list[float]]]:
            return [
                _start(browser, checkout, scratch / f"{name}-{whose}", scratch / "bytecode", is_first)
                for whose, checkout in checkouts.items()
            ]

        both("warm")  # makes the demo, the bytecode and any missing kernels
        yield from _rows("Warm start", *np.median([both("warm") for _ in range(1 if quick else 5)], axis=0), 1.5)
        firsts = [both(f"first-{turn}", is_first=True) for turn in range(1 if quick else 3)]
        yield from _rows("First start ever", *np.median(firsts, axis=0), 3)
