"""The jobs behind the buttons of the Measures tab and of reconstruction."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from itertools import count
from typing import Any

from dashboard.state.session import Session
from engine.errors import InputError
from engine.jobs.orders import Order
from engine.settings.sweep import SweepDesign
from engine.workspace import RunRecord

SMALL_SWEEP = {"gammas": [0, 0.5, 1], "plans": 2000, "stretch": 10}


def free_name(stem: str, taken: Iterable[str]) -> str:
    """Nor does a taken name begin with it, as do those of the runs of a deleted sweep."""
    used = [f"{name}-" for name in taken]
    names = (f"{stem}-{number}" for number in count(1))
    return next(name for name in names if not any(other.startswith(f"{name}-") for other in used))


def taken_names(session: Session) -> set[str]:
    """The names of states and runs, with those of the runs that are unfinished or under way."""
    taken = {one.name for listed in (session.states, session.runs, session.unfinished) for one in listed}
    return taken | {job.order.run for job in session.jobs if job.active}


def free_seed(session: Session, state: str | None) -> int:
    """A seed that any of the state's runs has, or is about to have, would repeat that run's random numbers."""
    used = {run.sampler["seed"] for run in session.runs if run.sampler and run.state == state}
    used |= {run.sampler["seed"] for run in session.unfinished if run.state == state}
    used |= {seed for sweep in session.sweeps if sweep.state == state for seed in sweep.design.seeds}
    for order in (job.order for job in session.jobs if job.active and job.order.state == state):
        if order.task == "sweep":
            used.update(order.options["design"].get("seeds", SweepDesign.seeds))
        elif order.task in ("sample", "prepare", "study"):
            used.add(order.options.get("seed", 0))
    return next(seed for seed in count() if seed not in used)


def free_sweep_name(session: Session) -> str:
    queued = [job.order.options["name"] for job in session.jobs if job.active and job.order.task == "sweep"]
    return free_name("sweep", [*queued, *(one.name for one in session.sweeps), *taken_names(session)])


def sweep_order(session: Session, name: str, design: Mapping[str, Any]) -> Order:
    """On the open run's strata, as the sliders have them."""
    choices = session.choices
    if "gammas" in design and not session.services.library.state(choices.state or "").graph.measured:
        design = {**design, "isos": [0] * len(design["gammas"])}  # There is no compactness to calibrate.
    options = {"name": name, "design": design, "setting": asdict(choices.setting)}
    return Order("sweep", f"Sweep over γ: {name}", choices.state or "", choices.run or "", options)


def second_seed_order(session: Session, run: RunRecord) -> Order:
    if run.sampler is None:
        raise InputError("This run was imported. Import a second run of its measure.")
    settings = {**run.sampler, "seed": free_seed(session, run.state)}
    new = free_name(f"{run.name[:60]}-seed", taken_names(session))
    return Order("sample", f"Sample {new}", run.state, new, settings)
