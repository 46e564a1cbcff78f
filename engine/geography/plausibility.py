"""Whether a graph's areas and lengths can be those of its precincts."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.geography.state import PrecinctGraph, State
from engine.wording import precincts_named

# Alaska has 280 square degrees, and a county seldom half of one.
_MOST_SQUARE_DEGREES, _MOST_IN_A_UNIT = 400, 0.5


def perimeters(graph: PrecinctGraph) -> Floats:
    return graph.border_length + np.bincount(graph.edges.ravel(), np.repeat(graph.edge_length, 2), graph.precincts)


def looks_like_degrees(graph: PrecinctGraph) -> bool:
    return bool(graph.area.sum() < _MOST_SQUARE_DEGREES and np.median(graph.area) < _MOST_IN_A_UNIT)


def too_short(graph: PrecinctGraph) -> Ints:
    """Returns the precincts whose perimeter is less than that of a circle of their area, which is impossible."""
    return np.flatnonzero(perimeters(graph) ** 2 < 0.99 * 4 * np.pi * graph.area)


def compactness_doubts(state: State) -> list[str]:
    graph, doubts = state.graph, []
    advice = "Add the state again with its shapes."
    if not graph.measured:
        return []
    if looks_like_degrees(graph) and (state.shapes is None or state.crs):
        doubts.append(
            f"The areas of {state.title} add up to {graph.area.sum():.3g}, which looks like square degrees. If so, "
            f"its compactness scores are wrong, since a degree is shorter from east to west. {advice}"
        )
    if len(short := too_short(graph)):
        doubts.append(
            f"The borders of {precincts_named(state.ids[at] for at in short)} are too short for their areas. The "
            f"graph leaves some out, or mixes units, so districts score as more compact than they are. {advice}"
        )
    return doubts
