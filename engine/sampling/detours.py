"""Simulated tempering: under a heavy county weight or core weight, the chain makes detours through lighter ones.

A plan that keeps nearly every county whole can only change by splitting several for a while. Steps at a lighter
weight are not counted, like those outside the rules, so the saved plans follow the measure that was asked for.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.kernel_tools import inlined
from engine.kernels import kernel
from engine.sampling.edge_weights import Units
from engine.sampling.forest import NO_PARENT, Forest
from engine.sampling.overlaps import largest_part
from engine.sampling.randomness import random_fraction
from engine.settings.sampler import SamplerSettings
from engine.settings.terms import FIRST_WALK

# These limits apply to the county weight to the power 1 - gamma, which is its effect on plans.
_HEAVY, _LIGHTEST = 150.0, 35.0
_MANY_DISTRICTS, _LIMITS_FOR_MANY = 25, (45.0, 25.0)  # Among many districts, some corner sticks at a lighter weight.
_RATIO, _MOST_RUNGS = 1.5, 6
HEAVY_CORES, _LIGHTEST_CORES = 55.0, 35.0
_CORE_SPACING, _MOST_CORE_RUNGS = 0.8, 12  # The spacing is in the log weight, times the root of the districts.


class Tempering(NamedTuple):
    """Rung 0 is the measure itself. There are no rungs without tempering."""

    rung_weight: Floats  # [rungs] the county weight
    rung_bias: Floats  # [rungs] logarithms, which share the time among the rungs; NaN until they are tuned
    rung: Ints  # int64[1]
    rung_steps: Ints  # int64[rungs]


def rung_weights(settings: SamplerSettings, districts: int, wanted: bool) -> tuple[Floats, Floats]:
    """Returns the county weight and the core weight at each rung. There is a single rung without tempering."""
    county, core = settings.county_weight, settings.core_weight
    acting, rungs = county ** max(0.0, 1 - settings.gamma), 1
    has_many = settings.walks_by_edge and districts >= _MANY_DISTRICTS
    heavy, lightest = _LIMITS_FOR_MANY if has_many else (_HEAVY, _LIGHTEST)
    if wanted and settings.walk != FIRST_WALK:
        if acting >= heavy:
            rungs = min(round(math.log(acting / lightest, _RATIO)) + 1, _MOST_RUNGS)
        if core >= HEAVY_CORES:
            needed = math.ceil(math.log(core / _LIGHTEST_CORES) * math.sqrt(districts) / _CORE_SPACING) + 1
            rungs = max(rungs, min(needed, _MOST_CORE_RUNGS))

    def lightened(weight: float, share: float) -> Floats:
        lighter = weight * min(share, 1) ** np.linspace(0, 1, rungs)[1:]
        return np.array([weight, *(float(f"{one:.3g}") for one in lighter)])

    return lightened(county, lightest / acting), lightened(core, _LIGHTEST_CORES / max(core, 1))


def build_tempering(county_weights: Floats) -> Tempering:
    count = len(county_weights) if len(county_weights) > 1 else 0
    return Tempering(county_weights[:count], np.full(count, np.nan), np.zeros(1, np.int64), np.zeros(count, np.int64))


@inlined
def take_rung(units: Units, tempering: Tempering, rung: int) -> None:
    """Moves to a rung by setting the resistance of county lines. If they have a weight, they are the first kind."""
    tempering.rung[0] = rung
    if tempering.rung_weight[0] != 1:
        units.resistance[0, 1] = 1 / tempering.rung_weight[rung]


@kernel(_nrt=False)
def rung_scores(units: Units, tempering: Tempering, forest: Forest, cores: Ints) -> tuple[int, int]:
    """Returns all that tells the rungs apart: the tree edges that cross county lines, and the people retained."""
    crossing = people = 0
    for precinct in range(len(forest.parent) if tempering.rung_weight[0] != 1 else 0):
        parent = forest.parent[precinct]
        crossing += parent != NO_PARENT and units.label[0, parent] != units.label[0, precinct]
    for older in range(len(cores)):
        people += largest_part(cores, older)
    return crossing, people


@inlined
def change_rung(units: Units, core: Floats, tempering: Tempering, forest: Forest, cores: Ints, random: Ints) -> None:
    """A Metropolis step to the next rung up or down. `core` is the weight of a retained person at each rung."""
    old = tempering.rung[0]
    new = old + (1 if random_fraction(random) < 0.5 else -1)
    if not 0 <= new < len(tempering.rung_weight):
        return
    crossing, people = rung_scores(units, tempering, forest, cores)
    log_ratio = crossing * math.log(tempering.rung_weight[old] / tempering.rung_weight[new])
    log_ratio += people * (core[new] - core[old])
    if random_fraction(random) < math.exp(log_ratio + tempering.rung_bias[new] - tempering.rung_bias[old]):
        take_rung(units, tempering, new)
