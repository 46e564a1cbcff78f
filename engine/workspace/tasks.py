"""The long steps that add to a workspace. Commands call them directly, and the dashboard as jobs."""

import shutil
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

from engine.errors import InputError
from engine.geography import demo_state
from engine.geography.state_catalog import catalog
from engine.letters import cluster_districts, pool_districts
from engine.letters.dendrogram import clustering_bytes
from engine.memory import in_units, require_memory
from engine.progress import Progress, silent
from engine.resources import resource
from engine.sampling import CycleWalk, SamplerSettings
from engine.workspace.checkpoints import Checkpoint
from engine.workspace.records import RunRecord, StateRecord
from engine.workspace.run_files import Chunk
from engine.workspace.store import Workspace

DEMO = "demo"
_SECONDS_BETWEEN_CHECKPOINTS = 2.0


def drop_folders() -> list[Path]:
    """Where state zips are looked for before any download: `data/` here and in the checkout."""
    folders = dict.fromkeys([Path("data").resolve(), resource("data")])
    return [folder for folder in folders if folder.is_dir()]


def catalog_name(code: str) -> str:
    """The name that a fetched state is stored under: its postal code, also when it is asked for by name."""
    known = {entry.name.lower(): entry.code for entry in catalog().values()} | {DEMO: DEMO}
    return known.get(code.strip().lower(), code.strip().upper())


def add_catalog_state(
    workspace: Workspace, code: str, folder: Path | None = None, progress: Progress = silent
) -> StateRecord:
    """Stores the state with this postal code, or the fictional `demo`, unless it is stored already."""
    # Imported here because the readers take a second to load, and only this step needs them.
    from engine.formats import fetch_state

    name = catalog_name(code)
    if workspace.has_state(name):
        return workspace.state_record(name)
    workspace.check_new_name(name)
    if name == DEMO:
        state = demo_state(progress)
    else:
        state = fetch_state(name, folder=folder, search=drop_folders(), progress=progress)
    return workspace.add_state(name, state, {"task": "fetch"})


def check_sampling(workspace: Workspace, state: str, run: str, settings: SamplerSettings) -> None:
    """Refuses at once a run whose name is taken or whose plans would not fit on the disk."""
    each = 2 * workspace.state_record(state).precincts  # bytes a plan, in the checkpoint and then in the run
    workspace.check_new_name(run)
    free = shutil.disk_usage(workspace.folder).free
    free += sum(each // 2 * begun.saved_plans for begun in workspace.unfinished_runs(state) if begun.name == run)
    if settings.plans * each > free:
        raise InputError(
            f"{settings.plans:,} plans need {in_units(settings.plans * each)} of disk, and "
            f"{in_units(free)} is free. At most {free // each:,} plans would fit."
        )


def sample_run(
    workspace: Workspace, state: str, run: str, settings: SamplerSettings, progress: Progress = silent
) -> RunRecord:
    """Runs the Cycle Walk and stores its plans. After an interruption, the same call resumes it."""
    check_sampling(workspace, state, run, settings)
    geography = workspace.load_state(state)
    settings = replace(settings, burn_in=settings.burn_in_steps(geography))
    walk = CycleWalk(geography, settings, progress=progress)

    def chunks(checkpoint: Checkpoint) -> Iterator[Chunk]:
        if checkpoint.snapshot:
            progress("Resuming from the checkpoint", 0, 0)
            walk.restore(checkpoint.snapshot)
        for plans in walk.sample(progress, seconds=_SECONDS_BETWEEN_CHECKPOINTS):
            checkpoint.keep(plans, walk.steps, walk.snapshot())
        yield from ((plans, None) for plans in checkpoint.chunks())

    with workspace.checkpoint(state, run, settings) as checkpoint:
        origin = {"sampler": asdict(settings)}
        return workspace.store_run(run, state, chunks(checkpoint), lambda: origin, progress=progress)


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
    require_memory(work, lambda size: clustering_bytes(size, state.precincts), leaves, "--max-districts")
    return leaves


def cluster_run(
    workspace: Workspace, run: str, max_districts: int | None = None, progress: Progress = silent
) -> RunRecord:
    """Clusters all the run's distinct districts, or a fixed random subsample of `max_districts`."""
    leaves = check_clustering(workspace, run, max_districts)
    record = workspace.run_record(run)
    dendrogram = None
    with suppress(InputError):  # Not stored yet, or damaged: computing it mends both.
        dendrogram = workspace.load_dendrogram(run, leaves)
    if dendrogram is None:
        state = workspace.load_state(record.state)
        pool = pool_districts(workspace.load_plans(run), state.districts, progress)
        dendrogram = cluster_districts(
            pool, state.graph.population, state.distance_cap, max_districts=leaves, progress=progress
        )
    return workspace.set_dendrogram(record, dendrogram)


def prepare_state(
    workspace: Workspace, code: str, run: str, settings: SamplerSettings, progress: Progress = silent
) -> RunRecord:
    """Fetches, samples and clusters in one go, skipping the steps that are already stored."""
    state = add_catalog_state(workspace, code, progress=progress)
    if not workspace.has_run(run) or workspace.run_record(run).state != state.name:
        sample_run(workspace, state.name, run, settings, progress)
    return cluster_run(workspace, run, progress=progress)
