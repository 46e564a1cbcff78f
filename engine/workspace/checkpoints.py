"""An unfinished chain on disk, from which the very same plans follow."""

import json
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from engine.arrays import Ints
from engine.errors import InputError
from engine.executors import Calls
from engine.geography import State
from engine.measures.chains import Snapshot, plans_by, walk_in_calls
from engine.sampling import SamplerSettings
from engine.workspace.files import publish, reading


class Checkpoint:
    """A chain's plans so far, and its state after them. One that is damaged, or of other settings, starts afresh."""

    def __init__(self, stem: Path, state: State, settings: SamplerSettings) -> None:
        self._plans, self._chain = (stem.with_name(stem.name + suffix) for suffix in (".plans", ".npz"))
        self._state, self._settings = state, settings
        self._label = json.dumps(asdict(settings))
        self._snapshot: Snapshot | None = None
        self.steps = 0
        with suppress(InputError), reading(self._chain), np.load(self._chain) as stored:
            arrays = dict(stored)
            steps, label = int(arrays.pop("steps_taken")), str(arrays.pop("settings"))
            if label == self._label and self._plans.stat().st_size >= self._bytes_by(steps):
                self.steps, self._snapshot = steps, arrays

    def walk(self, start: Ints | None = None) -> Calls[None]:
        """Takes the chain to its end."""
        return walk_in_calls(self._state, self._settings, self._keep, self.steps, self._snapshot, start)

    def chunks(self, rows: int) -> Iterator[Ints]:
        """The plans, as uint8[m, P] with m ≤ `rows`."""
        precincts, end = self._state.graph.precincts, self._bytes_by(self.steps)
        for start in range(0, end, rows * precincts):
            count = min(rows * precincts, end - start)
            yield np.fromfile(self._plans, np.uint8, count, offset=start).reshape(-1, precincts)

    def discard(self) -> None:
        self._chain.unlink(missing_ok=True)
        self._plans.unlink(missing_ok=True)

    def _bytes_by(self, steps: int) -> int:
        return plans_by(self._state, self._settings, steps) * self._state.graph.precincts

    def _keep(self, plans: Ints, steps: int, snapshot: Snapshot) -> None:
        with self._plans.open("ab") as file:
            file.truncate(self._bytes_by(self.steps))  # Plans past the last snapshot were never counted.
            file.write(plans.tobytes())
            file.flush()
            os.fsync(file.fileno())
        self.steps, self._snapshot = steps, snapshot
        scratch = self._chain.with_suffix(".part")
        arrays: dict[str, Any] = {**snapshot, "steps_taken": steps, "settings": self._label}
        with scratch.open("wb") as file:
            np.savez(file, **arrays)
        publish(scratch, self._chain)
