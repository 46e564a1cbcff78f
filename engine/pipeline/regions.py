"""The region that a setting names, and the clustering of its districts."""

from contextlib import suppress
from pathlib import Path

from engine.errors import InputError
from engine.geography import State
from engine.geography.drawn_regions import DRAWN, drawn_region, spell_region
from engine.geography.region import Region, county_region, join_list
from engine.letters import Dendrogram, cluster_districts
from engine.letters.dendrogram import clustering_bytes
from engine.memory import require_memory
from engine.pipeline.ensemble import Ensemble
from engine.progress import Progress
from engine.workspace import Workspace
from engine.workspace import region_files as files


def find_region(workspace: Workspace, run: Ensemble, named: str | Path) -> Region:
    """Returns the region that a file or text names. Text is never taken for a path, since it may come from a link."""
    if isinstance(named, Path):
        from engine.formats.regions.region_reader import read_region  # The readers take a second to load.

        if not named.is_file():
            raise InputError(f"There is no file {named} to read the region from.")
        facts = named.stat()
        key = ("region", named.resolve(), facts.st_mtime_ns, facts.st_size)
        return run.cached(key, lambda _: read_region(named, run.state))
    if named.startswith(files.STORED):
        return files.read_file_region(workspace, run.record.name, run.state, named)
    read = drawn_region if named.startswith(DRAWN) else county_region
    return run.cached(("region", named), lambda _: read(run.state, named))


def lasting_name(region: Region) -> str:
    """Returns a name by which `find_region` can find the region again without its file."""
    return join_list(region.counties) if region.counties else region.drawn or files.STORED + region.key


def spelling_of(state: State, region: Region) -> str:
    """Returns text that defines the region without a file or a run."""
    return join_list(region.counties) if region.counties else region.drawn or spell_region(state, region.inside)


def regional_dendrogram(workspace: Workspace, run: Ensemble, region: Region, progress: Progress) -> Dendrogram:
    """Loads the dendrogram of a run's regional districts, or computes it and stores it if the workspace is writable."""
    pool, state = run.pool(progress), run.state
    dendrogram = files.read_regional_dendrogram(workspace, run.record, region, run.districts)
    if dendrogram is None or dendrogram.distinct_districts != len(pool):
        require_memory(
            f"Clustering the region's {len(pool):,} districts",
            lambda kept: clustering_bytes(len(pool) * kept // run.districts, pool.precincts),
            run.districts,
            "region_districts",
        )

        def report(_: str, done: float, total: float) -> None:
            progress(f"Clustering the region's {len(pool):,} districts", done, total)

        dendrogram = cluster_districts(pool, state.graph.population, state.distance_cap, progress=report)
        if not workspace.read_only:
            files.write_regional_dendrogram(workspace, run.record, region, run.districts, dendrogram)
    return dendrogram


def keep_region(workspace: Workspace, run: Ensemble, region: Region) -> None:
    """Stores a region that came from a file, so that its `lasting_name` works, unless it is already stored."""
    if region.counties or region.drawn or workspace.read_only:
        return
    with suppress(InputError):
        if files.read_file_region(workspace, run.record.name, run.state, lasting_name(region)).files == region.files:
            return
    files.keep_file_region(workspace, run.record, region)
