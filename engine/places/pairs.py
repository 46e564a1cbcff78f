"""How often two precincts lie in different districts."""

from functools import partial

import numpy as np

from engine.arrays import Floats, Ints
from engine.kernels import kernel
from engine.places.expectation import sum_over_plans
from engine.progress import Progress, silent

RARE = 0.01  # A border is rare if less than this share of the plans draw it.


@kernel(_nrt=False)
def _add_cuts(pairs: Ints, plans: Ints, weights: Floats, sums: Floats) -> None:
    for plan in range(plans.shape[0]):
        labels, weight = plans[plan], weights[plan]
        for pair in range(pairs.shape[0]):
            sums[pair] += weight * (labels[pairs[pair, 0]] != labels[pairs[pair, 1]])


@kernel(_nrt=False)
def _add_same_district(precinct: int, plans: Ints, weights: Floats, sums: Floats) -> None:
    for plan in range(plans.shape[0]):
        labels, weight = plans[plan], weights[plan]
        own = labels[precinct]
        for other in range(labels.shape[0]):
            sums[other] += weight if labels[other] == own else 0.0


def cut_shares(plans: Ints, weights: Floats, pairs: Ints, progress: Progress = silent) -> Floats:
    """Returns [n]: the share of the plans that put each of the pairs int[n, 2] in different districts."""
    add = partial(_add_cuts, np.array(pairs, np.uint32, order="C"))
    sums = sum_over_plans(add, plans, [weights], (len(pairs),), "Finding where borders run", progress)
    return np.asarray((sums / weights.sum()).clip(max=1))


def same_district_shares(plans: Ints, weights: Floats, precinct: int, progress: Progress = silent) -> Floats:
    """[P] the share of the plans that put each precinct in one district with this one."""
    add = partial(_add_same_district, int(precinct))
    sums = sum_over_plans(add, plans, [weights], plans.shape[1:], "Finding who shares its district", progress)
    return np.asarray(sums / sums[precinct])
