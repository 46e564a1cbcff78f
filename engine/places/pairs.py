"""How often two precincts lie in different districts."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.kernels import kernel
from engine.places.expectation import ROWS, copied
from engine.progress import Progress, silent
from engine.threads import map_ranges

RARE = 0.01  # A border is rare if less than this share of the plans draw it.


@kernel(_nrt=False)
def _add_cuts(plans: Ints, weights: Floats, pairs: Ints, sums: Floats) -> None:
    for plan in range(plans.shape[0]):
        labels, weight = plans[plan], weights[plan]
        for pair in range(pairs.shape[0]):
            sums[pair] += weight * (labels[pairs[pair, 0]] != labels[pairs[pair, 1]])


@kernel(_nrt=False)
def _add_same_district(plans: Ints, weights: Floats, precinct: int, sums: Floats) -> None:
    for plan in range(plans.shape[0]):
        labels, weight = plans[plan], weights[plan]
        own = labels[precinct]
        for other in range(labels.shape[0]):
            sums[other] += weight if labels[other] == own else 0.0


def cut_shares(plans: Ints, weights: Floats, pairs: Ints, progress: Progress = silent) -> Floats:
    """Returns [n]: the share of the plans that put each of the pairs int[n, 2] in different districts."""
    table = np.array(pairs, np.uint32, order="C")

    def add(start: int, stop: int) -> Floats:
        _add_cuts(copied(plans[start:stop]), np.array(weights[start:stop]), table, sums := np.zeros(len(table)))
        return sums

    sums = sum(map_ranges(add, len(plans), ROWS, "Finding where borders run", progress), np.zeros(len(table)))
    return np.asarray((sums / weights.sum()).clip(max=1))


def same_district_shares(plans: Ints, weights: Floats, precinct: int, progress: Progress = silent) -> Floats:
    """[P] the share of the plans that put each precinct in one district with this one."""

    def add(start: int, stop: int) -> Floats:
        sums = np.zeros(plans.shape[1])
        _add_same_district(copied(plans[start:stop]), np.array(weights[start:stop]), int(precinct), sums)
        return sums

    sums = sum(map_ranges(add, len(plans), ROWS, "Finding who shares its district", progress), np.zeros(plans.shape[1]))
    return np.asarray(sums / sums[precinct])
