"""Finds the biases under which a tempered chain shares its time evenly. They change no saved plan's probability."""

import numpy as np

from engine.arrays import Floats
from engine.progress import Progress
from engine.sampling.forest import NO_PARENT
from engine.sampling.steps import Chain, Scratch, Target, run_steps, whole_plan

_STAGE = "Tuning the tempering"
_SAMPLES, _STEPS_A_SAMPLE = 60, 20  # the steps are for each precinct
_ROUNDS = 5


def tune_biases(target: Target, chain: Chain, scratch: Scratch, progress: Progress) -> None:
    """Sets biases from the mean tree edges across county lines at each rung, and corrects them by the time on each."""
    tempering, county, parent = chain.tempering, target.units.label[0], chain.forest.parent
    steps, plan = _STEPS_A_SAMPLE * len(county), whole_plan(target, chain)[np.newaxis]
    short, rungs = target._replace(patience=steps), len(tempering.rung_weight)

    def crossings(moving: Target) -> Floats:
        seen = np.zeros(_SAMPLES)
        for sample in range(_SAMPLES):
            progress(_STAGE, 0, 0)
            run_steps(moving, chain, scratch, steps, plan)
            below = np.flatnonzero(parent != NO_PARENT)
            seen[sample] = np.count_nonzero(county[below] != county[parent[below]])
        return seen

    means = np.zeros(rungs)
    for rung in reversed(range(rungs)):
        tempering.rung[0] = rung
        means[rung] = crossings(short._replace(rung_share=0.0))[_SAMPLES // 3 :].mean()
    biases = np.cumsum([0, *(np.diff(np.log(tempering.rung_weight)) * (means[1:] + means[:-1]) / 2)])
    for number in range(_ROUNDS):
        tempering.rung_bias[:], tempering.rung_steps[:] = np.round(biases, 3), 0
        crossings(short)
        shares = tempering.rung_steps / tempering.rung_steps.mean()
        biases -= np.log(shares + 0.2) / (2 + number)
    tempering.rung_bias[:] = np.round(biases, 3)
    chain.counts[:] = chain.rule_totals.misses[:] = chain.district_moves[:] = tempering.rung_steps[:] = 0
