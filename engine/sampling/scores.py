"""Scores of plans and of their districts. `plans` is int[M, P] with labels 0..I-1, and may be a memory map."""

from collections.abc import Callable

import numpy as np
from numpy.typing import DTypeLike, NDArray

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.geography.state import PrecinctGraph, State
from engine.kernels import kernel
from engine.progress import Progress, silent
from engine.sampling.tree_counts import empty_front, log_tree_count, plan_elimination
from engine.threads import run_ranges

MOST_DISTRICTS = 255
_LABELS_AT_ONCE = 1 << 20


def iso_scores(graph: PrecinctGraph, plans: Ints, districts: int, progress: Progress = silent) -> Floats:
    """float[M, I]: perimeter²/area, where a perimeter includes the state's border.

    NaN for an empty district, and throughout if the graph was not measured.
    """
    edges = _edges(graph)
    lengths, areas, borders = (
        np.array(values, np.float64) for values in (graph.edge_length, graph.area, graph.border_length)
    )

    def score(chunk: Ints) -> Floats:
        area, perimeter = np.zeros((2, len(chunk), districts))
        if graph.measured:
            _add_outlines(chunk, edges, lengths, areas, borders, area, perimeter)
        with np.errstate(divide="ignore", invalid="ignore"):
            return perimeter**2 / area

    return _score_all(score, graph, plans, districts, np.float64, "Measuring compactness", progress)


def log_tree_counts(
    graph: PrecinctGraph,
    plans: Ints,
    districts: int,
    progress: Progress = silent,
    *,
    weigh: Callable[[Ints, Ints], Floats] | None = None,
) -> Floats:
    """float[M, I]: the log of each district's number of spanning trees, so -inf unless it is one piece.

    With `weigh`, which gives the weights of edges from their two ends, a tree counts as the product of its edges'.
    """
    elimination = plan_elimination(graph.precincts, _edges(graph), weigh)

    def score(chunk: Ints) -> Floats:
        front = empty_front(elimination)
        labels = range(districts)
        return np.array([[log_tree_count(elimination, front, plan, label) for label in labels] for plan in chunk])

    return _score_all(score, graph, plans, districts, np.float64, "Counting spanning trees", progress)


def district_pieces(graph: PrecinctGraph, plans: Ints, districts: int, progress: Progress = silent) -> Ints:
    """int32[M, I]: each district's connected components, so 1 if it is contiguous and 0 if it is empty."""
    edges = _edges(graph)

    def score(chunk: Ints) -> Ints:
        pieces = np.zeros((len(chunk), districts), np.int32)
        _count_pieces(chunk, edges, np.empty(graph.precincts, np.uint32), pieces)
        return pieces

    return _score_all(score, graph, plans, districts, np.int32, "Checking contiguity", progress)


def county_splits(state: State, plans: Ints, progress: Progress = silent) -> Ints:
    """int32[M]: the number of districts that each county lies in, less one, added up over the counties."""
    county = state.require_counties("they have no splits").of_precinct
    return _over_places(state, county, plans, lambda pieces: pieces - 1, "Counting county splits", progress)


def split_counties(state: State, plans: Ints, progress: Progress = silent) -> Ints:
    """int32[M]: the number of counties that lie in more than one district."""
    county = state.require_counties("they have no splits").of_precinct
    return _over_places(state, county, plans, lambda pieces: pieces > 1, "Counting county splits", progress)


def unit_splits(state: State, unit: str, plans: Ints, progress: Progress = silent) -> Ints:
    """int32[M]: as `county_splits`, for one of the state's units. A precinct with a blank name is in none."""
    place = state.unit_numbers(unit)
    return _over_places(state, place, plans, lambda pieces: pieces - 1, f"Counting {unit} splits", progress)


def retention(state: State, older: Ints, plans: Ints, progress: Progress = silent) -> Floats:
    """float[M]: the share of all people who are in the largest piece of their district in `older` [P]."""
    old, people = np.array(older, np.int64), state.graph.population
    old_districts = old.max() + 1

    def score(chunk: Ints) -> Floats:
        overlaps = (np.bincount(plan * old_districts + old, people, state.districts * old_districts) for plan in chunk)
        kept = [overlap.reshape(-1, old_districts).max(axis=0).sum() for overlap in overlaps]
        return np.array(kept) / state.graph.total_population

    stage = "Measuring retention"
    return _score_all(score, state.graph, plans, state.districts, np.float64, stage, progress, by_district=False)


def cut_edges(graph: PrecinctGraph, plans: Ints, districts: int, progress: Progress = silent) -> Ints:
    """int32[M]: the number of edges whose two ends lie in different districts."""
    first, second = graph.edges.T

    def score(chunk: Ints) -> Ints:
        by_precinct = np.ascontiguousarray(chunk.T)
        return np.asarray((by_precinct[first] != by_precinct[second]).sum(axis=0, dtype=np.int32))

    return _score_all(score, graph, plans, districts, np.int32, "Counting cut edges", progress, by_district=False)


def _over_places(
    state: State, place: Ints, plans: Ints, count: Callable[[Ints], NDArray], stage: str, progress: Progress
) -> Ints:
    """Applies `count` to the number of districts that each place lies in, and adds the results up by plan.

    `place` [P] is -1 for a precinct in none.
    """
    column, columns = np.array(place + 1, np.uint32), place.max() + 2

    def score(chunk: Ints) -> Ints:
        pieces = np.zeros((len(chunk), columns), np.int32)
        _count_districts(chunk, column, np.zeros((state.districts, columns), np.int64), pieces)
        return np.asarray(count(pieces[:, 1:]).sum(axis=1))

    return _score_all(score, state.graph, plans, state.districts, np.int32, stage, progress, by_district=False)


def _edges(graph: PrecinctGraph) -> Ints:
    return np.array(graph.edges, np.uint32, order="C").reshape(-1, 2)


def _score_all(
    score: Callable[[Ints], NDArray],
    graph: PrecinctGraph,
    plans: Ints,
    districts: int,
    dtype: DTypeLike,
    stage: str,
    progress: Progress,
    by_district: bool = True,
) -> NDArray:
    """Applies `score` to checked uint8 copies of the plans, a few at a time. The kernels check nothing."""
    plans = np.asarray(plans)
    if plans.ndim != 2 or plans.shape[1] != graph.precincts or plans.dtype.kind not in "iu":
        raise InputError(
            f"The plans are {plans.dtype} of shape {plans.shape}. Give whole numbers, with a row for each "
            f"plan and a column for each of the {graph.precincts:,} precincts."
        )
    if not 1 <= districts <= MOST_DISTRICTS:
        raise InputError(f"There are {districts:,} districts. A plan may have from 1 to {MOST_DISTRICTS}.")
    scores = np.empty((len(plans), districts) if by_district else len(plans), dtype)

    def work(start: int, stop: int) -> None:
        chunk = plans[start:stop]
        if chunk.min() < 0 or chunk.max() >= districts:
            label = chunk.min() if chunk.min() < 0 else chunk.max()
            raise InputError(f"A plan has a district {label}. Number them from 0 to {districts - 1}.")
        scores[start:stop] = score(np.array(chunk, np.uint8, order="C"))

    run_ranges(work, len(plans), max(1, _LABELS_AT_ONCE // graph.precincts), stage, progress)
    return scores


@kernel
def _add_outlines(
    plans: Ints, edges: Ints, lengths: Floats, areas: Floats, borders: Floats, area: Floats, perimeter: Floats
) -> None:
    """Adds each district's area and perimeter to `area` and `perimeter`, both [m, I]."""
    for row in range(len(plans)):
        for precinct in range(len(areas)):
            area[row, plans[row, precinct]] += areas[precinct]
            perimeter[row, plans[row, precinct]] += borders[precinct]
        for edge in range(len(edges)):
            left, right = plans[row, edges[edge, 0]], plans[row, edges[edge, 1]]
            if left != right:
                perimeter[row, left] += lengths[edge]
                perimeter[row, right] += lengths[edge]


@kernel
def _count_districts(plans: Ints, place: Ints, last_seen: Ints, pieces: Ints) -> None:
    """Adds the districts that each place lies in to `pieces` [m, places]. `last_seen` [I, places] starts at 0."""
    for row in range(len(plans)):
        for precinct in range(len(place)):
            district = plans[row, precinct]
            pieces[row, place[precinct]] += last_seen[district, place[precinct]] <= row
            last_seen[district, place[precinct]] = row + 1


@kernel
def _count_pieces(plans: Ints, edges: Ints, leader: Ints, pieces: Ints) -> None:
    """Adds each district's components to `pieces` [m, I], by union-find in the scratch array `leader` [P]."""
    for row in range(len(plans)):
        for precinct in range(len(leader)):
            leader[precinct] = precinct
            pieces[row, plans[row, precinct]] += 1
        for edge in range(len(edges)):
            left, right = edges[edge, 0], edges[edge, 1]
            district = plans[row, left]
            if district != plans[row, right]:
                continue
            while leader[left] != left:
                leader[left] = leader[leader[left]]
                left = leader[left]
            while leader[right] != right:
                leader[right] = leader[leader[right]]
                right = leader[right]
            if left != right:
                leader[max(left, right)] = min(left, right)
                pieces[row, district] -= 1
