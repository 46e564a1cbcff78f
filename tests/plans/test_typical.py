from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.geography import synthetic_state
from engine.plans import typical
from engine.plans.distances import PlanDistances
from engine.plans.typical import typical_plan
from engine.sampling import SamplerSettings, sample_plans
from engine.words.focus import Focus
from tests.oracles.plans import distance_table, most_typical

STATES = {districts: synthetic_state(30, districts, seed=districts) for districts in (2, 3, 5)}


@settings(max_examples=40)
@given(st.sampled_from(list(STATES)), st.integers(1, 14), st.booleans(), st.integers(0, 10**6))
def test_distances_and_the_typical_plan_equal_brute_force(districts, count, regional, seed):
    """The plans are unequal, so that the cap matters, and some are repeated or weigh nothing."""
    random, state = np.random.default_rng(seed), STATES[districts]
    state = replace(state, graph=replace(state.graph, population=random.integers(0, 4, 30) ** 3 + (np.arange(30) == 0)))
    plans = np.array(
        [random.choice(districts, 30, p=random.dirichlet([0.8] * districts)) for _ in range(count)], np.uint8
    )
    plans[:, :districts] = np.arange(districts)
    plans = plans[random.integers(count, size=count)]
    weights = random.random(count) * (random.random(count) < 0.8) + (np.arange(count) == count - 1)
    focus = Focus.on(state, np.arange(30) < 12, districts - 1) if regional else None
    table, every = distance_table(state, plans, focus and focus.labels(plans)), np.arange(count)
    assert np.array_equal(PlanDistances(state, plans, every, focus).between(every, every), table)
    row, distance = most_typical(table, weights)
    assert typical_plan(state, plans, weights, focus) == (row, pytest.approx(distance), True)


@pytest.mark.parametrize("limit", [{"_WORK": 0, "_LEAST_PAIRS_A_PLAN": 100}, {"_MOST_PLANS": 200}])
def test_a_subsample_is_labelled_nearly_right_and_the_same_on_any_number_of_threads(monkeypatch, limit):
    state = synthetic_state(60, 3, seed=1)
    plans = np.concatenate(list(sample_plans(state, SamplerSettings(plans=300, tolerance=0.05))))
    weights = np.random.default_rng(0).random(len(plans))
    exact = typical_plan(state, plans, weights)
    for name, value in limit.items():
        monkeypatch.setattr(typical, name, value)
    found = set()
    for threads in "1", "3":
        monkeypatch.setenv("DISTRICTIONARY_THREADS", threads)
        found.add(typical_plan(state, plans, weights))
    (one,) = found
    every = np.arange(len(weights))
    own = PlanDistances(state, plans, every, None).between(np.array([one.row]), every)[0] @ weights / weights.sum()
    assert exact.exact and not one.exact and own < 1.03 * exact.distance
    assert typical_plan(state, plans, weights, exact=True) == exact
