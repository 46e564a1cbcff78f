import numpy as np
import pytest
from scipy.linalg import orthogonal_procrustes

from engine.measures import embedding
from engine.measures.distances import distances_between
from engine.measures.embedding import embed, landmarks_of
from tests.oracles.measures import classical_mds, distance_table


def misfit(found, exact):
    """The largest error after the best rotation, as a share of the picture's size."""
    return np.abs(found @ orthogonal_procrustes(found, exact)[0] - exact).max() / np.abs(exact).max()


@pytest.mark.parametrize("largest", [50, 2**24 // 15, 10**8])
def test_distances_are_exact_on_both_sides_of_single_precision(largest):
    random = np.random.default_rng(largest)
    population, many = random.integers(0, largest, 30), random.random((12, 30)) < 0.5
    assert np.array_equal(distances_between(many, ~many[:5], population), distance_table(many, ~many[:5], population))


@pytest.mark.parametrize("seed", range(5))
def test_a_small_set_gets_the_exact_classical_solution_up_to_rotation(seed):
    random = np.random.default_rng(seed)
    population, districts = random.integers(0, 5000, 40), random.random((25, 40)) < random.random(40)
    exact = classical_mds(distance_table(districts, districts, population))
    assert misfit(embed(districts, population).place(districts), exact) < 1e-9


def test_a_few_landmarks_place_real_districts_near_their_exact_places(small_workspace):
    plans, population = small_workspace.load_plans("a")[:150], small_workspace.load_state("town").graph.population
    districts = landmarks_of(plans, 3, count=450)
    exact = classical_mds(distances_between(districts, districts, population))
    found = embed(landmarks_of(plans, 3, count=120), population).place(districts)
    assert len(districts) == 450
    assert misfit(found - found.mean(axis=0), exact) < 0.15


def test_plans_are_placed_district_by_district_whatever_the_chunks(small_workspace, monkeypatch):
    plans, population = small_workspace.load_plans("b")[:20], small_workspace.load_state("town").graph.population
    monkeypatch.setattr(embedding, "CELLS_AT_ONCE", 1700)
    found = embed(landmarks_of(plans, 3, count=30), population)
    expected = [found.place(np.array([plan == label for label in range(3)])) for plan in plans]
    np.testing.assert_allclose(found.place_plans(plans, 3), expected, rtol=1e-5, atol=0.01)


def test_districts_on_a_line_or_at_a_point_leave_the_other_axes_at_zero():
    population, nested = np.array([3, 5, 7, 11]), np.tri(4, dtype=bool)
    line = embed(nested, population)
    np.testing.assert_allclose(np.abs(np.diff(line.place(nested), axis=0)), [[5, 0], [7, 0], [11, 0]])
    assert line.explained == pytest.approx(1)
    assert not embed(nested[[1, 1]], population).place(nested).any()
