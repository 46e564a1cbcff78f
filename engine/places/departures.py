"""The parts of a map in which a plan departs most from a run."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.geography import PrecinctGraph
from engine.places.expectation import Expectation
from engine.places.flags import Yardstick

_NOTABLE = 0.1  # the largest tail of a part's precincts
_SLIVER = 0.02  # of a district's people; a smaller part is listed only for its flags


@dataclass(frozen=True, eq=False)
class Departure:
    """Connected precincts of one of the plan's districts, whose shares all lie far to one side of the run's."""

    inside: Bools  # [P]
    district: int
    people: int
    flagged_people: int
    is_flagged: bool
    plan_share: float
    mean_share: float  # over its people
    chance: float  # that a sampled plan scores as high anywhere as this one does here


def departures(
    graph: PrecinctGraph, plan: Ints, shares: Floats, expected: Expectation, judge: Yardstick, most: int = 5
) -> list[Departure]:
    """Those with flags first, and then by people times the difference in share. `shares` is the plan's, [P]."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    scores, people = judge.scores(plan, expected, graph.population), graph.population
    flagged = judge.flags(scores)
    # A precinct with nobody to count has no score, and may yet join its neighbours.
    side = np.sign(np.nan_to_num(expected.percentile - 50)) * (flagged | (expected.tails.min(axis=1) <= _NOTABLE))
    first, second = graph.edges.T
    joined = (side[first] == side[second]) & (plan[first] == plan[second])
    links = coo_array((np.ones(joined.sum()), (first[joined], second[joined])), shape=(len(plan), len(plan)))
    part = connected_components(links, directed=False)[1]
    moved = people * np.abs(np.nan_to_num(shares - expected.mean))
    size, mass, flags, flagged_mass = (
        np.bincount(part, one * (side != 0)) for one in (people, moved, flagged, moved * flagged)
    )
    listed = (flags > 0) | (size > _SLIVER * graph.total_population / (int(plan.max()) + 1))
    ranked = np.lexsort((-mass, -flagged_mass, flags == 0))
    return [
        Departure(
            inside=(inside := part == number),
            district=int(plan[inside][0]),
            people=int(size[number]),
            flagged_people=int(people[inside & flagged].sum()),
            is_flagged=bool(flags[number]),
            plan_share=float(shares[inside][0]),
            mean_share=float(np.average(expected.mean[inside], weights=people[inside] + 1e-9)),
            chance=float(judge.chance(scores[inside]).min()),
        )
        for number in ranked[listed[ranked]][:most]
    ]
