"""What the rules do with plans, units and precincts that do not fit them neatly, and what they refuse."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from engine.errors import InputError
from engine.geography import ReferencePlan
from engine.geography.parts import ground_of
from engine.sampling import SamplerSettings
from engine.sampling.pieces import fixed_precincts
from engine.sampling.reduction import reduction_of
from tests.oracles import enumeration
from tests.sampling.states import assert_legal, grid, sample, state_of, triangulated, with_places

pytestmark = pytest.mark.slow


def drawn(picture, people=None, **more):
    """Returns a square grid of 100 people a precinct, with a plan that has a digit for each precinct."""
    rows = picture.split()
    labels = np.array([int(digit) for row in rows for digit in row], np.uint8) - 1
    state = grid(len(rows), int(labels.max()) + 1)
    population = np.full(len(labels), 100)
    population[list(people or {})] = list((people or {}).values())
    plan = ReferencePlan("A plan", labels, tuple(f"0{label + 1}" for label in range(state.districts)))
    return replace(state, graph=replace(state.graph, population=population), reference_plans={"it": plan}, **more)


def sampled(state, **terms):
    settings = {"plans": 200, "every": 100, "burn_in": 1000, "tolerance": 0.02} | terms
    return sample(state, **settings), " ".join(reduction_of(state, SamplerSettings(**settings)).notes)


def districts_with(plans, precinct):
    return {tuple(np.flatnonzero(plan == plan[precinct]).tolist()) for plan in plans}


def test_a_district_that_is_in_pieces_and_too_large_is_held_as_it_is():
    state = drawn("1112 2223 4433 4431", {15: 112})
    plans, notes = sampled(state, hold="it:1")
    assert districts_with(plans, 0) == {(0, 1, 2, 15)} and len(np.unique(plans, axis=0)) > 1
    assert "held district 01" in notes and "2.23% above" in notes
    assert fixed_precincts(state, SamplerSettings(1, hold="it:1")).nonzero()[0].tolist() == [0, 1, 2, 15]


def test_precincts_that_a_held_district_cuts_off_go_with_it():
    plans, notes = sampled(drawn("2122 1122 3344 3344", {0: 4, 1: 200, 2: 96}), hold="it:01")
    assert districts_with(plans, 1) == {(0, 1, 4, 5)}
    assert "1 precinct (p0), with 4 people" in notes and "held district 01" in notes


def test_only_the_piece_that_cannot_be_divided_gets_a_wider_tolerance(monkeypatch):
    monkeypatch.setattr("engine.sampling.reduction.WORK_LIMIT", 2_000_000)
    heavy = dict.fromkeys(range(10), 103) | dict.fromkeys(range(10, 15), 94)
    state = drawn("11111 22222 33333 44444 55555", heavy)
    plans, notes = sampled(state, hold="it:3")
    assert "3.00% above" in notes and "tolerance is 3.1%" in notes and notes.count("No way") == 1
    assert {len(members) for precinct in (0, 24) for members in districts_with(plans, precinct)} == {5}
    assert len(districts_with(plans, 0)) > 1 and len(districts_with(plans, 24)) > 1


def test_a_unit_in_separate_parts_takes_the_lightest_precinct_between_them():
    towns = tuple("t" if precinct in (0, 5) else "big" if precinct > 9 else "" for precinct in range(16))
    state = drawn("1122 1122 3344 3344", {1: 101, 4: 99}, units={"town": towns})
    plans, notes = sampled(state, keep_whole="town")
    assert all({0, 4, 5} <= set(members) for members in districts_with(plans, 0))
    assert "precincts between them: t." in notes and "may be split: big." in notes
    assert_legal(state, plans, 0.02)


def test_no_district_is_in_pieces_on_the_ground():
    shapes = np.array([shapely.box(at % 6, at // 6, at % 6 + 1, at // 6 + 1) for at in range(36)])
    exclave = shapely.box(2.2, 2.2, 2.8, 2.8)
    shapes[12], shapes[14] = shapely.MultiPolygon([shapes[12], exclave]), shapes[14].difference(exclave)
    state = grid(6, 4)
    state = replace(state_of([*state.graph.edges, (12, 14)], [1] * 36, 4), shapes=shapes)

    def in_pieces(plans):
        districts = (shapely.union_all(shapes[plan == plan[12]]) for plan in plans[::4])
        return np.mean([district.geom_type != "Polygon" for district in districts])

    assert len(ground_of(state).scattered(36)) == 1
    assert in_pieces(sampled(state)[0]) > 0.1
    assert in_pieces(sampled(state, keep_whole="parts")[0]) == 0


@pytest.mark.parametrize("seed", range(6))
def test_plans_are_whole_and_keep_what_is_held(seed):
    state = with_places(triangulated(120, 6, seed), seed)
    source = sample(state, plans=1, tolerance=0.1, seed=seed, county_weight=50)[0]
    state = replace(state, reference_plans={"it": ReferencePlan("", source, tuple("abcdef"))})
    terms = {"hold": f"it:{'abcdef'[seed]}", "keep_clusters": "it"}
    plans, _ = sampled(state, tolerance=0.1, seed=seed, plans=20, every=500, **terms)
    assert_legal(state, plans, 0.1)
    assert all(enumeration.keeps(state, plan, **terms) for plan in plans) and len(np.unique(plans, axis=0)) > 10


_SQUARES = "1122 1122 3344 3344"
_TOP_ROW = {"units": {"town": ("t",) * 3 + ("",) * 13}}
_HALVES = replace(drawn(_SQUARES), county_codes=tuple("a" * 8 + "b" * 8))
_HALVES.reference_plans["tall"] = drawn("1234 1234 1234 1234").reference_plans["it"]


@pytest.mark.parametrize(
    ("state", "terms", "said"),
    [
        (drawn(_SQUARES), {"hold": "it:5"}, "no district '5'. It has: 01, 02, 03, 04"),
        (drawn(_SQUARES), {"hold": "other:1"}, "no plan named 'other'"),
        (drawn(_SQUARES), {"cores": "other"}, "no plan named 'other'"),
        (drawn(_SQUARES), {"hold": "it:1,2,3,4"}, "Holding all 4"),
        (drawn(_SQUARES), {"hold": "it:1,2,3"}, "only one plan"),
        (drawn(_SQUARES), {"keep_whole": "parts"}, "has no shapes"),
        (drawn(_SQUARES, **_TOP_ROW), {"hold": "it:1", "keep_whole": "town"}, "contradict each other.* splits t"),
        (_HALVES, {"hold": "tall:1", "keep_clusters": "it"}, "contradict each other.* crosses"),
        (drawn("2211 1123 4423 4433"), {"hold": "it:1"}, "cannot be divided"),
        (
            drawn("1111 2233 2233 4444", {4: 300, 5: 300, 8: 200} | dict.fromkeys([6, 7, 9, 10, 11], 0)),
            {"hold": "it:1,4"},
            "cannot be divided",
        ),
    ],
)
def test_rules_that_cannot_work_are_refused(state, terms, said, monkeypatch):
    monkeypatch.setattr("engine.sampling.reduction.WORK_LIMIT", 500_000)
    with pytest.raises(InputError, match=said):
        sampled(state, **terms)
