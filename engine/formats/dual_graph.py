"""A state from a dual graph in NetworkX JSON, as GerryChain and CycleWalk.jl write it."""

from collections.abc import Mapping
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.formats.networkx_json import Link, nodes_and_links
from engine.formats.plan_table import plan_from_labels, read_district_labels
from engine.formats.precinct_table import PrecinctTable, as_number
from engine.formats.shape_file import read_shapes
from engine.formats.text import parse_json, read_bytes
from engine.geography.adjacency import canonical_edges, join_islands, note_disconnected_districts, pieces
from engine.geography.shapes import measured_graph
from engine.geography.state import ENACTED, Election, PrecinctGraph, ReferencePlan, State
from engine.geography.wording import counted, listing, precincts_named

_EDGE_LENGTH = ("shared_perim", "length")
_BORDER_LENGTH = ("boundary_perim", "border_length")


def read_dual_graph(
    path: str | Path,
    *,
    districts: int | None = None,
    id_column: str | None = None,
    population_column: str | None = None,
    votes: Mapping[str, tuple[str, str]] | None = None,
    enacted: str | Path | None = None,
    shapes: Path | None = None,
    title: str | None = None,
) -> State:
    """Reads a dual graph, keeping the order of its nodes. Guesses and repairs are in the state's notes.

    `votes` maps an election's name to its Democratic and Republican columns. `enacted` is a column, or a
    CSV of ids and districts; with it, `districts` may be left out. `shapes` is joined by id.
    """
    path = Path(path)
    notes: list[str] = []
    data = read_bytes(path)
    sources = {path.name: sha256(data).hexdigest()}
    nodes, links = nodes_and_links(parse_json(data, path.name, notes), path.name)
    table = PrecinctTable(nodes, path.name, id_column, notes)
    population = table.population(population_column)
    elections = {name: _election(table, name, columns) for name, columns in (votes or {}).items()}
    plan = None if enacted is None else _enacted_plan(table, enacted, sources)
    districts = _district_count(table, districts, plan)

    polygons, crs = None, None
    if shapes is not None:
        shapes = Path(shapes)
        polygons, crs = read_shapes(shapes, table.ids, table.id_column, notes)
        if shapes.is_file():
            sources[shapes.name] = sha256(read_bytes(shapes)).hexdigest()
    positions = table.positions()
    edges = _connected_edges(table, links, polygons, positions)
    if plan is not None:
        note_disconnected_districts(plan, edges, notes)
    graph = _graph(table, population, edges, links, polygons)
    return State(
        title=title or path.stem,
        districts=districts,
        graph=graph,
        ids=table.ids,
        names=table.names(),
        elections=elections,
        reference_plans={} if plan is None else {ENACTED: plan},
        shapes=polygons,
        crs=crs,
        positions=positions,
        notes=tuple(notes),
        sources=sources,
    )


def _election(table: PrecinctTable, name: str, columns: tuple[str, str]) -> Election:
    dem, rep = (table.require(column, f"the votes of {name}") for column in columns)
    if dem == rep:
        raise InputError(f"The election {name} has the column {dem} for both parties. Give two columns.")
    election = Election(name, table.counts(dem), table.counts(rep))
    if not (election.dem + election.rep).any():
        raise InputError(f"In {table.name}, {dem} and {rep} are 0 everywhere. Choose columns with votes.")
    return election


def _enacted_plan(table: PrecinctTable, enacted: str | Path, sources: dict[str, str]) -> ReferencePlan:
    file = Path(enacted)
    # A command line cannot tell a column from a path, so text is tried as a column first.
    if isinstance(enacted, str) and (table.find(enacted) or not (file.suffix or file.exists())):
        column = table.require(enacted, "the enacted plan, nor is that a file")
        return plan_from_labels("Enacted", table.texts(column), table.ids, f"The column {column}")
    data = read_bytes(file)
    sources[file.name] = sha256(data).hexdigest()
    labels = read_district_labels(data, file.name, table.ids, table.id_column, table.notes)
    return plan_from_labels("Enacted", labels, table.ids, file.name)


def _district_count(table: PrecinctTable, districts: int | None, plan: ReferencePlan | None) -> int:
    if plan is not None:
        if districts not in (None, len(plan.district_names)):
            raise InputError(
                f"The enacted plan has {counted(len(plan.district_names), 'district')} "
                f"({listing(plan.district_names, 20)}), not {districts}. Mend the plan or the number."
            )
        districts = len(plan.district_names)
    if districts is None:
        raise InputError(
            f"{table.name} does not say how many districts to draw. Give that number, or an enacted plan."
        )
    if not 2 <= districts <= len(table.ids):
        raise InputError(
            f"The number of districts is {districts}. It must be at least 2, and at most the "
            f"{counted(len(table.ids), 'precinct')} of {table.name}."
        )
    return districts


def _connected_edges(
    table: PrecinctTable, links: list[Link], polygons: NDArray[Any] | None, positions: Floats | None
) -> Ints:
    edges = canonical_edges([(link.source, link.target) for link in links])
    if not len(edges):
        raise InputError(f"{table.name} has no edges. Write the graph again with its adjacency.")
    if polygons is not None:
        edges = join_islands(edges, polygons, table.ids, table.notes)
    elif positions is not None:
        edges = join_islands(edges, np.asarray(shapely.points(positions)), table.ids, table.notes)
    piece = pieces(edges, len(table.ids))
    if piece.any():
        raise InputError(
            f"The graph in {table.name} is in {piece.max() + 1} pieces: no path leads from the largest to "
            f"{precincts_named(table.ids[at] for at in np.flatnonzero(piece))}. Add edges that join them, "
            "or give shapes for them so that each island is joined to its nearest precinct."
        )
    return edges


def _graph(
    table: PrecinctTable, population: Ints, edges: Ints, links: list[Link], polygons: NDArray[Any] | None
) -> PrecinctGraph:
    area, border = table.find("area"), table.find(*_BORDER_LENGTH)
    length = next((key for key in _EDGE_LENGTH if any(key in link.values for link in links)), None)
    if area and border and length:
        edge_length = _edge_lengths(table, edges, links, length)
        area_values = table.counts(area)
        return PrecinctGraph(population, edges, edge_length, area_values, _border_lengths(table, border))
    if polygons is not None:
        table.notes.append(
            "Areas and border lengths were measured from the shapes. A shared border with no edge in the "
            "graph counts as part of the state's border."
        )
        return measured_graph(polygons, population, edges)
    wanted = {"area": area, " or ".join(_BORDER_LENGTH): border, " or ".join(_EDGE_LENGTH): length}
    table.notes.append(
        f"Compactness is unknown: {table.name} has no "
        f"{', and no '.join(what for what, column in wanted.items() if not column)}. Shapes would supply it."
    )
    precincts = len(population)
    return PrecinctGraph(
        population, edges, np.ones(len(edges)), np.ones(precincts), np.zeros(precincts), measured=False
    )


def _border_lengths(table: PrecinctTable, column: str) -> Floats:
    """GerryChain gives inland precincts no value, and finds the others by a subtraction that can round."""
    lengths = table.numbers(column)
    flag = table.find("boundary_node") or ""
    inland = np.array([row.get(flag) is not True for row in table.rows])
    lengths[inland & (np.array(table.texts(column)) == "")] = 0
    rounding = 1e-9 * np.nanmax(np.abs(lengths), initial=0)
    faulty = np.flatnonzero(~(lengths >= -rounding))
    if len(faulty):
        raise InputError(
            f"In {table.name}, {column} is missing, negative or not a number for "
            f"{precincts_named(table.ids[at] for at in faulty)}. Overlapping shapes can cause that: repair "
            f"them and write the graph again, or remove {column} and give the shapes."
        )
    return np.maximum(lengths, 0)


def _edge_lengths(table: PrecinctTable, edges: Ints, links: list[Link], key: str) -> Floats:
    listed: dict[tuple[int, int], float] = {}
    unmeasured = set()
    for source, target, values in links:
        pair = (min(source, target), max(source, target))
        if values.get(key) is None:
            unmeasured.add(pair)
            continue
        length = as_number(values[key])
        earlier = listed.setdefault(pair, length)
        if not length >= 0 or abs(earlier - length) > 1e-6 * length:
            given = f"both {earlier} and {length}" if length >= 0 else repr(values[key])
            raise InputError(
                f"In {table.name}, the {key} of the edge from {table.ids[source]} to {table.ids[target]} is "
                f"{given}. Give it one plain number, 0 or more."
            )
    unmeasured -= listed.keys()
    if unmeasured:
        named = listing(f"{table.ids[a]} to {table.ids[b]}" for a, b in sorted(unmeasured))
        table.notes.append(f"No {key} for {counted(len(unmeasured), 'edge')}, taken as 0: {named}.")
    return np.array([listed.get((a, b), 0.0) for a, b in edges.tolist()])
