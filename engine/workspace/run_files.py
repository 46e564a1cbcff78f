"""A run as files: `run.json`, `plans.npy`, and for each clustering an `.npz` that `dendrogram.json` picks."""

import hashlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.geography import State
from engine.letters import Dendrogram
from engine.letters.pool import count_distinct_districts
from engine.progress import Progress
from engine.workspace.files import publish, read_json, reading, sha256, stamp, verified, write_json
from engine.workspace.records import RunRecord, StateRecord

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
    """NumPy pads the header so that the number of rows can be rewritten in place."""
    shape = (count, state.graph.precincts)
    np.lib.format.write_array_header_1_0(file, {"descr": "|u1", "fortran_order": False, "shape": shape})


def canonical_labels(plans: Ints, state: State) -> Ints:
    """Numbers each plan's districts in the order of their lowest precinct ids.

    The beam search takes districts in the order stored, so the source's own labels must not reach it.
    """
    if plans.ndim != 2 or plans.shape[1] != state.graph.precincts:
        raise InputError(f"Each plan needs a district for each of the {state.graph.precincts:,} precincts.")
    by_id = plans[:, state.id_order]
    first = np.column_stack([(by_id == label).argmax(axis=1) for label in range(state.districts)])
    complete = (np.take_along_axis(by_id, first, axis=1) == np.arange(state.districts)).all()
    if not complete or plans.min(initial=0) < 0 or plans.max(initial=0) >= state.districts:
        raise InputError(f"Each plan must use the districts 0 to {state.districts - 1}, and no others.")
    renumbered = first.argsort(axis=1).argsort(axis=1).astype(np.uint8)
    return np.take_along_axis(renumbered, plans, axis=1)


def write_run_record(
    folder: Path, name: str, state: StateRecord, origin: Mapping[str, Any], progress: Progress
) -> None:
    """`origin` holds `sampler` or `source`."""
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
        "source": origin.get("source"),
        "files": files,
    }
    write_json(folder / "run.json", stamp() | record)


def read_run_record(folder: Path) -> RunRecord:
    record = read_json(folder / "run.json")
    choice = folder / "dendrogram.json"
    with reading(choice):
        record["clustered_districts"] = read_json(choice)["leaves"] if choice.exists() else None
    with reading(folder / "run.json"):
        return RunRecord(**{field: record[field] for field in RunRecord.__dataclass_fields__})


def read_plans(folder: Path) -> Ints:
    return np.asarray(np.load(_verified(folder, "plans.npy"), mmap_mode="r"))


def read_weights(folder: Path) -> Floats | None:
    return np.load(_verified(folder, "weights.npy")) if read_run_record(folder).weighted else None


def _verified(folder: Path, name: str) -> Path:
    record = read_json(folder / "run.json")
    with reading(folder / "run.json"):
        return verified(folder / name, record["files"][name])


def dendrogram_path(folder: Path, leaves: int) -> Path:
    return folder / f"dendrogram-{leaves}.npz"


def write_dendrogram(scratch: Path, folder: Path, dendrogram: Dendrogram) -> None:
    staged = scratch / "dendrogram.npz"
    np.savez(
        staged,
        linkage=dendrogram.linkage,
        leaves=dendrogram.leaves,
        distinct_districts=dendrogram.distinct_districts,
        cap=dendrogram.cap,
    )
    publish(staged, dendrogram_path(folder, len(dendrogram.leaves)))
    write_json(scratch / "dendrogram.json", stamp() | {"leaves": len(dendrogram.leaves)})
    publish(scratch / "dendrogram.json", folder / "dendrogram.json")


def read_dendrogram(folder: Path, leaves: int) -> Dendrogram:
    """The zip's own checksums catch damage."""
    path = dendrogram_path(folder, leaves)
    with reading(path), np.load(path) as arrays:
        return Dendrogram(
            linkage=arrays["linkage"],
            leaves=arrays["leaves"],
            distinct_districts=int(arrays["distinct_districts"]),
            cap=int(arrays["cap"]),
        )
