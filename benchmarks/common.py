"""What the benchmarks share: their inputs, their clock and the table they print."""

import json
import math
import multiprocessing
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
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
from engine.jobs.orders import Order
from engine.sampling import SamplerSettings, sample_plans
from engine.workspace import Workspace, add_catalog_state, add_state_file, prepare_state

ROOT = Path(__file__).parents[1]
DATA = Path(os.environ.get("DISTRICTIONARY_TEST_DATA") or Path(__file__).parents[2] / "shared" / "data")
PLAIN_CONNECTICUT = Order("prepare", "Sample Connecticut", "CT", "CT-10000", {"plans": 10_000})
CALIBRATED_ISO = 0.4438  # at γ = 1 on fetched Connecticut; calibrations differ by about 0.002
RELEASED, LAST_RELEASE = "24ac75b", "57bbdcd"
_GRAPHS: dict[str, tuple[str, dict[str, Any]]] = {
    "NC": ("nc_2020.json.gz", {"enacted": "CD"}),
    "NC-Senate": ("nc_2020.json.gz", {"enacted": "SENATE"}),
    "OH-House": ("oh_2020.json.gz", {"enacted": "HOUSE"}),
    "CA": ("ca_2020.json.gz", {"enacted": "CD"}),
    "PA": ("pa_2020.json.gz", {"districts": 17}),
    "TX": ("tx_2020.json.gz", {"enacted": "CD"}),
}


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


def kept_workspace(name: str) -> Workspace:
    return Workspace(user_cache_path("districtionary", appauthor=False) / "benchmarks" / name)


def add_large_state(workspace: Workspace, name: str) -> None:
    """A fetched state by its postal code, one of the graphs, or TN-Senate."""
    if name == "TN-Senate":
        if not workspace.has_state(name):
            run_command(workspace.folder, "fetch", "TN", "--districts", 33, "--name", name, "--from", DATA / "states")
            run_command(workspace.folder, "add-plan", name, "enacted", DATA / "plans" / "tn_upper.geojson.gz")
    elif name not in _GRAPHS:
        add_catalog_state(workspace, name, DATA / "states")
    elif not workspace.has_state(name):
        file, options = _GRAPHS[name]
        add_state_file(workspace, name, DATA / "graphs" / file, **options)


def paper_workspace(quick: bool) -> Workspace:
    """Fetched Connecticut with the clustered run `paper`, of the paper's size or a tenth of it.

    It is made once and kept in the cache folder, since several benchmarks start from it.
    """
    workspace = kept_workspace("quick" if quick else "full")
    add_catalog_state(workspace, "CT", DATA / "states")
    prepare_state(workspace, "CT", "paper", SamplerSettings(plans=5_000 if quick else 50_000, seed=1))
    return workspace


@cache
def unpack_released(commit: str = RELEASED) -> Path:
    """The released version's files, to run beside this one. They stay in one place, so its kernels stay compiled."""
    folder = kept_workspace(commit).folder
    if not (folder / "engine").exists():
        folder.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return folder


@dataclass(frozen=True)
class Done:
    """What a command printed and took, start-up included."""

    printed: dict[str, Any]
    seconds: float
    cpu_seconds: float
    peak_bytes: int  # without the pages of mapped files, which the system can drop
    peak_resident: int  # with them


def run_command(workspace: Path, *arguments: object, checkout: Path = ROOT, most_cpu_seconds: float = math.inf) -> Done:
    """Stops the command and raises TimeoutExpired if it takes more than `most_cpu_seconds`."""
    line = [sys.executable, "-m", "dashboard.cli", *map(str, arguments), "--json", "--workspace", str(workspace)]
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        start, peak, resident, cpu = time.perf_counter(), 0, 0, 0.0
        process = psutil.Popen(line, stdout=output, stderr=errors, cwd=checkout)
        while process.poll() is None:
            with suppress(psutil.Error):
                memory, cpu = process.memory_info(), sum(process.cpu_times()[:4])
                peak, resident = max(peak, memory.rss - getattr(memory, "shared", 0)), max(resident, memory.rss)
            if cpu > most_cpu_seconds:
                process.kill()
                process.wait()
                raise subprocess.TimeoutExpired(line, most_cpu_seconds)
            time.sleep(0.02)
        seconds = time.perf_counter() - start
        output.seek(0)
        errors.seek(0)
        if process.returncode:
            raise subprocess.SubprocessError(errors.read().decode())
        return Done(json.load(output), seconds, cpu, peak, resident)


def paper_commands(quick: bool) -> list[list[object]]:
    return [["sample", "CT", "paper", "--plans", 5000 if quick else 50_000, "--seed", 1], ["cluster", "paper"]]


def released_run(quick: bool) -> Path:
    """A kept workspace with the run `paper`, as the released version makes it."""
    kept = kept_workspace(f"released-{'quick' if quick else 'full'}").folder
    if not kept.exists():
        with tempfile.TemporaryDirectory() as scratch:
            for command in ["fetch", "CT", "--from", DATA / "states"], *paper_commands(quick):
                run_command(Path(scratch), *command, checkout=unpack_released())
            shutil.copytree(scratch, kept)
    return kept


def print_table(rows: Iterable[Row]) -> None:
    """Prints Markdown, a row at a time."""
    print("| Work | Ours | Beside | Ratio | Target | Met |\n|" + " --- |" * 6)
    for row in rows:
        verdict = {True: "yes", False: "**no**", None: ""}[row.met]
        print(f"| {row.work} | {row.ours} | {row.beside} | {row.ratio} | {row.target} | {verdict} |", flush=True)
