import base64
import zlib
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import InputError
from engine.geography import PrecinctGraph, ReferencePlan, State, synthetic_state
from engine.plans.edits import Draft, edited_plan
from engine.plans.flaws import flaws

STATE = synthetic_state(40, 3, seed=1)
STATE = replace(STATE, ids=STATE.ids[::-1])
BASE = np.arange(40) % 3
MOVES = st.tuples(st.sets(st.integers(0, 39), max_size=12), st.integers(0, 2))


@given(st.lists(MOVES | st.sampled_from([-1, 1]), max_size=20))
def test_moves_undo_and_redo_equal_a_list_of_whole_plans_through_the_link(steps):
    draft, plans, at = Draft({"plan": "é"}, 7), [BASE.tolist()], 0
    for step in steps:
        if isinstance(step, int):
            at = min(max(at + step, 0), len(plans) - 1)
            draft = replace(draft, done=at)
        else:
            moved = [step[1] if precinct in step[0] else label for precinct, label in enumerate(plans[at])]
            plans, at = (plans, at) if moved == plans[at] else ([*plans[: at + 1], moved], at + 1)
            draft = draft.moving(STATE, BASE, np.isin(np.arange(40), list(step[0])), step[1])
        assert Draft.decode(draft.encode()) == draft
        assert draft.applied(STATE, BASE).tolist() == plans[at]


def test_a_long_draft_keeps_a_short_link_every_move_and_its_latest_undos():
    random, draft, plans = np.random.default_rng(0), Draft({}, 0), [BASE]
    for _ in range(700):
        chosen, district = random.random(40) < 0.5, int(random.integers(3))
        plans.append(np.where(chosen, district, plans[-1]))
        draft = draft.moving(STATE, BASE, chosen, district)
    assert len(draft.encode()) <= 4000 and 100 < draft.done < 600
    assert np.array_equal(draft.applied(STATE, BASE), plans[-1])
    assert np.array_equal(replace(draft, done=draft.done - 1).applied(STATE, BASE), plans[-2])


@pytest.mark.parametrize(
    "content", [b"[]", b"{}", b"[{},1,2]", b'[{},1,1,[0,"x"]]', b"[{},1,1,[3,1]]", b"[{},1,1,[0,40]]"]
)
def test_a_damaged_link_is_refused(content):
    text = base64.urlsafe_b64encode(zlib.compress(content)).decode()
    for damaged in text, text[:-5], "é":
        with pytest.raises(InputError, match="link's draft"):
            Draft.decode(damaged).applied(STATE, BASE)


def row_of(people):
    """Precincts in a line."""
    count = len(people)
    edges = np.column_stack([np.arange(count - 1), np.arange(1, count)])
    graph = PrecinctGraph(np.array(people), edges, np.ones(count - 1), np.ones(count), np.ones(count))
    return State("Row", 2, graph, tuple("abcdefgh"[:count]), ("",) * count)


def test_a_draft_is_excused_only_what_whole_precincts_did_to_its_base():
    state = row_of([0, 485, 5, 10, 20, 480])
    laid = ReferencePlan("Laid", np.array([1, 0, 0, 1, 1, 1]), ("west", "east"), approximate=True)

    def after(*labels, base=laid):
        return flaws(state, "new", edited_plan(state, "laid", base, np.array(labels), "New"), 0.005)

    assert flaws(state, "laid", laid, 0.005) == after(1, 0, 0, 0, 1, 1) == {}
    assert list(flaws(state, "exact", replace(laid, approximate=False), 0.005)) == ["unequal", "broken"]
    twinned = replace(state, reference_plans={"laid": laid})
    assert (
        "“Laid” has the same precincts" in flaws(twinned, "exact", replace(laid, approximate=False), 0.005)["unequal"]
    )
    assert "is 3.00%" in after(1, 0, 1, 1, 1, 1)["unequal"]
    assert "districts west and east are not connected" in after(1, 0, 0, 1, 0, 1)["broken"]
    worse = edited_plan(state, "laid", laid, np.array([1, 0, 1, 1, 1, 1]), "Worse")
    assert list(after(0, 0, 1, 1, 1, 1, base=worse)) == ["unequal"]
    with pytest.raises(InputError, match="leave district west with no precinct"):
        after(1, 1, 1, 1, 1, 1)
