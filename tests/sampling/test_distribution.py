"""The chain's plans against exact probabilities."""

import numpy as np
import pytest

from tests.oracles import enumeration
from tests.sampling.states import grid, sample, state_of, triangulated

BATCHES = 100
STANDARD_ERRORS = 4.5


def assert_means(values, drawn, probabilities):
    """Each column of `values` [plans, statistics] has its exact mean, with errors from batches of the run."""
    frequencies = [np.bincount(batch, minlength=len(values)) / len(batch) for batch in np.split(drawn, BATCHES)]
    means = np.array(frequencies) @ values
    standard_error = means.std(axis=0, ddof=1) / np.sqrt(BATCHES)
    assert (np.abs(means.mean(axis=0) - probabilities @ values) <= STANDARD_ERRORS * standard_error).all()


def cut_edges(state, plans):
    left, right = state.graph.edges.T
    return (plans[:, left] != plans[:, right]).sum(axis=1)


def adjacent_pairs(state, plans):
    pairs = [np.unique(np.sort(plan[state.graph.edges], axis=1), axis=0) for plan in plans]
    return np.array([(pair[:, 0] != pair[:, 1]).sum() for pair in pairs])


def test_the_oracle_finds_the_known_number_of_plans():
    assert len(enumeration.all_plans(grid(3, 3), 0)) == 10
    assert len(enumeration.all_plans(grid(4, 4), 0)) == 117


@pytest.mark.parametrize(("gamma", "weights"), [(0, [256, 224, 96, 78]), (1, [1, 14, 24, 78])])
def test_four_by_four_grid(gamma, weights):
    state = grid(4, 4)
    cuts = cut_edges(state, sample(state, plans=100_000, every=100, gamma=gamma, tolerance=0))
    sizes, drawn = np.unique(cuts, return_inverse=True)
    expected = np.array(weights) / sum(weights)
    assert sizes.tolist() == [8, 10, 11, 12]
    assert_means(np.eye(4), drawn, expected)
    assert np.bincount(drawn) / len(drawn) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("districts", "tolerance", "gamma", "iso"),
    [(3, 0.25, 0.4, 0.05), (4, 0.3, 0.7, 0.08), (4, 0.3, 0, 0.05), (2, 0.2, 1.5, 0)],
)
def test_irregular_graph_with_unequal_and_empty_precincts(districts, tolerance, gamma, iso):
    state = triangulated(12, districts, seed=1)
    plans = enumeration.all_plans(state, tolerance)
    expected = enumeration.probabilities(state, plans, gamma, iso)
    samples = sample(state, plans=200_000, every=50, gamma=gamma, iso=iso, tolerance=tolerance)
    drawn = enumeration.plan_numbers(samples, plans)

    assert np.abs(np.bincount(drawn, minlength=len(plans)) / len(drawn) - expected).sum() / 2 < 0.02
    assert_means(np.eye(len(plans))[:, expected > 1e-3], drawn, expected)
    # A wrong factor in the acceptance ratio shifts one of these, even if it shifts no one plan by much.
    statistics = [cut_edges(state, plans), np.log(expected)]
    statistics += [adjacent_pairs(state, plans)] if districts > 2 else []
    assert_means(np.column_stack(statistics), drawn, expected)


def test_borders_of_one_edge_and_plans_with_no_spare_edge():
    """A ladder of 2 × 6 with one diagonal: some districts touch by one edge, and some plans are all trees."""
    rails = [(step + side, step + side + 2) for step in range(0, 10, 2) for side in (0, 1)]
    rungs = [(step, step + 1) for step in range(0, 12, 2)]
    state = state_of([*rails, *rungs, (4, 7)], [3, 2, 3, 4, 3, 3, 2, 3, 4, 3, 3, 3], districts=4)
    plans = enumeration.all_plans(state, 0.45)
    expected = enumeration.probabilities(state, plans, 0.5, 0.02)
    samples = sample(state, plans=200_000, every=50, gamma=0.5, iso=0.02, tolerance=0.45)
    drawn = enumeration.plan_numbers(samples, plans)
    statistics = [cut_edges(state, plans), adjacent_pairs(state, plans), np.log(expected)]
    assert_means(np.column_stack([*statistics, np.eye(len(plans))[:, expected > 1e-3]]), drawn, expected)
