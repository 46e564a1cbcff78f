"""The order of a plan's districts."""

import numpy as np

from engine.arrays import Ints
from engine.errors import InputError
from engine.geography.state import State


def canonical_labels(plans: Ints, state: State) -> Ints:
    """Numbers each plan's districts in the order of their lowest precinct ids.

    Every stored run is in this order. The beam search and the clustering's ties follow the labels, so plans int[M, P]
    of `state`, labelled from 0, give the commands' numbers only after this.
    """
    plans = np.asarray(plans)
    if plans.ndim != 2 or plans.shape[1] != state.graph.precincts:
        raise InputError(f"Each plan needs a district for each of the {state.graph.precincts:,} precincts.")
    by_id = plans[:, state.id_order]
    first = np.column_stack([(by_id == label).argmax(axis=1) for label in range(state.districts)])
    complete = (np.take_along_axis(by_id, first, axis=1) == np.arange(state.districts)).all()
    if not complete or plans.min(initial=0) < 0 or plans.max(initial=0) >= state.districts:
        raise InputError(f"Each plan must use the districts 0 to {state.districts - 1}, and no others.")
    renumbered = first.argsort(axis=1).argsort(axis=1).astype(np.uint8)
    return np.take_along_axis(renumbered, plans, axis=1)
