import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.letters import Alphabet, pool_districts
from engine.measures import adaptation
from engine.measures.adaptation import joined_pool, k_median, nearest_examples, plan_fit, pruned_union
from engine.words import Speller
from tests.oracles.beam import district_costs
from tests.oracles.measures import best_word_distance, distance_table, k_median_pass

seeds = st.integers(0, 10**6)


def alphabet_of(letters, sizes=None):
    letters = np.array(letters, bool)
    return Alphabet(letters, letters.astype(float), np.array(sizes or [1] * len(letters)), 0)


def random_case(seed, letters=5):
    """Few precincts and few people, so that ties and unused letters are common."""
    random = np.random.default_rng(seed)
    plans, population = random.integers(0, 3, (12, 9), np.uint8), random.integers(0, 4, 9) + np.eye(9, dtype=int)[0]
    return plans, population, alphabet_of(random.random((letters, 9)) < 0.35)


@given(seeds)
@settings(max_examples=25)
def test_k_median_is_the_literal_one_and_never_raises_dispersion(seed):
    plans, population, start = random_case(seed)
    pool = pool_districts(plans, 3)
    districts, letters = pool.masks(slice(None)), start.letters
    found, history = k_median(pool, start, population, passes=20)
    expected = [distance_table(districts, letters, population).min(axis=1).sum()]
    for _ in history[1:]:
        letters, sizes, total = k_median_pass(districts, letters, population)
        expected.append(total)
    assert history == expected == sorted(history, reverse=True)
    assert (found.letters.tolist(), found.sizes.tolist(), found.dispersion) == (letters.tolist(), sizes, total)
    assert np.array_equal(found.membership >= 0.5, letters)
    assert np.array_equal(k_median_pass(districts, letters, population)[0], letters), "it stopped too early"


def test_no_passes_only_counts_and_chunks_change_nothing(monkeypatch):
    plans, population, start = random_case(3)
    pool = pool_districts(plans, 3)
    whole = k_median(pool, start, population, passes=2)
    monkeypatch.setattr(adaptation, "CELLS_AT_ONCE", 40)
    chunked, no_passes = (k_median(pool, start, population, passes) for passes in (2, 0))
    assert np.array_equal(chunked[0].membership, whole[0].membership) and chunked[1] == whole[1]
    assert np.array_equal(no_passes[0].letters, start.letters) and no_passes[1] == whole[1][:1]
    assert no_passes[0].sizes.tolist() == k_median_pass(pool.masks(slice(None)), start.letters, population)[1]


def test_a_district_of_two_runs_counts_once():
    plans = random_case(1)[0]
    joined = joined_pool([pool_districts(plans[:8], 3), pool_districts(plans[4:], 3)])
    expected = {tuple(plan == label) for plan in plans for label in range(3)}
    assert sorted(map(tuple, joined.masks(slice(None)))) == sorted(expected)


def test_pooling_keeps_the_letter_with_the_larger_share_of_its_own_run():
    long_run = alphabet_of([[1, 1, 0, 0], [0, 0, 1, 1]], [100, 900])
    short_run = alphabet_of([[1, 1, 1, 0], [1, 0, 0, 1]], [8, 2])
    population = np.array([10, 10, 3, 10])
    assert pruned_union([long_run, short_run], population, 3).sizes.tolist() == [900, 8, 2]
    assert pruned_union([long_run, short_run], population, 2).sizes.tolist() == [900, 8, 2, 100]


@given(seeds, st.integers(0, 6))
@settings(max_examples=25)
def test_pooled_letters_lie_apart_and_every_dropped_one_is_near_a_kept_one(seed, radius):
    (_, population, first), second = random_case(seed), random_case(seed + 1)[2]
    kept = pruned_union([first, second, first], population, radius).letters
    assert (distance_table(kept, kept, population)[np.triu_indices(len(kept), 1)] > radius).all()
    assert (distance_table([*first.letters, *second.letters], kept, population).min(axis=1) <= radius).all()


@given(seeds)
@settings(max_examples=15)
def test_a_plans_fit_is_that_of_the_best_of_all_words(seed):
    plans, population, alphabet = random_case(seed)
    to_letters, to_word = plan_fit(Speller(alphabet.letters, population, 3, 7, 1), plans)
    costs = [np.array(district_costs(plan, alphabet.letters, population, 3, 7)) for plan in plans]
    assert to_word.tolist() == [best_word_distance(cost) for cost in costs]
    np.testing.assert_allclose(to_letters, [cost.min(axis=1).mean() for cost in costs])


@given(seeds)
@settings(max_examples=15)
def test_examples_of_a_letter_are_nearest_to_it_and_start_with_the_nearest(seed):
    plans, population, alphabet = random_case(seed)
    pool = pool_districts(plans, 3)
    everyone = distance_table(pool.masks(slice(None)), alphabet.letters, population)
    numbers, labels = nearest_examples(pool, alphabet, 2, population, 3)
    shown = distance_table(plans[numbers] == labels[:, None], alphabet.letters, population)
    members = everyone[everyone.argmin(axis=1) == 2]
    assert shown[0, 2] == (members if len(members) else everyone)[:, 2].min()
    assert (shown.argmin(axis=1) == 2).all() if len(members) else len(shown) == 1
