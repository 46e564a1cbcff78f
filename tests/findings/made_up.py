"""A small state with counties, and runs of shuffled plans. A finding needs no connected districts."""

from dataclasses import replace

import numpy as np

from engine.geography import Demographic, Election, ReferencePlan, synthetic_state
from engine.pipeline import Library
from engine.workspace import Workspace

PRECINCTS, DISTRICTS = 36, 4
NAMES = ("a", "b", "c", "d")


def shuffled(random, count):
    return np.array([random.permutation(PRECINCTS) % DISTRICTS for _ in range(count)], np.uint8)


def election(random, title, lean=0.52):
    votes = random.integers(200, 900, PRECINCTS)
    dem = np.rint(
        votes * (lean + np.linspace(-0.3, 0.3, PRECINCTS) + random.normal(0, 0.04, PRECINCTS)).clip(0.02, 0.98)
    )
    return Election(title, dem, votes - dem)


def state_with(random, plan=None, **changes):
    """Its counties run from the least Democratic to the most. It has no areas, so any plan is as compact as any."""
    state = synthetic_state(PRECINCTS, DISTRICTS, seed=1)
    people = np.full(PRECINCTS, 1000)
    facts = {
        "graph": replace(state.graph, population=people, measured=False),
        "county_codes": tuple(f"C{at // 3:02}" for at in range(PRECINCTS)),
        "elections": {"P20": election(random, "P20"), "G18": election(random, "G18", 0.5)},
        "demographics": {"WVAP": Demographic("WVAP", 1.0 * people, 1.0 * people)},
        "reference_plans": {} if plan is None else {"enacted": ReferencePlan("Enacted", plan, NAMES)},
    }
    return replace(state, **facts | changes)


def packed_plan():
    """The most Democratic precincts share a district, but for one of each county, so that it splits about as many."""
    top = [at for at in range(PRECINCTS - 1, -1, -1) if at % 3][: PRECINCTS // DISTRICTS]
    plan = np.full(PRECINCTS, DISTRICTS - 1, np.uint8)
    rest = np.setdiff1d(np.arange(PRECINCTS), top)
    plan[rest] = np.resize([0, 0, 1, 2, 1, 2, 2, 0, 1], len(rest))
    return plan


def stored(folder, state, plans, weights=None):
    """The library of a workspace with the state `s` and its imported run `r`."""
    workspace = Workspace(folder)
    workspace.add_state("s", state)
    source = {"format": "array", "file": None, "options": {}, "files": {}, "measure": {}, "warnings": []}
    chunks = [(plans, None if weights is None else np.log(weights))]
    workspace.store_run("r", "s", chunks, lambda: {"source": source})
    return Library(workspace)
