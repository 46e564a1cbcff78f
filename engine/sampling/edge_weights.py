"""Weights on the edges that lie inside a county or another unit. The steps use 1/weight, an edge's resistance."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.geography.state import State
from engine.kernel_tools import inlined, unsigned
from engine.settings.terms import Terms


class Units(NamedTuple):
    """Has a row for each kind of unit whose weight is not 1, and so no rows for the plain measure.

    Where an edge stands for several parallel ones, a factor corrects its resistance. A forest knows an edge only by
    its ends, so the factor of (a, b) is at `factor[row[a] + column[b]]`. These are empty if no edge needs one.
    """

    label: Ints  # uint32[kinds, P]
    resistance: Floats  # [kinds, 2]: of an edge between two units, and of one inside a unit
    factor: Floats = np.zeros(0)  # 1 or more
    row: Ints = np.zeros(0, np.uint32)  # [P]
    column: Ints = np.zeros(0, np.uint32)  # [P]: different for any two neighbours of a precinct


def build_units(state: State, terms: Terms) -> Units:
    weights = terms.edge_weights
    label = np.array([one.labels(state) for one in weights], np.uint32).reshape(len(weights), state.graph.precincts)
    return Units(label, np.array([(1, 1 / one.weight) for one in weights], np.float64).reshape(len(weights), 2))


def weights_between(units: Units, left: Ints, right: Ints) -> Floats:
    """Returns the weights of the edges between these precincts."""
    inside = units.label[:, left] == units.label[:, right]
    weights = np.where(inside, 1 / units.resistance[:, 1:], 1).prod(axis=0)
    return weights / units.factor[units.row[left] + units.column[right]] if len(units.factor) else weights


@inlined
def resistance(units: Units, left: int, right: int) -> float:
    """Returns one edge's resistance. The measure must have at least one kind of unit."""
    label, left, right = units.label, unsigned(left), unsigned(right)
    value = units.resistance[0, unsigned(label[0, left] == label[0, right])]
    for kind in range(1, len(label)):
        value *= units.resistance[kind, unsigned(label[kind, left] == label[kind, right])]
    if len(units.factor):
        value *= units.factor[unsigned(units.row[left]) + unsigned(units.column[right])]
    return value
