"""The jobs behind the buttons of the Measures tab and of reconstruction."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from itertools import count
from typing import Any

from dashboard.state.session import Session
from engine.errors import InputError
from engine.jobs.orders import Order
from engine.workspace import RunRecord

SMALL_SWEEP = {"gammas": [0, 0.5, 1], "plans": 2000, "stretch": 10}


def free_name(stem: str, taken: Iterable[str]) -> str:
    """Nor does a taken name begin with it, as do those of the runs of a deleted sweep."""
    used = [f"{name}-" for name in taken]
    names = (f"{stem}-{number}" for number in count(1))
    return next(name for name in names if not any(other.startswith(f"{name}-") for other in used))


def free_sweep_name(session: Session) -> str:
    queued = [job.order.options["name"] for job in session.jobs if job.active and job.order.task == "sweep"]
    return free_name("sweep", [*queued, *(one.name for one in session.sweeps), *(one.name for one in session.runs)])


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
    seeds = {other.sampler["seed"] for other in session.runs if other.sampler and other.state == run.state}
    settings = {**run.sampler, "seed": next(seed for seed in count() if seed not in seeds)}
    new = free_name(f"{run.name[:60]}-seed", (other.name for other in session.runs))
    return Order("sample", f"Sample {new}", run.state, new, settings)
