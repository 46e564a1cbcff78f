"""A run's distances to the letters, and the best word that they can spell for each plan."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, Ints
from engine.progress import Progress, silent
from engine.threads import map_ranges, run_ranges
from engine.words.speller import DISTANCE, LETTER, Speller

_Result = TypeVar("_Result")


@dataclass(frozen=True, eq=False)
class CostTable:
    """The distances d from some plans' districts to each letter, held in memory or computed again at each reading."""

    speller: Speller
    plans: Ints  # [M, P]
    held: Ints | None = None  # int32[M, I, K]

    @classmethod
    def of(cls, speller: Speller, plans: ArrayLike, progress: Progress = silent) -> "CostTable":
        """Computes the whole table and holds it in memory."""
        table = cls(speller, speller.checked_plans(plans))
        held = np.empty((len(table.plans), speller.districts, len(speller.letters)), DISTANCE)

        def fill(start: int, stop: int) -> None:
            held[start:stop] = table.rows(slice(start, stop))

        run_ranges(fill, len(held), speller.table_chunk, "Comparing districts with letters", progress)
        return cls(speller, table.plans, held)

    def rows(self, rows: slice | Ints) -> Ints:
        """Returns the costs of these plans, int32[n, I, K]."""
        return self.speller.costs(self.plans[rows], DISTANCE) if self.held is None else self.held[rows]

    def map(self, work: Callable[[slice, Ints], _Result], stage: str, progress: Progress) -> Iterator[_Result]:
        """Yields `work(rows, costs)` for a few plans at a time, in order. The slices are the same on any threads."""

        def read(start: int, stop: int) -> _Result:
            return work(slice(start, stop), self.rows(slice(start, stop)))

        return map_ranges(read, len(self.plans), self.speller.table_chunk, stage, progress)


@dataclass(frozen=True, eq=False)
class Spelling:
    """Each plan's own best word, district by district."""

    letters: Ints  # int16[M, I]
    distances: Ints  # int32[M, I] d to each; a row sums to D


def held_bytes(plans: int, speller: Speller) -> int:
    return plans * speller.districts * len(speller.letters) * np.dtype(DISTANCE).itemsize


def best_letters(costs: Ints | Floats) -> Ints:
    """Assigns different letters of the least total cost, exactly. `costs` is [n, I, K], and the result [n, I]."""
    from scipy.optimize import linear_sum_assignment  # slow to import

    letters = costs.argmin(axis=2)
    shares_a_letter = (np.diff(np.sort(letters, axis=1), axis=1) == 0).any(axis=1)
    for row in np.flatnonzero(shares_a_letter):
        letters[row] = linear_sum_assignment(costs[row])[1]
    return letters


def spell(table: CostTable, progress: Progress = silent) -> Spelling:
    def best(_: slice, costs: Ints) -> tuple[Ints, Ints]:
        letters = best_letters(costs)
        return letters.astype(LETTER), np.take_along_axis(costs, letters[:, :, None], axis=2)[:, :, 0]

    letters, distances = zip(*table.map(best, "Spelling each plan", progress), strict=True)
    return Spelling(np.concatenate(letters), np.concatenate(distances))
