import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from engine.errors import InputError
from engine.strata import evaluate_plans, stratify, stratum_means
from engine.words import Neighbourhoods, assign_plans, find_candidates, prune
from tests.oracles.strata import dense_strata
from tests.strata.tables import FAR, PEOPLE, plans_in, strata_of
from tests.words.runs import dense_distances, real_run, ring_plans, ring_run


def assert_stationary(strata):
    assert_allclose(strata.phi.sum(axis=1), 1, rtol=1e-13)
    assert_allclose(strata.flux.sum(axis=1), 1, rtol=1e-13)
    assert_allclose(strata.z.sum(), 1, rtol=1e-13)
    assert_allclose(strata.z @ strata.flux, strata.z, rtol=1e-12)


def assert_equals_dense(strata, dense):
    assert_allclose(strata.phi.toarray(), dense.phi, rtol=1e-11, atol=1e-300)
    assert_allclose(strata.z, dense.z, rtol=1e-11)
    assert_allclose(strata.flux, dense.flux, atol=1e-12)
    assert_allclose(strata.effective_plans, dense.effective_plans, rtol=1e-11)
    assert strata.spectral_gap == pytest.approx(dense.gap, abs=1e-9)


def assert_same(first, second):
    for name in ("z", "flux", "eigenvalues", "effective_plans", "empty", "uncovered", "spectral_gap"):
        assert_array_equal(getattr(first, name), getattr(second, name), name)


@pytest.fixture(scope="module")
def connecticut(recom_connecticut):
    run = real_run(recom_connecticut, plans=300, letters=25, width=300)
    return run, prune(find_candidates(*run), 0.62)


@pytest.mark.parametrize("temperature", [0, 10, 1000])
@pytest.mark.parametrize("weighted", [False, True])
def test_connecticut_equals_dense_definitions(connecticut, temperature, weighted):
    run, cover = connecticut
    people = run.speller.total_population
    weights = np.random.default_rng(0).lognormal(0, 2, 300) if weighted else None
    strata = stratify(cover.neighbourhoods, people, temperature, weights)
    assert_stationary(strata)
    assert_equals_dense(strata, dense_strata(dense_distances(cover.neighbourhoods), people, temperature, weights))


@given(st.integers(0, 2**32), st.integers(1, 8), st.sampled_from([0, 0.5, 20, 1000]), st.booleans())
def test_any_distances_equal_dense_definitions(seed, words, temperature, weighted):
    random = np.random.default_rng(seed)
    held = random.random((16, words)) < random.random()
    held[np.arange(16), np.arange(16) % words] = True
    distances = np.where(held, random.integers(900, 1500, held.shape), FAR)
    weights = random.random(16) * 1e300 if weighted else None
    strata = strata_of(distances, temperature, weights)
    assert_stationary(strata)
    assert_equals_dense(strata, dense_strata(distances, PEOPLE, temperature, weights))
    assert (np.diff(strata.eigenvalues) <= 0).all()


def test_strata_whose_squares_underflow_stay_exact():
    distances = [[0, 5, 500, FAR], [3, 0, 501, 600], [FAR, 0, FAR, 600]]
    strata = strata_of(distances, 1000)
    assert strata.z.min() > 0
    assert strata.z[2] * strata.z[3] == 0
    assert_stationary(strata)
    assert_equals_dense(strata, dense_strata(distances, PEOPLE, 1000))


@pytest.mark.parametrize("temperature", [1450, 10**4, 1e300])
def test_stratum_whose_mass_underflows_is_empty(temperature):
    strata = strata_of([[0, 0, 500], [0, FAR, 501]], temperature)
    assert strata.empty.tolist() == [False, False, True]
    assert_stationary(strata)
    assert strata.spectral_gap == pytest.approx(strata_of([[0, 0], [0, FAR]]).spectral_gap)


def test_empty_stratum_is_left_out_of_the_spectrum():
    distances = plans_in(3, (4, [0]), (3, [0, 2]), (2, [2]))
    strata, without = strata_of(distances), strata_of(distances[:, [0, 2]])
    assert strata.empty.tolist() == [False, True, False]
    assert (strata.z[1], strata.effective_plans[1], strata.components) == (0, 0, 1)
    assert strata.flux[1].tolist() == [0, 1, 0]
    assert_array_equal(strata.eigenvalues, without.eigenvalues)
    assert np.isnan(stratum_means(strata, np.ones(9))).tolist() == [False, True, False]


def test_disconnected_strata_have_a_gap_of_exactly_zero():
    strata = strata_of(plans_in(6, (3, [0, 3]), (7, [3, 5]), (5, [1, 4]), (2, [4]), (1, [2])))
    assert strata.piece.tolist() == [0, 1, 2, 0, 1, 0]
    assert (strata.components, strata.spectral_gap) == (3, 0)
    assert_allclose(strata.eigenvalues, np.sort(np.linalg.eigvals(strata.flux).real)[::-1], atol=1e-12)


def test_one_stratum_has_no_gap():
    strata = strata_of([[5], [7]])
    assert (strata.spectral_gap, strata.components, strata.flux.tolist()) == (None, 1, [[1]])


def test_whole_weights_act_as_repeated_plans():
    distances, repeats = np.array([[0, 90, FAR], [40, 0, 10], [FAR, 70, 0], [0, 0, 0]]), [3, 1, 2, 0]
    weighted, repeated = strata_of(distances, 10, repeats), strata_of(distances.repeat(repeats, axis=0))
    values = np.array([1.0, 5, 2, 100])
    assert_allclose(weighted.flux, repeated.flux)
    assert_allclose(stratum_means(weighted, values), stratum_means(repeated, values.repeat(repeats)))


def test_stratum_means_rebuild_the_plain_mean(connecticut):
    run, cover = connecticut
    random = np.random.default_rng(1)
    values, weights = random.random((300, 4)), random.random(300)
    strata = stratify(cover.neighbourhoods, run.speller.total_population, 10, weights)
    means = stratum_means(strata, values, weights)
    assert_allclose(means, [np.average(values, 0, weights * phi) for phi in strata.phi.toarray().T])
    assert_allclose(strata.z @ means, np.average(values, 0, weights), rtol=1e-13)
    assert_allclose(stratum_means(strata, values[:, 0]), means[:, 0], rtol=1e-13)


def test_run_on_its_own_strata_gives_its_own_result(connecticut):
    run, cover = connecticut
    assigned = assign_plans(cover, run.plans)
    for name in ("offsets", "word", "distance", "uncovered"):
        assert_array_equal(getattr(assigned, name), getattr(cover.neighbourhoods, name))
    own = stratify(cover.neighbourhoods, run.speller.total_population, 10)
    assert_same(evaluate_plans(cover, run.plans, 10), own)


@pytest.mark.parametrize("temperature", [0, 10, 1000])
def test_another_run_in_chunks_equals_it_at_once(temperature):
    run, random = ring_run(plans=12, letters=14, width=10), np.random.default_rng(2)
    cover = prune(find_candidates(*run), 0.7)
    plans, weights = ring_plans(random, 1100, 18, 3), random.random(1100)
    assigned = assign_plans(cover, plans)
    at_once = stratify(assigned, run.speller.total_population, temperature, weights)
    chunked = evaluate_plans(cover, plans, temperature, weights)
    assert len(plans) > 2 * run.speller.chunk
    assert_stationary(at_once)
    assert_same(chunked, at_once)
    assert 0 < chunked.uncovered == pytest.approx(weights[assigned.uncovered].sum() / weights.sum())
    with pytest.raises(InputError, match="assign_plans"):
        stratum_means(chunked, weights)


def lone_strata(count):
    ones = np.ones(count, int)
    return Neighbourhoods(np.arange(count + 1), np.arange(count), ones, count, ones == 0)


def test_thousands_of_strata_work_and_too_many_are_refused():
    assert stratify(lone_strata(2000), PEOPLE, 10).components == 2000
    with pytest.raises(InputError, match="Lower Letters K"):
        stratify(lone_strata(100_000), PEOPLE, 10)


@pytest.mark.parametrize("temperature", [-1, float("nan"), float("inf"), "10"])
def test_bad_temperature_is_explained(temperature):
    with pytest.raises(InputError, match="Temperature T"):
        strata_of([[0]], temperature)


@pytest.mark.parametrize("weights", [[1], [0, 0], [-1, 2], [1, np.nan], [1, np.inf], ["a", "b"]])
def test_bad_weights_are_explained(weights):
    with pytest.raises(InputError, match="weights"):
        strata_of([[0], [0]], 10, weights)
