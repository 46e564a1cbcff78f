"""Stored alphabets. Each has a folder inside the folder of its run."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from engine.errors import InputError
from engine.letters import Alphabet
from engine.messages import Command, Message
from engine.workspace.files import (
    check_name,
    folder_name,
    publish,
    read_all,
    read_arrays,
    read_json,
    reading,
    sha256,
    stamp,
    verified,
    write_json,
)
from engine.workspace.records import RunRecord
from engine.workspace.store import Workspace

_VERBS = {"refine": "refined on", "update": "updated from", "pool": "pooled from"}


@dataclass(frozen=True)
class AlphabetRecord:
    name: str
    run: str
    letters: int
    method: str  # refine, update or pool
    sources: Mapping[str, str]  # run name -> fingerprint
    options: Mapping[str, Any]
    subsample: bool  # whether it started from letters of a subsample
    districts: int  # the distinct districts that it was fitted to
    dispersions: list[int]  # of those districts, around the starting letters and then after each K-median pass
    created: str
    fingerprint: str
    deleted_sources: tuple[str, ...]  # not stored: the sources that are gone, even if their names are in use again

    @property
    def label(self) -> str:
        sources = (f"{name} (since deleted)" if name in self.deleted_sources else name for name in self.sources)
        return (
            f"The alphabet “{self.name}” was {_VERBS[self.method]} {', '.join(sources)}, "
            "and is no longer a cut of the dendrogram."
            + (" It started from another adapted alphabet." if self.options["start"] else "")
            + (" It rests on the letters of a subsample." if self.subsample else "")
        )


def list_alphabets(workspace: Workspace, run: str | None = None) -> list[AlphabetRecord]:
    folders = workspace.folder.glob(f"runs/{'*' if run is None else folder_name(run)}/alphabets/*")
    return read_all(folders, lambda folder: _read_record(workspace, folder))


def alphabet_record(workspace: Workspace, run: str, name: str) -> AlphabetRecord:
    return _read_record(workspace, alphabet_folder(workspace, run, name))


def lineage(workspace: Workspace, record: AlphabetRecord) -> list[AlphabetRecord]:
    """Returns the stored alphabets that this one descends from, and then itself.

    An alphabet that has the parent's name but is newer than the child is not its parent.
    """
    for other in list_alphabets(workspace, record.run):
        if other.name == record.options["start"] and other.created < record.created:
            return [*lineage(workspace, other), record]
    return [record]


def read_alphabet(workspace: Workspace, record: AlphabetRecord) -> Alphabet:
    path = alphabet_folder(workspace, record.run, record.name) / "letters.npz"
    return read_arrays(verified(path, record.fingerprint), Alphabet)


def check_new_alphabet(workspace: Workspace, run: str, name: str) -> None:
    check_name(name)
    if _folder(workspace, run, name).exists():
        raise InputError(f"The run {run!r} already has an alphabet named {name!r}. Choose another name.")


def write_alphabet(workspace: Workspace, run: RunRecord, name: str, alphabet: Alphabet, **facts: Any) -> AlphabetRecord:
    """Stores an alphabet. `facts` gives the fields of its record that the other arguments do not."""
    with workspace.changing() as scratch:
        workspace.check_not_replaced(run.name, run.fingerprint, "Make the alphabet again.")
        check_new_alphabet(workspace, run.name, name)
        np.savez(scratch / "letters.npz", **vars(alphabet))
        known = {"name": name, "run": run.name, "letters": len(alphabet.letters)}
        fingerprint = {"fingerprint": sha256(scratch / "letters.npz")}
        write_json(scratch / "alphabet.json", stamp() | known | facts | fingerprint)
        publish(scratch, _folder(workspace, run.name, name))
    return alphabet_record(workspace, run.name, name)


def delete_alphabet(workspace: Workspace, run: str, name: str) -> None:
    folder = alphabet_folder(workspace, run, name)
    with workspace.changing() as scratch:
        folder.replace(scratch / folder.name)


def _folder(workspace: Workspace, run: str, name: str) -> Path:
    return workspace.folder_of(run) / "alphabets" / folder_name(name)


def alphabet_folder(workspace: Workspace, run: str, name: str) -> Path:
    if not (folder := _folder(workspace, run, name)).is_dir():
        known = ", ".join(repr(record.name) for record in list_alphabets(workspace, run))
        raise InputError(
            f"The run {run!r} has no alphabet named {name!r}. It has: {known or 'none'}.",
            advice=Message("Make one with ", Command("alphabet"), "."),
        )
    return folder


def _read_record(workspace: Workspace, folder: Path) -> AlphabetRecord:
    def fingerprint(run: str) -> str | None:
        with suppress(InputError):
            return workspace.run_record(run).fingerprint if workspace.has_run(run) else None
        return None

    record = read_json(folder / "alphabet.json")
    with reading(folder / "alphabet.json"):
        sources = dict(record["sources"])
        record["deleted_sources"] = tuple(run for run, known in sources.items() if fingerprint(run) != known)
        if record["method"] not in _VERBS or "start" not in record["options"]:
            raise ValueError("its recipe is unknown")
        return AlphabetRecord(**{field: record[field] for field in AlphabetRecord.__dataclass_fields__})
