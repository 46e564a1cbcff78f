"""A state as files: `state.json`, `precincts.parquet` (GeoParquet if it has shapes) and `edges.parquet`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from engine.geography import ENACTED, Demographic, Election, PrecinctGraph, ReferencePlan, State
from engine.workspace.block_files import block_folders, next_block_folder, read_blocks, write_blocks
from engine.workspace.files import digest, folder_name, publish, read_json, reading, sha256, stamp, verified, write_json
from engine.workspace.records import StateRecord

Origin = Mapping[str, Any] | None
"""The `task` that made something, with its `file`, `options` and `files`. None for what came from Python."""

_APPROXIMATION = " is an approximation: "  # The readers' notes are the only stored record of how a plan was read.
_ADDED_PLANS = "plan-*.json"
_TABLES = ("precincts.parquet", "edges.parquet")


def write_state(folder: Path, name: str, state: State, origin: Origin = None) -> None:
    # Imported here because they take a second, and most commands never write a state.
    import geopandas
    import pandas

    graph = state.graph
    precincts = pandas.DataFrame(_precinct_columns(state))
    if state.shapes is not None:
        precincts = geopandas.GeoDataFrame(precincts, geometry=state.shapes, crs=state.crs)
    precincts.to_parquet(folder / "precincts.parquet", index=False)
    edges = {"source": graph.edges[:, 0], "target": graph.edges[:, 1], "length": graph.edge_length}
    pandas.DataFrame(edges).to_parquet(folder / "edges.parquet", index=False)
    content = {
        "title": state.title,
        "districts": state.districts,
        "precincts": graph.precincts,
        "measured": graph.measured,
        "crs": state.crs,
        "fictional": state.fictional,
        "elections": {key: election.title for key, election in state.elections.items()},
        "demographics": {key: group.title for key, group in state.demographics.items()},
        "reference_plans": {
            key: {"title": plan.title, "district_names": plan.district_names}
            for key, plan in state.reference_plans.items()
        },
        "notes": state.notes,
        "credits": state.credits,
        "sources": dict(state.sources),
        "files": {table: sha256(folder / table) for table in _TABLES},
    }
    identity = {"name": name, "fingerprint": digest(content), "origin": origin, "id_column": state.id_column}
    if state.load_blocks:
        (blocks := next_block_folder(folder)).mkdir()
        write_blocks(blocks, state.load_blocks())
    write_json(folder / "state.json", stamp() | identity | content)


def read_state_record(folder: Path) -> StateRecord:
    record = read_json(folder / "state.json")
    with reading(folder / "state.json"):
        record["added_plans"] = tuple(path.name for path in sorted(folder.glob(_ADDED_PLANS)))
        return StateRecord(**{field: record[field] for field in StateRecord.__dataclass_fields__})


def read_state(folder: Path) -> State:
    import shapely

    record = read_json(folder / "state.json")
    with reading(folder / "state.json"):
        columns, edges = (_read_table(verified(folder / name, record["files"][name])) for name in _TABLES)
        graph = PrecinctGraph(
            population=columns["population"],
            edges=np.column_stack([edges["source"], edges["target"]]),
            edge_length=edges["length"],
            area=columns["area"],
            border_length=columns["border_length"],
            measured=record["measured"],
        )
        plans = {
            key: ReferencePlan(plan["title"], columns[f"plan:{key}"], tuple(plan["district_names"]))
            for key, plan in record["reference_plans"].items()
        }
        notes = _add_plans(folder, plans, record["notes"])
        return State(
            title=record["title"],
            districts=record["districts"],
            graph=graph,
            ids=tuple(columns["id"]),
            names=tuple(columns["name"]),
            elections={
                key: Election(title, columns[f"dem:{key}"], columns[f"rep:{key}"])
                for key, title in record["elections"].items()
            },
            demographics={
                key: Demographic(title, columns[f"group:{key}"], columns[f"total:{key}"])
                for key, title in record["demographics"].items()
            },
            reference_plans=plans,
            shapes=shapely.from_wkb(columns["geometry"]) if "geometry" in columns else None,
            crs=record["crs"],
            positions=np.column_stack([columns["x"], columns["y"]]) if "x" in columns else None,
            fictional=record["fictional"],
            notes=notes,
            credits=tuple(record["credits"]),
            sources=record["sources"],
            county_codes=tuple(columns["county"]) if "county" in columns else None,
            units={key.removeprefix("unit:"): tuple(one) for key, one in columns.items() if key.startswith("unit:")},
            id_column=record.get("id_column"),
            load_blocks=partial(read_blocks, folder) if block_folders(folder) else None,
        )


def read_origins(folder: Path) -> tuple[Origin, dict[str, Origin]]:
    """Of the state, and of each plan added to it, in order. That of a replaced plan has the `name` that it had."""
    added: dict[str, Origin] = {}
    for record in _added_records(folder):
        if (name := record["name"]) in added:
            renamed = added[name] and {"name": name, **(added[name] or {})}
            added = {
                record["kept_as"] if key == name else key: renamed if key == name else one for key, one in added.items()
            }
        added[name] = record["origin"]
    return read_json(folder / "state.json")["origin"], added


def read_names(folder: Path) -> dict[str, list[str]]:
    """Those of the state's `elections`, `demographics` and `reference_plans`, without opening its tables."""
    record = read_json(folder / "state.json")
    names = {kind: list(record[kind]) for kind in ("elections", "demographics", "reference_plans")}
    names["reference_plans"] += [added.get("kept_as") or added["name"] for added in _added_records(folder)]
    return names


def present_name(folder: Path, plan: str, when: str) -> str:
    """Of the plan that was so named at that time."""
    later = (record for record in _added_records(folder) if record["name"] == plan and record["created"] > when)
    kept = next((record for record in later if record.get("kept_as")), None)
    return present_name(folder, kept["kept_as"], kept["created"]) if kept else plan


def write_added_plan(
    scratch: Path,
    folder: Path,
    name: str,
    plan: ReferencePlan,
    notes: Sequence[str],
    origin: Origin,
    kept_as: str | None = None,
) -> None:
    """A file of its own, so that the state's other files and the runs that rest on them never change.

    `kept_as` is the new name of the plan that it replaces, so one write makes both changes.
    """
    content = {"title": plan.title, "district_names": plan.district_names, "assignment": plan.assignment.tolist()}
    staged = scratch / _ADDED_PLANS.replace("*", folder_name(f"{name}\n{kept_as}" if kept_as else name))
    place = {"number": len(list(folder.glob(_ADDED_PLANS))), "kept_as": kept_as}
    write_json(staged, stamp() | {"name": name, "origin": origin, "plan": content, "notes": notes} | place)
    publish(staged, folder / staged.name)


def _add_plans(folder: Path, plans: dict[str, ReferencePlan], first_notes: Sequence[str]) -> tuple[str, ...]:
    """In place. Returns all the notes, in which those on a replaced plan give the name that it has now."""
    notes = [(_plan_meant(note, plans), note) for note in first_notes]
    for meant, note in notes:
        if _APPROXIMATION in note and (key := meant or _plan_from_file(note, plans)) in plans:
            plans[key] = replace(plans[key], approximate=True)
    for record in _added_records(folder):
        name, plan = record["name"], record["plan"]
        if kept_as := record.get("kept_as"):
            plans[kept_as] = replace(plans[name], title=kept_as) if plans[name].title == plan["title"] else plans[name]
            notes = [(None, f"Of {kept_as}: {note}") if meant == name else (meant, note) for meant, note in notes]
        approximate = any(_APPROXIMATION in note for note in record["notes"])
        plans[name] = ReferencePlan(
            plan["title"], np.array(plan["assignment"], np.uint8), tuple(plan["district_names"]), approximate
        )
        notes += [(name, note) for note in record["notes"]]
    return tuple(note for _, note in notes)


def _plan_meant(note: str, plans: Mapping[str, ReferencePlan]) -> str | None:
    if note.startswith("The enacted plan ") and ENACTED in plans:
        return ENACTED
    return next((key for key, plan in plans.items() if note.startswith((f"{plan.title}:", f"{plan.title} "))), None)


def _plan_from_file(note: str, plans: Mapping[str, ReferencePlan]) -> str:
    """A plan that came with the state is titled after its file, unless it is the enacted one."""
    return next((key for key, plan in plans.items() if note.startswith(f"The plan in {plan.title}.")), ENACTED)


def _added_records(folder: Path) -> list[dict[str, Any]]:
    records = map(read_json, folder.glob(_ADDED_PLANS))
    return sorted(records, key=lambda record: (record.get("number", -1), record["created"]))


def _precinct_columns(state: State) -> dict[str, Any]:
    columns: dict[str, Any] = {
        "id": state.ids,
        "name": state.names,
        "population": state.graph.population,
        "area": state.graph.area,
        "border_length": state.graph.border_length,
    }
    if state.county_codes is not None:
        columns["county"] = state.county_codes
    columns |= {f"unit:{key}": names for key, names in state.units.items()}
    if state.positions is not None:
        columns |= {"x": state.positions[:, 0], "y": state.positions[:, 1]}
    for key, election in state.elections.items():
        columns |= {f"dem:{key}": election.dem, f"rep:{key}": election.rep}
    for key, demographic in state.demographics.items():
        columns |= {f"group:{key}": demographic.group, f"total:{key}": demographic.total}
    return columns | {f"plan:{key}": plan.assignment for key, plan in state.reference_plans.items()}


def _read_table(path: Path) -> dict[str, Any]:
    from pyarrow import parquet, types

    with parquet.ParquetFile(path) as file:
        table = file.read()
    # By way of lists, since `to_numpy` would spend half a second importing pandas.
    kinds = [str(kind) if types.is_primitive(kind) else object for kind in table.schema.types]
    return {name: np.array(table[name].to_pylist(), kind) for name, kind in zip(table.column_names, kinds, strict=True)}
