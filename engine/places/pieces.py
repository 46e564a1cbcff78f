"""How a plan and a run divide counties or other areas among districts. Only pieces that have people count."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.arrays import Floats, Ints
from engine.kernels import kernel
from engine.places.expectation import sum_over_plans
from engine.progress import Progress, silent


@dataclass(frozen=True)
class Cut:
    """How one area is divided. Every field but `usual` is None if there is no plan to compare."""

    usual: dict[int, float]  # for each number of pieces that occurs, its share of the run
    pieces: tuple[float, ...] | None  # the plan's pieces, as shares of the area's people, the largest first
    as_divided: float | None  # the share of the run whose effective number of pieces, 1 / Σ share², is as high
    as_whole: float | None  # the share of the run in which that number is as low

    @property
    def stated(self) -> dict[str, Any]:
        """The fields as they are written in JSON."""
        usual = {str(pieces): share for pieces, share in self.usual.items()}
        pieces = None if self.pieces is None else list(self.pieces)
        return {"pieces": pieces, "usual_pieces": usual, "as_divided": self.as_divided, "as_whole": self.as_whole}


@kernel(_nrt=False)
def _add_up(plans: Ints, weights: Floats, area: Ints, people: Ints, compared: Ints, held: Ints, sums: Floats) -> None:
    """Adds to sums[areas, I + 3] by number of pieces, and in the last two columns by Σ people² against `compared`.

    held[areas, I] is scratch, and all 0 between plans.
    """
    for plan in range(len(plans)):
        for precinct in range(len(area)):
            held[area[precinct], plans[plan, precinct]] += people[precinct]
        for one in range(len(held)):
            pieces = squares = 0
            for district in range(held.shape[1]):
                pieces += held[one, district] > 0
                squares += held[one, district] ** 2
                held[one, district] = 0
            sums[one, pieces] += weights[plan]
            sums[one, -2] += weights[plan] * (squares <= compared[one])
            sums[one, -1] += weights[plan] * (squares >= compared[one])


def cuts(
    plans: Ints,
    districts: int,
    weights: Floats,
    area: Ints,
    population: Ints,
    plan: Ints | None,
    progress: Progress = silent,
) -> list[Cut]:
    """Returns how each area is divided. area[P] numbers the areas from 0."""
    area, people = np.array(area, np.int64), np.array(population, np.int64)
    own = np.zeros((area.max() + 1, districts), np.int64)
    if plan is not None:
        np.add.at(own, (area, plan), people)
    compared = (own**2).sum(axis=1)

    def add(plans: Ints, weights: Floats, sums: Floats) -> None:
        _add_up(plans, weights, area, people, compared, 0 * own, sums)

    sums = sum_over_plans(add, plans, [weights], (len(own), districts + 3), "Finding how places are cut", progress)
    found = []
    for held, (*counts, as_divided, as_whole) in zip(own, (sums / weights.sum()).clip(max=1).tolist(), strict=True):
        usual = {pieces: share for pieces, share in enumerate(counts) if share}
        pieces = tuple(sorted((held[held > 0] / max(held.sum(), 1)).tolist(), reverse=True))
        found.append(Cut(usual, None, None, None) if plan is None else Cut(usual, pieces, as_divided, as_whole))
    return found
