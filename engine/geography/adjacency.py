"""Edge lists: their canonical form, their connected pieces, and links to islands."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from engine.arrays import Floats, Ints
from engine.geography.state import ReferencePlan
from engine.wording import listing, plural


def canonical_edges(pairs: ArrayLike) -> Ints:
    """Returns int32[E, 2] with each pair once, lower precinct first, sorted and without loops."""
    ordered = np.sort(np.asarray(pairs, dtype=np.int32).reshape(-1, 2), axis=1)
    return np.unique(ordered[ordered[:, 0] != ordered[:, 1]], axis=0)


def lengths_of(edges: Ints, known_edges: Ints, known_length: Floats) -> Floats:
    """Looks up the length [E] of each edge among `known_edges`, or gives 0. Both list the lower precinct first."""
    known = dict(zip(map(tuple, known_edges.tolist()), known_length.tolist(), strict=True))
    return np.array([known.get(tuple(edge), 0.0) for edge in edges.tolist()], dtype=np.float64)


def adjacency_matrix(edges: Ints, precincts: int, weights: Floats | None = None) -> Any:
    """Returns the symmetric sparse matrix [P, P] of the edges' weights, which are 1 by default."""
    from scipy.sparse import csr_array

    upper = csr_array((np.ones(len(edges)) if weights is None else weights, tuple(edges.T)), (precincts, precincts))
    return upper + upper.T


def pieces(edges: Ints, precincts: int) -> Ints:
    """Returns the connected component [P] of each precinct, numbered from the largest."""
    from scipy.sparse import coo_array, csgraph

    matrix = coo_array((np.ones(len(edges)), (edges[:, 0], edges[:, 1])), shape=(precincts, precincts))
    labels = csgraph.connected_components(matrix, directed=False)[1]
    return np.argsort(np.argsort(-np.bincount(labels), kind="stable"))[labels]


def district_pieces(edges: Ints, assignment: Ints) -> Ints:
    """Like `pieces`, without the edges that the plan cuts."""
    return pieces(edges[assignment[edges[:, 0]] == assignment[edges[:, 1]]], len(assignment))


def disconnected_districts(edges: Ints, assignment: Ints) -> list[int]:
    """The districts that are in more than one piece."""
    one_per_piece = np.unique(district_pieces(edges, assignment), return_index=True)[1]
    return np.flatnonzero(np.bincount(assignment[one_per_piece]) > 1).tolist()


def note_disconnected_districts(plan: ReferencePlan, edges: Ints, notes: list[str]) -> None:
    for district in disconnected_districts(edges, plan.assignment):
        notes.append(
            f"{plan.title}: district {plan.district_names[district]} is not connected in the precinct "
            "graph. The plan is compared as it is."
        )


def spread_to_neighbours(label: Ints, edges: Ints, edge_length: Floats) -> None:
    """Fills each negative `label` in place from a labelled neighbour, along the longest borders first."""
    longest_first = edges[np.argsort(-edge_length, kind="stable")]
    while len(frontier := longest_first[(label[longest_first] < 0).sum(axis=1) == 1]):
        for pair in frontier:
            if label[pair].min() < 0:
                label[pair] = label[pair].max()


def join_islands(edges: Ints, places: NDArray[Any], ids: Sequence[str], notes: list[str]) -> Ints:
    """Adds the shortest edges that make the graph connected. `places` holds a Shapely geometry for each precinct.

    If no precinct of a component has a geometry, the graph stays disconnected.
    """
    placed = ~(shapely.is_missing(places) | shapely.is_empty(places))
    middles = shapely.centroid(places)
    links: list[tuple[int, int]] = []
    piece = pieces(edges, len(ids))
    while piece.max() > 0:
        on_island = piece == piece.max()
        island, rest = np.flatnonzero(on_island & placed), np.flatnonzero(~on_island & placed)
        if not len(island) or not len(rest):
            break
        # Any one pair bounds the distance, which spares measuring from the precincts that lie inland.
        (near, far), apart = shapely.STRtree(middles[rest]).query_nearest(middles[island], return_distance=True)
        bound = shapely.distance(places[island[near[apart.argmin()]]], places[rest[far[apart.argmin()]]])
        (near, far), distance = shapely.STRtree(places[rest]).query_nearest(
            places[island], max_distance=1.001 * bound or None, return_distance=True
        )
        # Ties go by id, so that the order of the file's rows does not matter.
        shortest = np.flatnonzero(distance == distance.min())
        candidates = zip(island[near[shortest]].tolist(), rest[far[shortest]].tolist(), strict=True)
        links.append(min(candidates, key=lambda link: (ids[link[0]], ids[link[1]])))
        edges = canonical_edges(np.vstack([edges, links[-1]]))
        piece = pieces(edges, len(ids))
    if links:
        named = listing((f"{ids[a]} to {ids[b]}" for a, b in links), most=len(links))
        notes.append(f"Added {plural(len(links), 'edge')} from islands to their nearest precincts: {named}.")
    return edges
