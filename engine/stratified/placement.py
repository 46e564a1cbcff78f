"""Chooses the levels of the windows for the next round."""

import numpy as np

from engine.arrays import Ints
from engine.stratified.live_statistic import UNDEFINED
from engine.stratified.visits import Survival

PASS_RATE = 0.5
"""The share of a window's plans that should lie in the next one."""

MOST_WINDOWS = 64
_LEAST_GAIN = 0.7  # A new window may hold at most this share of the one before it.
_REACH = 0.2  # how far past the last window its own samples are trusted


def place_windows(survival: Survival, last_level: int) -> tuple[Ints, bool]:
    """Returns levels at falling quantiles, and whether they lead all the way to the threshold at cell 0."""
    levels, mass, goal = [UNDEFINED], 1.0, float(survival.at(0))
    trusted = _REACH * float(survival.at(last_level))
    while goal < _LEAST_GAIN * PASS_RATE * mass:
        # Ties can leave few cells to choose from. The nearest is taken, however far off it is.
        choices = np.flatnonzero(survival.beyond <= _LEAST_GAIN * mass)
        if not len(choices) or len(levels) == MOST_WINDOWS or mass < trusted:
            return np.array(levels), False
        best = choices[np.abs(np.log(survival.beyond[choices] / (PASS_RATE * mass))).argmin()]
        if survival.cells[best] >= 0:
            break
        levels.append(int(survival.cells[best]))
        mass = float(survival.beyond[best])
    return np.array(levels), True
