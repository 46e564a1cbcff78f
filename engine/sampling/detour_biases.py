"""Finds the biases under which a tempered chain shares its time evenly. They change no saved plan's probability."""

import numpy as np

from engine.arrays import Floats
from engine.progress import Progress
from engine.sampling.detours import Tempering, rung_scores
from engine.sampling.steps import Chain, Scratch, Target, run_steps, whole_plan

_STAGE = "Tuning the tempering"
_SAMPLES, _STEPS_A_SAMPLE = 60, 20  # the steps are for each precinct
_BRIEF_A_PRECINCT, _BRIEF_AT_LEAST = 3, 8000
_ROUNDS = 5
_TELLING_STEPS = 200_000


def correct_biases(tempering: Tempering) -> None:
    """Evens out the time that the chain has spent on each rung so far, and starts its count again."""
    if len(tempering.rung_steps) and tempering.rung_steps[0] >= _TELLING_STEPS:
        shares = tempering.rung_steps / tempering.rung_steps.mean()
        tempering.rung_bias[:], tempering.rung_steps[:] = np.round(tempering.rung_bias - np.log(shares + 0.02), 3), 0


def tune_biases(target: Target, chain: Chain, scratch: Scratch, progress: Progress, is_brief: bool = False) -> None:
    """Sets biases from the mean scores at each rung, and corrects them by the time on each."""
    tempering, rungs = chain.tempering, len(chain.tempering.rung_weight)
    precincts = len(chain.forest.district)
    steps = max(_BRIEF_A_PRECINCT * precincts, _BRIEF_AT_LEAST) if is_brief else _STEPS_A_SAMPLE * precincts
    short, plan = target._replace(patience=steps), whole_plan(target, chain)[np.newaxis]

    def scores(moving: Target) -> Floats:
        seen = np.zeros((_SAMPLES, 2))
        for sample in range(_SAMPLES):
            progress(_STAGE, 0, 0)
            run_steps(moving, chain, scratch, steps, plan)
            seen[sample] = rung_scores(target.units, tempering, chain.forest, chain.cores)
        return seen

    means = np.zeros((rungs, 2))
    for rung in reversed(range(rungs)):
        tempering.rung[0] = rung
        means[rung] = scores(short._replace(rung_share=0.0))[_SAMPLES // 3 :].mean(axis=0)
    costs = np.column_stack([np.log(tempering.rung_weight), -target.weights.core])
    biases = np.cumsum([0, *(np.diff(costs, axis=0) * (means[1:] + means[:-1]) / 2).sum(axis=1)])
    for number in range(_ROUNDS):
        tempering.rung_bias[:], tempering.rung_steps[:] = np.round(biases, 3), 0
        scores(short)
        shares = tempering.rung_steps / tempering.rung_steps.mean()
        biases -= np.log(shares + 0.2) / (2 + number)
    tempering.rung_bias[:] = np.round(biases, 3)
    chain.counts[:] = chain.rule_totals.misses[:] = chain.district_moves[:] = tempering.rung_steps[:] = 0
