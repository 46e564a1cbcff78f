"""Flips and replica exchange, against exact probabilities."""

from dataclasses import replace

import numpy as np
import pytest

from engine.measures.chains import walk_in_calls
from engine.sampling import CycleWalk, SamplerSettings, sample_plans
from engine.sampling.flips import BLOCKS, BLOCKS_KEPT, build_flips
from engine.sampling.steps import run_steps
from engine.settings.sweep import SweepDesign
from engine.workspace import Workspace
from tests.cli.runner import run_json
from tests.oracles import enumeration
from tests.sampling.states import assert_legal, grid, triangulated, with_places
from tests.sampling.test_distribution import assert_means, cut_edges

pytestmark = pytest.mark.slow

STATE = with_places(triangulated(12, 3, seed=1))
TOLERANCE = 0.5


def assert_follows(samples, state, tolerance, gamma, iso, **terms):
    plans = enumeration.all_plans(state, tolerance)
    expected, drawn = (
        enumeration.probabilities(state, plans, gamma, iso, **terms),
        enumeration.plan_numbers(samples, plans),
    )
    assert expected[drawn].all()
    logs = np.log(expected + (expected == 0))
    varying = [values for values in (cut_edges(state, plans), logs) if np.ptp(values[expected > 1e-3])]
    assert_means(np.column_stack([*varying, np.eye(len(plans))[:, expected > 8e-3]]), drawn, expected)


@pytest.mark.parametrize(
    ("state", "tolerance", "gamma", "iso", "terms"),
    [
        (STATE, TOLERANCE, 1, 0.05, {}),
        (STATE, TOLERANCE, 0.4, 0, {"county_weight": 4, "unit_weights": {"town": 0.5}}),
        (STATE, TOLERANCE, 0.7, 0.02, {"max_splits": 4, "opportunity": [("A", 0.5, 2)]}),
        (grid(4, 2), 0.3, 0.6, 0.1, {}),
    ],
)
def test_flips_keep_the_measure_when_they_make_most_moves(state, tolerance, gamma, iso, terms):
    walk = CycleWalk(state, SamplerSettings(1, gamma=gamma, iso=iso, tolerance=tolerance, **terms))
    walk.advance(1000)
    flips, samples = (
        build_flips(walk._target.network, state.districts),
        np.zeros((60_000, state.graph.precincts), np.uint8),
    )
    flips.counts[0], flips.share[0] = 40, 0.5
    assert run_steps(walk._target._replace(patience=10**9), walk._chain, walk._scratch, 12, samples, flips)
    assert flips.counts[BLOCKS_KEPT] > flips.counts[BLOCKS] / 4 and walk.accepted > 3 * walk.proposed
    assert_follows(samples, state, tolerance, gamma, iso, **terms)


@pytest.mark.parametrize(
    ("state", "tolerance", "gamma", "iso", "terms"),
    [
        (grid(4, 4), 0, 1, 0.4, {}),
        (STATE, TOLERANCE, 0, 0.2, {}),
        (STATE, TOLERANCE, 1, 0.15, {"county_weight": 3, "max_splits": 4}),
    ],
)
def test_trades_keep_the_measure_when_they_are_frequent(state, tolerance, gamma, iso, terms, monkeypatch):
    monkeypatch.setattr("engine.sampling.replicas._SPACING", 0.7)
    settings = SamplerSettings(12_000, 240, gamma, iso, tolerance, burn_in=2000, tempered=True, **terms)
    walk = CycleWalk(state, settings)
    walk.tune()
    walk.replicas.turn = 60
    samples = np.concatenate(list(walk.sample()))
    assert len(walk.replicas.heats) > 1 and walk.replicas.trades[1].min() > 500
    assert_follows(samples, state, tolerance, gamma, iso, **terms)


def test_a_tempered_chain_is_the_same_in_any_calls_and_keeps_its_tallies(monkeypatch):
    state = with_places(triangulated(150, 5))
    settings = SamplerSettings(40, 370, 1, 0.2, 0.1, burn_in=1000, tempered=True, county_weight=2)
    whole, parts = np.concatenate(list(sample_plans(state, settings))), []
    assert_legal(state, whole, 0.1)
    monkeypatch.setattr("engine.measures.chains.STEPS_A_CALL", 4100)
    calls, answer = walk_in_calls(state, settings, lambda plans, *_: parts.append(plans)), None
    with pytest.raises(StopIteration):
        while True:
            answer = calls.send(answer)()
    assert len(parts) == 4 and np.array_equal(np.concatenate(parts), whole)
    kept, fresh = answer[1], CycleWalk(state, replace(settings, tempered=False), answer[1]["district"]).snapshot()
    for name in "weight", "area", "perimeter", "shared_edges", "outline", "sizes", "log_trees":
        np.testing.assert_allclose(kept[name], fresh[name], rtol=1e-12)


def test_the_command_stores_a_tempered_run_of_the_same_measure(workspace):
    asked = ("--plans", 60, "--every", 200, "--gamma", 1, "--iso", 0.3, "--tolerance", 0.05, "--burn-in", 5000)
    plain = run_json(workspace.folder, "sample", "town", "plain", *asked, "--seed", 1)
    assert any("tempered run" in warning for warning in plain["warnings"])
    found = run_json(workspace.folder, "sample", "town", "hot", *asked, "--tempered", "--chains", 2)
    assert found["sampler"]["tempered"] and found["measure"] == plain["measure"] and found["r_hat"]
    assert_legal(workspace.load_state("town"), Workspace(workspace.folder).load_plans("hot"), 0.05)


def test_a_sweep_tempers_only_its_slow_runs():
    design = SweepDesign(tempered=True)
    assert [design.settings(gamma).tempered for gamma in design.gammas] == [False, False, False, True, True]
    assert not SweepDesign().settings(1).tempered
