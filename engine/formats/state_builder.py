"""From a file's rows, links and shapes to a state. Every format takes this one way."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from engine.arrays import Ints
from engine.errors import InputError
from engine.formats.coordinates import PlacedShapes, checked_shapes, place, settled_crs
from engine.formats.dra_datasets import Datasets
from engine.formats.dra_package import listed_edges
from engine.formats.ids import IdIndex
from engine.formats.networkx_json import Link
from engine.formats.plan_table import PlanColumns, plan_from_labels
from engine.formats.precinct_graph import graph_from_links, graph_from_shapes
from engine.formats.precinct_table import PrecinctTable, Table
from engine.formats.reference_plans import check_plan, plan_from_file
from engine.formats.source_files import read_source
from engine.formats.state_source import StateSource
from engine.formats.vote_columns import guess_votes
from engine.geography.reordering import reordered
from engine.geography.state import ENACTED, Election, PrecinctGraph, ReferencePlan, State
from engine.geography.wording import counted
from engine.progress import Progress


@dataclass(frozen=True)
class StateOptions:
    """The user's choices: see `read_state`."""

    title: str
    districts: int | None = None
    id_column: str | None = None
    population_column: str | None = None
    votes: Mapping[str, tuple[str, str]] | None = None
    enacted: str | Path | None = None
    plans: Sequence[str | Path] = ()
    shapes: str | Path | None = None
    shapes_layer: str | None = None
    crs: Any = None


def build_state(source: StateSource, options: StateOptions, notes: list[str], progress: Progress) -> State:
    """The state in the order of the source's rows. It is worked out in id order, so that order changes nothing."""
    progress("Reading the columns", 1, 4)
    table = PrecinctTable(source.rows, source.name, options.id_column or source.stated.id, notes)
    order = table.sort_by_id()
    rank = np.argsort(order)
    source = replace(
        source,
        links=source.links and [Link(int(rank[a]), int(rank[b]), values) for a, b, values in source.links],
        shapes=None if source.shapes is None else source.shapes[order],
    )
    datasets = Datasets(table, source.dra.catalogue) if source.dra else None
    population = _population(table, source, datasets, options.population_column)
    elections = _elections(table, source, datasets, population, options.votes)
    if options.districts is None and source.districts is None and not (options.enacted or options.plans):
        raise InputError(f"{table.name} does not say how many districts to draw. Give that number, or an enacted plan.")

    progress("Mending the shapes", 2, 4)
    files = dict(source.files)
    placed = _shapes(table, source, options, files)
    progress("Finding the borders", 3, 4)
    state = State(
        title=options.title,
        districts=0,  # settled with the plans, which may be what tells it
        graph=_graph(table, source, population, placed),
        ids=table.ids,
        names=table.names(),
        elections=elections,
        demographics=datasets.demographics(population, notes) if datasets else {},
        shapes=placed.shapes if placed else None,
        crs=placed.crs if placed else None,
        positions=None if source.links is None else table.positions(),
        credits=source.dra.credits if source.dra else (),
    )
    state = _with_plans(state, table, source, options, files, progress)
    return reordered(replace(state, notes=tuple(notes), sources=files), rank)


def _population(table: PrecinctTable, source: StateSource, datasets: Datasets | None, chosen: str | None) -> Ints:
    stated = source.stated.population
    if datasets and stated and chosen in (None, stated):
        datasets.fill_missing_population(stated)
    return table.population(chosen or stated)


def _elections(
    table: PrecinctTable,
    source: StateSource,
    datasets: Datasets | None,
    population: Ints,
    votes: Mapping[str, tuple[str, str]] | None,
) -> dict[str, Election]:
    if votes is None:
        votes = source.stated.votes or guess_votes(table)
        if votes and not source.stated.votes:
            named = "; ".join(f"{dem} and {rep}" for dem, rep in votes.values())
            table.notes.append(f"Took as Democratic and Republican votes: {named}.")
    packaged = {pair: name for name, pair in source.stated.votes.items()}
    elections = {}
    for name, (dem, rep) in votes.items():
        if datasets and (dem, rep) in packaged:
            election = datasets.election(packaged[dem, rep], population, table.notes)
        else:
            election = _election(table, name, (dem, rep))
        if election:
            elections[name] = election
    return elections


def _election(table: PrecinctTable, name: str, columns: tuple[str, str]) -> Election:
    dem, rep = (table.require(column, f"the votes of {name}") for column in columns)
    if dem == rep:
        raise InputError(f"The election {name} has the column {dem} for both parties. Give two columns.")
    election = Election(name, table.counts(dem), table.counts(rep))
    if not (election.dem + election.rep).any():
        raise InputError(f"In {table.name}, {dem} and {rep} are 0 everywhere. Choose columns with votes.")
    return election


def _shapes(
    table: PrecinctTable, source: StateSource, options: StateOptions, files: dict[str, str]
) -> PlacedShapes | None:
    notes = table.notes
    if options.shapes is not None:
        source = read_source(Path(options.shapes), options.shapes_layer, notes)
        files.update(source.files)
        shapes = checked_shapes(source.shapes, source.name)
        columns, index = Table(source.rows, source.name).as_texts(), IdIndex(table.ids)
        holds_ids = index.best_column(columns, table.id_column, source.name)
        shapes = shapes[index.rows(columns[holds_ids], source.name)]
        notes.append(f"Joined the shapes of {source.name} by its column {holds_ids}.")
    elif source.shapes is None and source.links is not None:
        return None
    else:
        shapes = checked_shapes(source.shapes, source.name)
    return place(
        shapes, settled_crs(shapes, source.crs, options.crs, source.name, notes), table.ids, source.name, notes
    )


def _graph(table: PrecinctTable, source: StateSource, population: Ints, placed: PlacedShapes | None) -> PrecinctGraph:
    if source.links is not None or placed is None:
        return graph_from_links(table, population, source.links or [], placed.shapes if placed else None)
    listed = None
    if source.dra and source.dra.neighbours:
        listed = listed_edges(source.dra.neighbours, table.texts(source.stated.id or table.id_column), table.notes)
    return graph_from_shapes(table, population, placed, listed)


def _with_plans(
    state: State,
    table: PrecinctTable,
    source: StateSource,
    options: StateOptions,
    files: dict[str, str],
    progress: Progress,
) -> State:
    districts = source.districts if options.districts is None else options.districts
    if options.districts is None and options.enacted not in (None, "", source.stated.enacted):
        districts = None  # the user's plan outranks the file's number
    # The file's own plan is for the file's own number of districts.
    enacted = options.enacted or (source.stated.enacted if districts == source.districts else None)
    # redist's existing plan may be a mere proposal.
    heading = f"Existing ({enacted})" if enacted == source.stated.enacted else "Enacted"
    wanted = [(enacted, heading)] if enacted else []
    plans: dict[str, ReferencePlan] = {}
    for where, title in [*wanted, *((where, "") for where in options.plans)]:
        file = Path(where)
        # A command line cannot tell a column from a path, so text is tried as a column first.
        if isinstance(where, str) and (table.find(where) or not (file.suffix or file.is_file())):
            column = table.require(where, "a plan, nor is that a file")
            plan = plan_from_labels(title or column, table.texts(column), table.ids, f"The column {column}")
        else:
            known, columns = replace(state, districts=districts or 0), PlanColumns(likely_id=table.id_column)
            plan = plan_from_file(file, known, title or file.stem, columns, table.notes, files, progress)
        key = _free_key(plan.title, {ENACTED, *plans}) if not title else ENACTED
        districts = len(plan.district_names) if districts is None else districts
        subject = "The enacted plan" if title else f"The plan {plan.title}"
        check_plan(plan, replace(state, districts=districts), subject, table.notes)
        plans[key] = plan if title else replace(plan, title=key)
    if districts is None or not 2 <= districts <= len(table.ids):
        raise InputError(
            f"The number of districts is {districts}. It must be at least 2, and at most the "
            f"{counted(len(table.ids), 'precinct')} of {table.name}."
        )
    if options.districts is None and districts == source.districts and source.dra:
        table.notes.append(f"Took the number of districts, {districts}, from the seats of {source.title} in Congress.")
    return replace(state, districts=int(districts), reference_plans=plans)


def _free_key(title: str, taken: set[str]) -> str:
    return next(key for key in (title, *(f"{title} ({n})" for n in range(2, len(taken) + 3))) if key not in taken)
