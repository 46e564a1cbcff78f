"""The functions that a notebook starts from."""

import webbrowser
from typing import Annotated, Any

from dashboard.notebook.display import progress_shown
from dashboard.notebook.keywords import public, warn
from dashboard.notebook.making import store_state
from dashboard.notebook.processes import served_at
from dashboard.notebook.results import Result, workspace_result
from dashboard.notebook.run import Run
from dashboard.notebook.state import RunName, State, imported, stored_run
from dashboard.notebook.stored import library_of
from dashboard.operations import runs, stored
from dashboard.operations.shared import WORKSPACE, anything, path, switch, text, whole
from engine.output.summaries import workspace_summary
from engine.settings.kinds import File

Workspace = Annotated[File | None, WORKSPACE]
_StoredName = Annotated[str, text("The name, as `info()` lists it.", names="workspace")]


@public(stored.fetch)
def fetch(state: stored.StateCode, *, workspace: Workspace = None, **options: Any) -> State:
    """Gets a state's precincts, elections and enacted plan, unless the state is stored already."""
    library = library_of(workspace)
    with progress_shown() as progress:
        summary = stored.fetch(library, progress, state, **options)
    warn(summary["warnings"])
    return State(library, summary["name"])


@public(stored.add_state)
def read_state(
    source: Annotated[Any, anything("A file, a GeoDataFrame, or a GerryChain or NetworkX graph.")],
    *,
    name: Annotated[str | None, text("What to call the state. Default: after the file.")] = None,
    workspace: Workspace = None,
    **options: Any,
) -> State:
    """Stores a state of your own, from shapes, a dual graph or a table.

    Whatever is left out is guessed, with a warning. The same data again give the same state.
    """
    library = library_of(workspace)
    with progress_shown() as progress:
        state = State(library, store_state(library, source, name, dict(vars(options["reading"])), progress))
    warn([*state.info["notes"], *state.info["warnings"]])
    return state


@public(stored.import_plans)
def import_run(
    state: str,
    source: Annotated[File, path("The file of plans.")],
    *,
    name: RunName = None,
    workspace: Workspace = None,
    **options: Any,
) -> Run:
    """Does what `State.import_run` does, and also takes a BENDL file, which brings its own state."""
    return imported(library_of(workspace), state, name, source, options["reading"])


@public(runs.study)
def study(state: str, *, workspace: Workspace = None, **options: Any) -> Run:
    """Fetches a state, samples like its enacted plan, finds words and writes a report. A stopped study resumes."""
    library = library_of(workspace)
    with progress_shown() as progress:
        summary = runs.study(library, progress, state, **options)
    warn(summary["warnings"])
    return stored_run(library, summary["run"])


@public()
def open_state(name: _StoredName, *, workspace: Workspace = None) -> State:
    """Opens a stored state, whether a command, the dashboard or a notebook made it."""
    return State(library_of(workspace), name)


@public()
def open_run(name: _StoredName, *, workspace: Workspace = None) -> Run:
    """Opens a stored run, whether a command, the dashboard or a notebook made it."""
    return stored_run(library_of(workspace), name)


@public()
def info(*, workspace: Workspace = None) -> Result:
    """Lists what the workspace holds. A state and a run each have an `info` of their own."""
    return workspace_result(workspace_summary(library_of(workspace)))


@public(stored.deletion)
def delete(name: str, *, workspace: Workspace = None, **options: Any) -> list[str]:
    """Deletes for good, without asking, and returns the names of what is gone."""
    deletion = stored.deletion(library_of(workspace), name, **options)
    warn(deletion.consequences)
    deletion.carry_out()
    return deletion.names


@public()
def serve(
    *,
    port: Annotated[int | None, whole("The port on this machine. Default: any that is free.")] = None,
    show: Annotated[bool, switch("Open the page in your browser.")] = False,
    read_only: Annotated[bool, switch("Allow sliders, and nothing that writes.")] = False,
    workspace: Workspace = None,
) -> str:
    """Starts the dashboard for this machine alone, until Python ends, and returns its address.

    To let others in, use the command `districtionary serve`.
    """
    address = served_at(library_of(workspace).workspace.folder, port, read_only)
    if show:
        webbrowser.open(address)
    return address
