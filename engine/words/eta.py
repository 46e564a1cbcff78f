"""The values of η that suit a run. Distances change with the state, I and K, so no fixed value does."""

import numpy as np

from engine.progress import Progress, silent
from engine.words.candidates import Candidates
from engine.words.cover import count_kept

# The percentile, unlike τ, hardly moves with the length of the run. The margin gives Connecticut about 0.70.
_PERCENTILE, _MARGIN = 99, 1.25
_FEWEST_WORDS = 10


def _hundredths_above(distance: float, candidates: Candidates) -> int:
    """The smallest η, in hundredths, whose radius reaches `distance`."""
    return -(-100 * int(distance) // candidates.speller.total_population)


def _range_in_hundredths(candidates: Candidates) -> tuple[int, int]:
    low = max(1, _hundredths_above(float(np.median(candidates.nearest_distance)), candidates) - 1)
    return low, max(low + 1, _hundredths_above(candidates.farthest_distance.max(), candidates))


def eta_range(candidates: Candidates) -> tuple[float, float]:
    """The ends of a slider for η, rounded to hundredths.

    At the first, stage one reaches at most half of the plans. From the second on, it reaches every word of
    every beam, and nothing changes.
    """
    low, high = _range_in_hundredths(candidates)
    return low / 100, high / 100


def suggested_eta(candidates: Candidates, progress: Progress = silent) -> float:
    """A default for η, rounded to hundredths and within `eta_range`.

    It is a quarter above the distance within which 99% of the plans have a word: there the number of words
    has mostly stopped falling. If that keeps under ten words, as it does for few districts or letters, it is
    lowered until ten are kept.
    """
    low, high = _range_in_hundredths(candidates)
    distance = _MARGIN * float(np.percentile(candidates.nearest_distance, _PERCENTILE))
    too_few = min(max(_hundredths_above(distance, candidates), low), high)

    def keeps_enough(hundredths: int) -> bool:
        return sum(count_kept(candidates, hundredths / 100, progress)) >= _FEWEST_WORDS

    if keeps_enough(too_few):
        return too_few / 100
    while too_few - low > 1:
        middle = (low + too_few) // 2
        low, too_few = (middle, too_few) if keeps_enough(middle) else (low, middle)
    return low / 100
