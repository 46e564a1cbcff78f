"""Distances between many districts and a few, as one exact matrix product."""

import numpy as np

from engine.arrays import Bools, Ints
from engine.strata.blas import single_threaded_blas

CELLS_AT_ONCE = 2**22
"""How many districts times precincts to unpack at a time."""


def _exact_type(largest: int) -> type[np.floating]:
    """The quickest type in which sums of whole numbers up to `largest` are exact, in any order."""
    return np.float32 if largest < 2**24 else np.float64


@single_threaded_blas()
def distances_between(many: Bools, few: Bools, population: Ints) -> Ints:
    """int64[n, k]: the people in just one of a row of many[n, P] and a row of few[k, P], uncapped."""
    change = np.where(few, -population, population).astype(_exact_type(int(population.sum())))
    return (many.astype(change.dtype) @ change.T).astype(np.int64) + few @ population.astype(np.int64)
