"""A run as files: `run.json`, `plans.npy`, `chains.npz`, and the clusterings, of which `dendrogram.json` picks one."""

import hashlib
import sys
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.geography import State, canonical_labels
from engine.letters import Dendrogram
from engine.letters.pool import count_distinct_districts
from engine.memory import memory_limit
from engine.messages import from_json, to_json
from engine.progress import Progress
from engine.sampling.walk import Snapshot, from_one_mapping, in_one_mapping
from engine.workspace.files import publish, read_json, reading, sha256, stamp, verified, write_json
from engine.workspace.migrations import upgrade_run
from engine.workspace.records import RunRecord, StateRecord
from engine.workspace.renamed_plans import as_named_now

Chunk = tuple[Ints, Floats | None]
"""Plans int[m, P], and the logarithms of their weights if they have any."""


def write_plans(folder: Path, state: State, chunks: Iterable[Chunk]) -> None:
    """Streams the plans to disk, so that memory does not grow with the run."""
    count, log_weights = 0, []
    with (folder / "plans.npy").open("wb") as file:
        _write_header(file, count, state)
        for plans, logs in chunks:
            file.write(canonical_labels(plans, state).tobytes())
            log_weights.append(np.zeros(len(plans)) if logs is None else logs)
            count += len(plans)
        file.seek(0)
        _write_header(file, count, state)
    if not count:
        raise InputError("There are no plans to store.")
    logs = np.concatenate(log_weights)
    if np.isnan(logs).any() or not np.isfinite(logs.max()):
        raise InputError("The plans' weights must be finite, and not all zero.")
    if logs.min() < logs.max():
        np.save(folder / "weights.npy", np.exp(logs - logs.max()))


def _write_header(file: BinaryIO, count: int, state: State) -> None:
    """Writes the .npy header. NumPy pads it, so the number of rows can later be rewritten in place."""
    shape = (count, state.graph.precincts)
    np.lib.format.write_array_header_1_0(file, {"descr": "|u1", "fortran_order": False, "shape": shape})


def write_run_record(
    folder: Path, name: str, state: StateRecord, origin: Mapping[str, Any], progress: Progress
) -> None:
    """`origin` holds `source` for an import, or else `sampler`, the chains' `ends` and more fields of the record."""
    plans = np.load(folder / "plans.npy", mmap_mode="r")
    files = {path.name: sha256(path) for path in sorted(folder.glob("*.npy"))}
    record = {
        "name": name,
        "state": state.name,
        "state_fingerprint": state.fingerprint,
        "fingerprint": hashlib.sha256("".join([state.fingerprint, *files.values()]).encode()).hexdigest(),
        "plans": len(plans),
        "distinct_districts": count_distinct_districts(plans, state.districts, progress),
        "weighted": "weights.npy" in files,
        "sampler": origin.get("sampler"),
        "like": origin.get("like"),
        "notes": list(origin.get("notes", ())),
        "given": list(origin.get("given", ())),
        "wanted": origin.get("wanted"),
        "source": _with_warnings(origin.get("source"), to_json),
        "files": files,
    }
    write_json(folder / "run.json", stamp() | record)
    if ends := origin.get("ends"):
        arrays: dict[str, Any] = in_one_mapping(ends)
        np.savez_compressed(folder / "chains.npz", **arrays)


def read_ends(folder: Path) -> list[Snapshot]:
    """Returns the snapshots at which the run's chains stopped, or none if they were not kept or are damaged."""
    with suppress(InputError), reading(folder / "chains.npz"), np.load(folder / "chains.npz") as stored:
        return from_one_mapping(stored)
    return []


def read_run_record(folder: Path) -> RunRecord:
    with reading(folder / "run.json"):
        record = upgrade_run(read_json(folder / "run.json"))
        record["source"] = _with_warnings(record["source"], from_json)
        record["notes"], record["given"] = tuple(record["notes"]), tuple(record["given"])
        record["sampler"] = record["sampler"] and as_named_now(record["sampler"], record, folder)
        if "measure" in (record["source"] or {}):
            record["source"]["measure"] = as_named_now(record["source"]["measure"], record, folder)
        with reading(choice := folder / "dendrogram.json"):
            record["clustered_districts"] = read_json(choice)["leaves"] if choice.exists() else None
        return RunRecord(**{field: record[field] for field in RunRecord.__dataclass_fields__})


def _with_warnings(source: Any, convert: Callable[[Any], Any]) -> Any:
    """Converts the warnings of an import to or from their stored form."""
    return {**source, "warnings": list(map(convert, source["warnings"]))} if "warnings" in (source or {}) else source


def read_plans(folder: Path) -> Ints:
    plans = np.asarray(np.load(_verified(folder, "plans.npy"), mmap_mode="r"))
    if sys.platform == "win32" and plans.nbytes < memory_limit() // 16:  # There a mapped file cannot be deleted.
        plans = plans.copy()
        plans.flags.writeable = False
    return plans


def read_weights(folder: Path) -> Floats | None:
    return np.load(_verified(folder, "weights.npy")) if read_run_record(folder).weighted else None


def _verified(folder: Path, name: str) -> Path:
    record = read_json(folder / "run.json")
    with reading(folder / "run.json"):
        return verified(folder / name, record["files"][name])


def dendrogram_path(folder: Path, leaves: int) -> Path:
    return folder / f"dendrogram-{leaves}.npz"


def write_dendrogram(scratch: Path, folder: Path, dendrogram: Dendrogram) -> None:
    np.savez(staged := scratch / "dendrogram.npz", **vars(dendrogram))
    publish(staged, dendrogram_path(folder, len(dendrogram.leaves)))
    write_json(scratch / "dendrogram.json", stamp() | {"leaves": len(dendrogram.leaves)})
    publish(scratch / "dendrogram.json", folder / "dendrogram.json")
