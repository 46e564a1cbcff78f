"""What all the browser tabs of one server share: the workspace, cached results and the jobs."""

import atexit
import os
import threading
from dataclasses import dataclass
from functools import cache
from typing import Any

from dashboard.plots.base_map import BaseMap
from dashboard.server.access import warn_if_open
from dashboard.server.preload import preload
from dashboard.server.uploads import Uploads
from engine.errors import InputError
from engine.geography import ENACTED
from engine.geography.state_catalog import catalog
from engine.jobs.orders import Order
from engine.jobs.queue import JobQueue
from engine.pipeline import Library
from engine.pipeline.disk_cache import SLOW_STAGES, DiskCache
from engine.settings.fetching import CHAMBER_YEAR, ENACTED_YEAR, YEARS, FetchOptions
from engine.workspace import Workspace
from engine.workspace.demo import DEMO_OPTIONS, DEMO_RUN, unpack_demo
from engine.workspace.fetched_names import DEMO, fetched_name, is_own
from engine.workspace.tasks import STUDY_PLANS, study_name

LOAD_DEMO = Order("prepare", "Build the fictional demo", DEMO, DEMO_RUN, DEMO_OPTIONS)

READ_ONLY_VARIABLE = "DISTRICTIONARY_READ_ONLY"

_starting = threading.Lock()


@dataclass(frozen=True)
class Services:
    library: Library
    jobs: JobQueue
    uploads: Uploads

    @property
    def workspace(self) -> Workspace:
        return self.library.workspace


def plans_on_offer(code: str) -> dict[str, dict[str, Any]]:
    """Maps the label of each plan that this state can be fetched with to the options of `fetch` that get it."""
    entry, years = catalog()[code], {f"Congress {year}": {"year": year} for year in YEARS if year != ENACTED_YEAR}
    congress = dict(sorted((years | {f"Congress {ENACTED_YEAR}": {}}).items())) if entry.seats > 1 else {}
    return congress | {f"{chamber.title()} {CHAMBER_YEAR}": {"chamber": chamber} for chamber in entry.chambers}


def study_order(offer: str, workspace: Workspace | None = None) -> Order:
    """The job that does what `districtionary study` does, for a postal code and any label of `plans_on_offer`.

    Given the workspace, it keeps clear of an uploaded state that has the same name.
    """
    code, _, label = offer.partition(" ")
    if code not in catalog() or (label and label not in plans_on_offer(code)):
        raise InputError("That state or plan is not on offer. Reload the page.")
    asked = plans_on_offer(code).get(label, {})
    like, chamber = FetchOptions(**asked).plan or ENACTED, asked.get("chamber")
    state, title = f"{code}-{chamber}" if chamber else code, " ".join(map(str, [catalog()[code].name, *asked.values()]))
    options = {"plans": STUDY_PLANS, "seed": 0, "like": like} | ({"code": code, **asked} if asked else {})
    if workspace and is_own(workspace, state):
        state = fetched_name(workspace, code, FetchOptions(**asked), any_stored=False)
        options |= {"code": code, "name": state}
    return Order("study", f"Load {title.title()}", state, study_name(state, like), options)


def services() -> Services:
    """Returns the services of the default workspace, and starts them on first use."""
    with _starting:
        return _start()


@cache
def _start() -> Services:
    preload()
    workspace = Workspace(read_only=os.environ.get(READ_ONLY_VARIABLE, "") not in ("", "0"))
    warn_if_open(workspace.read_only)
    jobs = JobQueue(workspace)
    atexit.register(jobs.close)
    started = Services(Library(workspace, DiskCache(workspace.folder, (BaseMap, *SLOW_STAGES))), jobs, Uploads(jobs))
    # Also true when an earlier first start was interrupted.
    nothing_to_show = all(state.name == DEMO and state.fictional for state in workspace.states()) and all(
        run.name == LOAD_DEMO.run and run.clustered_districts is None for run in workspace.runs()
    )
    if nothing_to_show and not workspace.read_only:
        try:
            unpack_demo(workspace)
        except InputError:  # Part of the demo is stored already, or the shipped file is damaged.
            started.jobs.submit(LOAD_DEMO)
    return started
