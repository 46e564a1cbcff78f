"""Stores the states, plans and ensembles that analysts bring.

The readers are imported where they are used, because they take a second to load.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from engine.errors import advising
from engine.geography.state import plan_title
from engine.messages import Command, Message
from engine.plans.edits import edited_plan
from engine.progress import Progress, silent
from engine.settings.reading import UnitFileOptions
from engine.workspace.plan_files import Origin
from engine.workspace.records import RunRecord, StateRecord
from engine.workspace.store import Workspace, check_unit_name, name_to_keep

if TYPE_CHECKING:
    from engine.formats.ensembles import EnsembleSource, ImportOptions
    from engine.formats.ensembles.npy import PlanArray


def add_state_file(
    workspace: Workspace, name: str, file: Path, progress: Progress = silent, **options: Any
) -> StateRecord:
    """Reads a state from a file and stores it. `options` are those of `engine.formats.read_state`."""
    from engine.formats import read_state

    workspace.check_new_name(name)
    state = read_state(file, title=name, progress=progress, **options)
    return workspace.add_state(name, state, origin_of("add-state", file, options, state.sources))


def add_plan_file(workspace: Workspace, state: str, name: str, file: Path, **options: Any) -> None:
    """Reads a plan from a file and adds it to a stored state, which also keeps any table of `blocks`.

    `options` are those of `engine.formats.read_reference_plan`, with `replace`, and with `base` for a file of only the
    precincts that move from that plan.
    """
    from engine.formats import read_reference_plan
    from engine.formats.plans.moved_precincts import read_moves
    from engine.formats.plans.plan_table import PlanColumns
    from engine.formats.plans.reference_plans import with_blocks
    from engine.formats.states.source_files import checksums
    from engine.formats.states.state_source import ChosenLayers

    asked, notes, files = dict(options), list[str](), dict[str, str]()
    replaces, table, base = bool(asked.pop("replace", False)), asked.pop("blocks", None), asked.pop("base", None)
    stored = workspace.load_state(state)
    kept_as = name_to_keep(stored, state, name, replaces)
    known = with_blocks(stored, table, ChosenLayers(asked.get("layer")), notes, files)
    if stored.plan_named(base) and base is not None:
        start, columns = stored.reference_plans[base], PlanColumns(asked.get("id_column"), asked.get("district_column"))
        moved = read_moves(Path(file), known, start, columns, asked.get("layer"), notes)
        plan = edited_plan(stored, base, start, moved, plan_title(name))
        if base == name:
            plan = replace(plan, edited={**(plan.edited or {}), "base": kept_as})
    else:
        plan = read_reference_plan(file, known, title=plan_title(name), notes=notes, **asked)
    origin = origin_of("add-plan", file, options | {"replace": replaces or None}, checksums([Path(file)]) | files)
    blocks = known.load_blocks() if table and known.load_blocks else None
    workspace.add_reference_plan(state, name, plan, notes, origin, replace=replaces, blocks=blocks)


def add_unit_file(
    workspace: Workspace, state: str, name: str, file: Path, progress: Progress = silent, **options: Any
) -> list[str]:
    """Adds a unit, such as municipalities, to a stored state, and returns its notes. See `UnitFileOptions`."""
    from engine.formats.plans.reference_plans import with_blocks
    from engine.formats.plans.unit_reader import UnitReader
    from engine.formats.states.state_source import ChosenLayers

    stored, notes, files = workspace.load_state(state), list[str](), dict[str, str]()
    check_unit_name(stored, name)
    known = with_blocks(stored, options.get("blocks"), ChosenLayers(None), notes, files)
    reader = UnitReader(Path(file), known, name, UnitFileOptions(**options))
    names, origin = reader.read(progress), origin_of("add-unit", file, options, reader.files | files)
    notes += reader.notes
    workspace.add_unit(state, name, names, notes, origin)
    return notes


def import_run(
    workspace: Workspace,
    state: str,
    run: str,
    ensemble: str | Path | PlanArray | Iterable[Any],
    options: ImportOptions | None = None,
    progress: Progress = silent,
) -> RunRecord:
    """Stores a file of plans, an array or GerryChain `Partition`s. A file with its graph can bring a new `state`."""
    from engine.formats import read_state
    from engine.formats.ensembles import EnsembleSource, ImportOptions, from_partitions, open_ensemble
    from engine.formats.ensembles.npy import PlanArray
    from engine.formats.ensembles.opening import inspect_ensemble_file

    options = options or ImportOptions()
    workspace.check_new_name(run)
    new_state = None
    if isinstance(ensemble, str | Path):
        path = Path(ensemble)
        if not workspace.has_state(state) and (guess := inspect_ensemble_file(path)).has_graph:
            with advising(Message("Add the state first, with ", Command("add-state"), ".")):
                new_state = read_state(path, districts=guess.districts, title=state, progress=progress)
        source = open_ensemble(path, new_state or workspace.load_state(state), options, progress)
    elif isinstance(ensemble, PlanArray):
        source = EnsembleSource(ensemble.reader(), [], workspace.load_state(state), options, progress)
    else:
        source = from_partitions(ensemble, workspace.load_state(state), options, progress)

    def origin() -> dict[str, Any]:
        asked = asdict(options) | {"order": options.order and Path(options.order).name}
        read = {"files": dict(source.sources), "measure": dict(source.measure), "warnings": list(source.warnings)}
        file = Path(ensemble).name if isinstance(ensemble, str | Path) else None
        return {"source": {"format": source.format, "file": file, "options": asked, **read}}

    chunks = ((chunk.plans, chunk.log_weights) for chunk in source)
    last_step = partial(_add_reference_plans, workspace, state, run, source)
    return workspace.store_run(run, state, chunks, origin, new_state, progress, last_step)


def origin_of(task: str, file: Path, options: Mapping[str, Any], files: Mapping[str, str]) -> Origin:
    """Records how something was made. Files are named without their folders, which mean nothing on another machine."""

    def plain(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: one if isinstance(one, str) else list(one) for key, one in value.items()}
        if isinstance(value, list | tuple):
            return list(map(plain, value))
        is_file = isinstance(value, str | Path) and Path(value).name in files
        return Path(value).name if is_file else value if isinstance(value, int) else str(value)

    given = {key: plain(value) for key, value in options.items() if value is not None}
    return {"task": task, "file": Path(file).name, "options": given, "files": dict(files)}


def _add_reference_plans(workspace: Workspace, state: str, run: str, source: EnsembleSource) -> None:
    """Adds the source's plans that the state lacks. A different plan with a taken name gets a number."""
    for name, plan in source.reference_plans.items():
        known = workspace.load_state(state).reference_plans
        stem = "".join(filter(str.isprintable, name))[:70].strip() or "plan"
        for candidate in (stem, *(f"{stem} {number}" for number in range(2, len(known) + 2))):
            if candidate not in known:
                origin = {"task": "import", "run": run}
                workspace.add_reference_plan(state, candidate, replace(plan, title=candidate), origin=origin)
                break
            if np.array_equal(known[candidate].assignment, plan.assignment):
                break
