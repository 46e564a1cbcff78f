import numpy as np
import pymbar
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.settings.sampler import Design
from engine.stratified.budget import Allowance
from engine.stratified.emus import Failure, reweigh
from engine.stratified.intervals import mean_interval, probability_interval
from engine.stratified.live_statistic import UNDEFINED
from engine.stratified.visits import Visits
from engine.stratified.windows import Log
from engine.stratified.word_chains import walk_words
from tests.oracles.small_grid import grid_plans, grid_shares, grid_strata, voting_grid


def mbar(bias, sizes):
    """For samples that are sorted by chain. The plain measure is one more state, with no samples."""
    with np.errstate(divide="ignore"):
        energies = np.vstack([-np.log(bias.T).clip(min=-1e6), np.zeros(len(bias))])
    return pymbar.MBAR(energies, [*sizes, 0], relative_tolerance=1e-12, solver_protocol="robust")


@pytest.mark.parametrize("bias", ["phi", "exp"])
@pytest.mark.slow
def test_emus_equals_pymbar_on_the_plans_of_word_chains(bias):
    strata = grid_strata(bias)
    starts = grid_plans()[strata.phi(grid_plans()).argmax(axis=0)]
    chains = walk_words(voting_grid(), strata, Design().settings(0), starts, None, Allowance(steps=200_000))
    rows, words, _ = chains.after_burn_in().shape
    plans = chains.after_burn_in().transpose(1, 0, 2).reshape(-1, 25)
    biases = strata.biases(strata.phi(plans))
    found, oracle = reweigh(biases, np.repeat(np.arange(words), rows)), mbar(biases, [rows] * words)
    np.testing.assert_allclose(found.normalisers, np.exp(oracle.f_k[-1] - oracle.f_k[:-1]), rtol=1e-7)
    lowest = grid_shares(plans)[:, 0]
    assert found.weights @ lowest == pytest.approx(oracle.weights()[:, -1] @ lowest, rel=1e-8)


def test_windows_equal_pymbar_and_count_trips_as_a_literal_count_does():
    random, levels = np.random.default_rng(0), np.array([UNDEFINED, -20, -12, -5])
    cells = np.maximum(levels, -30) + random.geometric(0.1, (400, 4)) - 1
    peaks = cells + random.integers(-9, 3, cells.shape)
    halves = [Log(cells[part], peaks[part], cells[part, 0]) for part in (slice(150), slice(150, None))]
    visits = Visits.joined([Visits.of(levels, log, slice(0)) for log in halves])
    flat, asked = cells.T.ravel(), np.arange(-32, 60)
    weights = mbar(1.0 * (flat[:, None] >= levels), [400] * 4).weights()[:, -1]
    np.testing.assert_allclose(visits.survival().at(asked), (flat >= asked[:, None]) @ weights, rtol=1e-7)
    assert visits.trips(asked).tolist() == [((peaks < cell) & (cell <= cells)).sum() for cell in asked]


def test_a_window_that_was_never_entered_gets_no_weight():
    cells = np.array([[-9, -1, 5], [-3, -2, 6]])
    visits = Visits.of(np.array([UNDEFINED, -4, 4]), Log(cells, cells, cells[:, 0]), slice(0))
    assert visits.linked == 2
    np.testing.assert_allclose(visits.survival().at(np.array([-4, 0])), [0.5, 0])


def test_chains_that_do_not_overlap_have_no_estimate():
    assert isinstance(reweigh(np.eye(2), np.arange(2)), Failure)
    assert isinstance(reweigh(np.array([[1.0, 0], [1, 1]]), np.arange(2)), Failure)
    assert isinstance(reweigh(np.ones((2, 2)), np.zeros(2, int)), Failure)


def test_tiny_weights_keep_their_digits():
    """In each of 60 nested windows, one sample in 10 lies in the next, where it joins that window's own 10."""
    chain = np.repeat(np.arange(60), 2)[:-1]
    band = chain + np.arange(119) % 2
    found = reweigh(1.0 * (band[:, None] >= np.arange(60)), chain, np.tile([9, 1], 60)[:-1])
    np.testing.assert_allclose(found.normalisers, np.append(1, 0.1 / 11.0 ** np.arange(59)), rtol=1e-8)


@pytest.mark.parametrize("repeats", [4, 8])
@pytest.mark.parametrize("scatter", [0.05, 0.7])
def test_the_interval_covers_the_mean_of_skewed_estimates(repeats, scatter):
    estimates = 1e-6 * np.random.default_rng(1).lognormal(-(scatter**2) / 2, scatter, (repeats, 4000))
    _, low, high = probability_interval(estimates)
    assert 0.94 < np.mean((low <= 1e-6) & (high >= 1e-6)) < 0.98
    if scatter > 0.5:
        assert np.mean(mean_interval(estimates)[2] < 1e-6) > 1.5 * np.mean(high < 1e-6)


@given(st.lists(st.sampled_from([0.0, 1.0]) | st.floats(1e-30, 1), min_size=4, max_size=9))
def test_an_interval_is_of_probabilities_and_holds_its_estimate(estimates):
    mean, low, high = (end[0] for end in probability_interval(np.array(estimates)[:, None]))
    assert 0 <= low <= mean + 1e-15 and mean - 1e-15 <= high <= 1


def test_failures_are_told_apart(monkeypatch):
    assert reweigh(np.eye(2), np.arange(2)) is Failure.UNLINKED
    assert reweigh(np.ones((2, 2)), np.zeros(2, int)) is Failure.EMPTY_CHAIN
    assert reweigh(np.array([[0.0, 0], [1, 1]]), np.arange(2)) is Failure.OUTSIDE_EVERY_BIAS
    monkeypatch.setattr("engine.stratified.emus._MOST_ITERATIONS", 1)
    assert reweigh(np.array([[1.0, 0.1], [0.7, 1]]), np.arange(2)) is Failure.UNSETTLED
