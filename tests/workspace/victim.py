"""Tasks that meet a fault. Each attempt is a process of its own."""

import errno
import os
import resource
import signal
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from engine import InputError
from engine.analyses import sampler, sweeps
from engine.analyses.alphabets import Recipe, make_alphabet
from engine.analyses.sampler import Effort, run_tail, run_words
from engine.analyses.sweeps import run_sweep
from engine.executors import Workers
from engine.geography import synthetic_state
from engine.output.summaries import strata_summary
from engine.pipeline import Library, Setting
from engine.sampling import SamplerSettings
from engine.settings.sampler import Design
from engine.stratified.budget import Budget
from engine.stratified.question import Question
from engine.workspace import Workspace, add_plan_file, add_state_file, cluster_run, import_run, sample_run, sampling
from tests.stored import write_grid

SETTINGS = SamplerSettings(plans=150, tolerance=0.05, seed=5)
REFUSED = 3
SWEEP = {"gammas": (0.0,), "isos": (0.0,), "seeds": (1, 2), "plans": 40, "every": 50}
FEW, FITTED = Setting(letters=6, beam=20), Setting(letters=6, words=3)
QUESTION, DESIGN = Question("compactness", "above", 0.4), Design(tolerance=0.05, repeats=4)
EFFORT = Effort(Budget(steps=40_000), fresh=True, processes=1)

TASKS = {
    "add-state": lambda workspace, inputs: add_state_file(workspace, "grid", inputs / "grid.json", districts=2),
    "add-plan": lambda workspace, inputs: add_plan_file(workspace, "town", "other", inputs / "plan.csv"),
    "sample": lambda workspace, inputs: sample_run(workspace, "town", "new", SETTINGS),
    "cluster": lambda workspace, inputs: cluster_run(workspace, "b"),
    "import": lambda workspace, inputs: import_run(workspace, "town", "new", inputs / "plans.npy"),
    "delete": lambda workspace, inputs: workspace.delete("town"),
    "replace by blocks": lambda workspace, inputs: add_plan_file(
        workspace, "town", "enacted", inputs / "by-block.csv", blocks=inputs / "blocks.csv", replace=True
    ),
    "sweep": lambda workspace, _: run_sweep(Library(workspace), "s", "a", SWEEP, FEW, processes=1),
    "alphabet": lambda workspace, _: make_alphabet(Library(workspace), "a", "refined", Recipe("refine", letters=6)),
    "tail": lambda workspace, _: run_tail(Library(workspace), "town", QUESTION, DESIGN, EFFORT),
    "word strata": lambda workspace, _: run_words(Library(workspace), "a", FITTED, "phi", DESIGN, EFFORT),
    "region": lambda workspace, inputs: strata_summary(
        Library(workspace), "a", replace(FITTED, region=inputs / "region.txt")
    ),
}
_WRITES = ("os.rename", "os.mkdir", "os.remove", "os.rmdir", "os.truncate", "shutil.rmtree")


def write_inputs(workspace, inputs):
    write_grid(inputs / "grid.json", 4)
    plans, ids = workspace.load_plans("b"), workspace.load_state("town").ids
    np.save(inputs / "plans.npy", plans[::-1])
    rows = [f"{name},{district}" for name, district in zip(ids, plans[7], strict=True)]
    (inputs / "plan.csv").write_text("\n".join(["id,district", *rows]))
    (inputs / "region.txt").write_text("\n".join(ids[: len(ids) // 2]))
    blocks = [f"99001{number:010}" for number in range(len(ids))]
    (inputs / "blocks.csv").write_text("".join(map("{},{}\n".format, ["block", *blocks], ["precinct", *ids])))
    (inputs / "by-block.csv").write_text("".join(map("{},{}\n".format, blocks, plans[9] + 1)))


@contextmanager
def open_thread(scheduler, processes):
    """Spares each attempt the start of a process. Workers write nothing."""
    with ThreadPoolExecutor(1) as pool:
        yield Workers(pool, lambda: 1, ())


def attempt(task, folder, inputs, fault, when, measures):
    """With no fault, `measures` gets how many writes and seconds the task took, and its largest file."""
    sampling._SECONDS_BETWEEN_CHECKPOINTS = 0
    writes = 0

    def watch(event, arguments):
        nonlocal writes
        is_write = event in _WRITES or (event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR))
        if is_write and str(arguments[0]).startswith(str(folder)):
            writes += 1
            if fault == "killed at a write" and writes >= when:
                os.kill(os.getpid(), signal.SIGKILL)
            if fault == "disk full" and writes >= when and event in ("open", "os.mkdir", "os.rename"):
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    sys.addaudithook(watch)
    if fault == "killed at a time":
        threading.Timer(when, os.kill, (os.getpid(), signal.SIGKILL)).start()
    if fault == "file cut short":
        resource.setrlimit(resource.RLIMIT_FSIZE, (int(when), int(when)))
    present, began = set(folder.rglob("*.*")), time.perf_counter()
    try:
        TASKS[task](Workspace(folder), inputs)
    except InputError as error:
        os._exit(REFUSED if "Could not write" in str(error) else 1)
    made = set(folder.rglob("*.*")) - present
    measures[:] = writes, time.perf_counter() - began, max((path.stat().st_size for path in made), default=0)
    os._exit(0)


def load_kernels():
    sampler.open_workers = sweeps.open_workers = open_thread
    with tempfile.TemporaryDirectory() as folder:
        inputs = Path(folder)
        workspace = Workspace(inputs / "workspace")
        workspace.add_state("town", synthetic_state(40, 2, seed=1))
        sample_run(workspace, "town", "b", SamplerSettings(plans=20, tolerance=0.05))
        write_inputs(workspace, inputs)
        sample_run(workspace, "town", "a", SamplerSettings(plans=60, tolerance=0.05))
        cluster_run(workspace, "a")
        for task in sorted(TASKS.keys() - {"delete", "sample"}):
            TASKS[task](workspace, inputs)
