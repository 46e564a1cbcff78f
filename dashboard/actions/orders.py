"""The jobs behind the buttons that sample and cluster runs."""

from typing import Any

from dashboard.actions.measures import free_name, free_seed, taken_names
from dashboard.state.session import Session
from engine.analyses.checks import without_calibrated
from engine.analyses.convergence import next_name, resuming
from engine.errors import InputError
from engine.jobs.orders import Order
from engine.sampling import AutoSettings
from engine.settings.rules import KeepWhole
from engine.settings.terms import terms_of
from engine.workspace.tasks import STUDY_PLANS, study_name

QUICK_SAMPLE = 10_000


def cluster_order(session: Session, run: str, max_districts: int | None = None) -> Order:
    state = session.services.workspace.run_record(run).state
    return Order("cluster", f"Cluster {run}", state, run, {"max_districts": max_districts})


def resume_order(session: Session, run: str) -> Order:
    for begun in session.services.workspace.unfinished_runs():
        if begun.name == run:
            return Order("sample", f"Sample {run}", begun.state, run, resuming(session.services.workspace, begun))
    raise InputError(f"The run “{run}” is not waiting to be resumed.")


def like_order(session: Session, plan: str) -> Order:
    """The new run keeps the open run's rules and cores, but for a limit on splits, which the plan may exceed."""
    state, measure = session.choices.state or "", session.run.measure if session.run else {}
    geography = session.services.library.state(state)
    kept: dict[str, Any] = {}
    for term in terms_of(measure).all_terms:
        if term.uses[1] in geography.by_name(term.uses[0]) if term.uses else isinstance(term, KeepWhole):
            term.store(kept)
    kept = without_calibrated(kept)
    options = {"plans": STUDY_PLANS, "seed": 0, "like": plan} | kept
    AutoSettings({"plans": STUDY_PLANS}, plan).first_guess(geography)
    run = study_name(state, plan)
    stored = next((one for one in session.runs if one.name == run), None)
    if kept or (stored and (stored.state, stored.like) != (state, plan)):
        run, options["seed"] = free_name(run, taken_names(session)), free_seed(session, state)
    return Order("prepare", f"Sample {run}", state, run, options)


def free_run_name(session: Session) -> str:
    taken = taken_names(session)
    names = (f"{(session.choices.state or 'run')[:70]}-{number}" for number in range(1, len(taken) + 2))
    return next(name for name in names if name not in taken)


def quick_order(session: Session, state: str) -> Order:
    run = free_run_name(session)
    return Order("sample", f"Sample {run}", state, run, {"plans": QUICK_SAMPLE, "seed": free_seed(session, state)})


def continue_order(session: Session, earlier: str) -> Order:
    workspace = session.services.workspace
    state, run = workspace.run_record(earlier).state, next_name(workspace, earlier)
    return Order("sample", f"Sample {run}", state, run, {"continue_": earlier, "until_converged": True})
