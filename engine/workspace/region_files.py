"""The clusterings of a run within regions. Each region has a folder in the run's, named by a hash of its precincts."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from engine.errors import InputError
from engine.geography import State
from engine.geography.region import Region
from engine.letters import Dendrogram
from engine.messages import Command, Message, from_json, to_json
from engine.workspace.files import publish, read_arrays, read_json, reading, stamp, write_json
from engine.workspace.migrations import upgrade_region
from engine.workspace.records import RunRecord
from engine.workspace.store import Workspace

STORED = "file:"
"""This prefix, followed by a region's key, names a region that was read from a file."""
_KEY = re.compile(r"[0-9a-f]{16}")


def read_regional_dendrogram(workspace: Workspace, run: RunRecord, region: Region, kept: int) -> Dendrogram | None:
    """Returns None if the dendrogram is missing or damaged. Either way it is computed again."""
    with suppress(InputError):
        return read_arrays(_folder(workspace, run.name, region.key) / f"dendrogram-{kept}.npz", Dendrogram)
    return None


def write_regional_dendrogram(
    workspace: Workspace, run: RunRecord, region: Region, kept: int, dendrogram: Dendrogram
) -> None:
    with workspace.changing() as scratch:
        np.savez(staged := scratch / f"dendrogram-{kept}.npz", **vars(dendrogram))
        _publish(workspace, run, region, staged)


def keep_file_region(workspace: Workspace, run: RunRecord, region: Region) -> None:
    """Stores a region that was read from a file, so that links and results can name it once the file is gone."""
    with workspace.changing() as scratch:
        facts = {
            "run": run.name,
            "name": region.name,
            "files": region.files,
            "notes": list(map(to_json, region.notes)),
            "approximation": region.approximation,
        }
        write_json(scratch / "region.json", stamp() | facts | {"precincts": np.flatnonzero(region.inside).tolist()})
        _publish(workspace, run, region, scratch / "region.json")


def read_file_region(workspace: Workspace, run: str, state: State, name: str) -> Region:
    key = name.removeprefix(STORED)
    if not _KEY.fullmatch(key) or not (path := _folder(workspace, run, key) / "region.json").exists():
        advice = Message("Give the region's file to ", Command("strata"), " first.")
        raise InputError(f"The run {run!r} has no stored region {name!r}.", advice=advice)
    with reading(path):
        record = upgrade_region(read_json(path))
        inside = np.isin(np.arange(state.graph.precincts), record["precincts"])
        files = tuple((file, checksum) for file, checksum in record["files"])
        notes = tuple(map(from_json, record["notes"]))
        return Region(record["name"], inside, files=files, notes=notes, approximation=record["approximation"])


def list_file_regions(workspace: Workspace) -> dict[str, dict[str, str]]:
    """For each run, maps the name that a setting uses for each stored region to the name of its file."""
    found: dict[str, dict[str, str]] = {}
    for path in sorted(workspace.folder.glob("runs/*/regions/*/region.json")):
        with suppress(InputError), reading(path):
            record = read_json(path)
            found.setdefault(record["run"], {})[STORED + path.parent.name] = record["name"]
    return found


def _folder(workspace: Workspace, run: str, key: str) -> Path:
    return workspace.folder_of(run) / "regions" / key


def _publish(workspace: Workspace, run: RunRecord, region: Region, staged: Path) -> None:
    workspace.check_not_replaced(run.name, run.fingerprint, "Ask for the region again.")
    folder = _folder(workspace, run.name, region.key)
    folder.parent.mkdir(exist_ok=True)
    publish(staged, folder / staged.name)
