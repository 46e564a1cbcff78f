"""Made-up states for the sampler's tests."""

from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, shortest_path
from scipy.spatial import Delaunay

from engine.geography import Demographic, PrecinctGraph, State
from engine.sampling import SamplerSettings, sample_plans


def state_of(edges, population, districts, seed=0, measured=True):
    """Lengths and areas are random."""
    random = np.random.default_rng(seed)
    edges = np.unique(np.sort(np.array(edges, np.int32).reshape(-1, 2), axis=1), axis=0)
    precincts = len(population)
    graph = PrecinctGraph(
        population=np.array(population, np.int64),
        edges=edges,
        edge_length=random.uniform(0.2, 1.2, len(edges)),
        area=random.uniform(0.5, 2, precincts),
        border_length=random.uniform(0, 1.5, precincts) * (random.random(precincts) < 0.5),
        measured=measured,
    )
    ids = tuple(f"p{precinct}" for precinct in range(precincts))
    return State("Testland", districts, graph, ids, ids)


def grid(side, districts, **options):
    """One person a precinct."""
    cells = np.arange(side * side).reshape(side, side)
    starts = np.concatenate([cells[:-1].ravel(), cells[:, :-1].ravel()])
    ends = np.concatenate([cells[1:].ravel(), cells[:, 1:].ravel()])
    return state_of(np.column_stack([starts, ends]), [1] * side**2, districts, **options)


def triangulated(precincts, districts, seed=0):
    """Random points joined as neighbours, with unequal populations and about one precinct in ten empty."""
    random = np.random.default_rng(seed)
    triangles = Delaunay(random.random((precincts, 2))).simplices
    edges = np.concatenate([triangles[:, [0, 1]], triangles[:, [1, 2]], triangles[:, [0, 2]]])
    population = random.integers(500, 3000, precincts) * (random.random(precincts) > 0.1)
    return state_of(edges, population, districts, seed)


def with_places(state, seed=0):
    """Adds three counties, towns that cross their lines and leave some land out, and the groups A and B."""
    random, graph = np.random.default_rng(seed), state.graph
    edges = coo_array((np.ones(len(graph.edges)), tuple(graph.edges.T)), shape=(graph.precincts,) * 2)

    def around_centres(names):
        centres = random.choice(graph.precincts, len(names), replace=False)
        return tuple(names[at] for at in shortest_path(edges, directed=False, indices=centres).argmin(axis=0))

    people = graph.population.astype(float)
    groups = {name: Demographic(name, np.floor(people * random.random(len(people))), people) for name in "AB"}
    counties, towns = around_centres("xyz"), around_centres(["t", "u", "v", ""])
    return replace(state, county_codes=counties, units={"town": towns}, demographics=groups)


def sample(state, **settings):
    return np.concatenate(list(sample_plans(state, SamplerSettings(**settings))))


def assert_legal(state, plans, tolerance):
    """Connected and balanced, judged without the engine."""
    graph, districts = state.graph, state.districts
    ideal = graph.total_population / districts
    assert plans.dtype == np.uint8
    for plan in plans:
        assert set(plan.tolist()) == set(range(districts))
        inner = graph.edges[plan[graph.edges[:, 0]] == plan[graph.edges[:, 1]]]
        adjacency = coo_array((np.ones(len(inner)), tuple(inner.T)), shape=(graph.precincts,) * 2)
        assert connected_components(adjacency, directed=False)[0] == districts
        assert np.abs(np.bincount(plan, graph.population) - ideal).max() <= tolerance * ideal + 1e-6
