"""A plan district by district, and the places that it splits."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from engine.arrays import Floats, Ints
from engine.geography import ReferencePlan, State
from engine.geography.counties import Counties
from engine.geography.towns import Towns, main_counties, main_towns
from engine.outcomes.statistics import district_shares, win_chances
from engine.plans.flaws import Soundness
from engine.sampling.scores import iso_scores


class Split(NamedTuple):
    kind: str  # "county", or the name of a unit
    place: str
    people: dict[str, int]  # by the name of each district that has a precinct of it, the most first


def district_table(
    state: State, plan: ReferencePlan, towns: Towns, elections: Sequence[str], swing: float
) -> dict[str, Any]:
    """Returns a column [I] for each figure, with NaN for what is unknown.

    `dem_share` and `dem_chance` are means over the `elections`. Each election and group also has its own column.
    """
    labels, unknown = plan.assignment, np.full(state.districts, np.nan)
    sound, inside = Soundness.of(state, labels), labels == np.arange(state.districts)[:, None]

    def shares(part: Floats, whole: Floats) -> Floats:
        return district_shares(*(1.0 * np.bincount(labels, counts, state.districts) for counts in (part, whole)))

    votes = {key: shares(one.dem, one.dem + one.rep) for key, one in state.elections.items()}
    used = np.array([votes[key] for key in elections] or [unknown])
    return {
        "district": list(plan.district_names),
        "population": inside @ state.graph.population,
        "deviation": sound.deviations,
        "pieces": sound.pieces,
        "towns": ["; ".join(main_towns(state, towns, one)) for one in inside],
        "counties": ["; ".join(main_counties(state, one)) for one in inside],
        "dem_share": used.mean(axis=0),
        "dem_chance": win_chances(used, swing).mean(axis=0),
        "polsby_popper": 4 * np.pi / iso_scores(state.graph, labels[np.newaxis], state.districts)[0],
        "reock": reock_scores(state, labels),
        **{f"dem_share_{key}": share for key, share in votes.items()},
        **{f"share_{key}": shares(one.group, one.total) for key, one in state.demographics.items()},
    }


def reock_scores(state: State, plan: Ints) -> Floats:
    """Returns [I]: each district's area as a share of that of the smallest circle around it."""
    if state.hulls is None:
        return np.full(state.districts, np.nan)
    (hulls, areas), order = state.hulls, np.argsort(plan)
    radii = shapely.minimum_bounding_radius(shapely.geometrycollections(hulls[order], indices=plan[order]))
    return district_shares(1.0 * np.bincount(plan, areas), np.pi * radii**2)


def places_by_kind(state: State) -> dict[str, Counties]:
    """Returns the counties and each unit. A unit's place with a blank name holds the precincts that are in none."""
    units = {kind: Counties.of(names) for kind, names in state.units.items() if kind != "county"}
    return {"county": state.counties} | units if state.counties else units


def split_places(state: State, plan: ReferencePlan) -> list[Split]:
    """Lists the counties and then each unit's places that lie in several districts, the most populous first."""
    splits = []
    for kind, places in places_by_kind(state).items():
        cells, shape = places.of_precinct * state.districts + plan.assignment, (len(places.names), state.districts)
        reached, people = (
            np.bincount(cells, weights, shape[0] * shape[1]).reshape(shape)
            for weights in (None, state.graph.population)
        )
        for place in np.argsort(-people.sum(axis=1), kind="stable"):
            if places.names[place] and np.count_nonzero(reached[place]) > 1:
                order = (at for at in np.argsort(-people[place], kind="stable") if reached[place, at])
                parts = {plan.district_names[at]: int(people[place, at]) for at in order}
                splits.append(Split(kind, places.names[place], parts))
    return splits


def numbered_like(state: State, plan: Ints, title: str) -> ReferencePlan:
    """Names a sampled plan's districts after those of the state's default plan that they share most people with."""
    from scipy.optimize import linear_sum_assignment

    count, name = state.districts, state.plan_named(None)
    if name is None:
        return ReferencePlan(title, np.array(plan), tuple(str(at + 1) for at in range(count)))
    model = state.reference_plans[name]
    shared = np.bincount(plan.astype(np.int64) * count + model.assignment, state.graph.population, count**2)
    labels = linear_sum_assignment(shared.reshape(count, count), maximize=True)[1]
    return ReferencePlan(title, labels.astype(np.uint8)[plan], model.district_names)
