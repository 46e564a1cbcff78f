"""Where to draw strata as nodes, and which of their links."""

import numpy as np
from scipy.spatial import KDTree

from engine.arrays import Floats

_LINKS_A_NODE = 2
_LINKS_OF_SELECTED = 8
_WIDEST_NODE = 0.09  # of the square, on a laptop
_PUSHES = 40


def strongest_links(flux: Floats, selected: int | None = None) -> list[tuple[int, int, float]]:
    """(from, to, flux) for each stratum's largest flows to others. All links at once would hide each other."""
    outward = flux - np.diag(flux.diagonal())
    return [
        (source, int(target), float(row[target]))
        for source, row in enumerate(outward)
        for target in np.argsort(-row)[: _LINKS_OF_SELECTED if source == selected else _LINKS_A_NODE]
        if row[target] > 0
    ]


def network_layout(flux: Floats) -> Floats:
    """[S, 2] in the unit square, by a seeded force layout."""
    import networkx  # Slow to import, and only the Flux tab needs it.

    graph = networkx.empty_graph(len(flux))
    graph.add_edges_from(link[:2] for link in strongest_links(flux))
    layout = networkx.spring_layout(graph, seed=0, iterations=200 if len(flux) < 150 else 40, method="force")
    places = np.array([layout[node] for node in range(len(flux))])
    extent = np.ptp(places, axis=0)
    places = np.divide(places - places.min(axis=0), extent, out=np.full(places.shape, 0.5), where=extent > 0)
    # Half-way to evenly spaced ranks, which opens up crowded groups without reordering them.
    ranks = (places.argsort(axis=0).argsort(axis=0) + 0.5) / len(places)
    return _apart((places + ranks) / 2)


def _apart(places: Floats) -> Floats:
    """Pushes near pairs from each other until their discs are clear, as far as the square has room."""
    least = min(_WIDEST_NODE, 0.7 / np.sqrt(len(places)))
    for _ in range(_PUSHES):
        first, second = KDTree(places).query_pairs(least, output_type="ndarray").T
        if not len(first):
            break
        between = places[second] - places[first]
        push = between * (least / np.linalg.norm(between, axis=1, keepdims=True).clip(1e-9) - 1) / 2
        np.subtract.at(places, first, push)
        np.add.at(places, second, push)
        places = places.clip(0, 1)
    return places
