"""Statistics of single plans. `part` is Democratic votes or a group; `whole` is what it is a share of."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.kernels import kernel
from engine.progress import Progress, silent
from engine.threads import run_ranges

_ROWS = 4096


@kernel(_nrt=False)
def _add_by_district(plans: Ints, values: Floats, totals: Floats) -> None:
    """Adds values[P, n] into totals[m, I, n] by the labels of plans[m, P]."""
    for plan in range(plans.shape[0]):
        for precinct in range(plans.shape[1]):
            district = plans[plan, precinct]
            for column in range(values.shape[1]):
                totals[plan, district, column] += values[precinct, column]


def district_totals(plans: Ints, districts: int, values: Floats | Ints, progress: Progress = silent) -> Floats:
    """float[M, I] or [M, I, n]: the sums of values[P] or [P, n] over each district of plans[M, P]."""
    given = np.array(values, dtype=np.float64, order="C")
    if plans.ndim != 2 or given.ndim not in (1, 2) or len(given) != plans.shape[1]:
        raise InputError(f"Plans of shape {plans.shape} need a value or a row a precinct, not {given.shape}.")
    columns = given.reshape(len(given), -1)
    totals = np.zeros((len(plans), districts, columns.shape[1]))

    def add(start: int, stop: int) -> None:
        chunk = plans[start:stop]
        if chunk.min() < 0 or chunk.max() >= districts:
            raise InputError(f"Number the districts of each plan from 0 to {districts - 1}.")
        _add_by_district(np.array(chunk, dtype=np.uint8, order="C"), columns, totals[start:stop])

    run_ranges(add, len(plans), _ROWS, "Adding up districts", progress)
    return totals if given.ndim == 2 else totals[:, :, 0]


def district_shares(part: Floats, whole: Floats) -> Floats:
    """[M, I] from district totals; NaN for a district with nobody to count."""
    return np.divide(part, whole, out=np.full(part.shape, np.nan), where=whole > 0)


def ranked_shares(part: Floats, whole: Floats) -> Floats:
    """[M, I], ascending. One undefined share leaves all the ranks of its plan undefined."""
    ranked = np.sort(district_shares(part, whole), axis=1)
    ranked[np.isnan(ranked).any(axis=1)] = np.nan
    return ranked


def seats(part: Floats, whole: Floats) -> Floats:
    """[M]: districts where the share is above one half. An exact tie is no seat."""
    return (2 * part > whole).sum(axis=1).astype(np.float64)


def efficiency_gap(dem: Floats, both: Floats) -> Floats:
    """[M]: Republican less Democratic wasted votes, over all votes. Positive favours Democrats.

    A loser wastes every vote and a winner those above one half. In a tie neither side wastes more.
    """
    rep = both - dem
    advantage = np.where(dem > rep, rep - (dem - both / 2), np.where(rep > dem, (rep - both / 2) - dem, 0.0))
    return district_shares(_sum_in_any_order(advantage), _sum_in_any_order(both))


def mean_median(dem: Floats, both: Floats) -> Floats:
    """[M]: the median district's Democratic share less the mean. Positive favours Democrats."""
    ranked = ranked_shares(dem, both)
    return np.median(ranked, axis=1) - ranked.mean(axis=1)


def mean_polsby_popper(iso: Floats) -> Floats:
    """[M]: the mean of 4π·area/perimeter², from isoperimetric scores [M, I]. A circle scores 1."""
    return _sum_in_any_order(4 * np.pi / iso) / iso.shape[1]


def _sum_in_any_order(values: Floats) -> Floats:
    """Row sums that round alike however districts are numbered, so that equal plans tie exactly."""
    return np.sort(values, axis=1).sum(axis=1)
