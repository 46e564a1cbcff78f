import math

import numpy as np
import pytest
from scipy.signal import lfilter

from engine.sampling import effective_sample_size, r_hat


def autoregressive(correlation, length, seed=0):
    """AR(1) with variance 1."""
    noise = np.random.default_rng(seed).normal(size=length + 1_000)
    return lfilter([math.sqrt(1 - correlation**2)], [1, -correlation], noise)[1_000:]


@pytest.mark.parametrize("correlation", [-0.4, 0, 0.5, 0.95])
def test_sample_size_of_an_autoregressive_series(correlation):
    expected = 400_000 * (1 - correlation) / (1 + correlation)
    assert effective_sample_size(autoregressive(correlation, 400_000)) == pytest.approx(expected, rel=0.06)


def test_sample_size_depends_on_ranks_alone():
    series = autoregressive(0.7, 2_001)
    assert effective_sample_size(np.exp(5 * series)) == effective_sample_size(series)


def test_sample_size_of_a_two_valued_chain():
    flips = np.random.default_rng(0).random(200_000) < 0.1  # so the correlation is 0.8
    assert effective_sample_size(flips.cumsum() % 2) == pytest.approx(200_000 / 9, rel=0.06)


def test_a_drifting_chain_is_caught_by_both():
    series = autoregressive(0, 4_000) + np.linspace(0, 4, 4_000)
    assert effective_sample_size(series) < 10
    assert r_hat([series]) > 1.2


def test_chains_of_different_lengths_that_agree():
    chains = [autoregressive(0.5, length, seed) for seed, length in enumerate([3_000, 10_001, 5_000])]
    assert r_hat(chains) == pytest.approx(1, abs=0.005)


def test_chains_that_differ_in_location():
    """Four half means of ±0.25 have variance 1/12, and so small a shift leaves the ranks about normal."""
    chains = [autoregressive(0, 100_000, 1) - 0.25, autoregressive(0, 100_000, 2) + 0.25]
    assert r_hat(chains) == pytest.approx(math.sqrt(1 + 1 / 12), abs=0.003)


def test_chains_that_differ_only_in_spread():
    assert r_hat([autoregressive(0, 5_000, 1), 3 * autoregressive(0, 5_000, 2)]) > 1.1


@pytest.mark.parametrize("series", [[], [1, 2, 3, 4, 5, 6, 7], [0.3] * 100, [*range(50), math.nan]])
def test_undefined_cases_are_nan(series):
    assert math.isnan(effective_sample_size(np.array(series)))
    assert math.isnan(r_hat([np.array(series), np.array(series)]))


def test_chains_stuck_at_different_values():
    assert r_hat([np.zeros(20), np.ones(30)]) == math.inf
    assert math.isnan(r_hat([]))
