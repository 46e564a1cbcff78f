from fractions import Fraction
from statistics import mean, median

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array
from scipy.stats import percentileofscore

from engine import InputError, outcomes
from engine.outcomes.distributions import SHARE_BIN, in_range

districts_of_a_plan = st.lists(st.tuples(st.integers(0, 12), st.integers(1, 12)), min_size=2, max_size=9)


def as_totals(votes):
    dem, rep = np.array([votes], dtype=float).transpose(2, 0, 1)
    return dem, dem + rep


def wasted(own, other):
    return own - Fraction(own + other, 2) if own > other else own


@given(districts_of_a_plan)
def test_partisan_statistics_equal_their_definitions(votes):
    totals = as_totals(votes)
    shares = [Fraction(dem, dem + rep) for dem, rep in votes]
    net_waste = sum(wasted(rep, dem) - wasted(dem, rep) for dem, rep in votes)
    assert outcomes.ranked_shares(*totals)[0] == pytest.approx([float(share) for share in sorted(shares)])
    assert outcomes.seats(*totals)[0] == sum(dem > rep for dem, rep in votes)
    assert outcomes.efficiency_gap(*totals)[0] == pytest.approx(float(net_waste / sum(map(sum, votes))))
    assert outcomes.mean_median(*totals)[0] == pytest.approx(float(median(shares) - mean(shares)))


@given(districts_of_a_plan, st.randoms())
def test_relabelling_districts_changes_no_digit(votes, random):
    dem, both = as_totals(votes)
    dem, both, order = dem * 0.1, both * 0.1, random.sample(range(len(votes)), len(votes))
    for statistic in outcomes.efficiency_gap, outcomes.mean_median:
        assert statistic(dem, both) == statistic(dem[:, order], both[:, order])
    assert outcomes.mean_polsby_popper(both) == outcomes.mean_polsby_popper(both[:, order])


def test_packing_democrats_favours_republicans():
    totals = as_totals([(90, 10), (40, 60), (40, 60), (40, 60), (40, 60)])
    assert outcomes.efficiency_gap(*totals)[0] == pytest.approx(-0.3)
    assert outcomes.mean_median(*totals)[0] == pytest.approx(-0.1)


def test_a_square_has_the_polsby_popper_score_of_a_square():
    assert outcomes.mean_polsby_popper(np.array([[16.0, 16.0]]))[0] == pytest.approx(np.pi / 4)


def test_a_district_without_voters_leaves_its_plans_ranks_undefined():
    ranked = outcomes.ranked_shares(np.array([[0.0, 3], [1, 3]]), np.array([[0.0, 4], [2, 4]]))
    assert np.isnan(ranked[0]).all()
    assert ranked[1].tolist() == [0.5, 0.75]


def test_district_totals_equal_a_plain_sum_across_chunks():
    random = np.random.default_rng(0)
    plans, values = random.integers(0, 4, (9000, 13)), random.integers(0, 1000, 13)
    expected = np.column_stack([(plans == district) @ values for district in range(4)])
    assert np.array_equal(outcomes.district_totals(plans, 4, values), expected)
    with pytest.raises(InputError, match="from 0 to 2"):
        outcomes.district_totals(plans, 3, values)


def test_every_share_on_a_bin_edge_opens_that_bin():
    shares = np.arange(501) / 500
    edges, mass = outcomes.histogram(shares, SHARE_BIN)
    assert edges == pytest.approx(shares)
    assert mass == pytest.approx(np.full(501, 1 / 501))
    for edge in shares:
        assert shares[in_range(shares, edge, round(edge + 0.002, 12), 0.002)].tolist() == [edge]


@given(st.lists(st.integers(0, 6), min_size=1, max_size=30), st.integers(-1, 7))
def test_percentiles_equal_scipys_mean_kind(values, reference):
    place = outcomes.standing(np.array([*values, np.nan]), reference)
    assert place.plans == len(values)
    assert place.percentile == pytest.approx(percentileofscore(values, reference, kind="mean"))


def test_words_share_out_the_chosen_plans():
    phi = csr_array([[1, 0], [0.5, 0.5], [0, 1]])
    assert outcomes.words_producing(phi, np.array([True, True, False])).tolist() == [0.75, 0.25]
    assert outcomes.words_producing(phi, np.zeros(3, bool)).tolist() == [0, 0]
