"""Stand-in shapes for a graph that has none: a cell round each node's position."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from engine.arrays import Floats
from engine.geography.adjacency import adjacency_matrix
from engine.geography.state import PrecinctGraph

_PIVOTS = 120
_STRESS_STEPS = 80
_NUDGE = 1e-4  # of the width of the whole


def cells_around(positions: Floats) -> NDArray[Any]:
    """Returns Voronoi cells [P], cut off a little beyond the outermost positions."""
    from scipy.spatial import KDTree

    distinct = np.unique(positions, axis=0)
    spacing = KDTree(distinct).query(distinct, k=2)[0][:, 1]
    body = shapely.concave_hull(shapely.multipoints(positions), ratio=0.3)
    cap = "square" if body.area == 0 else "flat"
    hull = shapely.buffer(body, np.quantile(spacing, 0.8) / 2, cap_style=cap, join_style="mitre", mitre_limit=2)
    # Cutting each cell alone could leave neighbours with slightly different corners.
    return shapely.coverage_clean(voronoi_cells(positions, hull))


def voronoi_cells(positions: Floats, within: Any) -> NDArray[Any]:
    """Returns, for each position, the part of the polygon `within` that is nearest to it."""
    from scipy.spatial import KDTree

    if len(positions) == 1:
        return np.array([within])
    # GEOS cannot part positions that all but coincide.
    nudge = _NUDGE * np.sqrt(within.area)
    crowded = KDTree(positions).query(positions, k=2)[0][:, 1:] < nudge / 10
    sites = shapely.multipoints(positions + crowded * np.random.default_rng(0).normal(0, nudge, positions.shape))
    return shapely.intersection(
        shapely.get_parts(shapely.voronoi_polygons(sites, extend_to=within, ordered=True)), within
    )


def graph_layout(graph: PrecinctGraph) -> Floats:
    """[P, 2] positions whose distances follow shortest paths, with a precinct as wide as its area suggests.

    Pivot MDS (Brandes and Pich, 2006) gives a start for sparse stress majorization (Ortmann, Klimenta
    and Brandes, 2016).
    """
    from scipy.sparse import coo_array, csgraph

    width = np.sqrt(graph.area) if graph.area.any() else np.ones(graph.precincts)
    width = np.clip(width / np.median(width[width > 0]), 0.3, 4)
    length = width[graph.edges].mean(axis=1)
    matrix = adjacency_matrix(graph.edges, graph.precincts, length)

    pivots, rows = [0], [csgraph.dijkstra(matrix, indices=0)]
    nearest = rows[0]
    while len(pivots) < min(_PIVOTS, graph.precincts):
        pivots.append(int(nearest.argmax()))
        rows.append(csgraph.dijkstra(matrix, indices=pivots[-1]))
        nearest = np.minimum(nearest, rows[-1])
    distance = np.column_stack(rows)

    # Each precinct is pulled to its distance from every neighbour and every pivot.
    node, pivot = np.nonzero(distance)
    stands_for = np.bincount(distance.argmin(axis=1), minlength=len(pivots))
    pulled = np.concatenate([*graph.edges.T, node])
    anchor = np.concatenate([*graph.edges.T[::-1], np.array(pivots)[pivot]])
    wanted = np.concatenate([length, length, distance[node, pivot]])
    weight = np.concatenate([np.ones(2 * len(length)), np.sqrt(stands_for[pivot])]) / wanted**2
    average = coo_array((weight / np.bincount(pulled, weight)[pulled], (pulled, np.arange(len(pulled)))))
    average = average.tocsr()

    points = _pivot_scaling(distance)
    for _ in range(_STRESS_STEPS):
        offset = points[pulled] - points[anchor]
        points = average @ (points[anchor] + offset * (wanted / np.abs(offset).clip(1e-9)))
    return _levelled(points)


def _levelled(points: NDArray[np.complex128]) -> Floats:
    """Returns the points as [P, 2], turned so that their smallest bounding rectangle lies on its long side."""
    turned = points[:, None] * np.exp(1j * np.radians(np.arange(180)))
    width, height = np.ptp(turned.real, axis=0), np.ptp(turned.imag, axis=0)
    best = turned[:, np.where(width >= 0.99 * height, width * height, np.inf).argmin()]
    return np.column_stack([best.real, best.imag])


def _pivot_scaling(distance: Floats) -> NDArray[np.complex128]:
    """Returns pivot MDS positions [P] as complex numbers. A little noise separates those that coincide."""
    squared = distance**2
    centred = squared - squared.mean(axis=0) - squared.mean(axis=1)[:, None] + squared.mean()
    axes, strength, _ = np.linalg.svd(centred, full_matrices=False)
    points = (axes[:, :2] * np.sqrt(strength[:2])) @ np.array([1, 1j])
    nudge = np.random.default_rng(0).normal(0, 0.01, (len(points), 2)) @ np.array([1, 1j])
    return points * (distance.max() / np.ptp(points.real)) + nudge
