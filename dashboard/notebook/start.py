"""The functions that a notebook starts from."""

import webbrowser
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from dashboard.notebook.display import progress_shown
from dashboard.notebook.keywords import front, warn
from dashboard.notebook.making import store_state
from dashboard.notebook.processes import served_at
from dashboard.notebook.results import Result, workspace_result
from dashboard.notebook.run import Run
from dashboard.notebook.state import State, imported, stored_run
from dashboard.notebook.stored import File, library_of, path_of
from dashboard.operations import steps
from dashboard.operations.options import reading_options
from engine.output.summaries import workspace_summary
from engine.workspace import add_catalog_state
from engine.workspace.deletion import plan_deletion


@front
def fetch(
    state: str,
    *,
    folder: File | None = None,
    districts: int | None = None,
    name: str | None = None,
    workspace: File | None = None,
) -> State:
    """Gets a state's precincts, elections and enacted plan, unless it is stored already.

    Args:
        state: A postal code such as "CT", or "demo" for a fictional state that needs no download.
        districts: The seats of a legislature. Default: the state's in Congress.
        name: What to call it. Default: its code, or as in "NH-24".
    """
    library, zips = library_of(workspace), path_of(folder, "folder")
    with progress_shown() as progress:
        record = add_catalog_state(library.workspace, state, zips, progress, districts=districts, name=name)
    found = State(library, record.name)
    warn(found.info["warnings"])
    return found


@front
def read_state(
    source: Any,
    *,
    name: str | None = None,
    districts: int | None = None,
    id: str | None = None,
    population: str | None = None,
    votes: Mapping[str, Sequence[str]] | Iterable[str] | None = None,
    enacted: File | None = None,
    plan: File | Sequence[File] = (),
    county: str | None = None,
    unit: Mapping[str, str] | Iterable[str] | None = None,
    group: Mapping[str, Sequence[str]] | Iterable[str] | None = None,
    shapes: File | None = None,
    crs: Any = None,
    layer: str | Sequence[str] | None = None,
    blocks: File | None = None,
    district: str | None = None,
    workspace: File | None = None,
) -> State:
    """Stores a state of your own. What is left out is guessed, with a warning. The same data again give the same state.

    Args:
        source: A file of shapes, a dual graph or a table; a GeoDataFrame; or a GerryChain or NetworkX graph.
        name: What to call it. Default: after the file.
        districts: How many a plan has.
        population: The population column.
        votes: Each election's columns, as in {"PRES20": ("G20PREDEM", "G20PREREP")}. {} asks for none.
        enacted: The enacted plan: a column, a table or a file of district shapes.
        plan: One or several further plans to compare, given likewise.
        county: The column of counties. Default: from census GEOIDs.
        unit: Other units to keep whole, as in {"town": "TOWN20"}.
        group: Each group's head count and total, as in {"Black": ("BVAP", "VAP")}. {} asks for none.
        shapes: A file of shapes for a graph or table, joined by id.
    """
    options = reading_options(votes, unit, group) | {
        "districts": districts,
        "id_column": id,
        "population_column": population,
        "enacted": enacted,
        "plans": list(plan) if isinstance(plan, list | tuple) else [plan],
        "county": county,
        "shapes": path_of(shapes, "shapes"),
        "crs": crs,
        "layer": layer,
        "blocks": path_of(blocks, "blocks"),
        "district_column": district,
    }
    library = library_of(workspace)
    with progress_shown() as progress:
        state = State(library, store_state(library, source, name, options, progress))
    warn([*state.info["notes"], *state.info["warnings"]])
    return state


@front
def import_run(
    state: str,
    source: File,
    *,
    name: str | None = None,
    order: File | None = None,
    burn_in: int = 0,
    thin: int = 1,
    weights: str | None = None,
    tolerance: float | None = None,
    id: str | None = None,
    weight_column: str | None = None,
    workspace: File | None = None,
) -> Run:
    """As `State.import_run`, and for a BENDL file, which brings its own state.

    Args:
        state: The name of a stored state, or a name for the file's own.
        source: The file of plans.
        name: What to call the run. Default: after the state and the file.
        burn_in: Drop this many plans from the start.
    """
    library = library_of(workspace)
    options = {"order": order, "burn_in": burn_in, "thin": thin, "weights": weights, "tolerance": tolerance}
    options |= {"id_column": id, "weight_column": weight_column}
    return imported(library, library.workspace.spelled(state), name, source, options)


@front
def study(
    state: str,
    *,
    folder: File | None = None,
    out: File | None = None,
    like: str = "enacted",
    plans: int = 2000,
    seed: int = 0,
    scheduler: str | None = None,
    workspace: File | None = None,
) -> Run:
    """From a postal code to a report: fetches, samples like the enacted plan, clusters and finds words. It resumes.

    Args:
        state: A postal code such as "VA", or the name of a stored state.
        out: The report to write. Default: the run's name and .html.
        like: The name of the plan to study.
        plans: How many to sample.
    """
    library, files = library_of(workspace), (path_of(folder, "folder"), path_of(out, "out"))
    with progress_shown() as progress:
        summary = steps.study(library, library.workspace.spelled(state), *files, like, plans, seed, scheduler, progress)
    warn(summary["warnings"])
    return stored_run(library, summary["run"])


@front
def open_state(name: str, *, workspace: File | None = None) -> State:
    """A stored state, whether a command, the dashboard or a notebook made it.

    Args:
        name: As `info()` lists it.
    """
    library = library_of(workspace)
    return State(library, library.workspace.spelled(name))


@front
def open_run(name: str, *, workspace: File | None = None) -> Run:
    """A stored run, whether a command, the dashboard or a notebook made it.

    Args:
        name: As `info()` lists it.
    """
    library = library_of(workspace)
    return stored_run(library, library.workspace.spelled(name))


@front
def info(*, workspace: File | None = None) -> Result:
    """What the workspace holds. A state and a run each have an `info` of their own."""
    return workspace_result(workspace_summary(library_of(workspace)))


@front
def delete(
    name: str,
    *,
    sweep: bool = False,
    alphabet: str | None = None,
    result: bool = False,
    workspace: File | None = None,
) -> list[str]:
    """Deletes for good, without asking. Returns the names of what is gone.

    Args:
        name: Of a run, or of a state, which takes its runs with it.
        sweep: `name` is a sweep. Its finished runs stay.
        alphabet: Delete only this alphabet of the run.
        result: `name` is a result of the sampler.
    """
    deletion = plan_deletion(library_of(workspace).workspace, name, sweep, alphabet, result)
    warn(deletion.consequences)
    deletion.carry_out()
    return deletion.names


@front
def serve(
    *, port: int | None = None, show: bool = False, read_only: bool = False, workspace: File | None = None
) -> str:
    """Starts the dashboard for this machine alone, until Python ends, and returns its address.

    To let others in, use the command `districtionary serve`.

    Args:
        port: Default: any that is free.
        show: Open the page in your browser.
        read_only: Allow sliders, and nothing that writes.
    """
    address = served_at(library_of(workspace).workspace.folder, port, read_only)
    if show:
        webbrowser.open(address)
    return address
