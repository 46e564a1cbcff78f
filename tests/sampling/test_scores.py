import gzip
import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.errors import InputError
from engine.formats import read_state
from engine.sampling import district_pieces, iso_scores, log_tree_counts, scores
from tests.oracles import enumeration
from tests.sampling.states import grid, sample, state_of, triangulated

SCORES = [iso_scores, log_tree_counts, district_pieces]


def test_scores_equal_those_stored_by_cyclewalk_jl(real_data):
    path = real_data / "graphs" / "CT_pct20.json"
    state = read_state(path, districts=5, id_column="NAME", population_column="POP20")
    with gzip.open(real_data / "ensembles" / "cycleWalk_ct_slice.jsonl.gz", "rt") as lines:
        records = [json.loads(line) for line in lines][3:]
    plans = []
    for record in records:
        labels = {json.loads(key)[0]: label for entry in record["districting"] for key, label in entry.items()}
        plans.append([labels[name] - 1 for name in state.ids])
    assert len(plans) == 41
    for score, name in [(iso_scores, "get_isoperimetric_scores"), (log_tree_counts, "get_log_spanning_trees")]:
        stored = [record["data"][name] for record in records]
        np.testing.assert_allclose(score(state.graph, np.array(plans), 5), stored, rtol=0, atol=1e-9)


@settings(max_examples=60)
@given(
    precincts=st.integers(1, 25),
    districts=st.integers(1, 4),
    density=st.sampled_from([0, 0.15, 0.4, 1]),
    seed=st.integers(0, 10**6),
)
def test_any_labels_on_any_graph(precincts, districts, density, seed):
    random = np.random.default_rng(seed)
    edges = np.argwhere(np.triu(random.random((precincts, precincts)) < density, 1))
    graph = state_of(edges, [1] * precincts, districts, seed).graph
    plans = random.integers(districts, size=(3, precincts))
    iso, trees, pieces = (score(graph, plans, districts) for score in SCORES)
    for row, label in np.ndindex(3, districts):
        members = np.flatnonzero(plans[row] == label).tolist()
        assert pieces[row, label] == enumeration.pieces(graph, members)
        assert trees[row, label] == pytest.approx(enumeration.log_tree_count(graph, members), abs=1e-10)
        expected = enumeration.iso_score(graph, members) if members else math.nan
        assert iso[row, label] == pytest.approx(expected, nan_ok=True)


def test_a_tree_count_far_beyond_the_range_of_a_float():
    """The Laplacian of a grid has known eigenvalues."""
    path = 2 - 2 * np.cos(np.pi * np.arange(60) / 60)
    expected = np.log(np.add.outer(path, path).ravel()[1:]).sum() - np.log(3600)
    counted = log_tree_counts(grid(60, 1).graph, np.zeros((1, 3600), np.uint8), 1)
    assert counted.item() == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("score", SCORES)
def test_a_read_only_memory_map_in_chunks_on_threads(score, tmp_path, monkeypatch):
    state = triangulated(100, 3)
    plans = sample(state, plans=50, every=100, tolerance=0.1, burn_in=0)
    expected = score(state.graph, plans, 3)
    np.save(tmp_path / "plans.npy", plans)
    monkeypatch.setattr(scores, "_LABELS_AT_ONCE", 700)
    monkeypatch.setenv("DISTRICTIONARY_THREADS", "3")
    mapped = np.load(tmp_path / "plans.npy", mmap_mode="r")
    np.testing.assert_array_equal(score(state.graph, mapped, 3), expected)
    assert score(state.graph, mapped[:0], 3).shape == (0, 3)


@pytest.mark.parametrize("score", SCORES)
@pytest.mark.parametrize("plans", [[[0, 1, 2, 0]], [[0, 1, -1, 0]], [[0, 1, 256, 0]], [[0, 1]], [[0.5] * 4]])
def test_malformed_plans_are_refused(score, plans):
    with pytest.raises(InputError):
        score(grid(2, 2).graph, np.array(plans), 2)


def test_compactness_is_unknown_without_measurements():
    assert np.isnan(iso_scores(grid(2, 2, measured=False).graph, np.array([[0, 0, 1, 1]]), 2)).all()
