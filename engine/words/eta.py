"""The values of η that suit a run. Distances grow with I and shrink with K, so no fixed value does."""

import numpy as np

from engine.words.candidates import Candidates


def _hundredths_above(distance: float, candidates: Candidates) -> int:
    """The smallest η, in hundredths, whose radius reaches `distance`."""
    return -(-100 * int(distance) // candidates.speller.total_population)


def eta_range(candidates: Candidates) -> tuple[float, float]:
    """The ends of a slider for η, in hundredths.

    Below the first, stage one cannot reach half of the plans. From the second on, it reaches every word of
    every beam, and nothing changes.
    """
    low = max(1, _hundredths_above(float(np.median(candidates.nearest_distance)), candidates) - 1)
    high = max(low + 1, _hundredths_above(candidates.farthest_distance.max(), candidates))
    return low / 100, high / 100


def suggested_eta(candidates: Candidates) -> float:
    """A default for η, in hundredths and within `eta_range`."""
    low, high = eta_range(candidates)
    distance = max(candidates.radius, float(np.median(candidates.farthest_distance)))
    return min(max(_hundredths_above(distance, candidates) / 100, low), high)
