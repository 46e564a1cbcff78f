"""The long steps that add to a workspace. Commands call them directly, and the dashboard as jobs."""

from pathlib import Path

from engine.errors import InputError
from engine.geography import ENACTED, demo_state
from engine.geography.state_catalog import catalog
from engine.letters import cluster_districts, pool_districts
from engine.letters.dendrogram import clustering_bytes
from engine.memory import require_memory
from engine.messages import Option
from engine.progress import Progress, silent
from engine.resources import resource
from engine.sampling import AutoSettings, SamplerSettings
from engine.warm_up import LETTERS, start_warming, wait_for_warming
from engine.workspace.records import RunRecord, StateRecord
from engine.workspace.sampling import sample_run
from engine.workspace.store import Workspace

DEMO = "demo"
STUDY_PLANS = 2000


def drop_folders() -> list[Path]:
    """Returns where to look for a state's zips before downloading: `data/` here and in the checkout."""
    folders = dict.fromkeys([Path("data").resolve(), resource("data")])
    return [folder for folder in folders if folder.is_dir()]


def catalog_name(code: str) -> str:
    """Returns the postal code that a fetched state is stored under, given its code or its name."""
    known = {entry.name.lower(): entry.code for entry in catalog().values()} | {DEMO: DEMO}
    return known.get(code.strip().lower(), code.strip().upper())


def legislature_name(code: str, districts: int | None) -> str:
    """Returns a name such as `NH-24`, or just the postal code if the districts are the state's seats in Congress."""
    is_congress = districts is None or (code in catalog() and districts == catalog()[code].seats)
    return code if is_congress else f"{code}-{districts}"


def add_catalog_state(
    workspace: Workspace,
    code: str,
    folder: Path | None = None,
    progress: Progress = silent,
    *,
    districts: int | None = None,
    name: str | None = None,
) -> StateRecord:
    """Stores the state with this postal code, or the fictional `demo`, unless it is stored already.

    With another number of `districts` than its seats in Congress, its name defaults to one such as `NH-24`.
    """
    # Imported here because the readers take a second to load, and only this step needs them.
    from engine.formats import fetch_state

    code = catalog_name(code)
    if code == DEMO and districts is not None:
        raise InputError("The demo has a fixed number of districts. Leave ", Option("districts"), " out.")
    if legislature_name(code, districts) == code:
        districts = None
    name = legislature_name(code, districts) if name is None else name
    origin = {"task": "fetch"} | ({} if name == code and districts is None else {"code": code, "districts": districts})
    if workspace.has_state(name):
        stored = workspace.origins(name)[0] or {}
        if stored == origin or (name == code and districts is None and "code" not in stored):
            return workspace.state_record(name)
    workspace.check_new_name(name)
    if code == DEMO:
        state = demo_state(progress)
    else:
        state = fetch_state(code, folder=folder, search=drop_folders(), progress=progress, districts=districts)
    return workspace.add_state(name, state, origin)


def check_clustering(workspace: Workspace, run: str, max_districts: int | None = None) -> int:
    """Returns how many districts would be clustered, or refuses at once."""
    record = workspace.run_record(run)
    state = workspace.state_record(record.state)
    if max_districts is not None and max_districts < state.districts:
        raise InputError(
            f"A word needs {state.districts} letters, so cluster at least {state.districts} districts, "
            f"not {max_districts}."
        )
    leaves = min(record.distinct_districts, max_districts or record.distinct_districts)
    work = f"Clustering {leaves:,} districts"
    require_memory(work, lambda size: clustering_bytes(size, state.precincts), leaves, "max_districts")
    return leaves


def cluster_run(
    workspace: Workspace, run: str, max_districts: int | None = None, progress: Progress = silent
) -> RunRecord:
    """Clusters all the run's distinct districts, or a fixed random subsample of `max_districts`."""
    leaves = check_clustering(workspace, run, max_districts)
    record = workspace.run_record(run)
    try:
        dendrogram = workspace.load_dendrogram(run, leaves)
    except InputError:  # Not stored yet, or damaged: either way it is computed again.
        state = workspace.load_state(record.state)
        pool = pool_districts(workspace.load_plans(run), state.districts, progress)
        wait_for_warming(LETTERS, progress)
        dendrogram = cluster_districts(
            pool, state.graph.population, state.distance_cap, max_districts=leaves, progress=progress
        )
    return workspace.set_dendrogram(record, dendrogram)


def prepare_state(
    workspace: Workspace,
    code: str,
    run: str,
    settings: SamplerSettings | AutoSettings,
    progress: Progress = silent,
    *,
    folder: Path | None = None,
    scheduler: str | None = None,
) -> RunRecord:
    """Fetches, samples and clusters in one go, skipping the steps that are already stored.

    `code` is a postal code, or the name of any stored state.
    """
    start_warming()
    state = (
        workspace.state_record(code)
        if workspace.has_state(code)
        else add_catalog_state(workspace, code, folder, progress)
    )
    if not workspace.has_run(run) or workspace.run_record(run).state != state.name:
        sample_run(workspace, state.name, run, settings, progress, scheduler)
    return cluster_run(workspace, run, progress=progress)


def study_name(state: str, like: str = ENACTED, plans: int = STUDY_PLANS, seed: int = 0) -> str:
    """Returns the name of a study's run. The same study always gets the same name, so that it can resume."""
    length = "" if plans == STUDY_PLANS else f"-{plans}"
    return f"{state[:30]}-like-{like[:20]}{length}" + (f"-s{seed}" if seed else "")
