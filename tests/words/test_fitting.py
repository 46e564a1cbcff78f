import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import InputError
from engine.geography import synthetic_state
from engine.letters import pool_districts
from engine.sampling import SamplerSettings, sample_plans
from engine.strata import evaluate_plans, stratify
from engine.strata.fit import explained_by_chance, explained_variance, sharp_temperature
from engine.stratified.membership import WordStrata
from engine.words import Speller, fit_words, refitting
from engine.words.focus import Focus
from engine.words.refitting import refit_letters
from engine.words.spelling import CostTable, spell
from engine.words.weights import evenly_spaced
from tests.oracles import fitted as oracle


def made_up(seed, districts=3, letters=6, plans=25):
    """Random labels, letters and weights. Small populations, some of them 0, make many ties."""
    random = np.random.default_rng(seed)
    population = np.append(random.integers(0, 4, 11), 1)
    table = np.array([random.permutation(np.arange(12) % districts) for _ in range(plans)])
    cap = -(-2 * int(population.sum()) // districts)
    speller = Speller(random.random((letters, 12)) < 1 / districts, population, districts, cap, 1)
    return speller, table, np.append(random.integers(0, 4, plans - 1), 1) * random.random()


def tables_of(speller, plans):
    letters = [set(np.flatnonzero(letter).tolist()) for letter in speller.letters]
    return [oracle.cost_table(oracle.districts_of(p), letters, speller.population, speller.cap) for p in plans.tolist()]


@pytest.fixture(scope="module")
def town():
    state = synthetic_state(120, 4, seed=3)
    plans = np.concatenate(list(sample_plans(state, SamplerSettings(700, every=300, tolerance=0.1))))
    letters = pool_districts(plans, 4).masks(slice(0, 2000, 100))
    return state, plans, Speller(letters, state.graph.population, 4, state.distance_cap, 1)


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.integers(1, 4), st.integers(1, 15), st.sampled_from([0, 3.5, 40]))
def test_distances_and_strata_equal_the_oracle(seed, districts, count, temperature):
    speller, plans, weights = made_up(seed, districts)
    count = min(count, math.comb(6, districts))
    fitted = fit_words(speller, plans, count, weights)
    words = [tuple(word) for word in fitted.words.tolist()]
    assert len(set(words)) == count and all(list(word) == sorted(set(word)) for word in words)
    distances = [[oracle.distance(costs, word) for word in words] for costs in tables_of(speller, plans)]
    assert fitted.distances.tolist() == distances
    phi, z, flux = oracle.strata(distances, weights, temperature, speller.total_population)
    found = stratify(fitted.neighbourhoods, speller.people, temperature, weights)
    np.testing.assert_allclose(found.phi.toarray(), phi, rtol=1e-12)
    for strata in found, evaluate_plans(fitted, plans, temperature, weights):
        np.testing.assert_allclose(strata.z, z, rtol=1e-12)
        np.testing.assert_allclose(strata.flux, flux, rtol=1e-12)
        assert strata.sharpness == pytest.approx(oracle.mean(map(max, phi), weights), rel=1e-12)
        assert (strata.uncovered, strata.components) == (0, 1)


def test_the_fit_is_near_the_best_by_brute_force():
    shortfalls = []
    for seed in range(40):
        speller, plans, weights = made_up(seed)
        count = 1 + seed % 4
        ours = np.average(fit_words(speller, plans, count, weights).distances.min(axis=1), weights=weights)
        best = oracle.best_mean_distance(tables_of(speller, plans), weights, count)
        shortfalls.append((ours - best) / 2 / speller.people)
    assert min(shortfalls) > -1e-12
    assert max(shortfalls) < 0.02 and np.mean(shortfalls) < 0.002


@pytest.mark.parametrize("seed", range(5))
def test_every_possible_word_reaches_the_ceiling(seed):
    speller, plans, _ = made_up(seed, plans=8)
    fitted, tables = fit_words(speller, plans, 20), tables_of(speller, plans)
    own = [min(oracle.distance(costs, word) for word in oracle.every_word(costs)) for costs in tables]
    assert fitted.distances.min(axis=1).tolist() == own == spell(CostTable(speller, plans)).distances.sum(1).tolist()
    assert len(fitted.spare()) >= 12
    with pytest.raises(InputError, match="only 20 possible words"):
        fit_words(speller, plans, 21)


def test_weights_decide_the_words(town):
    _, plans, speller = town
    weights = np.where(np.arange(len(plans)) % 233 == 7, 1.0, 1e-9)
    fitted, own = fit_words(speller, plans, 3, weights), spell(CostTable(speller, plans)).distances.sum(axis=1)
    assert np.array_equal(fitted.distances.min(axis=1)[weights == 1], own[weights == 1])
    assert (fit_words(speller, plans, 3).distances.min(axis=1) > own)[weights == 1].any()
    half = np.arange(len(plans)) < 200
    assert np.array_equal(fit_words(speller, plans, 5, half).words, fit_words(speller, plans[:200], 5).words)


def test_any_number_of_threads_gives_the_same_letters_and_words(town, monkeypatch):
    _, plans, speller = town
    plans, found = np.tile(plans, (4, 1)), []
    weights = np.random.default_rng(0).random(len(plans))
    for threads in "1", "2", "5":
        monkeypatch.setenv("DISTRICTIONARY_THREADS", threads)
        alphabet = refit_letters(speller, plans, weights)
        found.append((alphabet.membership.tobytes(), fit_words(speller, plans, 9, weights).words.tobytes()))
    assert len(set(found)) == 1


def test_a_round_of_refitting_makes_each_letter_the_weighted_majority_of_its_districts(town, monkeypatch):
    _, plans, speller = town
    weights, spelled = np.random.default_rng(1).integers(1, 5, len(plans)), spell(CostTable(speller, plans))
    refitted = refit_letters(speller, plans, weights)
    monkeypatch.setattr(refitting, "ROUNDS", 1)
    once = refit_letters(speller, plans, weights)
    for letter in range(len(speller.letters)):
        rows, labels = np.nonzero(spelled.letters == letter)
        share = np.average(plans[rows] == labels[:, None], axis=0, weights=weights[rows])
        assert once.membership[letter] == pytest.approx(share) and once.sizes[letter] == len(rows)
        assert np.array_equal(once.letters[letter], share >= 0.5)
    means = [
        weights @ spell(CostTable(Speller(one, speller.population, 4, speller.cap, 1), plans)).distances.sum(axis=1)
        for one in (speller.letters, once.letters, refitted.letters)
    ]
    assert means[0] > means[1] > means[2]


@pytest.mark.parametrize(("size", "kept"), [(1, 1), (1, 3), (15, 2), (60, 4)])
def test_a_region_keeps_the_districts_of_the_oracle_whatever_their_labels(town, size, kept):
    state, plans, whole = town
    plans, inside = plans[:60], np.arange(120) < size
    focus, region = Focus.on(state, inside, kept), list(range(size))
    labels = [oracle.kept_labels(state, plan, region, kept) for plan in plans.tolist()]
    assert focus.labels(plans).tolist() == labels == np.sort(3 - focus.labels(3 - plans)).tolist()

    speller = Speller(whole.letters, whole.population, kept, whole.cap, 1, focus)
    assert np.array_equal(speller.costs(plans), [whole.costs(plans)[m, own] for m, own in enumerate(labels)])
    fitted = fit_words(speller, plans, 5)
    phi = oracle.strata(fitted.distances.tolist(), [1] * 60, 12, kept * whole.total_population / 4)[0]
    np.testing.assert_allclose(WordStrata.of(speller, fitted.words, 12, "phi").phi(plans), phi, rtol=1e-10)

    pool = pool_districts(plans, 4).keeping(focus.labels(plans))
    seen = dict.fromkeys(tuple(plan == label) for plan, own in zip(plans, labels, strict=True) for label in own)
    assert list(map(tuple, pool.masks(slice(None)))) == list(seen)
    plan, label = np.divmod(pool.first_seen, 4)
    assert np.array_equal(plans[plan] == label[:, None], pool.masks(slice(None)))


@pytest.mark.parametrize(("count", "sharpness"), [(2, 0.625), (3, 0.5), (24, 0.5)])
def test_the_suggested_temperature_gives_the_sharpness(town, count, sharpness):
    _, plans, speller = town
    weights = np.random.default_rng(2).random(len(plans))
    fitted = fit_words(speller, plans, count, weights)
    temperature = sharp_temperature(fitted.distances, weights, speller.people)
    strata = stratify(fitted.neighbourhoods, speller.people, temperature, weights)
    assert strata.sharpness == pytest.approx(sharpness, abs=0.02)


def test_explained_variance_equals_the_oracle_in_any_parts_and_chance_is_its_mean():
    random = np.random.default_rng(3)
    nearest, weights = random.integers(0, 6, 80), random.random(80) ** 3
    shares = np.sort(0.5 + 0.01 * nearest[:, None] + random.normal(0, 0.02, (80, 3)), axis=1)
    shares[5] = np.nan
    parts = [([shares[rows], 0 * shares[rows]], nearest[rows], weights[rows]) for rows in (slice(30), slice(30, 80))]
    found, constant = explained_variance(parts, 7)
    defined = np.arange(80) != 5
    assert found == pytest.approx(oracle.explained(shares[defined], nearest[defined].tolist(), weights[defined]))
    assert math.isnan(constant)
    noise = explained_variance([(random.normal(size=(300, 80, 4)), nearest, weights)], 7)
    assert np.mean(noise) == pytest.approx(explained_by_chance(nearest, weights), rel=0.1)
    assert explained_by_chance(nearest, np.ones(80)) == pytest.approx(5 / 79)


def test_evenly_spaced_plans_follow_the_weights():
    rows, shares = evenly_spaced(np.array([0, 6.0, 0, 1, 1, 1, 1, 0]), 4)
    assert (rows.tolist(), shares.tolist()) == ([1, 3, 5], [2, 1, 1])
