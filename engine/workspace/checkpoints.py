"""Unfinished chains on disk. A run that resumes from one gives the same plans as an uninterrupted run."""

import os
import shutil
import threading
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from engine.arrays import Ints
from engine.errors import InputError
from engine.executors import Calls
from engine.geography import State
from engine.measures.chains import walk_in_calls
from engine.sampling import SamplerSettings
from engine.sampling.audit import require_rules_kept
from engine.sampling.walk import Snapshot, plan_in, steps_in
from engine.settings.sampler import stored_settings
from engine.wording import plural
from engine.workspace.files import (
    digest,
    exclusive,
    folder_name,
    is_held,
    publish,
    read_json,
    reading,
    stamp,
    write_json,
)
from engine.workspace.records import StateRecord
from engine.workspace.renamed_plans import as_named_now, name_now

_FOLDER = "checkpoints"
_CHUNK_BYTES = 1 << 22


@dataclass(frozen=True)
class UnfinishedRun:
    """A run that was interrupted. Sampling again with the same name and settings resumes it."""

    name: str
    state: str
    sampler: Mapping[str, Any]
    saved_plans: int
    asked: Mapping[str, Any] | None = None  # the fields of `AutoSettings`, if a pilot chose the settings
    saved_by_chain: tuple[int, ...] = field(default=(), compare=False)

    def has_chains_of(self, settings: SamplerSettings) -> bool:
        """Whether the settings differ from its own in the number of plans at most."""
        return {**asdict(stored_settings(asdict(settings))), "plans": 0} == {**self.sampler, "plans": 0}

    def fits_in(self, settings: SamplerSettings) -> bool:
        """Whether a run of these settings includes every saved plan."""
        lengths = zip(self.saved_by_chain, settings.each_chain(), strict=False)
        return self.has_chains_of(settings) and all(saved <= chain.plans for saved, chain in lengths)

    @property
    def in_words(self) -> str:
        return f"unfinished run “{self.name}”, with {plural(self.saved_plans, 'saved plan')}"


class Checkpoint:
    """The plans so far and the chain's state after them. A damaged or mismatched checkpoint is ignored."""

    def __init__(
        self,
        folder: Path,
        state: StateRecord,
        run: str,
        settings: SamplerSettings,
        asked: Mapping[str, Any] | None = None,
        before_keeping: Callable[[], None] = lambda: None,
    ) -> None:
        """`asked` is the request that a pilot run turned into `settings`. Several chains get a subfolder each."""
        self._folder, self.state = folder, state
        self._record = stamp() | {"name": run, "state": state.name, "state_fingerprint": state.fingerprint}
        self._record |= {"sampler": asdict(settings), "asked": asked}
        self._before_keeping, self._recording = before_keeping, threading.Lock()
        self._open(settings)

    def _open(self, settings: SamplerSettings) -> None:
        folder, state, run = self._folder, self.state, self._record["name"]
        self.settings, self.steps, self.saved, self._crc = settings, 0, 0, 0
        self.snapshot: Snapshot | None = None
        self._is_recorded = False
        self.chains = [self]
        if settings.chains > 1:
            self.chains = [
                Checkpoint(folder / f"chain-{number}", state, run, chain, before_keeping=self._write_record)
                for number, chain in enumerate(settings.each_chain(), start=1)
            ]
        else:
            with suppress(InputError), reading(folder):
                self._resume()

    def keep(self, plans: Ints, steps: int, snapshot: Snapshot) -> None:
        """Adds plans uint8[m, P], after which the chain had taken `steps` steps in all."""
        self._before_keeping()
        self._write_record()
        with (self._folder / "plans.bin").open("ab") as file:
            file.truncate(self.saved * self.state.precincts)  # Drop any plans written after the last snapshot.
            file.write(plans.tobytes())
            file.flush()
            os.fsync(file.fileno())
        position = (steps, self.saved + len(plans), zlib.crc32(plans.tobytes(), self._crc))
        arrays: dict[str, Any] = {**snapshot, "position": np.array(position)}
        with self._replacing("chain.npz") as scratch, scratch.open("wb") as file:
            np.savez(file, **arrays)
        (self.steps, self.saved, self._crc), self.snapshot = position, snapshot

    def refill(self, settings: SamplerSettings, starts: Iterable[tuple[Ints, Snapshot]], scratch: Path) -> None:
        """Becomes a checkpoint of other settings, whose first chains have these plans and snapshots so far."""
        staged = Checkpoint(scratch / "new", self.state, self._record["name"], settings)
        staged._record = self._record = self._record | {"sampler": asdict(settings)}
        rows = max(1, _CHUNK_BYTES // self.state.precincts)
        for chain, (plans, snapshot) in zip(staged.chains, starts, strict=False):
            for start in range(0, max(len(plans), 1), 16 * rows):
                chain.keep(plans[start : start + 16 * rows], steps_in(snapshot), snapshot)
        if self._folder.exists():
            self._folder.replace(scratch / "old")
        publish(staged._folder, self._folder)
        self._open(settings)

    def walk(self, state: State, start: Ints | None = None, most: int | None = None) -> Calls[None]:
        """Takes a single chain to its end, or to its `most` plans, as calls for workers."""

        def keep_checked(plans: Ints, steps: int, snapshot: Snapshot) -> None:
            require_rules_kept(state, self.settings, np.vstack([plans, plan_in(snapshot).astype(np.uint8)]))
            self.keep(plans, steps, snapshot)

        return walk_in_calls(state, self.up_to(most), keep_checked, self.steps, self.snapshot, start)

    def up_to(self, most: int | None) -> SamplerSettings:
        return replace(self.settings, plans=min(self.settings.plans, most or self.settings.plans))

    def ends(self) -> list[Snapshot]:
        """Returns the snapshots that a longer run would go on from, or none if a chain has passed its last plan."""
        ends = [chain.snapshot for chain in self.chains if chain.snapshot and chain.saved == chain.settings.plans]
        return ends if len(ends) == len(self.chains) else []

    def chunks(self, rows: int | None = None) -> Iterator[Ints]:
        """Yields the run's plans so far, as uint8[m, P] with m ≤ `rows`."""
        for chain in self.chains:
            yield from chain._read(min(chain.saved, chain.settings.plans), rows)

    def sampler(self) -> dict[str, Any]:
        """Returns the settings to store. A plan that they name may have been replaced while the chains ran."""
        return as_named_now(asdict(self.settings), self._record, self._folder)

    def discard(self) -> None:
        (self._folder / "chain.npz").unlink(missing_ok=True)  # First, so that no other chain can inherit it.
        shutil.rmtree(self._folder, ignore_errors=True)

    def _write_record(self) -> None:
        with self._recording:
            if not self._is_recorded:
                if all(chain.snapshot is None for chain in self.chains):
                    self.discard()
                self._folder.mkdir(exist_ok=True)
                with self._replacing("checkpoint.json") as scratch:
                    write_json(scratch, self._record)
                self._is_recorded = True

    def _resume(self) -> None:
        if _chain_of(_read_record(self._folder)) != _chain_of(self._record):
            return
        with np.load(self._folder / "chain.npz") as stored:
            arrays = dict(stored)
        steps, saved, expected = arrays.pop("position").tolist()
        crc = 0
        for plans in self._read(saved):
            crc = zlib.crc32(plans.data, crc)
        if crc == expected:
            self.steps, self.saved, self._crc, self.snapshot = steps, saved, crc, arrays

    def _read(self, count: int, rows: int | None = None) -> Iterator[Ints]:
        width = self.state.precincts
        rows = rows or max(1, _CHUNK_BYTES // width)
        for start in range(0, count, rows):
            size = min(rows, count - start)
            plans = np.fromfile(self._folder / "plans.bin", np.uint8, size * width, offset=start * width)
            yield plans.reshape(size, width)

    @contextmanager
    def _replacing(self, name: str) -> Iterator[Path]:
        yield self._folder / "next.part"
        publish(self._folder / "next.part", self._folder / name)


def remembered(folder: Path, identity: object, key: str, compute: Callable[[], Snapshot]) -> Snapshot:
    """Returns a round of a pilot, which is kept in the run's checkpoint folder until its chains take that over."""
    path = folder / f"pilot-{digest([identity, key])[:16]}.npz"
    with suppress(InputError), reading(path), np.load(path) as stored:
        return dict(stored)
    arrays: dict[str, Any] = dict(compute())
    folder.mkdir(exist_ok=True)
    with (folder / "next.part").open("wb") as file:
        np.savez(file, **arrays)
    publish(folder / "next.part", path)
    return arrays


def checkpoint_folder(state_folder: Path, run: str) -> Path:
    """A checkpoint lies in its state's folder, so that it is deleted with the state."""
    return state_folder / _FOLDER / folder_name(run)


def lock_checkpoint(folder: Path, run: str) -> AbstractContextManager[None]:
    return exclusive(folder, f"The run {run!r} is being sampled by another process. Wait for it, or stop it.")


def read_unfinished(state_folder: Path, under_way: bool = False) -> Iterator[UnfinishedRun]:
    """Yields the state's unfinished runs that no process is working on, and with `under_way` the others too."""
    for folder in sorted((state_folder / _FOLDER).glob("*/")):
        if (under_way or not is_held(folder)) and (run := unfinished_in(folder)):
            yield run


def unfinished_in(folder: Path) -> UnfinishedRun | None:
    with suppress(InputError), reading(folder):
        record = _read_record(folder)
        settings = stored_settings(record["sampler"])
        chains = [f"chain-{n + 1}" for n in range(settings.chains)] if settings.chains > 1 else ["."]
        files = [folder / chain / "chain.npz" for chain in chains]
        if any(map(Path.exists, files)):
            saved = tuple(_saved_plans(file) if file.exists() else 0 for file in files)
            name, state, asked = record["name"], record["state"], record.get("asked")
            return UnfinishedRun(name, state, asdict(settings), sum(saved), asked, saved)
    return None


def copy_checkpoint(folder: Path, run: str, scratch: Path) -> None:
    """Stores a copy as the checkpoint of another run. The original stays, so that an interruption loses nothing."""
    staged = shutil.copytree(folder, scratch / "copy")
    write_json(staged / "checkpoint.json", read_json(folder / "checkpoint.json") | {"name": run})
    publish(staged, folder.with_name(folder_name(run)))


def _read_record(folder: Path) -> dict[str, Any]:
    record = read_json(folder / "checkpoint.json")
    if asked := record.get("asked"):
        asked["given"] = as_named_now(asked["given"], record, folder)
        if asked.get("like"):
            asked["like"] = name_now(record, folder, asked["like"])
    return record | {"sampler": as_named_now(record["sampler"], record, folder)}


def _saved_plans(file: Path) -> int:
    with np.load(file) as stored:
        return int(stored["position"][1])


def _chain_of(record: Mapping[str, Any]) -> object:
    """Identifies a chain. The number of plans is left out, since a shorter run is the start of a longer one."""
    return record["state_fingerprint"], stored_settings({**record["sampler"], "plans": 1})
