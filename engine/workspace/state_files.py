"""A state as files: `state.json`, `precincts.parquet` (GeoParquet if it has shapes) and `edges.parquet`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from engine.geography import Demographic, Election, PrecinctGraph, ReferencePlan, State
from engine.workspace.files import digest, folder_name, publish, read_json, reading, sha256, stamp, verified, write_json
from engine.workspace.records import StateRecord

Origin = Mapping[str, Any] | None
"""The `task` that made something, with its `file`, `options` and `files`. None for what came from Python."""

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
    identity = {"name": name, "fingerprint": digest(content), "origin": origin}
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
        added_plans, added_notes = _read_added_plans(folder)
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
            reference_plans={
                key: ReferencePlan(plan["title"], columns[f"plan:{key}"], tuple(plan["district_names"]))
                for key, plan in record["reference_plans"].items()
            }
            | added_plans,
            shapes=shapely.from_wkb(columns["geometry"]) if "geometry" in columns else None,
            crs=record["crs"],
            positions=np.column_stack([columns["x"], columns["y"]]) if "x" in columns else None,
            fictional=record["fictional"],
            notes=(*record["notes"], *added_notes),
            credits=tuple(record["credits"]),
            sources=record["sources"],
        )


def read_origins(folder: Path) -> tuple[Origin, dict[str, Origin]]:
    """Of the state, and of each plan added to it."""
    added = {record["name"]: record["origin"] for record in _added_records(folder)}
    return read_json(folder / "state.json")["origin"], added


def write_added_plan(
    scratch: Path, folder: Path, name: str, plan: ReferencePlan, notes: Sequence[str], origin: Origin
) -> None:
    """A file of its own, so that the state's other files and the runs that rest on them never change."""
    content = {"title": plan.title, "district_names": plan.district_names, "assignment": plan.assignment.tolist()}
    staged = scratch / _ADDED_PLANS.replace("*", folder_name(name))
    write_json(staged, stamp() | {"name": name, "origin": origin, "plan": content, "notes": notes})
    publish(staged, folder / staged.name)


def _read_added_plans(folder: Path) -> tuple[dict[str, ReferencePlan], list[str]]:
    plans, notes = {}, []
    for record in _added_records(folder):
        plan = record["plan"]
        assignment = np.array(plan["assignment"], dtype=np.uint8)
        plans[record["name"]] = ReferencePlan(plan["title"], assignment, tuple(plan["district_names"]))
        notes += record["notes"]
    return plans, notes


def _added_records(folder: Path) -> list[dict[str, Any]]:
    return sorted(map(read_json, folder.glob(_ADDED_PLANS)), key=lambda record: record["created"])


def _precinct_columns(state: State) -> dict[str, Any]:
    columns: dict[str, Any] = {
        "id": state.ids,
        "name": state.names,
        "population": state.graph.population,
        "area": state.graph.area,
        "border_length": state.graph.border_length,
    }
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
