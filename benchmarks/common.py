"""What the benchmarks share: their inputs, their clock and the table they print."""

import multiprocessing
import os
import sys
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from platformdirs import user_cache_path

from engine.arrays import Ints
from engine.formats import read_state
from engine.geography import State
from engine.sampling import SamplerSettings, sample_plans
from engine.workspace import Workspace, add_catalog_state, prepare_state

DATA = Path(os.environ.get("DISTRICTIONARY_TEST_DATA") or Path(__file__).parents[2] / "shared" / "data")


@dataclass(frozen=True)
class Row:
    """One line of the table. `met` is None where there is no target."""

    work: str
    ours: str
    beside: str = ""
    ratio: str = ""
    target: str = ""
    met: bool | None = None


@dataclass(frozen=True)
class Cost:
    """What a call took. `peak_bytes` is of the whole process."""

    seconds: float
    peak_bytes: int


def measured(function: Callable[..., Any], *arguments: Any) -> tuple[Any, Cost]:
    """Calls `function`, watching the wall clock and this process's resident memory."""
    process = psutil.Process()
    peak = process.memory_info().rss
    finished = threading.Event()

    def watch() -> None:
        nonlocal peak
        while not finished.wait(0.01):
            peak = max(peak, process.memory_info().rss)

    watcher = threading.Thread(target=watch)
    watcher.start()
    start = time.perf_counter()
    try:
        result = function(*arguments)
        seconds = time.perf_counter() - start
    finally:
        finished.set()
        watcher.join()
    peak = max(peak, process.memory_info().rss)
    return result, Cost(seconds, peak)


def in_fresh_process(function: Callable[..., Any], *arguments: Any) -> Any:
    """Calls a module-level function in a new process, so that no earlier work counts toward its memory."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


@cache
def connecticut() -> State:
    """The 695-precinct graph published with CycleWalk.jl."""
    path = DATA / "graphs" / "CT_pct20.json"
    if not path.exists():
        sys.exit(f"{path} is missing. Set DISTRICTIONARY_TEST_DATA to the folder of real test data.")
    votes = {"G20PRE": ("G20PREDEM", "G20PREREP")}
    return read_state(path, districts=5, id_column="NAME", population_column="POP20", votes=votes)


def connecticut_plans(count: int) -> Ints:
    """uint8[count, P] at γ = 0, a plan every 1,000 steps."""
    return np.concatenate(list(sample_plans(connecticut(), SamplerSettings(plans=count, seed=1))))


def paper_workspace(quick: bool) -> Workspace:
    """Fetched Connecticut with the clustered run `paper`, of the paper's size or a tenth of it.

    It is made once and kept in the cache folder, since several benchmarks start from it.
    """
    workspace = Workspace(
        user_cache_path("districtionary", appauthor=False) / "benchmarks" / ("quick" if quick else "full")
    )
    add_catalog_state(workspace, "CT", DATA / "states")
    prepare_state(workspace, "CT", "paper", SamplerSettings(plans=5_000 if quick else 50_000, seed=1))
    return workspace


def print_table(rows: Iterable[Row]) -> None:
    """Prints Markdown, a row at a time, ready for docs/performance.md."""
    print("| Work | Ours | Beside | Ratio | Target | Met |\n|" + " --- |" * 6)
    for row in rows:
        verdict = {True: "yes", False: "**no**", None: ""}[row.met]
        print(f"| {row.work} | {row.ours} | {row.beside} | {row.ratio} | {row.target} | {verdict} |", flush=True)
