from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.analyses.findings import plan_findings
from engine.analyses.partisan import TESTED
from engine.geography import Election
from engine.outcomes.joint_test import NullDistribution
from engine.places.pieces import cuts
from engine.places.seats import seat_parts
from tests.findings.made_up import DISTRICTS, PRECINCTS, election, shuffled, state_with, stored
from tests.oracles import findings as oracle

SIDES = list(TESTED.values())


@pytest.mark.parametrize("case", ["plain", "weights", "empty districts", "one election", "ties", "nobody lives there"])
def test_findings_equal_the_literal_ones(tmp_path, case):
    random = np.random.default_rng(len(case))
    plans, plan = shuffled(random, 120), shuffled(random, 1)[0]
    state, asked, swing = state_with(random, plan), (), 0.04
    weights = np.ones(120) if case == "plain" else random.lognormal(0, 0.7, 120)
    if case == "empty districts":
        plans[::9] = np.where(np.arange(PRECINCTS) < 2, 0, 1 + plans[::9] % 3)
        voted = np.arange(PRECINCTS) >= 2
        state.elections["G18"] = Election("G18", state.elections["G18"].dem * voted, state.elections["G18"].rep * voted)
    elif case == "one election":
        asked, swing = ["G18"], 0.06
    elif case == "ties":
        plans[::4] = 3 - plan
    elif case == "nobody lives there":
        plans[::9] = np.where(np.arange(PRECINCTS) < 3, 0, 1 + plans[::9] % 3)
        people = random.integers(1, 2000, PRECINCTS) * (np.arange(PRECINCTS) >= 3)
        state = replace(state, graph=replace(state.graph, population=people))
    library = stored(tmp_path, state, plans, None if case == "plain" else weights)
    found = plan_findings(library, "r", None, asked, swing)

    used = (DISTRICTS, [state.elections[key] for key in asked or state.elections])
    kept = [at for at, one in enumerate(plans) if oracle.chances(one, *used, swing)]
    assert (len(kept) < 120) == (case == "empty districts") == any("no votes" in one for one in found.warnings)
    rows, mass = plans[kept].tolist(), weights[kept].tolist()
    centre = np.average([oracle.ranked(one, *used) for one in rows], axis=0, weights=mass)
    own, *sampled = (oracle.statistics(one, *used, swing, centre) for one in [plan, *rows])
    tails, overall = oracle.joint_test(own, sampled, mass, found.test.effective_plans)
    assert found.p == pytest.approx(overall, rel=1e-9)
    for one, value, column, tail in zip(found.test.statistics.values(), own, np.transpose(sampled), tails, strict=True):
        assert (one.plan, one.mean, one.p) == pytest.approx((value, np.average(column, weights=mass), tail), rel=1e-9)
        beyond = (np.average(side, weights=mass) for side in (column < one.low - 1e-9, column > one.high + 1e-9))
        within = (np.average(side, weights=mass) for side in (column <= one.low + 1e-9, column >= one.high - 1e-9))
        assert max(beyond) <= 0.01 < min(within)

    places = state.county_codes, state.graph.population.tolist()
    own_parts, *parts = (oracle.county_seats(one, *used, swing, *places) for one in [plan.tolist(), *rows])
    assert len(found.counties) == 12
    for county in found.counties:
        usual = np.average([one[county.code] for one in parts], weights=mass)
        assert county.seats == pytest.approx(own_parts[county.code] - usual, abs=1e-9)
        held, *others = (oracle.pieces(one, *places, county.code) for one in [plan, *plans])
        assert county.cut.pieces == pytest.approx([count / sum(held) for count in held])
        counts, squares = np.array([(len(one), sum(count**2 for count in one)) for one in others]).T
        assert county.cut.usual == pytest.approx({n: np.average(counts == n, weights=weights) for n in set(counts)})
        assert county.cut.as_divided == pytest.approx(np.average(squares <= np.square(held).sum(), weights=weights))
    sizes = [abs(county.seats) for county in found.counties]
    assert sizes == sorted(sizes, reverse=True)
    assert sum(county.seats for county in found.counties) == pytest.approx(found.difference, abs=1e-9)


@given(st.integers(0, 10**6), st.booleans())
def test_ten_independent_plans_get_the_textbook_test(seed, with_ties):
    """Each is then its own tenth."""
    values = np.random.default_rng(seed).normal(size=(11, 3))
    own, *sampled = values.round(0 if with_ties else 9)
    null = replace(NullDistribution.of(np.transpose(sampled), np.ones(10), SIDES), effective_plans=10)
    assert null.test(own)[1] == pytest.approx(oracle.plain_min_p(own, sampled))


def chain(random, length, memory):
    values = random.normal(size=(length, 3))
    for step in range(1, length):
        values[step] = memory * values[step - 1] + np.sqrt(1 - memory**2) * values[step]
    return values.T


@pytest.mark.parametrize(("memory", "tilt"), [(0, 0), (0.85, 0), (0, 0.6)], ids=["independent", "a chain", "weighted"])
def test_about_one_neutral_plan_in_twenty_is_called_unusual(memory, tilt):
    random, called = np.random.default_rng(7), []
    for _ in range(20):
        values = chain(random, 2000, memory) + tilt
        null = NullDistribution.of(values, np.exp(-tilt * values.sum(axis=0)), SIDES)
        called += [null.test(plan)[1] <= 0.05 for plan in random.normal(size=(100, 3))]
    assert 0.03 <= np.mean(called) <= 0.065


def test_p_is_never_below_what_the_effective_size_allows():
    values = np.repeat(np.random.default_rng(1).normal(size=(3, 150)), 20, axis=1)
    null = NullDistribution.of(values, np.ones(3000), SIDES)
    tails, overall = null.test(np.full(3, 50.0))
    assert 100 < null.effective_plans < 220
    np.testing.assert_allclose([*tails, overall], np.array([2, 2, 1, 1]) / (1 + null.effective_plans))
    assert null.test(np.array([0, 0, -50.0]))[1] > 0.5  # A low rank deviation is not unusual.


@settings(max_examples=30)
@given(st.integers(0, 10**6))
def test_the_parts_add_up_and_do_not_depend_on_how_districts_are_numbered(seed):
    random = np.random.default_rng(seed)
    plans, chances, weights = shuffled(random, 7), random.random((7, DISTRICTS)), random.random(7) + 0.01
    people, area = random.integers(0, 4, PRECINCTS) // 2 * 900, random.permutation(PRECINCTS) % 5
    parts, order = seat_parts(plans, chances, weights, people), random.permutation(DISTRICTS)
    assert parts.sum() == pytest.approx(np.average(chances.sum(axis=1), weights=weights))
    np.testing.assert_allclose(seat_parts(order[plans], chances[:, np.argsort(order)], weights, people), parts)
    found = cuts(plans, DISTRICTS, weights, area, people, plans[0])
    assert found == cuts(order[plans], DISTRICTS, weights, area, people, plans[0])
    assert all(sum(one.usual.values()) == pytest.approx(1) and one.as_divided + one.as_whole > 1 for one in found)


def test_swapping_the_parties_mirrors_a_finding(tmp_path):
    random = np.random.default_rng(3)
    plans, state = shuffled(random, 200), state_with(random, shuffled(random, 1)[0])
    swapped = {key: Election(one.title, one.rep, one.dem) for key, one in state.elections.items()}
    first, second = (
        plan_findings(stored(tmp_path / name, one, plans), "r")
        for name, one in (("a", state), ("b", replace(state, elections=swapped)))
    )
    assert first.difference == pytest.approx(-second.difference) and first.p == pytest.approx(second.p)
    assert [one.seats for one in first.counties] == pytest.approx([-one.seats for one in second.counties])


def test_an_election_that_leaves_a_district_of_the_plan_without_votes_is_left_out(tmp_path):
    random = np.random.default_rng(4)
    plan = np.where(np.arange(PRECINCTS) < 3, 0, 1 + np.arange(PRECINCTS) % 3)
    state, patchy = state_with(random, plan), election(random, "S22")
    state.elections["S22"] = Election("S22", patchy.dem * (plan > 0), patchy.rep * (plan > 0))
    found = plan_findings(stored(tmp_path, state, shuffled(random, 50)), "r")
    assert found.elections == (("P20", "G18"), {"S22": "The plan has no votes in it for district a."})
    assert found.p is not None
