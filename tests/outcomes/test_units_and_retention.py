from dataclasses import replace

import numpy as np
import pytest

from engine.errors import InputError
from engine.geography import ReferencePlan
from engine.sampling.scores import retention, unit_splits
from tests.sampling.states import grid, state_of


@pytest.mark.parametrize("seed", range(20))
def test_scores_equal_their_definitions(seed):
    random = np.random.default_rng(seed)
    precincts, districts = random.integers(2, 30), int(random.integers(1, 6))
    people = random.integers(1, 50, precincts)
    towns = tuple(random.choice(["", "Ash", "Elm", "Oak"][seed % 2 : seed % 4 + 1], precincts).tolist())
    state = replace(state_of([(0, 1)], people, districts, seed), units={"town": towns})
    plans, older = random.integers(districts, size=(4, precincts)), random.integers(200, size=precincts) % 7 * 30

    splits = [sum(len(set(plan[np.array(towns) == town])) - 1 for town in set(towns) - {""}) for plan in plans]
    assert unit_splits(state, "town", plans).tolist() == splits
    kept = [
        sum(max(people[(older == old) & (plan == new)].sum() for new in range(districts)) for old in set(older))
        for plan in plans
    ]
    assert retention(state, older.astype(np.uint8), plans) == pytest.approx(np.array(kept) / people.sum())


def test_an_unknown_unit_is_refused():
    with pytest.raises(InputError, match=r"no unit named 'town'\. It has: none"):
        unit_splits(grid(2, 2), "town", np.zeros((1, 4), int))


@pytest.mark.parametrize(
    ("others", "plan", "older"),
    [
        ([], None, None),
        (["bold", "proposal", "cd2024", "plan12012"], None, None),
        (["proposal", "Old"], None, "Old"),
        (["cd2002", "cd2012", "cd1992"], "enacted", "cd2012"),
        (["cd2012", "before_2022"], "enacted", "before_2022"),
        (["pre2022"], "enacted", "pre2022"),
        (["old-2024"], "enacted", None),
        (["court-2024", "cd2012"], "court-2024", "enacted"),
        (["previous", "benchmark"], "previous", None),
        (["proposal", "benchmark"], "proposal", "benchmark"),
    ],
)
def test_the_older_plan_is_known_by_its_name(others, plan, older):
    titles = {"enacted": "Enacted (2022)"} | {name: name for name in others}
    plans = {name: ReferencePlan(title, np.arange(4) // 2, ("1", "2")) for name, title in titles.items()}
    assert replace(grid(2, 2), reference_plans=plans).older_plan(plan) == older
