"""Where a plan's expected seats come from: each district's chance of a win, shared among its precincts by people."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.outcomes import district_shares, district_totals
from engine.places.expectation import expectation
from engine.progress import Progress, silent

# A district where nobody lives then shares its chance equally, so that the parts always add up.
_TRACE = 1e-9


def seat_parts(plans: Ints, chances: Floats, weights: Floats, population: Ints, progress: Progress = silent) -> Floats:
    """Returns [P]: each precinct's part of the expected seats, averaged over plans[M, P].

    `chances` is [M, I] by label. A plan with an undefined chance is left out.
    """
    people = population + _TRACE
    totals = district_totals(plans, chances.shape[1], people, progress)
    per_person = district_shares(chances, totals)
    return expectation(plans, per_person, weights * np.isfinite(chances).all(axis=1), None, progress).mean * people
