import io
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.errors import Cancelled, InputError
from engine.sampling import CycleWalk, SamplerSettings, sample_plans, walk
from tests.oracles import enumeration
from tests.sampling.states import assert_legal, grid, sample, state_of, triangulated

STATE = triangulated(200, 5)
WEIGHTED = SamplerSettings(plans=30, every=700, gamma=0.3, iso=0.1, tolerance=0.05, seed=4, burn_in=2_500)


def run(chain):
    return np.concatenate(list(chain.sample()))


@settings(max_examples=25)
@given(
    districts=st.integers(2, 9),
    size=st.integers(10, 25),
    gamma=st.sampled_from([0, 0.3, 1]),
    iso=st.sampled_from([0, 0.1]),
    seed=st.integers(0, 2**53 - 1),
)
def test_every_plan_is_connected_and_balanced(districts, size, gamma, iso, seed):
    state = triangulated(districts * size, districts, seed)
    plans = sample(state, plans=40, every=60, gamma=gamma, iso=iso, tolerance=0.1, seed=seed, burn_in=0)
    assert plans.shape == (40, districts * size)
    assert_legal(state, plans, 0.1)


def test_running_totals_equal_fresh_ones_after_many_steps():
    chain = CycleWalk(STATE, WEIGHTED)
    chain.advance(500_000)
    kept, fresh = chain.snapshot(), CycleWalk(STATE, WEIGHTED, start=chain.assignment).snapshot()
    assert chain.accepted > 5_000
    for name in ("weight", "area", "perimeter", "shared_edges", "outline", "sizes", "log_trees"):
        np.testing.assert_array_equal(kept[name], fresh[name], err_msg=name)

    network = enumeration.as_networkx(STATE.graph)
    below = np.zeros(200, np.int64)
    for precinct in range(200):
        ancestor = precinct
        below[ancestor] += 1
        while (parent := kept["parent"][ancestor]) < 200:
            assert network.has_edge(ancestor, parent)
            assert kept["district"][parent] == kept["district"][precinct]
            ancestor = parent
            below[ancestor] += 1
    assert (kept["parent"] >= 200).sum() == 5
    np.testing.assert_array_equal(kept["subtree_weight"] % 2**22, below)


def test_a_seed_fixes_the_plans():
    plans = run(CycleWalk(STATE, WEIGHTED))
    np.testing.assert_array_equal(np.concatenate(list(sample_plans(STATE, WEIGHTED))), plans)
    np.testing.assert_array_equal(run(CycleWalk(STATE, replace(WEIGHTED, plans=7))), plans[:7])
    assert (run(CycleWalk(STATE, replace(WEIGHTED, seed=5))) != plans).any(axis=1).all()


@pytest.mark.parametrize(("chunk_bytes", "steps_per_report"), [(1, 90), (1_500, 700), (1_500, 2_000)])
def test_chunks_and_timing_do_not_change_the_plans(monkeypatch, chunk_bytes, steps_per_report):
    by_hand = CycleWalk(STATE, WEIGHTED)
    by_hand.advance(2_500)
    expected = []
    for _ in range(30):
        by_hand.advance(700)
        expected.append(by_hand.assignment)

    monkeypatch.setattr(walk, "_CHUNK_BYTES", chunk_bytes)
    monkeypatch.setattr(walk, "_SECONDS_PER_REPORT", 0)
    monkeypatch.setattr(walk, "_FEWEST_STEPS_PER_REPORT", steps_per_report)
    chunks = list(sample_plans(STATE, WEIGHTED))
    assert len(chunks) > 3
    np.testing.assert_array_equal(np.concatenate(chunks), expected)


@pytest.mark.parametrize(("steps", "saved"), [(1_000, 0), (2_500 + 700 * 12, 12), (2_500 + 700 * 12 + 5, 12)])
def test_a_checkpoint_resumes_with_the_same_plans(steps, saved):
    interrupted, file = CycleWalk(STATE, WEIGHTED), io.BytesIO()
    interrupted.advance(steps)
    np.savez(file, **interrupted.snapshot())
    file.seek(0)
    resumed = CycleWalk(STATE, WEIGHTED)
    resumed.restore(np.load(file))
    np.testing.assert_array_equal(run(resumed), run(CycleWalk(STATE, WEIGHTED))[saved:])


def test_rolling_back_returns_to_the_plan_but_goes_on_differently():
    chain = CycleWalk(STATE, WEIGHTED)
    before, snapshot = chain.assignment, chain.snapshot()
    chain.advance(3_000)
    first_try = chain.assignment
    chain.roll_back(snapshot)
    np.testing.assert_array_equal(chain.assignment, before)
    chain.advance(3_000)
    assert (chain.assignment != first_try).any()
    assert chain.steps == 6_000
    assert_legal(STATE, chain.assignment[np.newaxis], 0.05)


def test_a_snapshot_of_another_state_is_refused():
    with pytest.raises(InputError, match="snapshot"):
        CycleWalk(STATE, WEIGHTED).restore(CycleWalk(grid(4, 4), WEIGHTED).snapshot())


def test_counts():
    chain = CycleWalk(STATE, WEIGHTED)
    changes = 0
    for _ in range(5_000):
        before = chain.assignment
        chain.advance(1)
        changes += (chain.assignment != before).any()
    assert 0 < changes == chain.accepted < chain.proposed < chain.two_tree_steps
    assert chain.two_tree_steps == pytest.approx(500, abs=90)
    assert chain.acceptance == changes / chain.two_tree_steps
    assert chain.district_moves.sum() == 2 * changes
    with pytest.raises(InputError, match="backwards"):
        chain.advance(-1)


@pytest.mark.parametrize("burn_in", [0, None])
def test_a_chain_that_cannot_move_says_so(burn_in):
    """Two triangles joined by a bridge."""
    state = state_of([(0, 1), (1, 2), (0, 2), (2, 3), (3, 4), (4, 5), (3, 5)], [1] * 6, districts=2)
    with pytest.raises(InputError, match=r"never left its starting plan.*tolerance"):
        sample(state, plans=5_000, burn_in=burn_in)


def test_a_given_start_is_used_or_refused():
    rows = np.repeat(np.arange(4), 4)
    np.testing.assert_array_equal(CycleWalk(grid(4, 4), WEIGHTED, start=rows).assignment, rows)
    for start, message in [
        (np.array([3, *rows[1:-1], 0]), "in 2 pieces"),
        (np.array([1, *rows[1:]]), "has 3 people, outside 4 to 4"),
        (rows + 1, "from 0 to 3"),
        (rows[1:], "16 precincts"),
    ]:
        with pytest.raises(InputError, match=message):
            CycleWalk(grid(4, 4), WEIGHTED, start=start)


def test_an_iso_weight_needs_measurements():
    state = grid(4, 4, measured=False)
    assert len(sample(state, plans=3, gamma=1)) == 3
    with pytest.raises(InputError, match="no areas"):
        sample(state, plans=3, iso=0.1)


def test_progress_runs_to_the_end_and_can_cancel():
    reports = []
    list(sample_plans(STATE, WEIGHTED, lambda *report: reports.append(report)))
    assert reports[-1] == ("Sampling plans", 30, 30)
    assert len({stage for stage, _, _ in reports}) == 3

    def cancel(stage, done, total):
        if done:
            raise Cancelled

    with pytest.raises(Cancelled):
        next(sample_plans(STATE, replace(WEIGHTED, burn_in=10**12), cancel))
