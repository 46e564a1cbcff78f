"""The same state with its precincts in another order."""

from dataclasses import replace

import numpy as np

from engine.arrays import Ints
from engine.geography.state import State


def reordered(state: State, order: Ints) -> State:
    """Precinct `k` of the result is precinct `order[k]` of `state`."""
    graph = state.graph
    edges = np.sort(np.argsort(order)[graph.edges], axis=1).astype(np.int32)
    by_ends = np.lexsort(edges.T[::-1])
    return replace(
        state,
        graph=replace(
            graph,
            population=graph.population[order],
            edges=edges[by_ends],
            edge_length=graph.edge_length[by_ends],
            area=graph.area[order],
            border_length=graph.border_length[order],
        ),
        ids=tuple(state.ids[at] for at in order),
        names=tuple(state.names[at] for at in order),
        county_codes=state.county_codes and tuple(state.county_codes[at] for at in order),
        units={key: tuple(names[at] for at in order) for key, names in state.units.items()},
        elections={key: replace(e, dem=e.dem[order], rep=e.rep[order]) for key, e in state.elections.items()},
        demographics={
            key: replace(d, group=d.group[order], total=d.total[order]) for key, d in state.demographics.items()
        },
        reference_plans={
            key: replace(plan, assignment=plan.assignment[order]) for key, plan in state.reference_plans.items()
        },
        shapes=None if state.shapes is None else state.shapes[order],
        positions=None if state.positions is None else state.positions[order],
    )
