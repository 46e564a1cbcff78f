import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.cluster.hierarchy import is_monotonic, is_valid_linkage

import engine
from engine.errors import Cancelled, InputError
from engine.letters import hcc_linkage, pool_districts
from engine.letters.bitsets import pack
from engine.letters.linkage import packed_linkage
from engine.letters.tuning import Tuning
from tests.oracles.hcc import distances, replayed_linkage, stated_linkage

SHRUNK = {
    "tile_rows": [1, 4, 256],
    "coarse_levels": [2, 16, 300, 2**16 - 1],
    "rim": [1, 2, 8],
    "neighbours": [1, 2, 5, 128],
    "ahead_share": [0.001, 0.03, 1.0],
    "scan_share": [0.01, 1.0],
    "scan_stretch": [1.0, 1.5, 9.0],
    "stale_share": [0.3, 0.9, 1.0],
    "largest_scanned": [1, 4, 2**16 - 1],
    "lane_pairs": [0, 30, 1000],
    "shared_pairs": [3, 400, 10**6],
    "slice_steps": [1, 1000, 10**7],
}
tunings = st.builds(Tuning, **{name: st.sampled_from(values) for name, values in SHRUNK.items()})


@st.composite
def small_problems(draw):
    shape = draw(st.integers(1, 24)), draw(st.integers(1, 9))
    districts = draw(arrays(bool, shape, fill=st.nothing()))
    most = draw(st.sampled_from([1, 3, 1000, 10**14]))
    population = draw(arrays(np.int64, shape[1], elements=st.integers(0, most), fill=st.nothing()))
    return districts, population, draw(st.integers(0, int(population.sum()) + 1) | st.just(10**30))


def random_problem(seed):
    """Noise, noisy copies of a few districts, or arcs of a ring; with a tuning."""
    random = np.random.default_rng(seed)
    count, precincts = random.integers(2, random.choice([40, 300])), random.choice([3, 6, 12, 30, 70, 200])
    noise = random.random((count, precincts)) < random.random() / 2
    originals = random.random((4, precincts)) < 0.4
    arcs = (np.arange(precincts) - random.integers(precincts, size=(count, 1))) % precincts
    districts = [
        noise,
        originals[random.integers(4, size=count)] ^ (noise & (random.random(noise.shape) < 0.3)),
        arcs < random.integers(1, precincts // 2 + 2, size=(count, 1)),
    ][random.integers(3)]
    population = random.integers(0, random.choice([2, 3, 10, 5000, 10**13]), precincts)
    cap = random.choice([population.sum() + 1, random.integers(population.sum() + 2)])
    tuning = Tuning(**{name: values[random.integers(len(values))] for name, values in SHRUNK.items()})
    return districts, population, int(cap), tuning


def late_births(districts, population, linkage, cap):
    """How many merges came later than the distance at which each member had half of the other cluster."""
    table, clusters, late = distances(districts, population), [[row] for row in range(len(districts))], 0
    for first, second, height, _ in linkage:
        these, those = clusters[int(first)], clusters[int(second)]
        clusters.append(these + those)
        between = table[np.ix_(these, those)]
        ready = max(np.sort(side)[:, (side.shape[1] - 1) // 2].max() for side in (between, between.T))
        late += ready < height < cap
    return late


@pytest.fixture(scope="module")
def connecticut(recom_connecticut):
    plans, population = recom_connecticut
    districts = pool_districts(plans, 5).masks(slice(2500))
    cap = -(-2 * int(population.sum()) // 5)
    return districts, population, cap, replayed_linkage(districts, population, cap)


def test_every_tuning_is_shrunk():
    assert set(SHRUNK) == set(Tuning._fields)


@given(small_problems())
def test_the_compiled_oracle_is_the_stated_rule(problem):
    np.testing.assert_array_equal(replayed_linkage(*problem), stated_linkage(*problem))


@settings(max_examples=120)
@given(small_problems(), tunings)
def test_small_problems_follow_the_stated_rule(problem, tuning):
    districts, population, cap = problem
    expected = stated_linkage(*problem)
    np.testing.assert_array_equal(hcc_linkage(*problem), expected)
    np.testing.assert_array_equal(packed_linkage(pack(districts), population, cap, tuning), expected)


@pytest.mark.slow
def test_larger_problems_follow_the_rule_on_every_path(monkeypatch):
    late = 0
    for seed in range(40):
        # With steps this small, handing them to threads takes most of the time.
        monkeypatch.setenv("DISTRICTIONARY_THREADS", "1" if seed % 5 else "3")
        districts, population, cap, tuning = random_problem(seed)
        expected = replayed_linkage(districts, population, cap)
        found = packed_linkage(pack(districts), population, cap, tuning)
        np.testing.assert_array_equal(found, expected, f"seed {seed}")
        late += late_births(districts, population, expected, cap)
    assert late >= 5


@pytest.mark.parametrize("threads", ["1", "2"])
@pytest.mark.parametrize("tuning", [Tuning(), Tuning(neighbours=12, shared_pairs=500, largest_scanned=100)])
def test_real_districts_follow_the_rule_on_any_threads(connecticut, tuning, threads, monkeypatch):
    monkeypatch.setenv("DISTRICTIONARY_THREADS", threads)
    districts, population, cap, expected = connecticut
    np.testing.assert_array_equal(packed_linkage(pack(districts), population, cap, tuning), expected)


def test_the_public_function_gives_a_scipy_linkage(connecticut):
    districts, population, cap, expected = connecticut
    linkage = engine.hcc_linkage(districts, population, cap)
    np.testing.assert_array_equal(linkage, expected)
    assert is_valid_linkage(linkage) and is_monotonic(linkage)
    assert (linkage[:, 0] < linkage[:, 1]).all()


@pytest.mark.parametrize("districts", [np.ones((300, 5), bool), np.zeros((300, 5), bool), np.eye(300, dtype=bool)])
def test_more_ties_than_a_list_holds(districts):
    population = np.ones(districts.shape[1], int)
    np.testing.assert_array_equal(hcc_linkage(districts, population, 3), replayed_linkage(districts, population, 3))


def test_one_or_two_districts():
    assert hcc_linkage([[1, 0]], [3, 4], 10).shape == (0, 4)
    assert hcc_linkage([[1, 0], [0, 1]], [3, 4], 10).tolist() == [[0, 1, 7, 2]]
    assert hcc_linkage([[1, 0], [0, 1]], [3, 4], 5).tolist() == [[0, 1, 5, 2]]
    assert hcc_linkage(np.zeros((2, 0), bool), [], 5).tolist() == [[0, 1, 0, 2]]


def test_leftovers_join_from_the_smallest():
    districts = np.eye(4, dtype=bool)[[0, 0, 0, 1, 1, 2, 3]]
    assert hcc_linkage(districts, [5] * 4, 10)[3:].tolist() == [[5, 6, 10, 2], [9, 10, 10, 4], [8, 11, 10, 7]]


def test_the_largest_populations_stay_exact():
    districts = np.random.default_rng(0).random((40, 6)) < 0.5
    population = [2**52, 2**51, 2**51 - 7, 1, 2, 4]
    np.testing.assert_array_equal(
        hcc_linkage(districts, population, 2**70), stated_linkage(districts, population, 2**70)
    )


def test_any_form_of_the_same_input():
    random = np.random.default_rng(0)
    districts, population = random.random((30, 70)) < 0.3, random.integers(100, 256, 70)
    expected = stated_linkage(districts, population, 5000)
    read_only = districts.copy()
    read_only.flags.writeable = False
    strided = np.repeat(districts, 2, axis=1)[:, ::2]
    for form in (
        districts.tolist(),
        districts.astype(np.int8),
        districts * 1.0,
        districts.T.copy().T,
        strided,
        read_only,
    ):
        np.testing.assert_array_equal(hcc_linkage(form, population, 5000), expected)
    for kind in np.uint8, np.int16, np.uint64, ">i4", float, object:
        np.testing.assert_array_equal(hcc_linkage(districts, population.astype(kind), np.uint16(5000)), expected)


@pytest.mark.parametrize(
    ("districts", "population", "cap", "cause"),
    [
        ([1, 0], [1, 1], 5, "shape"),
        (np.zeros((0, 2)), [1, 1], 5, "at least one"),
        ([[1, 0], [1]], [1, 1], 5, "differ in length"),
        ([[2, 0]], [1, 1], 5, "other than 0 and 1"),
        ([[np.nan, 0]], [1, 1], 5, "other than 0 and 1"),
        ([["a", "b"]], [1, 1], 5, "other than 0 and 1"),
        ([[1, 0]], [1], 5, "one number for each precinct"),
        ([[1, 0]], [1, -1], 5, "negative"),
        ([[1, 0]], [1, 0.5], 5, "whole numbers"),
        ([[1, 0]], [1, np.inf], 5, "whole numbers"),
        ([[1, 0]], [2**53, 1], 5, "not be exact"),
        ([[1, 0]], np.array([2**63, 2**63], np.uint64), 5, "not be exact"),
        ([[1, 0]], [2**80, 1], 5, "not be exact"),
        ([[1, 0]], [1, 1], -1, "cap"),
        ([[1, 0]], [1, 1], 2.5, "cap"),
        ([[1, 0]], [1, 1], None, "cap"),
        ([[1, 0]], [1, 1], 10**400, "cap"),
    ],
)
def test_bad_input_names_its_cause(districts, population, cap, cause):
    with pytest.raises(InputError, match=cause):
        hcc_linkage(districts, population, cap)


def test_progress_rises_to_the_end_and_can_cancel(connecticut):
    problem, reports = connecticut[:3], []
    hcc_linkage(*problem, lambda *report: reports.append(report))
    shares = [done / total for stage, done, total in reports if stage == reports[-1][0]]
    assert shares == sorted(shares) and shares[0] == 0 and shares[-1] == 1

    def cancel(stage, done, total):
        if 0.5 < done / total < 1:
            raise Cancelled

    with pytest.raises(Cancelled):
        hcc_linkage(*problem, cancel)
