"""The workspace: named states and runs in one folder."""

import dataclasses
import os
import re
import tempfile
import warnings
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock
from platformdirs import user_data_path

from engine.arrays import Floats, Ints
from engine.errors import InputError, advising
from engine.geography import ReferencePlan, State
from engine.geography.state import Blocks
from engine.letters import Dendrogram
from engine.messages import Command, Message, Option
from engine.names import spelled_as_in
from engine.progress import Progress, silent
from engine.sampling import SamplerSettings
from engine.workspace import plan_files, run_files, state_files
from engine.workspace.block_files import add_blocks
from engine.workspace.checkpoints import (
    Checkpoint,
    UnfinishedRun,
    checkpoint_folder,
    copy_checkpoint,
    lock_checkpoint,
    read_unfinished,
    unfinished_in,
)
from engine.workspace.files import (
    UNFINISHED,
    check_name,
    folder_name,
    publish,
    read_all,
    read_arrays,
    read_json,
    remove,
    staging,
    stamp,
    write_json,
    writing,
)
from engine.workspace.plan_files import Origin
from engine.workspace.records import RunRecord, StateRecord

_WATCHED = ("states/*", "states/*/sweeps/*/sweep.json", "runs/*", "runs/*/alphabets/*", "runs/*/regions/*/*.json")


class Workspace:
    """Opens `folder`, else `$DISTRICTIONARY_WORKSPACE`, else the user's data folder. Reading writes nothing.

    States and runs share one set of names, and never change once stored, though a state can gain plans and units.
    """

    def __init__(self, folder: str | Path | None = None, read_only: bool = False) -> None:
        self.read_only = read_only
        self.tell: Callable[[str], None] = warnings.warn  # hears at once of an unfinished run that is set aside
        chosen = folder or os.environ.get("DISTRICTIONARY_WORKSPACE")
        default = user_data_path("districtionary", appauthor=False)
        self.folder = Path(chosen or default).expanduser().resolve()
        if self.folder.exists() and not self.folder.is_dir():
            raise InputError(f"The workspace {self.folder} is a file. Give a folder instead.")
        if (self.folder / "workspace.json").exists():
            read_json(self.folder / "workspace.json")

    def states(self) -> list[StateRecord]:
        """Returns the stored states, oldest first. `problems` reports those that cannot be read."""
        return read_all(self._folders("states"), state_files.read_state_record)

    def runs(self, state: str | None = None) -> list[RunRecord]:
        """Returns all the stored runs, or those of one state, oldest first."""
        return [run for run in read_all(self._folders("runs"), self._read_run) if state in (None, run.state)]

    def unfinished_runs(self, state: str | None = None) -> list[UnfinishedRun]:
        """Returns the runs whose sampling stopped after a checkpoint."""
        found = (run for folder in self._folders("states") for run in read_unfinished(folder))
        return [run for run in found if state in (None, run.state) and not self.has_run(run.name)]

    def problems(self) -> list[str]:
        """Returns a message for each record that `states` or `runs` had to leave out."""
        messages = []
        for kind, read in ("states", state_files.read_state_record), ("runs", run_files.read_run_record):
            for folder in self._folders(kind):
                try:
                    read(folder)
                except InputError as error:
                    messages.append(str(error))
        return messages

    def revision(self) -> Hashable:
        """Returns a value that changes whenever something is stored or deleted. It is much cheaper than a listing."""
        with suppress(OSError):
            paths = (path for pattern in _WATCHED for path in sorted(self.folder.glob(pattern)))
            return tuple((path, path.stat().st_mtime_ns) for path in paths)
        return None

    def has_state(self, name: str) -> bool:
        return self._path("states", name).is_dir()

    def has_run(self, name: str) -> bool:
        return self._path("runs", name).is_dir()

    def spelled(self, name: str) -> str:
        """Returns the stored name that is meant by another letter case or by a state's title, as in Virginia for VA."""
        if self.has_state(name) or self.has_run(name):
            return name
        states = self.states()
        names = [*(state.name for state in states), *(run.name for run in self.runs())]
        titled = [state.name for state in states if state.title.casefold() == name.casefold()]
        found = spelled_as_in(names, name)
        return titled[0] if found == name and len(titled) == 1 else found

    def state_record(self, name: str) -> StateRecord:
        return state_files.read_state_record(self._state_folder(name))

    def run_record(self, name: str) -> RunRecord:
        return self._read_run(self._run_folder(name))

    def load_state(self, name: str) -> State:
        return state_files.read_state(self._state_folder(name))

    def names_in(self, state: str) -> dict[str, list[str]]:
        """Returns the names of the state's `elections`, `demographics` and `reference_plans`."""
        return state_files.read_names(self._state_folder(state))

    def plan_names(self, state: str, kind: str = "reference_plans") -> list[str]:
        """For a listing, which must survive a damaged plan. That is reported when the state is opened."""
        with suppress(InputError):
            return self.names_in(state)[kind]
        return []

    def origins(self, state: str) -> tuple[Origin, dict[str, Origin]]:
        """Returns how the state was made, and how each added plan was."""
        return state_files.read_origins(self._state_folder(state))

    def unit_origins(self, state: str) -> dict[str, Origin]:
        """Returns how each added unit was made."""
        return {unit["name"]: unit["origin"] for unit in state_files.added_units(self._state_folder(state))}

    def load_plans(self, run: str) -> Ints:
        """Returns uint8[M, P], mapped from disk and read-only."""
        return run_files.read_plans(self._run_folder(run))

    def load_weights(self, run: str) -> Floats | None:
        """Returns the plans' weights [M], scaled so that the largest is 1, or None if they are all equal."""
        return run_files.read_weights(self._run_folder(run))

    def load_dendrogram(self, run: str, leaves: int | None = None) -> Dendrogram:
        """Returns the dendrogram in use, or the stored one with that many leaves."""
        leaves = leaves or self.run_record(run).clustered_districts
        if leaves is None:
            raise InputError(f"The run {run!r} is not clustered yet. Run ", Command("cluster"), " on it first.")
        return read_arrays(run_files.dendrogram_path(self._run_folder(run), leaves), Dendrogram)

    def check_new_name(self, name: str) -> None:
        check_name(name)
        if self.has_state(name) or self.has_run(name):
            kind = "state" if self.has_state(name) else "run"
            raise InputError(f"There is already a {kind} named {name!r}. Choose another name, or delete it first.")

    def check_writable(self) -> None:
        if self.read_only:
            raise InputError("This workspace is open read-only, so nothing can be made, changed or deleted.")

    def check_not_replaced(self, name: str, fingerprint: str, advice: str, kind: str = "run") -> None:
        """Refuses to store work on a run or state whose name has since been given to another."""
        if (self.run_record(name) if kind == "run" else self.state_record(name)).fingerprint != fingerprint:
            raise InputError(f"The {kind} {name!r} was replaced meanwhile. {advice}")

    def add_state(self, name: str, state: State, origin: Origin = None) -> StateRecord:
        self.check_new_name(name)
        with self._staging() as staged:
            state_files.write_state(staged, name, state, origin)
            self._make_way_for(name)
            with self._naming():
                self.check_new_name(name)
                publish(staged, self._path("states", name))
        return self.state_record(name)

    def holds(self, name: str, state: State) -> bool:
        """Whether the state stored under this name is this one, apart from its notes and any plans added later."""
        with tempfile.TemporaryDirectory() as folder:
            state_files.write_state(Path(folder), name, state, None)
            return state_files.data_digest(Path(folder)) == state_files.data_digest(self._state_folder(name))

    def add_reference_plan(
        self,
        state: str,
        name: str,
        plan: ReferencePlan,
        notes: Sequence[str] = (),
        origin: Origin = None,
        *,
        replace: bool = False,
        blocks: Blocks | None = None,
        for_cores: bool = False,
    ) -> None:
        """Adds a plan to a state, and its `notes` to the state's. The plan named `enacted` is the enacted plan.

        With `replace`, a plan that already has the name is kept under another. `blocks` replace the state's blocks.
        `for_cores` allows another number of districts than the state's.
        """
        check_name(name)
        with self.changing() as scratch:
            record, folder = self.state_record(state), self._state_folder(state)
            is_taken = name in self.names_in(state)["reference_plans"]
            kept_as = name_to_keep(self.load_state(state), state, name, replace) if is_taken else None
            labels, districts = np.unique(plan.assignment).tolist(), record.districts
            districts = len(plan.district_names) if for_cores else districts
            if plan.assignment.shape != (record.precincts,) or labels != list(range(districts)):
                raise InputError(f"A plan of {state!r} gives each precinct one of {districts} districts.")
            if kept_as:
                notes = [*notes, f"A newer plan took the name {name}. The one that had it is kept as {kept_as}."]
            if blocks:
                add_blocks(scratch, folder, blocks)
            plan_files.write_added_plan(scratch, folder, name, plan, notes, origin, kept_as)

    def rename_plan(self, state: str, name: str, new_name: str) -> None:
        """Renames a reference plan. The runs and results that name it follow it."""
        check_name(new_name)
        with self.changing() as scratch:
            (geography := self.load_state(state)).require_plan(name)
            with advising("Choose another."):
                name_to_keep(geography, state, new_name, False)
            plan_files.write_added_plan(scratch, self._state_folder(state), name, None, kept_as=new_name)

    def add_unit(
        self, state: str, name: str, names: Sequence[str], notes: Sequence[str] = (), origin: Origin = None
    ) -> None:
        """Adds a unit to a state. `names` [P] gives each precinct's town, or the like, or a blank for none."""
        with self.changing() as scratch:
            check_unit_name(geography := self.load_state(state), name)
            if len(names) != geography.graph.precincts:
                raise InputError(f"A unit of {state!r} has a name or a blank for each of its precincts.")
            state_files.write_added_unit(scratch, self._state_folder(state), name, names, notes, origin)

    def store_run(
        self,
        name: str,
        state: str,
        chunks: Iterable[run_files.Chunk],
        origin: Callable[[], Mapping[str, Any]],
        new_state: State | None = None,
        progress: Progress = silent,
        last_step: Callable[[], None] = lambda: None,
    ) -> RunRecord:
        """Stores a run for `sample_run` and `import_run`. `origin` is called after the last chunk is written.

        With `new_state`, that state is stored too, unless the run fails. `last_step` stores anything else that must
        exist before the run appears as finished.
        """
        new_names = [name] if new_state is None else [name, state]
        if len(set(new_names)) < len(new_names):
            raise InputError(f"The state and the run cannot both be named {name!r}. Choose another name for one.")
        for new_name in new_names:
            self.check_new_name(new_name)
        with self._staging() as staged, self._staging() as staged_state:
            if new_state:
                files, options = dict(new_state.sources), {"districts": new_state.districts}
                made = {"task": "add-state", "file": next(iter(files), None), "options": options, "files": files}
                state_files.write_state(staged_state, state, new_state, made)
            parent = state_files.read_state_record(staged_state) if new_state else self.state_record(state)
            run_files.write_plans(staged, new_state or self.load_state(state), chunks)
            run_files.write_run_record(staged, name, parent, origin(), progress)
            last_step()
            self._make_way_for(*new_names)
            with self._naming():
                for new_name in new_names:
                    self.check_new_name(new_name)
                if new_state:
                    publish(staged_state, self._path("states", state))
                else:
                    self.check_not_replaced(state, parent.fingerprint, "Make the run again.", "state")
                publish(staged, self._path("runs", name))
        return self.run_record(name)

    @contextmanager
    def checkpoint(
        self, state: str, run: str, settings: SamplerSettings, asked: Mapping[str, Any] | None = None
    ) -> Iterator[Checkpoint]:
        """Locks and yields the run's checkpoint. It is deleted once the run is stored, and otherwise kept.

        An unfinished run of this name is first set aside, unless the new run includes all its plans.
        """
        with self.unfinished(state, run) as folder:
            self._make_way_for(run)  # Another state may have one.
            if (begun := unfinished_in(folder)) and not begun.fits_in(settings):
                self._set_aside(folder, is_reused=begun.has_chains_of(settings))
            checkpoint = Checkpoint(folder, self.state_record(state), run, settings, asked)
            try:
                yield checkpoint
            except InputError:
                if self.has_run(run) or self.has_state(run):  # Another process took the name meanwhile.
                    self._set_aside(folder)
                raise
            if self.has_run(run):
                checkpoint.discard()

    def name_aside(self, run: str) -> str:
        """Returns the name under which an unfinished run is kept when something else takes its own."""
        names = (f"{run[:65].rstrip()}-earlier" + (f"-{number}" if number > 1 else "") for number in count(1))

        def is_taken(name: str) -> bool:
            is_begun = any(checkpoint_folder(state, name).exists() for state in self._folders("states"))
            return is_begun or self.has_run(name) or self.has_state(name)

        return next(name for name in names if not is_taken(name))

    @contextmanager
    def unfinished(self, state: str, run: str) -> Iterator[Path]:
        """Locks and yields the folder for the run's checkpoint, which may not exist yet."""
        self.check_writable()
        folder = checkpoint_folder(self._state_folder(state), run)
        with writing(self.folder), lock_checkpoint(folder, run):
            yield folder

    def set_dendrogram(self, run: RunRecord, dendrogram: Dendrogram) -> RunRecord:
        """Stores the dendrogram and puts it in use. Those of other sizes stay stored."""
        with self.changing() as scratch:
            self.check_not_replaced(run.name, run.fingerprint, "Cluster it again.")
            run_files.write_dendrogram(scratch, self._run_folder(run.name), dendrogram)
        return self.run_record(run.name)

    def delete(self, name: str) -> None:
        """Deletes a run, finished or not, with its dendrograms, or a state with its runs."""
        self.check_known(name)
        self.check_writable()
        with writing(self.folder), self._naming():
            for state in self._folders("states"):
                if (checkpoint := checkpoint_folder(state, name)).exists():
                    with lock_checkpoint(checkpoint, name):
                        remove(checkpoint, self.folder / UNFINISHED)
            # Runs go first, so that an interruption never leaves one without its state.
            doomed = [self._path("runs", run.name) for run in self.runs(name)]
            doomed.append(self._path("states" if self.has_state(name) else "runs", name))
            for folder in filter(Path.exists, doomed):
                remove(folder, self.folder / UNFINISHED)

    def check_known(self, name: str) -> None:
        if not (self.has_state(name) or self.has_run(name) or name in (run.name for run in self.unfinished_runs())):
            known = _known("States", self.states()) + _known("Runs", self.runs())
            raise InputError(f"No state or run is named {name!r} in {self.folder}.{known or ' It is empty.'}")

    def folder_of(self, name: str) -> Path:
        """Returns the folder of a state or a run. Anything stored in it is deleted with its owner."""
        return self._path("states", name) if self.has_state(name) else self._run_folder(name)

    @contextmanager
    def changing(self) -> Iterator[Path]:
        """Yields a scratch folder to `publish` from. Meanwhile no other process can take or free a name."""
        with self._staging() as scratch, self._naming():
            yield scratch

    def _make_way_for(self, *names: str) -> None:
        for begun in self.unfinished_runs():
            if begun.name in names:
                with self.unfinished(begun.state, begun.name) as folder:
                    self._set_aside(folder)

    def _set_aside(self, folder: Path, is_reused: bool = False) -> None:
        """Keeps a locked checkpoint under another name. If a shorter run reuses it, it stays under its own too."""
        if begun := unfinished_in(folder):
            with self.changing() as scratch:
                copy_checkpoint(folder, kept_as := self.name_aside(begun.name), scratch)
                if not is_reused:
                    folder.replace(scratch / "old")
            self.tell(f"The {begun.in_words}, is kept as “{kept_as}”. Resume or delete it under that name.")

    def _read_run(self, folder: Path) -> RunRecord:
        """A run's `like` follows its plan when that is renamed or replaced."""
        run = run_files.read_run_record(folder)
        like = run.like and plan_files.present_name(self._path("states", run.state), run.like, run.created)
        return dataclasses.replace(run, like=like)

    def _state_folder(self, name: str) -> Path:
        if not self.has_state(name):
            if self.has_run(name):
                raise InputError(f"{name!r} is a run. Give its state, {self.run_record(name).state!r}.")
            raise InputError(
                f"No state is named {name!r} in {self.folder}.{_known('States', self.states())} ",
                Message("Get one with ", Command("fetch"), " or ", Command("add-state"), "."),
            )
        return self._path("states", name)

    def _run_folder(self, name: str) -> Path:
        if not self.has_run(name):
            if name in (run.name for run in self.unfinished_runs()):
                raise InputError(f"The run {name!r} is unfinished. Repeat its ", Command("sample"), " to resume it.")
            raise InputError(
                f"No run is named {name!r} in {self.folder}.{_known('Runs', self.runs())} ",
                Message("Make one with ", Command("sample"), "."),
            )
        return self._path("runs", name)

    def _path(self, kind: str, name: str) -> Path:
        return self.folder / kind / folder_name(name)

    def _folders(self, kind: str) -> list[Path]:
        return [path for path in sorted((self.folder / kind).glob("*")) if path.is_dir()]

    def _staging(self) -> AbstractContextManager[Path]:
        self.check_writable()
        return staging(self.folder / UNFINISHED)

    @contextmanager
    def _naming(self) -> Iterator[None]:
        """Takes the lock for adding and deleting names, so that two processes never take the same one."""
        with FileLock(self.folder / ".names.lock"):
            marker = self.folder / "workspace.json"
            if not marker.exists():
                with self._staging() as scratch:
                    write_json(scratch / marker.name, stamp())
                    publish(scratch / marker.name, marker)
            yield


def name_to_keep(geography: State, state: str, name: str, replace: bool) -> str | None:
    """Returns a new name for the plan that has this one, such as `enacted-2022`, or None if the name is free."""
    plans = geography.all_plans
    if name not in plans:
        return None
    if not replace:
        advice = Message("Choose another, or give ", Option("replace", True), ".")
        raise InputError(f"The state {state!r} already has a plan named {name!r}.", advice=advice)
    year = re.search(r"\((\d{4})\)", plans[name].title)
    stem = f"{name[:60]}-{year[1] if year else 'old'}"
    return next(free for free in (stem, *(f"{stem}-{n}" for n in range(2, len(plans) + 2))) if free not in plans)


def check_unit_name(geography: State, name: str) -> None:
    """The name is typed in options such as NAME=WEIGHT, and in that of the statistic NAME_splits."""
    check_name(name)
    if name.casefold() in ("county", "parts", "none") or re.search("[=,;]", name):
        raise InputError(
            f"A unit cannot be named {name!r}. Give a name such as municipality, with no comma, semicolon or equals "
            "sign. The names county, parts and none have a meaning already."
        )
    if spelled_as_in(geography.units, name) in geography.units:
        raise InputError(f"{geography.title} already has a unit named {name!r}. Choose another name.")


def _known(kind: str, records: Iterable[StateRecord | RunRecord]) -> str:
    names = ", ".join(repr(record.name) for record in records)
    return f" {kind}: {names}." if names else ""
