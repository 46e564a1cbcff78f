"""Checks the plans' weights, and picks a few plans to stand for a weighted run."""

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, Ints
from engine.errors import InputError


def checked_weights(weights: ArrayLike | None, plans: int) -> Floats:
    """Returns the weights as float[M], scaled so that the largest is 1."""
    if weights is None:
        return np.ones(plans)
    given = np.asarray(weights)
    if given.shape != (plans,) or given.dtype.kind not in "biuf":
        raise InputError(f"The weights do not fit the {plans:,} plans. Give one number for each plan.")
    given = given.astype(np.float64)
    if not np.isfinite(given).all() or given.min() < 0 or given.max() == 0:
        raise InputError(
            "The plans' weights must be finite, not negative and not all zero. "
            "If they are logarithms, subtract the largest and exponentiate them first."
        )
    return given / given.max()


def evenly_spaced(weights: Floats, count: int) -> tuple[Ints, Floats]:
    """Picks at most `count` plans of positive weight, ascending. Returns them and the weight that each stands for."""
    if len(rows := np.flatnonzero(weights)) <= count:
        return rows, weights[rows]
    running = np.cumsum(weights)
    points = (np.arange(count) + 0.5) / count * running[-1]
    rows, times = np.unique(np.searchsorted(running, points), return_counts=True)
    return rows, times.astype(np.float64)
