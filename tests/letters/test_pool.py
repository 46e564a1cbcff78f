import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import InputError
from engine.letters import cluster_districts, hcc_linkage, pool_districts
from engine.letters import pool as pool_module
from engine.letters.pool import count_distinct_districts


def assert_pooled_literally(plans, districts):
    numbers = {}
    expected = [
        [numbers.setdefault(tuple(plan == label), len(numbers)) for label in range(districts)] for plan in plans
    ]
    pool = pool_districts(plans, districts)
    assert pool.plan_districts.dtype == np.int32 and pool.plan_districts.tolist() == expected
    np.testing.assert_array_equal(pool.masks(np.arange(len(pool))), list(numbers))
    assert count_distinct_districts(plans, districts) == len(pool) == len(numbers)


@given(st.integers(1, 40), st.sampled_from([1, 3, 5, 64, 65, 130]), st.integers(1, 4), st.integers(0, 999))
def test_districts_are_numbered_by_first_appearance(count, precincts, districts, seed):
    random = np.random.default_rng(seed)
    plans = random.integers(districts, size=(10, precincts))[random.integers(10, size=count)]
    relabelled = (plans + random.integers(districts, size=(count, 1))) % districts
    assert_pooled_literally(relabelled.astype(np.uint8), districts)


def test_equal_hashes_and_small_chunks_change_nothing(monkeypatch):
    monkeypatch.setattr(pool_module, "_salt", lambda precincts: np.zeros(precincts, np.uint64))
    monkeypatch.setattr(pool_module, "_CELLS_AT_ONCE", 20)
    assert_pooled_literally(np.random.default_rng(0).integers(3, size=(60, 6), dtype=np.uint8), 3)


def test_a_memory_map_of_a_real_run(recom_connecticut, tmp_path):
    plans, _ = recom_connecticut
    np.save(tmp_path / "plans.npy", plans)
    mapped = np.load(tmp_path / "plans.npy", mmap_mode="r")
    pool = pool_districts(mapped, 5)
    assert len(pool) == count_distinct_districts(mapped, 5) == 3893
    np.testing.assert_array_equal(pool.masks(pool.plan_districts[:, 2]), plans == 2)
    assert_pooled_literally(mapped[::40], 5)


@pytest.mark.parametrize("plans", [[[0, 2]], [[0, -1]], [[0, 256]], [[0.0, 1.0]], [0, 1]])
def test_bad_plans_are_refused(plans):
    with pytest.raises(InputError, match="label"):
        pool_districts(plans, 2)


def test_no_plans_cannot_be_clustered():
    with pytest.raises(InputError, match="no districts"):
        cluster_districts(pool_districts(np.zeros((0, 4), np.uint8), 2), [1] * 4, 4)


def test_a_subsample_is_taken_only_when_asked_and_follows_its_seed():
    pool = pool_districts(np.random.default_rng(0).integers(3, size=(40, 30)), 3)
    population = np.arange(30)
    for most in None, len(pool), 1000:
        whole = cluster_districts(pool, population, 290, max_districts=most)
        assert not whole.is_subsample and whole.leaves.tolist() == list(range(len(pool)))
    part, again, other = (cluster_districts(pool, population, 290, max_districts=25, seed=seed) for seed in (1, 1, 2))
    assert part.is_subsample and (part.distinct_districts, part.cap) == (len(pool), 290)
    assert len(part.leaves) == 25 and (np.diff(part.leaves) > 0).all()
    assert part.leaves.tolist() == again.leaves.tolist() != other.leaves.tolist()
    np.testing.assert_array_equal(part.linkage, hcc_linkage(pool.masks(part.leaves), population, 290))
    with pytest.raises(InputError, match="from 1"):
        cluster_districts(pool, population, 290, max_districts=0)
