"""Each record's function against a literal calculation. tests/stratified holds its kernel to that function."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine import outcomes
from engine.analyses.sampler import pose
from engine.analyses.statistics import statistics_of
from engine.outcomes.statistics import swung_seats
from engine.outcomes.table import STATISTICS, definition
from engine.output.sampler_summaries import plain_tail
from tests.findings.made_up import DISTRICTS, shuffled, state_with, stored
from tests.oracles import findings as oracle


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(1, 6)), min_size=1, max_size=7), st.sampled_from([0.4, 0.5]))
def test_the_measures_of_symmetry_are_the_literal_ones(votes, statewide):
    dem, rep = np.array(votes, float).T
    totals, mirrored = (dem[None], (dem + rep)[None]), (rep[None], (dem + rep)[None])
    assert swung_seats(*totals, statewide)[0] == oracle.swung_seats(dem, dem + rep, statewide)
    assert outcomes.partisan_bias(*totals)[0] == oracle.swung_seats(dem, dem + rep, 0.5) / len(dem) - 0.5
    expected = oracle.declination(dem, dem + rep)
    assert outcomes.declination(*totals)[0] == pytest.approx(np.nan if expected is None else expected, nan_ok=True)
    for statistic in outcomes.partisan_bias, outcomes.declination:
        assert statistic(*totals)[0] == pytest.approx(-statistic(*mirrored)[0], nan_ok=True)


def test_packing_democrats_gives_negative_signs():
    dem, both = np.array([[45.0, 45, 45, 75]]), np.full((1, 4), 100.0)
    assert outcomes.partisan_bias(dem, both) == -0.25 and outcomes.declination(dem, both) < -0.5


def test_the_counts_of_a_plan_are_the_literal_ones_and_within_their_ranges(tmp_path):
    random = np.random.default_rng(1)
    state, plans = state_with(random), shuffled(random, 30)
    found = statistics_of(stored(tmp_path, state, plans).ensemble("r"), None, "P20")
    for at, plan in enumerate(plans):
        pieces = [len(set(county)) for county in plan.reshape(-1, 3)]
        assert found["split_counties"].values[at] == sum(count > 1 for count in pieces)
        assert found["splits"].values[at] == sum(pieces) - len(pieces)
        assert found["cuts"].values[at] == sum(plan[a] != plan[b] for a, b in state.graph.edges)
        assert found["republican_seats"].values[at] == sum(
            v < 0.5 for v in oracle.shares(plan, 4, state.elections["P20"])
        )
    for key, one in found.items():
        low, high = definition(key).range
        assert low <= np.nanmin(one.values) and np.nanmax(one.values) <= (high or DISTRICTS), key
    assert all(definition(one.name.replace("_", "-")) is one for one in STATISTICS.values())


@pytest.mark.parametrize("key", ["seats", "republican_seats"])
def test_each_partys_seats_are_asked_as_a_rank_even_with_tied_districts(tmp_path, key):
    random = np.random.default_rng(2)
    state = state_with(random)
    dem = 1.0 * random.integers(0, 3, len(state.ids))
    state = replace(state, elections={"v": replace(state.elections["P20"], dem=dem, rep=2 - dem)})
    run = stored(tmp_path, state, shuffled(random, 200)).ensemble("r")
    found = statistics_of(run, None, "v")
    assert (found["seats"].values + found["republican_seats"].values < DISTRICTS).any()
    for side, reaches in ("below", np.less_equal), ("above", np.greater_equal):
        for count in 1, 2, 3:
            question = pose(state, key, side, count, True, "v")[0]
            assert plain_tail(run, question, [0.5]) == pytest.approx(reaches(found[key].values, count).mean())


def test_only_the_counts_of_seats_have_no_kernel():
    """A tail asks about a statistic without a kernel as a number of seats, which would be wrong for any other."""
    assert {key for key, one in STATISTICS.items() if one.kernel is None} == {"seats", "republican_seats"}
