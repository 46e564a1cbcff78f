"""The parts of a map in which a plan departs most from a run."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.geography import PrecinctGraph
from engine.geography.adjacency import pieces
from engine.places.expectation import Expectation
from engine.places.flags import NullScores

_NOTABLE = 0.1  # A precinct departs if its tail is at most this, or its chance of a Democratic win moves by more.
_SLIVER = 0.02  # A part with less than this share of a district's people is listed only if it is flagged.
_FEWEST_SEATS = 0.005  # So is a part that moves fewer seats than this.
_MOST_PARTS, _FLAGGED_PARTS = 5, 2


@dataclass(frozen=True, eq=False)
class Departure:
    """A group of precincts that depart from the run in one direction, within a county or connected in a district."""

    inside: Bools  # [P]
    districts: tuple[int, ...]  # the plan's districts that it lies in, starting with the one that has most of it
    people: int
    flagged_people: int
    is_flagged: bool
    plan_share: float  # weighted by population, as `mean_share` is
    mean_share: float
    seats: float | None  # its part of the plan's expected Democratic seats, less its mean part; None for a group
    chance: float  # the chance that a sampled plan scores as high anywhere as the plan does here


def departures(
    graph: PrecinctGraph,
    plan: Ints,
    shares: Floats,
    expected: Expectation,
    null: NullScores,
    *,
    seats: Floats | None = None,
    county: Ints | None = None,
) -> list[Departure]:
    """Returns the parts that depart most, in order of the `seats` that they gain or lose.

    Without `seats`, flagged parts come first, in order of people times the difference in share. `shares`, `seats` and
    `county` are [P]. The most important flagged parts are listed even if they move few seats.
    """
    scores, people = null.scores(plan, expected, graph.population), graph.population
    flagged, ideal = null.flags(scores), graph.total_population / (int(plan.max()) + 1)
    # A precinct with nobody to count has no score, and may yet join its neighbours.
    side = np.sign(np.nan_to_num(expected.percentile - 50)) * (flagged | (expected.tails.min(axis=1) <= _NOTABLE))
    if seats is not None and np.isnan(seats).any():  # A district has no votes.
        seats = None
    if seats is not None:
        side = np.where(side == 0, np.sign(seats) * (np.abs(seats) * ideal > _NOTABLE * np.maximum(people, 1)), side)
    if seats is not None and county is not None:
        # By district, a city that is cut in three would be listed in thirds, each below smaller changes elsewhere.
        part = 3 * county + side.astype(np.int64) + 1
    else:
        first, second = graph.edges.T
        part = pieces(graph.edges[(side[first] == side[second]) & (plan[first] == plan[second])], len(plan))
    moved = people * np.abs(np.nan_to_num(shares - expected.mean))
    size, mass, flags, flagged_mass = (
        np.bincount(part, one * (side != 0)) for one in (people, moved, flagged, moved * flagged)
    )
    listed = (flags > 0) | (size > _SLIVER * ideal)
    ranked = np.lexsort((-mass, -flagged_mass, flags == 0))
    chosen = ranked[listed[ranked]][:_MOST_PARTS].tolist()
    if seats is not None:
        changed = np.abs(np.bincount(part, seats))
        ranked, listed = np.lexsort((-mass, -changed)), listed & (changed >= _FEWEST_SEATS)
        wanted = {
            *ranked[listed[ranked]][:_MOST_PARTS].tolist(),
            *(one for one in chosen[:_FLAGGED_PARTS] if flags[one]),
        }
        chosen = [one for one in ranked.tolist() if one in wanted]

    def described(inside: Bools) -> Departure:
        weights = people[inside] + 1e-9
        held = np.bincount(plan[inside], weights)
        return Departure(
            inside=inside,
            districts=tuple(np.argsort(-held, kind="stable")[: np.count_nonzero(held)].tolist()),
            people=int(people[inside].sum()),
            flagged_people=int(people[inside & flagged].sum()),
            is_flagged=bool(flagged[inside].any()),
            plan_share=float(np.average(shares[inside], weights=weights)),
            mean_share=float(np.average(expected.mean[inside], weights=weights)),
            seats=None if seats is None else float(seats[inside].sum()),
            chance=float(null.chance(scores[inside]).min()),
        )

    return [described(part == number) for number in chosen]
