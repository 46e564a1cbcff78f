"""Prepares a deletion, and says what it will do to the sweeps, alphabets and results that depend on it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from engine.errors import InputError
from engine.messages import Option
from engine.workspace.alphabet_files import alphabet_folder, delete_alphabet, lineage, list_alphabets
from engine.workspace.result_files import delete_result, list_results, result_path
from engine.workspace.store import Workspace
from engine.workspace.sweep_files import delete_sweep, list_sweeps, sweep_folder


@dataclass(frozen=True)
class Deletion:
    names: list[str]  # the name to delete and, for a state, those of its runs
    what: str  # what is deleted, in words
    consequences: list[str]  # a sentence for each thing that depends on it
    carry_out: Callable[[], None]


def plan_deletion(
    workspace: Workspace, name: str, is_sweep: bool = False, alphabet: str | None = None, is_result: bool = False
) -> Deletion:
    """Prepares to delete a state, a run, a sweep, an alphabet or a sampler's result, even if it is damaged."""
    if is_sweep + is_result + (alphabet is not None) > 1:
        raise InputError("Give only one of ", Option("sweep"), ", ", Option("alphabet"), " and ", Option("result"), ".")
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
        return Deletion([alphabet], what, list(_derived_alphabets(workspace, name, alphabet)), delete)
    workspace.check_known(name)
    runs, what = [run.name for run in workspace.runs(name)], f"the state “{name}”"
    if not workspace.has_state(name):
        what = f"the run “{name}”, with its plans and any clustering of them"
    elif runs:
        what += " and its runs: " + ", ".join(f"“{run}”" for run in runs)
    return Deletion([name, *runs], what, list(_dependents(workspace, name, runs)), partial(workspace.delete, name))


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
    for result in list_results(workspace):
        if name in (result.state, result.run):
            yield f"The sampler's result “{result.title}” goes with it."


def _derived_alphabets(workspace: Workspace, run: str, name: str) -> Iterator[str]:
    for alphabet in list_alphabets(workspace, run):
        if name in (parent.name for parent in lineage(workspace, alphabet)[:-1]):
            yield f"The alphabet “{alphabet.name}” started from it, and stays."
