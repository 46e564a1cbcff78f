import gc
import weakref

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.errors import Cancelled, InputError
from engine.words import Candidates, Speller, find_candidates, prune, suggested_eta
from engine.words.candidates import BeamEntries
from engine.words.cover import count_kept
from engine.words.eta import eta_range
from engine.words.neighbourhoods import offsets_of
from tests.oracles.cover import two_stage_cover
from tests.words.runs import dense_distances, real_run, ring_run

FAR = np.inf


def candidates_with(distances, people=100):
    """One-letter words at these distances from the plans."""
    distances = np.array(distances, float)
    held = np.isfinite(distances)
    word, plan = np.nonzero(held.T)
    words = distances.shape[1]
    return Candidates(
        speller=Speller(np.ones((words, 1), bool), np.array([people]), 1, people, words),
        words=np.arange(words, dtype=np.int16)[:, np.newaxis],
        entries=BeamEntries(
            offsets_of(held.sum(axis=0)), plan.astype(np.uint16), distances[plan, word].astype(np.int32)
        ),
        coverage=held.sum(axis=0, dtype=np.int32),
        nearest_distance=distances.min(axis=1).astype(np.int64),
        farthest_distance=np.where(held, distances, 0).max(axis=1).astype(np.int64),
    )


def assert_equals_literal(candidates, distances, eta):
    first, second, _ = two_stage_cover(distances, candidates.speller.total_population, eta)
    cover = prune(candidates, float(eta))
    assert list(zip(cover.kept, cover.newly_covered, strict=True)) == first + second
    assert cover.stage.tolist() == [1] * len(first) + [2] * len(second)
    assert count_kept(candidates, float(eta)) == (len(first), len(second))
    assert cover.core_share == sum(gain for _, gain in first) / len(distances)
    assert np.array_equal(cover.words, candidates.words[cover.kept])
    assert np.array_equal(dense_distances(cover.neighbourhoods), distances[:, cover.kept])
    assert (distances[:, cover.kept].min(axis=1) <= max(cover.radius, cover.core_radius)).all()
    assert not cover.neighbourhoods.uncovered.any()


@settings(max_examples=300)
@given(st.integers(0, 2**32), st.integers(1, 40), st.integers(1, 30), st.floats(0, 1), st.integers(1, 11))
def test_equals_literal_algorithms_on_any_distances(seed, plans, words, density, tenths):
    random = np.random.default_rng(seed)
    held = random.random((plans, words)) < density**2
    held[np.arange(plans), random.integers(words, size=plans)] = True
    distances = np.where(held, 10 * random.integers(0, 11, held.shape), FAR)
    assert_equals_literal(candidates_with(distances), distances, str(tenths / 10))


def test_equals_literal_algorithms_on_connecticut(recom_connecticut):
    run = real_run(recom_connecticut, plans=150, letters=20, width=40)
    candidates, distances = find_candidates(*run), run.literal_distances()[1]
    for eta in ["0.01", "0.55", "0.6", "0.7", "1.0"]:
        assert_equals_literal(candidates, distances, eta)
    assert min(count_kept(candidates, 0.6)) > 0


def test_plan_that_only_a_stage_one_word_reaches_is_covered():
    distances = np.array([[10, FAR, FAR], [60, 90, FAR], [FAR, FAR, 70]])
    assert two_stage_cover(distances, 100, "0.2") == ([(0, 1)], [(2, 1)], [1])
    assert_equals_literal(candidates_with(distances), distances, "0.2")


@pytest.mark.parametrize("eta", [0.29, np.float64(0.29), np.float32(0.29)])
def test_eta_is_read_as_a_decimal(eta):
    assert 0.29 * 100 < 29
    cover = prune(candidates_with([[29, FAR], [FAR, 30]]), eta)
    assert (cover.eta, cover.core_radius, cover.radius, cover.stage.tolist()) == (0.29, 29, 30, [1, 2])


@pytest.mark.parametrize("eta", [0, -0.5, float("nan"), float("inf"), None])
def test_bad_eta_is_explained(eta):
    with pytest.raises(InputError, match="above 0"):
        prune(candidates_with([[1]]), eta)


def test_cover_lets_the_candidates_go():
    candidates = find_candidates(*ring_run())
    cover = prune(candidates, 0.7)
    large = [weakref.ref(part) for part in (candidates, candidates.words, *candidates.entries)]
    del candidates
    gc.collect()
    assert cover.nbytes > 0
    assert all(part() is None for part in large)


def test_progress_can_cancel():
    def cancel_midway(stage, done, total):
        if done:
            raise Cancelled

    with pytest.raises(Cancelled):
        prune(find_candidates(*ring_run()), 0.7, cancel_midway)


@pytest.mark.parametrize("districts", [1, 2, 5, 9])
def test_eta_range_spans_what_changes(districts):
    candidates = find_candidates(*ring_run(districts=districts, letters=4 * districts))
    low, high = eta_range(candidates)
    suggested = suggested_eta(candidates)
    assert 0 < low <= suggested <= high
    assert low < high
    assert [round(eta, 2) for eta in (low, suggested, high)] == [low, suggested, high]
    assert np.array_equal(prune(candidates, high).kept, prune(candidates, 1e300).kept)
    assert prune(candidates, low).core_share <= 0.5 or low == 0.01


def test_suggested_eta_ignores_an_outlying_plan():
    distances = np.where(np.eye(200), 40, FAR)
    distances[0, 0] = 90
    assert suggested_eta(candidates_with(distances)) == 0.5


def test_suggested_eta_is_lowered_until_ten_words_are_kept():
    distances = np.where(np.eye(12), 10, 40)
    distances[0] = 80
    candidates = candidates_with(distances)
    assert suggested_eta(candidates) == 0.39
    assert sum(count_kept(candidates, 0.39)) >= 10 > sum(count_kept(candidates, 0.40))
