"""For each γ, the iso weight c at which plans are on average as compact as under a base measure.

That is γ = c = 0, unless the `terms` are a sweep's design, which names its own.

With J the sum of a plan's iso scores, dE[J]/dc = -Var(J) and dE[J]/dγ = -Cov(J, log trees). The two give a first
guess from the base measure alone, and the first makes each pilot round a Newton step.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from engine.arrays import Floats, Ints
from engine.executors import Calls
from engine.geography import State
from engine.measures.chains import bare, total_steps
from engine.messages import Message, Option
from engine.sampling import SamplerSettings, effective_sample_size, iso_scores, log_tree_counts
from engine.sampling.edge_weights import weights_between
from engine.sampling.parallel_edges import reduced_units
from engine.sampling.reduction import reduction_of
from engine.settings.sweep import PILOT_SEED, SweepDesign
from engine.settings.terms import Terms

_TARGET_PLANS = 3000
_TARGET_STEPS_A_PRECINCT = 3
_ROUNDS, _SEARCHING_ROUNDS = 12, 4
_ROUND_PLANS = 200
_LARGEST_MOVE = 0.3  # of the weight, in a round
_ROUNDING = 1e-9

Walk = Callable[[SamplerSettings, Ints | None], Calls[Ints]]
"""Samples a pilot's plans, from the given plan if there is one. Each pilot of one calibration has its own seed."""


@dataclass(frozen=True)
class Target:
    """The sum of iso scores J under the base measure."""

    mean: float
    variance: float
    slope: float  # dc/dγ there
    error: float  # the standard error of the mean


@dataclass(frozen=True)
class Calibration:
    gamma: float
    iso: float
    error: float | None  # the standard error of the match, as a share of the target; None if nothing was matched


def require_measured(state: State) -> None:
    state.require_measured(
        "there is no iso score to calibrate", Message("Give each γ the iso weight 0 with ", Option("iso"))
    )


def target_steps(state: State, every: int, terms: Terms | None = None) -> int:
    """Returns the number of steps that `find_target` will take."""
    return total_steps(state, _target_settings(state, SamplerSettings.tolerance, every, terms))


def pilot_steps(state: State, gamma: float, steps: int, terms: Terms | None = None) -> int:
    """Returns the most steps that `calibrate` can take."""
    first = _round_settings(state, gamma, SamplerSettings.tolerance, steps, terms)
    return first.burn_in_steps(state) + _ROUNDS * first.plans * first.every if gamma != _base(terms)[0] else 0


def find_target(state: State, tolerance: float, every: int, walk: Walk, terms: Terms | None = None) -> Calls[Target]:
    """Runs a pilot with at least `every` steps between plans, so that the target depends on no stored run."""
    require_measured(state)
    settings = _target_settings(state, tolerance, every, terms)
    plans = yield from walk(settings, None)
    scores, log_trees = yield partial(_scores, bare(state, settings), plans, settings)
    if np.ptp(scores) <= _ROUNDING * scores.mean():  # No weight could tell these plans apart.
        return Target(float(scores.mean()), 0.0, 0.0, 0.0)
    (variance, covariance), _ = np.cov(scores, log_trees)
    return Target(float(scores.mean()), float(variance), float(-covariance / variance), _error(scores))


def calibrate(
    state: State, gamma: float, tolerance: float, target: Target, steps: int, walk: Walk, terms: Terms | None = None
) -> Calls[Calibration]:
    """Spends about `steps` steps after a burn-in, on one chain whose weight changes between rounds."""
    base_gamma, base_iso = _base(terms)
    if gamma == base_gamma or target.variance == 0:
        return Calibration(gamma, base_iso, None)
    weight = guess = _rounded(base_iso + (gamma - base_gamma) * target.slope)
    settings, start = _round_settings(state, gamma, tolerance, steps, terms), None
    weights: list[float] = []
    rounds: list[Floats] = []
    for number in range(_ROUNDS):
        plans = yield from walk(replace(settings, iso=weight, seed=PILOT_SEED + 1 + number), start)
        settings, start = replace(settings, burn_in=0), plans[-1]
        if number <= _SEARCHING_ROUNDS:  # Rounds far from the answer would bias the average.
            weights, rounds = [], []
        weights.append(weight)
        rounds.append(iso_scores(state.graph, plans, state.districts).sum(axis=1))
        scores = np.concatenate(rounds)
        # A short round sees too little of the variance, and a step divided by it would overshoot.
        variance = max(float(scores.var()), target.variance / 2)
        root = float(np.mean(weights) + (scores.mean() - target.mean) / variance)
        reach = _LARGEST_MOVE * max(weight, guess, target.variance**-0.5)
        weight = _rounded(max(weight - reach, min(root, weight + reach)))
    return Calibration(gamma, weight, math.hypot(_error(scores), target.error) / target.mean)


def _base(terms: Terms | None) -> tuple[float, float]:
    return (terms.base_gamma, terms.base_iso) if isinstance(terms, SweepDesign) else (0.0, 0.0)


def _error(scores: Floats) -> float:
    """Returns the standard error of their mean. A chain that never moved has an effective sample size of 1."""
    return float(scores.std() / np.sqrt(np.fmax(effective_sample_size(scores), 1)))


def _rounded(weight: float) -> float:
    """Rounds a weight and keeps it from 0 up, so that no chain depends on last digits that vary by machine."""
    return float(f"{max(0.0, weight):.4g}")


def _target_settings(state: State, tolerance: float, every: int, terms: Terms | None) -> SamplerSettings:
    every = max(every, _TARGET_STEPS_A_PRECINCT * state.graph.precincts)
    return SamplerSettings(_TARGET_PLANS, every, *_base(terms), tolerance, PILOT_SEED, **(terms or Terms()).terms)


def _round_settings(state: State, gamma: float, tolerance: float, steps: int, terms: Terms | None) -> SamplerSettings:
    """A round has half the usual burn-in, since the searching rounds are discarded too."""
    settings = SamplerSettings(_ROUND_PLANS, max(1, steps // (_ROUNDS * _ROUND_PLANS)), gamma, tolerance=tolerance)
    settings = replace(settings, **(terms or Terms()).terms)
    return replace(settings, burn_in=settings.burn_in_steps(state) // 2)


def _scores(state: State, plans: Ints, settings: SamplerSettings) -> tuple[Floats, Floats]:
    reduction = reduction_of(state, settings)
    weigh = partial(weights_between, reduced_units(state, settings, reduction))
    arguments = reduction.graph, reduction.on_nodes(plans), state.districts
    return iso_scores(*arguments).sum(axis=1), log_tree_counts(*arguments, weigh=weigh).sum(axis=1)
