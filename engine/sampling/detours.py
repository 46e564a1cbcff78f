"""Simulated tempering in the county weight: under a heavy one, the chain makes detours through lighter ones.

A plan that keeps nearly every county whole can only change by splitting several for a while. Steps at a lighter
weight are not counted, like those outside the rules, so the saved plans follow the measure that was asked for.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.kernel_tools import inlined
from engine.sampling.edge_weights import Units
from engine.sampling.forest import NO_PARENT, Forest
from engine.sampling.randomness import random_fraction
from engine.settings.sampler import SamplerSettings
from engine.settings.terms import FIRST_WALK

# These limits apply to the county weight to the power 1 - gamma, which is its effect on plans.
_HEAVY, _LIGHTEST = 150.0, 35.0
_RATIO, _MOST_RUNGS = 1.5, 6


class Tempering(NamedTuple):
    """Rung 0 is the measure itself. There are no rungs without tempering."""

    rung_weight: Floats  # [rungs] the county weight
    rung_bias: Floats  # [rungs] logarithms, which share the time among the rungs; NaN until they are tuned
    rung: Ints  # int64[1]
    rung_steps: Ints  # int64[rungs]


def build_tempering(settings: SamplerSettings, wanted: bool) -> Tempering:
    acting = settings.county_weight ** max(0.0, 1 - settings.gamma)
    weights = []
    if wanted and acting >= _HEAVY and settings.walk != FIRST_WALK:
        rungs = min(round(math.log(acting / _LIGHTEST, _RATIO)) + 1, _MOST_RUNGS)
        lighter = settings.county_weight * (_LIGHTEST / acting) ** np.linspace(0, 1, rungs)[1:]
        weights = [settings.county_weight, *(float(f"{weight:.3g}") for weight in lighter)]
    count = len(weights)
    return Tempering(np.array(weights, float), np.full(count, np.nan), np.zeros(1, np.int64), np.zeros(count, np.int64))


@inlined
def take_rung(units: Units, tempering: Tempering, rung: int) -> None:
    """Moves to a rung by setting the resistance of county lines. Counties are the first kind of unit."""
    tempering.rung[0], units.resistance[0, 1] = rung, 1 / tempering.rung_weight[rung]


@inlined
def change_rung(units: Units, tempering: Tempering, forest: Forest, random: Ints) -> None:
    """A Metropolis step to the next rung up or down. Only the tree edges that cross county lines tell them apart."""
    old = tempering.rung[0]
    new = old + (1 if random_fraction(random) < 0.5 else -1)
    if not 0 <= new < len(tempering.rung_weight):
        return
    county, crossing = units.label[0], 0
    for precinct in range(len(county)):
        parent = forest.parent[precinct]
        crossing += parent != NO_PARENT and county[parent] != county[precinct]
    log_ratio = crossing * math.log(tempering.rung_weight[old] / tempering.rung_weight[new])
    if random_fraction(random) < math.exp(log_ratio + tempering.rung_bias[new] - tempering.rung_bias[old]):
        take_rung(units, tempering, new)
