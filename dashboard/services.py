"""What all the browser tabs of one server share: the workspace, cached results and the jobs."""

import threading
from dataclasses import dataclass
from functools import cache

from dashboard.uploads import Uploads
from engine.jobs.orders import Order
from engine.jobs.queue import JobQueue
from engine.pipeline import Library
from engine.workspace import Workspace
from engine.workspace.tasks import DEMO

LOAD_DEMO = Order("prepare", "Build the fictional demo", DEMO, "demo-plans", {"plans": 3000})
LOAD_CONNECTICUT = Order("prepare", "Load Connecticut", "CT", "CT-10000", {"plans": 10_000})

_starting = threading.Lock()


@dataclass(frozen=True)
class Services:
    library: Library
    jobs: JobQueue
    uploads: Uploads

    @property
    def workspace(self) -> Workspace:
        return self.library.workspace


def services() -> Services:
    """Those of the default workspace, started on first use."""
    with _starting:
        return _start()


@cache
def _start() -> Services:
    workspace = Workspace()
    jobs = JobQueue(workspace)
    started = Services(Library(workspace), jobs, Uploads(jobs))
    # Also true when an earlier first start was interrupted.
    nothing_to_show = all(state.name == DEMO for state in workspace.states()) and all(
        run.name == LOAD_DEMO.run and run.clustered_districts is None for run in workspace.runs()
    )
    if nothing_to_show:
        started.jobs.submit(LOAD_DEMO)
    return started
