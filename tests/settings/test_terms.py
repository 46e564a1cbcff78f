"""Each weight and rule checks a state, says which plans meet it, describes itself and is stored."""

import json

import numpy as np
import pytest

from engine.errors import InputError
from engine.measures.chains import bare
from engine.settings.declarations import declarations
from engine.settings.kinds import listed
from engine.settings.rules import KeepClusters, KeepWhole, MaxSplits, Opportunity
from engine.settings.terms import TERMS, Terms, terms_of, with_plans_renamed
from engine.settings.weights import CountyWeight, UnitWeight
from tests.sampling.ruled import ruled_state
from tests.sampling.states import grid, triangulated, with_places

ALL = Terms(
    county_weight=5,
    unit_weights={"town": 2},
    max_splits=5,
    opportunity=[("A", 0.5, 2)],
    hold="enacted:A,B",
    keep_clusters="enacted",
    keep_whole=["town"],
    cores="old",
    core_weight=2,
    cut_weight=0.1,
)
STATE = with_places(triangulated(30, 3))


def test_every_term_is_stored_and_read_back():
    assert ALL.stated_terms.keys() == set(TERMS), "Add the new term to ALL."
    assert terms_of(json.loads(json.dumps(ALL.stated_terms))) == ALL
    assert Terms(unit_weights={"town": 1}).stated_terms == {}


@pytest.mark.parametrize("term", ALL.all_terms, ids=lambda term: type(term).__name__)
def test_a_term_gives_its_values_in_its_description_and_workers_get_its_data(term):
    for value in term if isinstance(term, tuple) else vars(term).values():
        spellings = [f"{value:g}", f"{100 * value:g}%"] if isinstance(value, int | float) else listed(value)
        assert any(one in term.describe() for one in spellings)
    term.check(bare(ruled_state(), ALL))


@pytest.mark.parametrize(
    "term",
    [
        CountyWeight(5),
        UnitWeight(2, "town"),
        MaxSplits(5),
        Opportunity("A", 0.5, 2),
        KeepClusters("enacted"),
        KeepWhole("town"),
    ],
)
def test_a_term_refuses_a_state_that_lacks_its_data(term):
    with pytest.raises(InputError, match="has no"):
        term.check(grid(4, 2))


@pytest.mark.parametrize("seed", range(5))
def test_the_plans_that_meet_a_rule_are_those_of_a_literal_count(seed):
    random = np.random.default_rng(seed)
    plans = random.choice(3, (200, 30), p=[0.8, 0.1, 0.1]).astype(np.uint8)
    people, counties = STATE.demographics["A"], STATE.counties.of_precinct
    share = float(people.group.sum() / people.total.sum())
    (limit,), rule = Terms(max_splits=3).rules, Opportunity("A", share, 2)
    splits = [len(set(zip(counties, plan, strict=True))) - len(set(counties)) for plan in plans]
    held = [
        sum(people.group[plan == one].sum() >= share * people.total[plan == one].sum() > 0 for one in range(3))
        for plan in plans
    ]
    assert limit.met_by(STATE, plans).tolist() == [count <= 3 for count in splits]
    assert rule.met_by(STATE, plans).tolist() == [count >= 2 for count in held]
    assert [rule.breach(STATE, plan) is None for plan in plans] == [count >= 2 for count in held]
    assert 0 < rule.met_by(STATE, plans).mean() < 1 and 0 < limit.met_by(STATE, plans).mean() < 1


def test_terms_are_read_as_users_type_them():
    assert Terms(hold=["enacted: 10,4", "enacted:3,4"]).hold == "enacted:3,4,10"
    assert Terms(hold="none", keep_clusters="none", keep_whole="none", cores="none") == Terms()
    assert Terms(max_splits=declarations(Terms)["max_splits"].kind.read("none")) == Terms()
    assert Terms(keep_whole=["town", "parts", "town"]).keep_whole == ("parts", "town")


@pytest.mark.parametrize(
    ("terms", "said"),
    [
        ({"hold": "3,4"}, "PLAN:DISTRICTS"),
        ({"hold": "enacted:3,,4"}, "PLAN:DISTRICTS"),
        ({"hold": ["enacted:3", "old:4"]}, "only one plan"),
        ({"hold": 3}, "such as enacted:3,4"),
        ({"core_weight": 5}, "--cores PLAN"),
        ({"cores": "old", "core_weight": -1}, "core weight is -1"),
        ({"cut_weight": float("nan")}, "cut weight is nan"),
    ],
)
def test_terms_that_make_no_sense_are_refused(terms, said):
    with pytest.raises(InputError, match=said):
        Terms(**terms)


def test_every_plan_that_a_measure_names_can_be_renamed():
    renamed = terms_of(with_plans_renamed(ALL.stated_terms, str.upper))
    assert (renamed.hold, renamed.keep_clusters, renamed.cores) == ("ENACTED:A,B", "ENACTED", "OLD")
