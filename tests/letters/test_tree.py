from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.cluster.hierarchy import is_valid_linkage

from engine.errors import InputError
from engine.letters import cluster_districts, letter_tree, pool_districts
from engine.letters.examples import example_districts
from tests.oracles import hcc


class Clustered(NamedTuple):
    plans: Any
    population: Any
    pool: Any
    dendrogram: Any
    tree: Any

    def cluster(self, letters, letter):
        return self.pool.masks(self.dendrogram.leaves[self.tree.leaf_letters(letters) == letter])

    def examples(self, letters, letter, count):
        return example_districts(self.pool, self.dendrogram, self.tree, letters, letter, self.population, count)


def clustered(plans, population, districts, max_letters=400, **options):
    pool = pool_districts(plans, districts)
    dendrogram = cluster_districts(pool, population, 2 * int(population.sum()) // districts, **options)
    return Clustered(plans, population, pool, dendrogram, letter_tree(pool, dendrogram, population, max_letters))


@pytest.fixture(scope="module")
def connecticut(recom_connecticut):
    return clustered(*recom_connecticut, 5, max_districts=1500)


def assert_literal_alphabet(run, letters):
    labels, alphabet = run.tree.leaf_letters(letters), run.tree.alphabet(letters)
    groups = {frozenset(np.flatnonzero(labels == letter).tolist()) for letter in range(letters)}
    assert groups == hcc.cut(run.dendrogram.linkage, letters)
    clusters = [run.cluster(letters, letter) for letter in range(letters)]
    np.testing.assert_array_equal(alphabet.letters, [hcc.centroid(cluster) for cluster in clusters])
    np.testing.assert_array_equal(alphabet.membership, [cluster.mean(axis=0) for cluster in clusters])
    assert alphabet.sizes.tolist() == [len(cluster) for cluster in clusters]
    assert alphabet.dispersion == run.tree.dispersion[letters - 1] == hcc.dispersion(clusters, run.population)


@settings(max_examples=40)
@given(st.integers(1, 12), st.sampled_from([2, 5, 70]), st.integers(1, 30), st.integers(0, 999))
def test_every_cut_follows_the_formulas(count, precincts, max_letters, seed):
    random = np.random.default_rng(seed)
    run = clustered(random.integers(3, size=(count, precincts)), random.integers(4, size=precincts), 3, max_letters)
    assert run.tree.max_letters == min(max_letters, len(run.pool))
    for letters in range(1, run.tree.max_letters + 1):
        assert_literal_alphabet(run, letters)


@pytest.mark.parametrize("letters", [1, 5, 50, 400])
def test_real_cuts_follow_the_formulas(connecticut, letters):
    assert_literal_alphabet(connecticut, letters)


def test_a_split_keeps_the_number_with_the_larger_child(connecticut):
    tree = connecticut.tree
    for letters in range(2, 80):
        split, before, after = tree.split(letters), tree.alphabet(letters - 1), tree.alphabet(letters)
        old, new = tree.leaf_letters(letters - 1), tree.leaf_letters(letters)
        assert set(old[old != new]) == {split.letter} and set(new[old != new]) == {split.new_letter} == {letters - 1}
        children = [split.letter, split.new_letter]
        assert split.sizes.tolist() == [*after.sizes[children], before.sizes[split.letter]]
        assert split.sizes[0] >= split.sizes[1]
        np.testing.assert_array_equal(split.membership, [*after.membership[children], before.membership[split.letter]])
        assert split.gain == before.dispersion - after.dispersion >= 0
        assert split.height == connecticut.dendrogram.linkage[1 - letters, 2]


def test_the_top_is_the_dendrogram_above_the_letters(connecticut):
    tree = connecticut.tree
    top, finest = tree.top(30), tree.leaf_letters(30)
    assert is_valid_linkage(top) and top[-1, 3] == 30 and tree.top(1).shape == (0, 4)
    np.testing.assert_array_equal(top[:, 2], connecticut.dendrogram.linkage[-29:, 2])
    for letters in 2, 11, 29:
        labels = tree.leaf_letters(letters)
        assert hcc.cut(top, letters) == {frozenset(finest[labels == letter].tolist()) for letter in range(letters)}


def test_the_elbow_is_where_the_curve_bends(connecticut):
    letters = np.arange(1, 401)
    bent = replace(connecticut.tree, dispersion=10_000 - letters - 50 * np.minimum(letters, 34))
    assert bent.suggested_letters(5) == 34
    assert bent.suggested_letters(40) == 40
    assert bent.suggested_letters(400) == 400
    with pytest.raises(InputError, match="Cluster more"):
        bent.suggested_letters(401)
    shallow = letter_tree(connecticut.pool, connecticut.dendrogram, connecticut.population, 100)
    assert 5 < shallow.suggested_letters(5) == connecticut.tree.suggested_letters(5) < 100


def test_examples_are_members_spread_from_the_nearest(connecticut):
    for letter, centroid in enumerate(connecticut.tree.alphabet(12).letters):
        cluster = connecticut.cluster(12, letter)
        plans, labels = connecticut.examples(12, letter, 4)
        shown = connecticut.plans[plans] == labels[:, None]
        assert len(set(plans)) == 4
        assert all((cluster == district).all(axis=1).any() for district in shown)
        ranked = np.sort((cluster != centroid) @ connecticut.population)
        np.testing.assert_array_equal(
            (shown != centroid) @ connecticut.population, ranked[np.arange(4) * len(ranked) // 4]
        )


def test_examples_never_share_a_plan():
    run = clustered(np.array([[0, 0, 1, 1], [0, 1, 1, 0]]), np.ones(4, int), 2)
    assert sorted(run.examples(1, 0, 10)[0]) == [0, 1]
    assert len(run.examples(1, 0, 0)[0]) == 0
    with pytest.raises(InputError, match="The letter"):
        run.examples(2, 2, 1)


def test_impossible_cuts_are_refused(connecticut):
    tree = connecticut.tree
    for cut, letters in (tree.alphabet, 0), (tree.alphabet, 401), (tree.split, 1), (tree.top, 2.5):
        with pytest.raises(InputError, match="Letters K"):
            cut(letters)


def test_a_foreign_or_damaged_dendrogram_is_refused(connecticut):
    dendrogram = connecticut.dendrogram
    for change in (
        {"distinct_districts": 2000},
        {"leaves": dendrogram.leaves + 3000},
        {"linkage": dendrogram.linkage[::-1]},
        {"linkage": dendrogram.linkage * 2},
    ):
        with pytest.raises(InputError, match="Cluster the run again"):
            letter_tree(connecticut.pool, replace(dendrogram, **change), connecticut.population)
