import numpy as np
import pytest

from engine.errors import InputError
from engine.words import (
    assign_plans,
    find_candidates,
    match_letters,
    nearest_distances,
    nearest_words,
    prune,
)
from tests.oracles.beam import assignment_cost
from tests.words.runs import Run, dense_distances, ring_plans, ring_run


def random_words(run, count):
    random = np.random.default_rng(1)
    letters = len(run.speller.letters)
    return np.sort(random.random((count, letters)).argsort(axis=1)[:, : run.speller.districts], axis=1)


def exact_distances(run, plan, words):
    cost = run.costs(plan)
    return np.array([assignment_cost(cost, word) for word in words])


@pytest.mark.parametrize(("districts", "letters"), [(1, 5), (3, 9), (14, 80)])
def test_nearest_words_are_exact_with_ties_to_the_lowest(districts, letters):
    run = ring_run(plans=2, districts=districts, letters=letters, most_people=1)
    words = random_words(run, 4000)
    for plan in run.plans:
        exact = exact_distances(run, plan, words)
        for count in (1, 7, 1500, 9999):
            indices, distances = nearest_words(run.speller, plan, words, count)
            assert np.array_equal(indices, np.argsort(exact, kind="stable")[:count])
            assert np.array_equal(distances, exact[indices])


def test_matched_letters_add_up_to_the_distance():
    run = ring_run(plans=1, districts=8, letters=30)
    plan, cost = run.plans[0], run.costs(run.plans[0])
    for word in random_words(run, 200):
        letters, distances = match_letters(run.speller, plan.tolist(), word[::-1])
        assert sorted(letters) == word.tolist()
        assert np.array_equal(distances, cost[np.arange(8), letters])
        assert distances.sum() == assignment_cost(cost, word)


def test_nearest_distances_are_exact(monkeypatch):
    monkeypatch.setattr("engine.words.nearest._PAIRS_A_STEP", 300)
    run = ring_run(plans=40, districts=6, letters=25)
    words = random_words(run, 50)
    exact = [exact_distances(run, plan, words).min() for plan in run.plans]
    assert nearest_distances(*run, words).tolist() == exact


@pytest.mark.parametrize("words", [[[0, 1]], [[0, 1, 10]], [[-1, 0, 1]]])
def test_words_of_another_alphabet_are_refused(words):
    speller, plans = ring_run()
    with pytest.raises(InputError, match="do not fit"):
        nearest_words(speller, plans[0], words, 1)


@pytest.mark.parametrize("threads", ["1", "3"])
@pytest.mark.parametrize("letters", [12, 70])
def test_another_run_gets_the_kept_words_in_its_beams_or_else_the_nearest(monkeypatch, threads, letters):
    monkeypatch.setenv("DISTRICTIONARY_THREADS", threads)
    monkeypatch.setattr("engine.words.speller._CHUNK_VALUES", 500)
    run = ring_run(plans=8, letters=letters, width=10, most_people=2)
    cover = prune(find_candidates(*run), 0.7)
    other = Run(run.speller, ring_plans(np.random.default_rng(9), 70, 18, 3))
    words, beams = other.literal_distances()
    column = dict(zip(words, beams.T, strict=True))
    expected = np.array([column.get(tuple(word), np.full(70, np.inf)) for word in cover.words.tolist()]).T
    uncovered = np.isinf(expected).all(axis=1)
    assert 0 < uncovered.sum() < 70
    for plan in np.flatnonzero(uncovered):
        exact = exact_distances(other, other.plans[plan], cover.words)
        expected[plan, exact.argmin()] = exact.min()

    assigned = assign_plans(cover, other.plans)
    assert np.array_equal(assigned.uncovered, uncovered)
    assert np.array_equal(dense_distances(assigned), expected)
