"""One test of a plan on several statistics at once (Westfall and Young's min-P).

The compared plan is added to the run's effective sample of n plans. Each plan's score is its smallest tail probability,
and the overall p is the share of plans that score at most what the compared plan does. Neighbours in a chain are alike,
so a sampled plan is scored against only the other nine tenths of the run.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Floats
from engine.outcomes.statistics import TIE
from engine.places.flags import blocks_of
from engine.sampling.diagnostics import effective_plans


@dataclass(frozen=True, eq=False)
class NullDistribution:
    """A run's values of s statistics, for the M plans for which all are defined."""

    values: Floats  # [s, M]
    weights: Floats  # [M]
    two_sided: Bools  # [s]; the others are unusual only when high
    beyond: Floats  # [2, s, M] the share of the other nine tenths that is at most, and at least, each value
    effective_plans: float

    @classmethod
    def of(
        cls, values: Floats, weights: Floats, two_sided: Sequence[bool], chains: Sequence[slice] = (slice(None),)
    ) -> "NullDistribution":
        """`chains` are the rows of each Markov chain. Some plan with weight must have all its values defined."""
        defined = np.isfinite(values).all(axis=0)
        ends = np.append(0, np.cumsum(defined))
        chains = [slice(*ends[list(rows.indices(len(weights))[:2])]) for rows in chains]
        values, weights = values[:, defined], weights[defined]
        block, beyond = blocks_of(weights), np.ones((2, *values.shape))
        for number in np.unique(block):
            if weights[others := block != number].any():
                for row, series in enumerate(values):
                    beyond[:, row, ~others] = _shares_beyond(series[others], weights[others], series[~others])
        size = effective_plans(list(values), weights, [rows for rows in chains if rows.stop > rows.start])
        return cls(values, weights, np.array(two_sided), beyond, size)

    def test(self, plan: Floats) -> tuple[Floats, float]:
        """Returns the p of each of a plan's values [s] alone, and the overall p. None is below 1 / (n + 1)."""
        size, own = max(self.effective_plans, 1), plan[:, None]
        reaching = np.array([self.values <= own + TIE, self.values >= own - TIE])
        tails = self._tails((1 + size * (reaching @ self.weights / self.weights.sum())[..., None]) / (1 + size))
        # A sampled plan's tail holds itself, the compared plan if that is as far out, and its share of the others.
        sampled = self._tails((1 + reaching[::-1] + (size - 1) * self.beyond) / (1 + size)).min(axis=0)
        as_unusual = self.weights[sampled <= tails.min() * (1 + 1e-9)].sum() / self.weights.sum()
        return tails[:, 0], min(float((1 + size * as_unusual) / (1 + size)), 1.0)

    def _tails(self, sides: Floats) -> Floats:
        """Combines the low and the high tails [2, s, n] into one-sided or two-sided p-values [s, n]."""
        return np.minimum(np.where(self.two_sided[:, None], 2 * sides.min(axis=0), sides[1]), 1)


def _shares_beyond(values: Floats, weights: Floats, marks: Floats) -> Floats:
    """Returns [2, n]: the weighted share of the values that are at most each mark, and at least it."""
    order = np.argsort(values)
    running = np.append(0, np.cumsum(weights[order]))
    up_to = running[np.searchsorted(values[order], marks + TIE, side="right")]
    below = running[np.searchsorted(values[order], marks - TIE)]
    return np.array([up_to, running[-1] - below]) / running[-1]
