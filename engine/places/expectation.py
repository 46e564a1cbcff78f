"""The share of each precinct's district, over a run. Its mean is McCartan's projective average.

`shares` is float[M, I] by label, NaN for a district with nobody to count. Such a plan does not count for that
district's precincts. Plans are read a few at a time, so nothing here is as large as plans × precincts.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from engine.arrays import Floats, Ints
from engine.kernels import kernel
from engine.outcomes import district_shares
from engine.progress import Progress, silent
from engine.threads import map_ranges

ROWS = 1024


@dataclass(frozen=True, eq=False)
class Expectation:
    """Figures [P] for each precinct. They are NaN where its district has a total of 0 in every plan."""

    mean: Floats
    spread: Floats  # the standard deviation
    above_half: Floats  # the chance of a share above one half
    percentile: Floats  # of the compared share, from 0 to 100, counting half of the ties as below
    defined: Floats  # the share of the run in which its district has somebody to count
    tails: Floats  # [P, 2] the shares of the whole run at or below the compared share, and at or above it

    @property
    def as_extreme(self) -> Floats:
        """The smaller tail, including all ties, among the plans in which the precinct's district has a share."""
        return district_shares(self.tails.min(axis=1), self.defined)


@kernel(_nrt=False)
def _add_up(compared: Floats, plans: Ints, shares: Floats, weights: Floats, sums: Floats) -> None:
    for plan in range(plans.shape[0]):
        weight = weights[plan]
        for precinct in range(plans.shape[1]):
            share = shares[plan, plans[plan, precinct]]
            if not np.isnan(share):
                sums[precinct, 0] += weight
                sums[precinct, 1] += weight * share
                sums[precinct, 2] += weight * share * share
                sums[precinct, 3] += weight * (share > 0.5)
                sums[precinct, 4] += weight * (share <= compared[precinct])
                sums[precinct, 5] += weight * (share >= compared[precinct])


def expectation(
    plans: Ints, shares: Floats, weights: Floats, compared: Floats | None = None, progress: Progress = silent
) -> Expectation:
    """`compared` is float[P]: the share of each precinct's district in some other plan."""
    own = np.full(plans.shape[1], np.nan) if compared is None else np.array(compared, float)
    add = partial(_add_up, own)
    sums = sum_over_plans(add, plans, [shares, weights], (len(own), 6), "Averaging over plans", progress)
    sums[np.isnan(own) | (sums[:, 0] == 0), 4:] = np.nan
    mean, square, above_half, up_to, upward = district_shares(sums[:, 1:], sums[:, :1]).T
    spread = np.sqrt((square - mean**2).clip(min=0))
    of_the_run = sums / (weights.sum() or np.nan)
    return Expectation(mean, spread, above_half, 50 * (up_to + (1 - upward)), of_the_run[:, 0], of_the_run[:, 4:])


def sum_over_plans(
    add: Callable[..., None], plans: Ints, by_plan: list[Floats], shape: tuple[int, ...], stage: str, progress: Progress
) -> Floats:
    """Calls `add(plans, *by_plan, sums)` for a few plans at a time, with zeroed `sums`, and adds those up in order."""

    def part(start: int, stop: int) -> Floats:
        # With C-ordered copies, a kernel is compiled once whether the arrays are memory-mapped or strided.
        sums, labels = np.zeros(shape), np.array(plans[start:stop], np.uint8, order="C")
        add(labels, *(np.array(values[start:stop], order="C") for values in by_plan), sums)
        return sums

    return sum(map_ranges(part, len(plans), ROWS, stage, progress), np.zeros(shape))
