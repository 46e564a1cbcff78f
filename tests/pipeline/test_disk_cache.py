import numpy as np
import pytest

from engine.pipeline import disk_cache
from engine.pipeline.cache import ResultCache
from engine.words import Speller, find_candidates, prune


@pytest.fixture
def restarted(tmp_path, monkeypatch):
    monkeypatch.setattr(disk_cache, "_SECONDS_WORTH_KEEPING", 0)
    return lambda workspace="one": ResultCache(
        10**6, disk_cache.DiskCache(tmp_path / workspace, [np.ndarray], tmp_path / "kept")
    )


def ask(cache, key, number):
    return cache.get(key, lambda _: np.full(100, number))[0]


def test_a_result_outlasts_its_process_for_the_same_code_and_workspace(restarted, monkeypatch):
    key = ("run", 1, (None, 0.5, b"x"))
    assert key not in restarted() and ask(restarted(), key, 1) == 1
    assert key in restarted() and ask(restarted(), key, 2) == 1
    assert ask(restarted("two"), key, 3) == 3
    monkeypatch.setattr(disk_cache, "_version", lambda: ("newer",))
    assert ask(restarted(), key, 4) == 4


def test_other_types_and_keys_without_a_lasting_name_are_not_kept(restarted):
    key = ("run", object())
    assert (ask(restarted(), key, 1), ask(restarted(), key, 2)) == (1, 2)
    assert [restarted().get("list", lambda _, n=n: [n]) for n in (1, 2)] == [[1], [2]]


def test_an_array_mapped_from_a_file_is_not_copied(restarted, tmp_path):
    np.save(tmp_path / "plans.npy", np.arange(10_000))
    restarted().get("plans", lambda _: np.asarray(np.load(tmp_path / "plans.npy", mmap_mode="r")))
    assert "plans" not in restarted()


def test_a_cover_is_kept_however_quickly_it_came(tmp_path):
    random = np.random.default_rng(0)
    speller = Speller(random.random((6, 12)) < 0.5, np.arange(1, 13), 2, 100, 5)
    cover = prune(find_candidates(speller, [random.permutation(12) % 2 for _ in range(9)]), 0.7)
    kept = disk_cache.DiskCache(tmp_path, folder=tmp_path)
    for key, value in ("cover", cover), ("array", cover.words):
        kept.offer(key, value, size=1000, seconds=0)
    assert np.array_equal(kept.take("cover").words, cover.words) and "array" not in kept


def test_a_damaged_file_is_computed_again(restarted, tmp_path):
    ask(restarted(), "key", 1)
    (file,) = (tmp_path / "kept").iterdir()
    content = bytearray(file.read_bytes())
    content[400] ^= 1
    file.write_bytes(content)
    assert (ask(restarted(), "key", 2), ask(restarted(), "key", 3)) == (2, 2)


def test_the_folder_is_bounded_and_need_not_be_writable(restarted, tmp_path, monkeypatch):
    (tmp_path / "kept").touch()
    assert ask(restarted(), "key", 1) == 1
    (tmp_path / "kept").unlink()
    monkeypatch.setattr(disk_cache, "_ALL_RESULTS", 3000)
    for number in range(9):
        ask(restarted(), number, number)
    assert 0 < sum(file.stat().st_size for file in (tmp_path / "kept").iterdir()) <= 3000
