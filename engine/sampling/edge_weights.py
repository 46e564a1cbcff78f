"""Weights on the edges that lie inside a county or another unit. The steps use 1/weight, an edge's resistance."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.geography.counties import Counties
from engine.geography.state import State
from engine.sampling.inlined import inlined, unsigned
from engine.sampling.terms import Terms


class Units(NamedTuple):
    """A row for each kind of unit whose weight is not 1. None at all for the plain measure."""

    label: Ints  # uint32[kinds, P]
    resistance: Floats  # [kinds, 2]: of an edge between two units, and of one inside a unit


def require_counties(state: State, purpose: str) -> Counties:
    if state.counties is None:
        raise InputError(
            f"{state.title} has no counties, so {purpose}. Add the state again with --county COL, naming its column "
            "of counties."
        )
    return state.counties


def build_units(state: State, terms: Terms) -> Units:
    kinds: list[tuple[Ints, float]] = []
    if terms.county_weight != 1:
        kinds.append((require_counties(state, "they cannot be weighted").of_precinct, terms.county_weight))
    for name, weight in terms.unit_weights.items():
        if name not in state.units:
            known = ", ".join(map(repr, state.units)) or "none"
            raise InputError(
                f"{state.title} has no unit named {name!r}. Its units: {known}. A state gets them when it is added, "
                "from --unit NAME=COL."
            )
        names = np.array(state.units[name])
        labels = np.unique(names, return_inverse=True)[1]
        if weight != 1:
            kinds.append((np.where(names == "", len(names) + np.arange(len(names)), labels), weight))
    label = np.array([labels for labels, _ in kinds], np.uint32).reshape(len(kinds), state.graph.precincts)
    return Units(label, np.array([(1, 1 / weight) for _, weight in kinds], np.float64).reshape(len(kinds), 2))


def weights_between(units: Units, left: Ints, right: Ints) -> Floats:
    """The weights that edges between these precincts have."""
    inside = units.label[:, left] == units.label[:, right]
    return np.where(inside, 1 / units.resistance[:, 1:], 1).prod(axis=0)


@inlined
def resistance(units: Units, left: int, right: int) -> float:
    """For a measure with at least one kind of unit."""
    label, left, right = units.label, unsigned(left), unsigned(right)
    value = units.resistance[0, unsigned(label[0, left] == label[0, right])]
    for kind in range(1, len(label)):
        value *= units.resistance[kind, unsigned(label[kind, left] == label[kind, right])]
    return value
