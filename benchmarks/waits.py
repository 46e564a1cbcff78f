"""The longest waits, beside the released version's in the same run, and with the same results."""

import statistics
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser, expect, sync_playwright

from benchmarks.common import DATA, RELEASED, ROOT, Done, Row, paper_commands, run_command, unpack_released
from benchmarks.page import FLUX, timed
from engine.memory import in_units
from engine.workspace import Workspace
from tests.browser.driver import PATIENCE, Visitor, launch, serving

_SECONDS_OF_LOOKING = 8


def _row(
    work: str, seconds: Mapping[Path, float], target: float | None, details: Mapping[Path, str] | None = None
) -> Row:
    old, details = unpack_released(), details or dict.fromkeys(seconds, "")
    ours, theirs = (f"{seconds[checkout]:.1f} s{details[checkout]}" for checkout in (ROOT, old))
    ratio = seconds[old] / seconds[ROOT]
    return Row(
        work, ours, f"{RELEASED}: {theirs}", f"{ratio:.1f}×", f"{target}×" if target else "", target and ratio >= target
    )


def _commands_row(work: str, done: Mapping[Path, Sequence[Done]], target: float) -> Row:
    def detail(steps: Sequence[Done]) -> str:
        each = f" ({' + '.join(f'{one.seconds:.0f}' for one in steps)})" if len(steps) > 1 else ""
        own, resident = (max(getattr(one, key) for one in steps) for key in ("peak_bytes", "peak_resident"))
        return f"{each}, {in_units(own)}, or {resident / 1e9:.2f} GB with mapped files"

    seconds = {checkout: sum(one.seconds for one in steps) for checkout, steps in done.items()}
    return _row(work, seconds, target, {checkout: detail(steps) for checkout, steps in done.items()})


def _check_same_dendrogram(folders: Mapping[Path, Path], run: str) -> None:
    np.testing.assert_array_equal(*(Workspace(folder).load_dendrogram(run).linkage for folder in folders.values()))


def _engine(folders: Mapping[Path, Path], quick: bool) -> Iterator[Row]:
    paper, carolina = {}, {}
    for checkout, folder in folders.items():
        command = partial(run_command, folder, checkout=checkout)
        same_plans = ["--walk", 1] if checkout == ROOT else []
        command("fetch", "CT", "--from", DATA / "states")
        for line in ("sample", "CT", "warm", "--plans", 3000), ("cluster", "warm"), ("strata", "warm"):
            command(*line)  # compiles the kernels
        command("delete", "warm", "--yes")
        sample, cluster = paper_commands(quick)
        paper[checkout] = [command(*sample, *same_plans), command(*cluster), command("strata", "paper")]
        command("add-state", "NC", DATA / "graphs" / "nc_2020.json.gz", "--enacted", "CD")
        command("sample", "NC", "large", "--plans", 2000 if quick else 20_000, *same_plans)
        carolina[checkout] = [command("cluster", "large")]
    for run in "paper", "large":
        _check_same_dendrogram(folders, run)
    for key in "words", "z", "flux":
        np.testing.assert_array_equal(*(steps[-1].printed[key] for steps in paper.values()))
    yield _commands_row("Connecticut: sample, cluster, strata", paper, 2)
    yield _commands_row("Clustering North Carolina", carolina, 3)


def _move(visitor: Visitor, letters: int, act: Callable[[], object]) -> float:
    seconds = timed(visitor, act, FLUX, f"K {letters},(?!.*Preview)")[0]
    visitor.settle()
    return seconds


def _moves_of_k(browser: Browser, folders: Mapping[Path, Path], log: Path) -> Iterator[Row]:
    jumps, steps = {}, {}
    for checkout, folder in folders.items():
        with serving(folder, log, cwd=checkout, PYTHONPATH=str(checkout)) as address:
            visitor = Visitor(browser, address).open(run="paper", tab="flux")
            taken = {
                k: _move(visitor, k, partial(visitor.slide, "Letters K", k, settle=False)) for k in (44, 58, 40, 54)
            }
            for k in 55, 56, 57:
                visitor.page.wait_for_timeout(1000 * _SECONDS_OF_LOOKING)
                taken[k] = _move(visitor, k, partial(_step_up, visitor))
            jumps[checkout], steps[checkout] = (statistics.median(part) for part in np.split([*taken.values()], [4]))
            visitor.context.close()
    yield _row("A jump of K, to the full result", jumps, 3)
    yield _row(f"K + 1, after {_SECONDS_OF_LOOKING} s of looking", steps, 3)


def _step_up(visitor: Visitor) -> None:
    visitor.page.dispatch_event("body", "pointerup")  # which starts the stopwatch
    visitor.slider("Letters K").press("ArrowRight")


def _start(browser: Browser, checkout: Path, workspace: Path, log: Path) -> list[float]:
    """Seconds from the command to the last card of the Letters tab, and to the strata in the sidebar too."""
    start = time.perf_counter()
    with serving(workspace, log, cwd=checkout, PYTHONPATH=str(checkout)) as address:
        visitor = Visitor(browser, address).open(settle=False, tab="letters", run="paper")
        expect(visitor.card("merge").locator(".name")).to_have_count(3, timeout=PATIENCE)
        seconds = [time.perf_counter() - start]
        visitor.settle()
        seconds.append(time.perf_counter() - start)
        visitor.context.close()
    return seconds


def _starts(browser: Browser, folders: Mapping[Path, Path], log: Path) -> Iterator[Row]:
    taken = {checkout: [] for checkout in folders}
    for turn in range(4):
        for checkout, folder in folders.items():
            if turn or checkout == ROOT:  # Ours keeps what it showed last, so it is opened once before.
                taken[checkout].append(_start(browser, checkout, folder, log))
    for column, work in enumerate(("a full page", "the strata too")):
        seconds = {checkout: statistics.median(one[column] for one in times[-3:]) for checkout, times in taken.items()}
        yield _row(f"Warm start, to {work}", seconds, None if column else 2)


def measure(quick: bool = False) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        scratch = Path(folder)
        folders = {unpack_released(): scratch / "released", ROOT: scratch / "ours"}
        yield from _engine(folders, quick)
        browser = launch(playwright)
        yield from _moves_of_k(browser, folders, scratch / "log")
        yield from _starts(browser, folders, scratch / "log")
