"""Spends fewer steps inside large counties, where a county weight holds nothing back and districts mix fast.

A step goes ahead with a chance that depends only on the precincts of its districts taken together. The step leaves
those as they are, so the way back has the same chance and the measure is unchanged.
"""

import numpy as np

from engine.arrays import Ints
from engine.kernel_tools import inlined
from engine.sampling.edge_weights import Units
from engine.sampling.randomness import random_below

_FULL = 1 << 24  # a district with a whole county's worth of precincts, which skips no step
_SLOWEST = _FULL // 8


def county_shares(units: Units, wanted: bool) -> Ints:
    """Returns int64[P]: each precinct's share of its county, which is the first kind of unit. It may be empty."""
    county = units.label[0] if wanted else np.zeros(0, np.int64)
    return (_FULL // np.bincount(county)[county]).astype(np.int64)


@inlined
def count_counties(shares: Ints, district: Ints, counties: Ints) -> None:
    """Fills `counties` (int64[I]) with the sum of the shares in each district."""
    for label in range(len(counties)):
        counties[label] = 0
    for precinct in range(len(shares)):
        counties[district[precinct]] += shares[precinct]


@inlined
def skips(shares: Ints, counties: Ints, first: int, second: int, random: Ints) -> bool:
    if not len(shares):
        return False
    chance = max((counties[first] + counties[second]) >> 1, _SLOWEST)
    return chance < _FULL and random_below(random, _FULL) >= chance
