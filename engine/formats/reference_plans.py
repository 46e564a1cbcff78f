"""A reference plan from a file: a table of ids and districts, or district polygons."""

from pathlib import Path
from typing import Any

import numpy as np

from engine.errors import InputError
from engine.formats.limits import read_unpacked
from engine.formats.plan_shapes import plan_from_shapes
from engine.formats.plan_table import PlanColumns, plan_from_labels, read_district_labels, sheet_district_labels
from engine.formats.source_files import checksums, file_kind, read_source
from engine.formats.workbook import read_sheets
from engine.geography.adjacency import note_disconnected_districts
from engine.geography.state import ReferencePlan, State
from engine.geography.wording import counted, listing, precincts_named
from engine.progress import Progress, silent

_SUSPECT_DEVIATION = 0.2


def read_reference_plan(
    source: str | Path,
    state: State,
    *,
    id_column: str | None = None,
    district_column: str | None = None,
    title: str | None = None,
    layer: str | None = None,
    crs: Any = None,
    notes: list[str] | None = None,
    progress: Progress = silent,
) -> ReferencePlan:
    """Reads a CSV or Excel sheet, matched by id, or district polygons, laid over the precincts by largest area.

    The columns are the file's, and are found if left out. `layer` is a layer or a sheet, and `crs` overrides the
    polygons' coordinate system. What was assumed or approximated is appended to `notes`: show it to the user.
    """
    path = Path(source)
    notes = [] if notes is None else notes
    columns = PlanColumns(id_column, district_column)
    plan = plan_from_file(path, state, title or path.stem, columns, notes, {}, progress, layer=layer, crs=crs)
    check_plan(plan, state, path.name, notes)
    return plan


def plan_from_file(
    path: Path,
    state: State,
    title: str,
    columns: PlanColumns,
    notes: list[str],
    files: dict[str, str],
    progress: Progress,
    *,
    layer: str | None = None,
    crs: Any = None,
) -> ReferencePlan:
    """`state.districts` is 0 where the plan is to tell it. The checksums of what was read go into `files`."""
    kind = file_kind(path)
    if kind == "old workbook":
        raise InputError(f"{path.name} is an old Excel workbook, or has a password. Save it as .xlsx or CSV.")
    if kind == "workbook":
        labels = sheet_district_labels(read_sheets(path, layer), path.name, state.ids, columns)
    elif kind in ("other", "list", "blank"):
        labels = read_district_labels(read_unpacked(path), path.name, state.ids, columns, notes)
    else:
        source = read_source(path, layer, notes)
        files.update(source.files)
        return plan_from_shapes(source, state, title, columns, crs, notes, progress)
    files.update(checksums([path]))
    return plan_from_labels(title, labels, state.ids, path.name)


def check_plan(plan: ReferencePlan, state: State, subject: str, notes: list[str]) -> None:
    """Refuses the wrong number of districts, and notes what else looks amiss."""
    sizes = np.bincount(plan.assignment)
    if len(sizes) != state.districts:
        members = precincts_named(state.ids[at] for at in np.flatnonzero(plan.assignment == sizes.argmin()))
        stray = f" The smallest, {plan.district_names[sizes.argmin()]}, has {members}."
        raise InputError(
            f"{subject} has {counted(len(sizes), 'district')} ({listing(plan.district_names, 20)}), not "
            f"{state.districts}.{stray if len(sizes) > state.districts else ''} Mend the plan, or the state's "
            "number of districts."
        )
    people = np.bincount(plan.assignment, state.graph.population)
    deviation = np.abs(people / people.mean() - 1)
    if deviation.max() > _SUSPECT_DEVIATION:
        notes.append(
            f"{plan.title}: the population of district {plan.district_names[deviation.argmax()]} is "
            f"{deviation.max():.0%} off the ideal. Check that this is the plan you mean."
        )
    note_disconnected_districts(plan, state.graph.edges, notes)
