"""Stored sweeps. Each has a folder in its state's, with its design, its calibrations and its unfinished chains."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from engine.errors import InputError
from engine.measures.calibration import Calibration, Target
from engine.messages import Message, Option
from engine.settings.sampler import stored_settings
from engine.settings.sweep import SweepDesign
from engine.settings.terms import FIRST_WALK
from engine.workspace.files import exclusive, folder_name, publish, read_all, read_json, reading, stamp, write_json
from engine.workspace.records import RunRecord
from engine.workspace.renamed_plans import as_named_now
from engine.workspace.store import Workspace


@dataclass(frozen=True)
class SweepRecord:
    name: str
    state: str
    baseline: str  # the run whose strata it is evaluated on
    design: SweepDesign
    created: str
    target: Target | None = None
    calibrations: tuple[Calibration, ...] = ()  # those found so far, by γ

    def run_name(self, gamma: float, seed: int) -> str:
        return f"{self.name}-g{gamma:g}-s{seed}"

    @property
    def run_names(self) -> list[str]:
        """The names of all its runs, finished or not."""
        return [self.run_name(gamma, seed) for gamma in sorted(self.design.gammas) for seed in self.design.seeds]

    def calibration(self, gamma: float) -> Calibration | None:
        return next((found for found in self.calibrations if found.gamma == gamma), None)

    def owns(self, run: RunRecord) -> bool:
        """Whether the run is this sweep's. Its name is not enough, since a deleted run's name can be used again."""
        gamma, seed = ((run.sampler or {}).get(key) for key in ("gamma", "seed"))
        found = None if gamma is None else self.calibration(gamma)
        if not (run.sampler and found and seed is not None and seed in self.design.seeds):
            return False
        settings = self.design.settings(found.gamma, found.iso, seed)
        expected = self.run_name(found.gamma, seed), self.state, settings
        return (run.name, run.state, stored_settings({**run.sampler, "burn_in": None})) == expected

    def finished(self, runs: Iterable[RunRecord]) -> list[str]:
        """Returns the names of those of `runs` that belong to this sweep."""
        return [run.name for run in runs if self.owns(run)]


def list_sweeps(workspace: Workspace, state: str | None = None) -> list[SweepRecord]:
    records = read_all(workspace.folder.glob("states/*/sweeps/*/sweep.json"), _read)
    return [record for record in records if state in (None, record.state)]


def has_sweep(workspace: Workspace, name: str) -> bool:
    return any(workspace.folder.glob(f"states/*/sweeps/{folder_name(name)}"))


def sweep_folder(workspace: Workspace, name: str) -> Path:
    for folder in workspace.folder.glob(f"states/*/sweeps/{folder_name(name)}"):
        return folder
    known = ", ".join(repr(record.name) for record in list_sweeps(workspace))
    advice = Message("Start one with ", Option("baseline", form="RUN"), ".")
    raise InputError(f"No sweep is named {name!r}. Sweeps: {known or 'none'}.", advice=advice)


def read_sweep(workspace: Workspace, name: str) -> SweepRecord:
    return _read(sweep_folder(workspace, name) / "sweep.json")


def create_sweep(workspace: Workspace, record: SweepRecord) -> None:
    with workspace.changing() as scratch:
        if has_sweep(workspace, record.name):
            raise InputError(f"There is already a sweep named {record.name!r}. Choose another name.")
        write_json(scratch / "sweep.json", stamp() | asdict(record))
        publish(scratch, workspace.folder_of(record.state) / "sweeps" / folder_name(record.name))


def update_sweep(workspace: Workspace, record: SweepRecord) -> None:
    with workspace.changing() as scratch:
        write_json(scratch / "sweep.json", stamp() | asdict(record))
        publish(scratch / "sweep.json", sweep_folder(workspace, record.name) / "sweep.json")


def delete_sweep(workspace: Workspace, name: str) -> None:
    """Deletes a sweep, but not its finished runs."""
    with holding(workspace, name) as folder, workspace.changing() as scratch:
        folder.replace(scratch / folder.name)


@contextmanager
def holding(workspace: Workspace, name: str) -> Iterator[Path]:
    """Locks the sweep for this process, and yields its folder."""
    folder = sweep_folder(workspace, name)
    with exclusive(folder, f"The sweep {name!r} is running. Wait for it, or stop it first."):
        yield folder


def _read(path: Path) -> SweepRecord:
    record: Mapping[str, Any] = read_json(path)
    with reading(path):
        return SweepRecord(
            **{key: record[key] for key in ("name", "state", "baseline", "created")},
            design=SweepDesign(**{"walk": FIRST_WALK, **as_named_now(record["design"], record, path)}),
            target=record["target"] and Target(**record["target"]),
            calibrations=tuple(Calibration(**found) for found in record["calibrations"]),
        )
