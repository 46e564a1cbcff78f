from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from engine.errors import InputError
from engine.settings.sampler import Design
from engine.stratified import words
from engine.stratified.budget import Allowance
from engine.stratified.intervals import mean_interval
from engine.stratified.word_chains import WordChains, walk_words
from engine.stratified.words import choose_starts, estimate_words
from tests.oracles.small_grid import grid_chances, grid_cover, grid_plans, grid_shares, grid_strata, voting_grid

pytestmark = pytest.mark.slow


def walked(strata, steps, design):
    starts = choose_starts(voting_grid(), design, grid_plans(), strata.phi(grid_plans()), None)
    allowance = Allowance(steps=steps)
    return [walk_words(voting_grid(), strata, design.settings(n), one, None, allowance) for n, one in enumerate(starts)]


def test_phi_is_the_softmax_of_the_exact_distances():
    cover, plans = grid_cover(), grid_plans()[::200]
    distances = np.zeros((len(plans), len(cover.words)))
    for row, column in np.ndindex(distances.shape):
        letters = cover.speller.letters[cover.words[column]]
        apart = [[min(10, np.sum((plans[row] == label) != letter)) for letter in letters] for label in range(5)]
        distances[row, column] = min(sum(apart[d][place] for d, place in enumerate(p)) for p in permutations(range(5)))
    psi = np.exp(-10 * distances / 25)
    np.testing.assert_allclose(grid_strata("phi").phi(plans), psi / psi.sum(axis=1, keepdims=True))


@pytest.mark.parametrize("gamma", [0, 1])
@pytest.mark.parametrize("bias", ["phi", "exp"])
def test_weights_outcomes_and_each_chain_are_exact(bias, gamma):
    strata, chances = grid_strata(bias), grid_chances(gamma)
    repeats, phi = walked(strata, 1_200_000, Design(gamma=gamma)), strata.phi(grid_plans())
    estimate, weights = estimate_words(voting_grid(), strata, repeats)
    assert estimate.converged, estimate.doubts
    margins = np.ptp(estimate.z_intervals, axis=1)
    assert (np.abs(estimate.z - chances @ phi) < margins).all() and margins.max() < 0.06
    means = [
        one @ grid_shares(repeat.after_burn_in().reshape(-1, 25)) for one, repeat in zip(weights, repeats, strict=True)
    ]
    mean, low, high = mean_interval(np.array(means))
    assert (np.abs(mean - chances @ grid_shares(grid_plans())) < high - low).all() and (high - low).max() < 0.005
    biased = chances[:, None] * strata.biases(phi)
    own = [
        strata.phi(np.vstack([one.after_burn_in()[:, s] for one in repeats]))[:, s].mean() for s in range(phi.shape[1])
    ]
    np.testing.assert_allclose(own, (biased * phi).sum(axis=0) / biased.sum(axis=0), atol=0.03)


def test_strata_that_do_not_overlap_give_no_weights():
    strata = replace(grid_strata("phi"), temperature=1e5)
    strata = replace(strata, population=np.random.default_rng(0).integers(100, 200, 25), cap=10**6)  # no ties
    estimate, _ = estimate_words(voting_grid(), strata, walked(strata, 100_000, Design()))
    assert (estimate.converged, estimate.z) == (False, None) and "overlap" in estimate.doubts[0]


def test_chains_that_have_only_begun_give_no_weights():
    strata = grid_strata("phi")
    assert estimate_words(voting_grid(), strata, walked(strata, 1, Design()))[0].z is None


def test_kept_plans_are_bounded_and_do_not_depend_on_the_calls(monkeypatch):
    monkeypatch.setattr("engine.stratified.word_chains._MOST_PLANS", 1)
    strata, design = grid_strata("phi"), Design(repeats=4)
    whole, parts = walked(strata, 500_000, design)[0], walked(strata, 1, design)[0]
    for steps in range(100_000, 500_001, 100_000):
        parts = WordChains.from_arrays(parts.arrays())
        parts = walk_words(voting_grid(), strata, design.settings(0), None, parts, Allowance(steps=steps))
    assert whole.spacing > 2 and 32 <= len(whole.plans) == whole.tours // whole.spacing < 64
    np.testing.assert_equal(replace(parts, seconds=0).arrays(), replace(whole, seconds=0).arrays())


def test_a_chain_starts_from_a_legal_plan_of_its_own_word():
    plans = grid_plans()[:3].copy()
    plans[2, 0] = 4
    phi = np.array([[1, 0], [0, 0.01], [0, 1]])
    assert (choose_starts(voting_grid(), Design(), plans, phi, None) == plans[:2]).all()
    with pytest.raises(InputError, match="Word 1 has no plan to start from"):
        choose_starts(voting_grid(), Design(), plans, phi, np.array([1, 0, 1]))


def test_one_rare_word_that_has_not_mixed_is_not_averaged_away():
    estimates = np.tile([0.6, 0.399, 0.001], (8, 1))
    assert words._doubts(estimates, np.full((3, 3), 1 / 3), 100, np.array([1.0, 1.01, 1.02])) == []
    (doubt,) = words._doubts(estimates, np.full((3, 3), 1 / 3), 100, np.array([1.0, 1.01, 1.8]))
    assert "word 2 (R-hat 1.80)" in doubt
