"""Prepares a deletion, and says what goes with it and what it does to the things that depend on it."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from engine.errors import InputError
from engine.messages import Message, Option
from engine.settings.terms import terms_of
from engine.wording import in_a_row
from engine.workspace.alphabet_files import alphabet_folder, delete_alphabet, lineage, list_alphabets
from engine.workspace.checkpoints import read_unfinished
from engine.workspace.plan_files import erase_plan, write_added_plan
from engine.workspace.region_files import list_file_regions
from engine.workspace.result_files import delete_result, list_results, result_path
from engine.workspace.state_files import read_history
from engine.workspace.store import Workspace
from engine.workspace.sweep_files import delete_sweep, list_sweeps, sweep_folder


@dataclass(frozen=True)
class Deletion:
    names: list[str]  # the name to delete and, for a state, those of its runs, finished or not
    what: str  # what is deleted, in words
    consequences: list[str]  # a sentence for each thing that depends on it
    carry_out: Callable[[], None]


def plan_deletion(
    workspace: Workspace,
    name: str,
    is_sweep: bool = False,
    alphabet: str | None = None,
    is_result: bool = False,
    plan: str | None = None,
) -> Deletion:
    """Prepares to delete a state, a run, a sweep, an alphabet or a sampler's result, even if it is damaged.

    With `plan`, only that reference plan of the state is deleted.
    """
    if is_sweep + is_result + (alphabet is not None) + (plan is not None) > 1:
        kinds = Message.joined(", ", map(Option, ("plan", "sweep", "alphabet")))
        raise InputError("Give only one of ", kinds, " and ", Option("result"), ".")
    if plan is not None:
        lost = _consequences_for_plan(workspace, name, plan)
        return Deletion([plan], f"the plan “{plan}” of “{name}”", lost, partial(_delete_plan, workspace, name, plan))
    if is_result:
        result_path(workspace, name)
        title = next((f"“{one.title}”" for one in list_results(workspace) if one.name == name), name)
        return Deletion([name], f"the result {title}, with its chains", [], partial(delete_result, workspace, name))
    if is_sweep:
        sweep_folder(workspace, name)
        lost = ["Its finished runs stay. Its calibration and its unfinished chains are lost."]
        return Deletion([name], f"the sweep “{name}”", lost, partial(delete_sweep, workspace, name))
    if alphabet is not None:
        alphabet_folder(workspace, name, alphabet)
        what, delete = f"the alphabet “{alphabet}” of “{name}”", partial(delete_alphabet, workspace, name, alphabet)
        return Deletion([alphabet], what, list(_built_on_alphabet(workspace, name, alphabet)), delete)
    workspace.check_known(name)
    runs, delete = [run.name for run in workspace.runs(name)], partial(workspace.delete, name)
    lost = list(_dependents(workspace, name, runs))
    if workspace.has_run(name):
        return Deletion([name], f"the run “{name}”, with its plans and any clustering of them", lost, delete)
    if not workspace.has_state(name):
        what = in_a_row([f"the {run.in_words}" for run in workspace.unfinished_runs() if run.name == name])
        return Deletion([name], what, lost, delete)
    what = f"the state “{name}”" + (" and its runs: " + ", ".join(f"“{run}”" for run in runs) if runs else "")
    begun = [run for run in read_unfinished(workspace.folder_of(name), under_way=True) if run.name not in runs]
    lost = [*(f"The {run.in_words}, goes with it." for run in begun), *_added_to(workspace, name), *lost]
    return Deletion([name, *runs, *(run.name for run in begun)], what, lost, delete)


def _added_to(workspace: Workspace, state: str) -> Iterator[str]:
    """What adding the state again would not bring back."""
    with suppress(InputError):  # A damaged state must still be deleted.
        for kind, origins in ("plan", workspace.origins(state)[1]), ("unit", workspace.unit_origins(state)):
            for name, origin in origins.items():
                source = f", from {origin['file']}," if origin and origin.get("file") else ""
                yield f"The added {kind} “{name}”{source} goes with it."


def _consequences_for_plan(workspace: Workspace, state: str, plan: str) -> list[str]:
    """Refuses a plan that something was sampled by, since that could no longer be checked or carried on."""
    geography = workspace.load_state(state)
    geography.require_plan(plan)
    named: list[tuple[str, Mapping[str, Any], str | None]] = []
    named += [(f"the run “{run.name}”", run.measure, run.like) for run in workspace.runs(state)]
    named += [
        (f"the unfinished run “{run.name}”", run.sampler, (run.asked or {}).get("like"))
        for run in workspace.unfinished_runs(state)
    ]
    named += [(f"the sweep “{one.name}”", vars(one.design), None) for one in list_sweeps(workspace, state)]
    named += [
        (f"the sampler's result “{one.title}”", vars(one.design), one.asked.get("older"))
        for one in list_results(workspace, state)
    ]
    uses = ("reference_plans", plan)
    if users := [
        what
        for what, measure, other in named
        if other == plan or any(term.uses == uses for term in terms_of(measure).all_terms)
    ]:
        raise InputError(f"The plan “{plan}” is needed by {in_a_row(users)}. Delete that first, or rename the plan.")
    made = [key for key, one in geography.reference_plans.items() if one.edited and one.edited["base"] == plan]
    lost = [f"The plan “{key}” was made from it, and stays." for key in made]
    if plan not in workspace.origins(state)[1]:
        lost.append("It came with the state, so only adding the state again, or the plan's file, brings it back.")
    return lost


def _delete_plan(workspace: Workspace, state: str, plan: str) -> None:
    with workspace.changing() as scratch:
        _consequences_for_plan(workspace, state, plan)
        folder = workspace.folder_of(state)
        step = next(one.step for one in read_history(folder) if one.name == plan)
        write_added_plan(scratch, folder, plan, None)
        if step:
            erase_plan(scratch, folder, step)


def _dependents(workspace: Workspace, name: str, runs: list[str]) -> Iterator[str]:
    for sweep in list_sweeps(workspace):
        if sweep.state == name:
            yield f"The sweep “{sweep.name}” goes with it."
        if sweep.baseline == name:
            yield f"The sweep “{sweep.name}” loses its baseline, and needs another."
        if name in sweep.finished(workspace.runs(sweep.state)):
            yield f"The sweep “{sweep.name}” loses this run, and samples it again when resumed."
    for alphabet in list_alphabets(workspace):
        called = f"The alphabet “{alphabet.name}” of “{alphabet.run}”"
        if alphabet.run in (name, *runs):
            yield f"{called} goes with it."
        elif name in alphabet.sources and name not in alphabet.deleted_sources:
            yield f"{called} was fitted to it, and stays."
    for run, regions in list_file_regions(workspace).items():
        if run in (name, *runs):
            yield from (f"The region from {file}, stored with “{run}”, goes with it." for file in regions.values())
    for result in list_results(workspace):
        if name in (result.state, result.run):
            yield f"The sampler's result “{result.title}” goes with it."


def _built_on_alphabet(workspace: Workspace, run: str, name: str) -> Iterator[str]:
    for alphabet in list_alphabets(workspace, run):
        if name in (parent.name for parent in lineage(workspace, alphabet)[:-1]):
            yield f"The alphabet “{alphabet.name}” started from it, and stays."
    for result in list_results(workspace):
        if result.run == run and result.asked["setting"].get("alphabet") == name:
            yield f"The sampler's result “{result.title}” uses its letters. It stays, but cannot be continued."
