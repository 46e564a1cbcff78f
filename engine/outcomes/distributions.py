"""The distribution of a statistic over an ensemble and over its strata."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from engine.arrays import Bools, Floats

SHARE_BIN = 0.002
"""The paper's bin for shares: 0.2 percentage points."""
CENTRAL = 0.98
"""The share of a run's plans that lie in its central range."""

# Keeps a value that lies on an edge, such as 0.58 / 0.002 = 289.99999999999994, in the bin that it opens.
_EDGE_SLACK = 1e-9


@dataclass(frozen=True)
class Standing:
    """Where a reference value falls: the numbers of plans below it, equal to it and above it."""

    below: int
    equal: int
    above: int
    share_below: float  # weighted, as the percentile is
    percentile: float  # from 0 to 100, counting half of the ties as below

    @property
    def plans(self) -> int:
        return self.below + self.equal + self.above

    @property
    def side(self) -> str:
        """The tail that the reference value is nearer to, which is "below" or "above"."""
        return "below" if self.percentile < 50 else "above"

    @property
    def as_extreme(self) -> float:
        return self.reaching(self.side)

    def reaching(self, side: str) -> float:
        """Returns the weighted share of the plans that are at least as extreme on this side, including all ties."""
        return min(self.percentile / 50 - self.share_below, 1.0) if side == "below" else 1 - self.share_below


def standing(values: Floats, reference: float, weights: Floats | None = None) -> Standing:
    """Returns where the reference falls among the values. Undefined values are ignored."""
    sides = values < reference, values == reference, values > reference
    below, equal, above = (float(side.sum() if weights is None else weights[side].sum()) for side in sides)
    total = below + equal + above or math.nan
    counts = [int(side.sum()) for side in sides]
    return Standing(counts[0], counts[1], counts[2], below / total, 100 * (below + equal / 2) / total)


def mean(values: Floats, weights: Floats | None = None) -> Floats:
    """The weighted mean of values[M] or [M, n] over the plans for which each is defined; NaN if there are none."""
    mass = np.isfinite(values).T * (1.0 if weights is None else weights)
    with np.errstate(invalid="ignore"):
        return np.asarray((np.nan_to_num(values).T * mass).sum(axis=-1) / mass.sum(axis=-1))


def central_range(values: Floats, weights: Floats | None = None) -> tuple[float, float]:
    """Returns the range that holds `CENTRAL` of the weight, leaving at most half of the rest on each side.

    Undefined values are ignored.
    """
    order = np.argsort(values)
    order = order[np.isfinite(values[order])]
    mass = np.ones(len(order)) if weights is None else weights[order]
    if not mass.any():
        return math.nan, math.nan
    beyond = round((1 - CENTRAL) / 2, 9) * mass.sum()
    low = values[order][np.searchsorted(np.cumsum(mass), beyond, side="right")]
    high = values[order][::-1][np.searchsorted(np.cumsum(mass[::-1]), beyond, side="right")]
    return float(low), float(high)


def histogram(
    values: Floats, width: float, weights: Floats | None = None, origin: float = 0.0
) -> tuple[Floats, Floats]:
    """Returns the left edges and probabilities of the bins [origin + k·width, origin + (k+1)·width) that hold values.

    The bins do not depend on `weights`, so a stratum's histogram lines up with its ensemble's.
    """
    defined = np.isfinite(values)
    if not defined.any():
        return np.zeros(0), np.zeros(0)
    bins = np.floor((values[defined] - origin) / width + _EDGE_SLACK).astype(np.int64)
    mass = np.bincount(bins - bins.min(), None if weights is None else weights[defined]).astype(np.float64)
    edges = origin + (bins.min() + np.arange(len(mass))) * width
    return edges, mass / mass.sum() if mass.any() else mass


def in_range(values: Floats, low: float, high: float, width: float) -> Bools:
    """Returns which values `histogram` would put in the bins between the edges `low` and `high`."""
    nudged = values + _EDGE_SLACK * width
    return (low <= nudged) & (nudged < high)


def words_producing(phi: "scipy.sparse.csr_array", chosen: Bools, weights: Floats | None = None) -> Floats:
    """Returns [S]: each word's share of the chosen plans, E[φ_s | chosen]. All are 0 if no plan is chosen."""
    mass = chosen * (1.0 if weights is None else weights)
    return np.asarray(phi.T @ mass) / (mass.sum() or 1.0)
