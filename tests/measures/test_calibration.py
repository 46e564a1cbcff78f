"""Against exact enumeration: every plan of a small graph, with its probability under each measure."""

import numpy as np
import pytest

from engine.errors import InputError
from engine.measures import chains
from engine.measures.calibration import calibrate, find_target, pilot_steps
from engine.measures.chains import total_steps
from engine.sampling import CycleWalk, SamplerSettings
from engine.settings.sweep import SweepDesign
from tests.measures.small import carry_out
from tests.oracles import enumeration
from tests.sampling.states import grid, sample, state_of

TOLERANCE = 0.0


def pilots(state, asked):
    def walk(settings, start):
        asked.append(settings)
        return (yield lambda: np.concatenate(list(CycleWalk(state, settings, start).sample())))

    return walk


def test_the_calibrated_measure_has_the_exact_mean_score_of_the_plain_one():
    state, gamma, asked = grid(4, 4), 0.75, []
    plans = enumeration.all_plans(state, TOLERANCE)
    members = ([np.flatnonzero(np.array(plan) == label) for label in range(4)] for plan in plans)
    scores = np.array([sum(enumeration.iso_score(state.graph, one) for one in districts) for districts in members])

    def exact_mean(gamma, iso):
        return enumeration.probabilities(state, plans, gamma, iso) @ scores

    target = carry_out(find_target(state, TOLERANCE, 1000, pilots(state, [])))
    found = carry_out(calibrate(state, gamma, TOLERANCE, target, 1_200_000, pilots(state, asked)))
    plain = exact_mean(0, 0)
    assert target.mean == pytest.approx(plain, abs=3 * target.error)
    assert exact_mean(gamma, found.iso) == pytest.approx(plain, rel=3 * found.error)
    assert exact_mean(gamma, 0) > 1.025 * plain, "there was nothing to calibrate"
    assert 0 < found.error < 0.01
    assert sum(total_steps(state, settings) for settings in asked) == pilot_steps(state, gamma, 1_200_000)
    assert len({settings.seed for settings in asked}) == len(asked)


def test_a_state_without_shapes_cannot_be_calibrated():
    state = state_of([(0, 1), (1, 2), (2, 3), (3, 0)], [1] * 4, 2, measured=False)
    with pytest.raises(InputError, match="no iso score to calibrate"):
        carry_out(find_target(state, TOLERANCE, 1000, pilots(state, [])))


@pytest.mark.parametrize("steps_a_call", [37, 100, 730, 10**6])
def test_a_chain_cut_into_calls_gives_the_plans_of_one_piece(steps_a_call, monkeypatch):
    monkeypatch.setattr(chains, "STEPS_A_CALL", steps_a_call)
    state, kept = grid(6, 3), []
    settings = {"plans": 12, "every": 100, "gamma": 0.5, "iso": 0.1, "tolerance": 0.1, "seed": 4, "burn_in": 250}
    carry_out(chains.walk_in_calls(state, SamplerSettings(**settings), lambda plans, *_: kept.append(plans)))
    assert np.array_equal(np.concatenate(kept), sample(state, **settings))


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ({"gammas": ()}, "different values of γ"),
        ({"gammas": (0.5, 0.5000000001)}, "different values of γ"),
        ({"gammas": (0, 1.5)}, "from 0 to 1"),
        ({"gammas": (float("nan"),)}, "Gamma is nan"),
        ({"seeds": (1,)}, "two or more"),
        ({"seeds": (1, 1)}, "two or more"),
        ({"seeds": (1, 2**52)}, "below 2⁵²"),
        ({"seeds": range(50)}, "at most 200"),
        ({"isos": (0, 1)}, "Give one each"),
        ({"plans": 0}, "number of plans"),
        ({"stretch": 0.5}, "stretch"),
        ({"every": 10**12}, "steps between"),
    ],
)
def test_a_bad_design_is_refused(design, message):
    with pytest.raises(InputError, match=message):
        SweepDesign(**design)
