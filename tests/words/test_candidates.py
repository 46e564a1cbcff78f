import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from engine.errors import Cancelled, InputError
from engine.words import beam_index, beam_search, find_candidates, prune
from engine.words import candidates as candidates_module
from engine.words.candidates import candidates_bytes
from tests.oracles.cover import distance_matrix
from tests.words.runs import real_run, ring_run


def assert_holds(candidates, words, distances):
    assert list(map(tuple, candidates.words.tolist())) == words
    found = np.full(distances.shape, np.inf)
    for word in range(len(words)):
        plans, to_word = candidates.distances_to(word)
        assert (np.diff(plans) > 0).all()
        found[plans, word] = to_word
    assert np.array_equal(found, distances)
    assert candidates.plans == len(distances)
    assert np.array_equal(candidates.coverage, np.isfinite(distances).sum(axis=0))
    assert np.array_equal(candidates.nearest_distance, distances.min(axis=1))
    assert candidates.radius == distances.min(axis=1).max()


def test_costs_are_capped_distances(recom_connecticut):
    run = real_run(recom_connecticut, plans=4, letters=37, width=1)
    costs = run.speller.costs(run.plans)
    assert np.array_equal(costs, [run.costs(plan) for plan in run.plans])
    assert (costs == run.speller.cap).any()


@pytest.mark.parametrize(
    ("districts", "letters", "width"), [(1, 4, 2), (2, 2, 9), (3, 10, 8), (4, 6, 5), (4, 6, 99), (9, 70, 6)]
)
def test_equals_literal_beams(districts, letters, width):
    run = ring_run(plans=25, districts=districts, letters=letters, width=width, most_people=2)
    assert_holds(find_candidates(*run), *run.literal_distances())


@pytest.mark.parametrize("threads", ["1", "2", "5"])
@pytest.mark.parametrize("letters", [20, 130])
def test_equals_beam_search_plan_by_plan(monkeypatch, threads, letters):
    monkeypatch.setenv("DISTRICTIONARY_THREADS", threads)
    monkeypatch.setattr("engine.words.speller._CHUNK_VALUES", 2000)
    run = ring_run(plans=90, districts=4, letters=letters, width=60)
    assert len(run.plans) > 3 * run.speller.chunk
    beams = [beam_search(cost, 60) for cost in run.speller.costs(run.plans)]
    pairs = [list(zip(distances, map(tuple, words.tolist()), strict=True)) for words, distances in beams]
    assert_holds(find_candidates(*run), *distance_matrix(pairs))


def test_several_searches_can_run_at_once():
    run = ring_run(plans=700, districts=5, letters=30, width=200)

    def kept_words(_):
        return prune(find_candidates(*run), 0.8).words

    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(kept_words, range(4)))
    assert all(np.array_equal(result, kept_words(None)) for result in results)


def test_plans_past_65536_keep_their_numbers():
    run = ring_run(plans=7, districts=2, letters=6, width=2)
    few, many = find_candidates(*run), find_candidates(run.speller, np.tile(run.plans, (9400, 1)))
    plans = many.distances_to(0)[0]
    assert np.array_equal(plans, np.flatnonzero(np.isin(np.arange(65_800) % 7, few.distances_to(0)[0])))
    assert np.array_equal(prune(many, 0.5).newly_covered, 9400 * prune(few, 0.5).newly_covered)


def test_reads_a_read_only_memory_map(tmp_path):
    run = ring_run()
    np.save(tmp_path / "plans.npy", run.plans)
    mapped = np.load(tmp_path / "plans.npy", mmap_mode="r")
    assert_holds(find_candidates(run.speller, mapped), *run.literal_distances())


def test_find_takes_letters_in_any_order():
    candidates = find_candidates(*ring_run())
    for number, word in enumerate(candidates.words):
        assert candidates.find(word[::-1]) == number
    for absent in ([0, 0, 1], [0, 1], [], [7, 8, 99], [-1, 0, 1]):
        assert candidates.find(absent) is None
    for number in (-1, len(candidates.words)):
        with pytest.raises(InputError):
            candidates.distances_to(number)


def test_progress_can_cancel():
    def cancel_midway(stage, done, total):
        if 0 < done < total:
            raise Cancelled

    with pytest.raises(Cancelled):
        find_candidates(*ring_run(plans=1200), cancel_midway)


@pytest.mark.parametrize(("plans", "districts", "letters", "width"), [(3000, 4, 20, 900), (500, 12, 120, 900)])
def test_memory_estimate_is_a_fair_upper_bound(monkeypatch, plans, districts, letters, width):
    monkeypatch.setenv("DISTRICTIONARY_THREADS", "1")
    run = ring_run(plans=plans, districts=districts, letters=letters, width=width)
    find_candidates(run.speller, run.plans[:1])
    # Mapped memory is not traced. On the heap it is never given back, so the estimate is held to the rest.
    monkeypatch.setattr(beam_index.mmap, "mmap", lambda _, size, **flags: bytearray(size))
    monkeypatch.setattr(candidates_module, "ENTRIES_A_STEP", plans * width)
    tracemalloc.start()
    try:
        candidates = find_candidates(*run)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert candidates.nbytes < peak <= candidates_bytes(plans, districts, letters, width) < 2 * peak


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"districts": 11}, "Raise Letters K"),
        ({"width": 0}, "beam width"),
        ({"cap": -1}, "cap"),
        ({"letters": np.ones((10, 5), bool)}, "one for each precinct"),
        ({"letters": np.ones((10, 18))}, "true or false"),
        ({"population": np.zeros(18, int)}, "all zero"),
        ({"population": np.full(18, 2**40)}, "32 bits"),
    ],
)
def test_bad_speller_is_explained(change, message):
    with pytest.raises(InputError, match=message):
        replace(ring_run().speller, **change)


def test_bad_plans_are_explained():
    speller, plans = ring_run()
    for bad, message in [(plans + 1, "from 0 to 2"), (plans[:, 1:], "precincts"), (plans[:0], "no plans")]:
        with pytest.raises(InputError, match=message):
            find_candidates(speller, bad)


def test_blocks_that_are_given_back_step_by_step_merge_to_the_same_entries(monkeypatch):
    run = ring_run(plans=900)
    whole = find_candidates(*run)
    monkeypatch.setattr(beam_index, "ENTRIES_A_STEP", 500)
    assert len(whole.entries.plan) > 10 * beam_index.ENTRIES_A_STEP
    for found, expected in zip(find_candidates(*run).entries, whole.entries, strict=True):
        np.testing.assert_array_equal(found, expected)
