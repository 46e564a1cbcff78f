"""Workspace tasks that meet a fault. Each attempt is a process of its own."""

import errno
import os
import resource
import signal
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np

from engine import InputError
from engine.geography import synthetic_state
from engine.sampling import SamplerSettings
from engine.workspace import Workspace, add_plan_file, add_state_file, cluster_run, import_run, sample_run, tasks
from tests.stored import write_grid

SETTINGS = SamplerSettings(plans=150, tolerance=0.05, seed=5)
REFUSED = 3

TASKS = {
    "add-state": lambda workspace, inputs: add_state_file(workspace, "grid", inputs / "grid.json", districts=2),
    "add-plan": lambda workspace, inputs: add_plan_file(workspace, "town", "other", inputs / "plan.csv"),
    "sample": lambda workspace, inputs: sample_run(workspace, "town", "new", SETTINGS),
    "cluster": lambda workspace, inputs: cluster_run(workspace, "b"),
    "import": lambda workspace, inputs: import_run(workspace, "town", "new", inputs / "plans.npy"),
    "delete": lambda workspace, inputs: workspace.delete("town"),
}
_WRITES = ("os.rename", "os.mkdir", "os.remove", "os.rmdir", "os.truncate", "shutil.rmtree")


def write_inputs(workspace, inputs):
    write_grid(inputs / "grid.json", 4)
    plans, ids = workspace.load_plans("b"), workspace.load_state("town").ids
    np.save(inputs / "plans.npy", plans[::-1])
    rows = [f"{name},{district}" for name, district in zip(ids, plans[7], strict=True)]
    (inputs / "plan.csv").write_text("\n".join(["id,district", *rows]))


def attempt(task, folder, inputs, fault, when, measures):
    """With no fault, `measures` gets how many writes and seconds the task took, and its largest file."""
    tasks._SECONDS_BETWEEN_CHECKPOINTS = 0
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
    with tempfile.TemporaryDirectory() as folder:
        inputs = Path(folder)
        workspace = Workspace(inputs / "workspace")
        workspace.add_state("town", synthetic_state(40, 2, seed=1))
        sample_run(workspace, "town", "b", SamplerSettings(plans=20, tolerance=0.05))
        write_inputs(workspace, inputs)
        for task in "add-state", "add-plan", "cluster", "import":
            TASKS[task](workspace, inputs)
