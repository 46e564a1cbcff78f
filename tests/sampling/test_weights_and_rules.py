"""Edge weights, rules, the one-edge step and tempering, against exact probabilities."""

import hashlib
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.errors import InputError
from engine.formats import read_state
from engine.geography import Demographic
from engine.sampling import CycleWalk, SamplerSettings, county_splits, detours, strengths, walk
from tests.oracles import enumeration
from tests.sampling.states import assert_legal, grid, sample, state_of, triangulated, with_places
from tests.sampling.test_distribution import adjacent_pairs, assert_means, cut_edges

pytestmark = pytest.mark.slow

STATE = with_places(triangulated(12, 3, seed=1))
PLANS = enumeration.all_plans(STATE, 0.3)
LARGER = with_places(triangulated(150, 5))
EVERYTHING = {"county_weight": 3, "unit_weights": {"town": 2}, "max_splits": 4, "opportunity": [("A", 0.5, 2)]}


def assert_exact(state, plans, tolerance, gamma=0, iso=0, walk=None, **terms):
    expected = enumeration.probabilities(state, plans, gamma, iso, **terms)
    every = 40 + round(60 * gamma**2)
    samples = sample(state, plans=300_000, every=every, gamma=gamma, iso=iso, tolerance=tolerance, walk=walk, **terms)
    drawn = enumeration.plan_numbers(samples, plans)
    assert expected[drawn].all()
    assert np.abs(np.bincount(drawn, minlength=len(plans)) / len(drawn) - expected).sum() / 2 < 0.025
    statistics = [cut_edges(state, plans), adjacent_pairs(state, plans), np.log(expected + (expected == 0))]
    varying = [values for values in statistics if np.ptp(values[expected > 1e-3])]
    assert_means(np.column_stack([*varying, np.eye(len(plans))[:, expected > 2e-3]]), drawn, expected)
    return expected


@pytest.mark.parametrize(
    "terms",
    [
        {"county_weight": 6},
        {"county_weight": 0.4, "gamma": 0.5},
        {"county_weight": 25, "unit_weights": {"town": 0.5}},
        {"county_weight": 9, "gamma": 1},
        {"max_splits": 3},
        {"opportunity": [("A", 0.5, 2)]},
        {"opportunity": [("A", 0.6, 1), ("B", 0.45, 2)], "gamma": 0.3},
        {**EVERYTHING, "gamma": 0.4, "iso": 0.04},
        {"county_weight": 25, "gamma": 0.3, "iso": 0.04, "walk": 2},
    ],
    ids=str,
)
def test_an_irregular_graph(terms):
    expected = assert_exact(STATE, PLANS, 0.3, **terms)
    assert (expected > 0).sum() > 3
    assert expected.all() != bool({"max_splits", "opportunity"} & terms.keys())


@pytest.mark.parametrize("terms", [{"county_weight": 400}, {"county_weight": 2000, "gamma": 0.25, "max_splits": 3}])
def test_tempering_changes_no_probability(terms):
    # Towns pull the other way, so that many plans keep some weight.
    terms = terms | {"unit_weights": {"town": 100}}
    chain = CycleWalk(STATE, SamplerSettings(1, tolerance=0.3, **terms))
    chain.advance(100_000)
    assert chain.snapshot()["rung_steps"].min() > 500
    assert (assert_exact(STATE, PLANS, 0.3, **terms) > 0.01).sum() > 1


@pytest.mark.parametrize("many", [4, 25])
def test_steps_that_are_skipped_inside_a_large_county_change_no_probability(monkeypatch, many):
    """With `many` at 4, the chain also takes the detours of a legislature."""
    monkeypatch.setattr(detours, "_MANY_DISTRICTS", many)
    state = triangulated(12, 4, seed=1)
    state = replace(state, county_codes=tuple("xy"[precinct in state.graph.edges[0]] for precinct in range(12)))
    chains = [CycleWalk(state, SamplerSettings(1, tolerance=0.4, county_weight=50, walk=walk)) for walk in (2, 3)]
    for chain in chains:
        chain.advance(100_000)
    assert chains[1].proposed / chains[1].two_tree_steps < 0.7 * chains[0].proposed / chains[0].two_tree_steps
    assert (chains[0].detours, bool(chains[1].detours)) == (0, many == 4)
    assert (assert_exact(state, enumeration.all_plans(state, 0.4), 0.4, county_weight=50) > 0.01).sum() > 5


def test_the_one_edge_step_by_itself(monkeypatch):
    monkeypatch.setattr(walk, "_step_shares", lambda *_: (0.5, 0.5))
    state = with_places(triangulated(11, 4, seed=3))
    assert_exact(state, enumeration.all_plans(state, 0.5), 0.5, gamma=0.5, iso=0.02, county_weight=4)


@pytest.mark.parametrize(("weight", "counts"), [(1, [256, 192, 32, 174]), (2, [1_048_576, 196_608, 8_192, 28_928])])
def test_four_by_four_in_four_counties(real_data, weight, counts):
    state = read_state(real_data / "graphs" / "4x4pct_2x2cnty.json", districts=4, id_column="pct", county="county")
    plans = sample(state, plans=100_000, every=100, tolerance=0, county_weight=weight)
    split = sum(np.ptp(plans[:, state.counties.of_precinct == county], axis=1) > 0 for county in range(4))
    found, drawn = np.unique(split, return_inverse=True)
    assert found.tolist() == [0, 2, 3, 4]
    assert_means(np.eye(4), drawn, np.array(counts) / sum(counts))


@pytest.mark.parametrize(("gamma", "alone", "lowest"), [(0, 0.9068, 0.20329), (1, 0.55, 0.20771)])
def test_an_island_behind_one_bridge(real_data, gamma, alone, lowest):
    state = read_state(real_data / "cases" / "island.json", districts=3)
    votes = next(iter(state.elections.values()))
    island, plans = votes.dem == 20, sample(state, plans=20_000, gamma=gamma, tolerance=0.2)
    assert ((plans == plans[:, island][:, :1]) == island).all(axis=1).mean() == pytest.approx(alone, abs=0.02)
    shares = [(plans == label) @ votes.dem / ((plans == label) @ (votes.dem + votes.rep)) for label in range(3)]
    assert np.min(shares, axis=0).mean() == pytest.approx(lowest, abs=0.001)


def test_the_first_walk_gives_the_released_plans():
    plans = sample(triangulated(200, 5), plans=30, gamma=0.3, iso=0.1, tolerance=0.05, seed=4, walk=1)
    assert hashlib.sha256(plans.tobytes()).hexdigest()[:16] == "1fdedc59c7be2f76"


@pytest.mark.parametrize(
    ("precincts", "districts", "terms", "released"),
    [
        (200, 5, {"gamma": 0.3, "iso": 0.1}, "ed348ff67df4d3a3"),
        (3000, 30, {"county_weight": 50}, "7799fa4b76f5101c"),
        (150, 5, {"county_weight": 200}, "f2b44325d1e4e3da"),
    ],
)
def test_the_second_walk_gives_the_released_plans(precincts, districts, terms, released):
    state = with_places(triangulated(precincts, districts))
    plans = sample(state, plans=30, tolerance=0.1, seed=4, walk=2, burn_in=5000, **terms)
    assert hashlib.sha256(plans.tobytes()).hexdigest()[:16] == released


def test_what_a_call_keeps_in_its_scratch_space_equals_what_many_short_calls_find_afresh():
    state = with_places(triangulated(3000, 20))
    long, short = (CycleWalk(state, SamplerSettings(1, tolerance=0.1, county_weight=30)) for _ in range(2))
    long.advance(30_000)
    for _ in range(10_000):
        short.advance(3)
    assert long.accepted > 500
    np.testing.assert_equal(long.snapshot(), short.snapshot())


@settings(max_examples=10)
@given(seed=st.integers(0, 2**32), weight=st.sampled_from([1, 5, 30]), gamma=st.sampled_from([0, 0.3]))
def test_every_plan_is_legal_and_the_books_are_kept(seed, weight, gamma):
    terms = {"max_splits": 5, "opportunity": [("A", 0.55, 1)]}
    asked = SamplerSettings(25, 300, gamma, tolerance=0.1, seed=seed, burn_in=0, county_weight=weight, **terms)
    chain = CycleWalk(LARGER, asked)
    plans = np.concatenate(list(chain.sample()))
    assert_legal(LARGER, plans, 0.1)
    assert all(enumeration.meets_rules(LARGER, plan, **terms) for plan in plans)
    assert county_splits(LARGER, plans).tolist() == [enumeration.county_splits(LARGER, plan) for plan in plans]
    kept, fresh = chain.snapshot(), CycleWalk(LARGER, asked, chain.assignment).snapshot()
    for name in "heads", "presence", "pieces", "shared_edges", "sizes", "log_trees":
        np.testing.assert_array_equal(kept[name], fresh[name], err_msg=name)


@pytest.mark.parametrize("terms", [{"max_splits": 4}, {"county_weight": 200}])
def test_detours_that_are_cut_short_and_resumed_change_no_plan(monkeypatch, terms):
    asked = SamplerSettings(40, 900, tolerance=0.1, burn_in=2000, **terms)
    whole = CycleWalk(LARGER, asked)
    expected = np.concatenate(list(whole.sample()))
    assert whole.detours > 1000
    monkeypatch.setattr(walk, "_PATIENCE", 170)
    chain, chunks = CycleWalk(LARGER, asked), []
    while (chunk := next(chain.sample(seconds=0), None)) is not None and len(chunks) < 25:
        chunks.append(chunk)
        snapshot, chain = chain.snapshot(), CycleWalk(LARGER, asked, chain.assignment)
        chain.restore(snapshot)
    np.testing.assert_array_equal(
        np.concatenate([*chunks, *([] if chunk is None else [chunk]), *chain.sample()]), expected
    )


def test_the_burn_in_corrects_poor_biases_once():
    asked = SamplerSettings(200, 2000, tolerance=0.1, county_weight=200, burn_in=400_000)
    chain = CycleWalk(LARGER, asked)
    chain.tune()
    chain._chain.tempering.rung_bias[0] += 2
    chain.advance(400_000)
    before = chain.snapshot()["rung_steps"]
    next(chain.sample(seconds=0))
    biases = chain.snapshot()["rung_bias"]
    list(chain.sample())
    after = chain.snapshot()
    assert before[0] > 4 * before[1] and after["rung_steps"].max() < 3 * after["rung_steps"].min()
    np.testing.assert_array_equal(after["rung_bias"], biases)


def test_a_share_exactly_at_the_threshold_meets_the_rule():
    state = grid(4, 2)
    state = replace(state, demographics={"G": Demographic("G", np.full(16, 29.0), np.full(16, 100.0))})
    assert len(sample(state, plans=5, opportunity=["G,29%,2"])) == 5


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"opportunity": ["A,0.99,2"]}, r"nearest had A at \d\d\.\d%, \d\d\.\d%, where the rule asks for 99%"),
        ({"max_splits": 0}, r"at most 0 county splits\. The nearest is \d or more"),
        ({"opportunity": ["A,0.5,6"]}, "more districts than the 5"),
        ({"opportunity": ["C,0.5,1"]}, "no group named 'C'. Its groups: 'A', 'B'"),
        ({"unit_weights": {"ward": 2}}, "no unit named 'ward'. Its units: 'town'"),
        ({"opportunity": ["A,45,2"]}, "meant 45%, give 0.45"),
        ({"opportunity": ["A,0.45"]}, "GROUP,SHARE,COUNT"),
        ({"opportunity": ["A,nan,1"]}, "above 0"),
        ({"county_weight": 0}, "county weight is 0"),
        ({"county_weight": 1e4, "unit_weights": {"town": 1e4}}, "multiply"),
        ({"max_splits": -1}, "whole number"),
        ({"walk": 4}, "from 1 to 3"),
        ({"chains": 6}, "cannot share"),
    ],
)
def test_what_cannot_be_sampled_says_why(monkeypatch, terms, message):
    monkeypatch.setattr(strengths, "_MOST_ROUNDS", 30)
    with pytest.raises(InputError, match=message):
        sample(LARGER, plans=5, tolerance=0.1, **terms)


@pytest.mark.parametrize("terms", [{"county_weight": 2}, {"max_splits": 3}])
def test_a_state_without_counties_is_refused(terms):
    with pytest.raises(InputError, match=r"has no counties.*--county COL"):
        sample(state_of([(0, 1), (1, 2), (2, 3), (3, 0)], [1] * 4, 2), plans=1, **terms)
