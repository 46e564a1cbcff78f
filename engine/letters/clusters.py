"""The clusters made so far. Node r < N is row r alone, and node N + m is made by merge m: higher is younger."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Bools, Ints
from engine.kernel_tools import inlined, inner, pasted, select, signed
from engine.letters.bitsets import write_centre
from engine.letters.distance_bounds import bound_rows, occupied_words, shared_people
from engine.letters.layout import Layout
from engine.letters.tuning import Tuning

Key = tuple[int, int]
"""The place of a pair i > j in HccUltraFit's order: (d, i · N + j). (d, -1) comes before every pair at distance d."""


class Clusters(NamedTuple):
    """Row `node` of the layout's bits holds the node's centre."""

    merges: Ints  # int64[1] how many were made
    alive: Bools  # [2N]
    size: Ints  # int64[2N]
    start: Ints  # int64[2N] where a live node's rows begin in `rows`
    rows: Ints  # int32[3N] ascending within each node
    node_of: Ints  # int32[N] the live node of each row
    children: Ints  # int32[2N, 2]
    birth: Ints  # int64[2N, 2] the key at which the node was made
    core_radius: Ints  # int64[2N] half the members are within this of the centre
    rim: Ints  # int32[2N, rim] the members farthest from the centre, the farthest first


def singletons(count: int, tuning: Tuning) -> Clusters:
    nodes = np.arange(2 * count)
    return Clusters(
        merges=np.zeros(1, np.int64),
        alive=nodes < count,
        size=np.ones(2 * count, np.int64),
        start=nodes,
        rows=np.arange(3 * count, dtype=np.int32),
        node_of=np.arange(count, dtype=np.int32),
        children=np.zeros((2 * count, 2), np.int32),
        birth=np.full((2 * count, 2), -1, np.int64),
        core_radius=np.zeros(2 * count, np.int64),
        rim=nodes.astype(np.int32)[:, None].repeat(tuning.rim, axis=1),
    )


@pasted
def members(clusters: Clusters, node: int) -> Ints:
    return clusters.rows[clusters.start[node] : clusters.start[node] + clusters.size[node]]


@inlined
def half_of(size: int) -> int:
    """How many members are "at least half"."""
    return (size + 1) >> 1


@inlined
def largest_place(values: Ints, count: int) -> int:
    largest = 0
    for place in range(1, count):
        if values[place] > values[largest]:
            largest = place
    return largest


@inner
def join(layout: Layout, clusters: Clusters, younger: int, older: int, key: Key, scratch: Ints, words: Ints) -> int:
    """Merges two live nodes at `key` and returns the new one. `scratch` (int64[N]) and `words` are working memory."""
    node = len(clusters.node_of) + clusters.merges[0]
    size = clusters.size[younger] + clusters.size[older]
    start = clusters.start[node - 1] + clusters.size[node - 1]
    if start + size > len(clusters.rows):
        start = _close_gaps(clusters, node)
    clusters.start[node], clusters.size[node] = start, size
    rows = members(clusters, node)
    _interleave(members(clusters, younger), members(clusters, older), rows)
    for row in rows:
        clusters.node_of[row] = node
    clusters.alive[younger], clusters.alive[older], clusters.alive[node] = False, False, True
    clusters.children[node, 0], clusters.children[node, 1] = younger, older
    clusters.birth[node, 0], clusters.birth[node, 1] = key
    clusters.merges[0] += 1

    write_centre(layout.bits, rows, node)
    layout.people[node] = shared_people(layout, words, occupied_words(layout, node, words), node, node)
    bound_rows(layout, words, node, rows, scratch)
    _find_rim(rows, scratch, clusters.rim[node])
    clusters.core_radius[node] = select(scratch, size, half_of(size) - 1)
    return node


@inlined
def _find_rim(rows: Ints, distances: Ints, rim: Ints) -> None:
    for place in range(len(rows)):
        rank = min(place, len(rim))
        while rank > 0 and distances[rim[rank - 1]] < distances[place]:
            if rank < len(rim):
                rim[rank] = rim[rank - 1]
            rank -= 1
        if rank < len(rim):
            rim[rank] = place
    for rank in range(min(len(rows), len(rim))):
        rim[rank] = rows[rim[rank]]


@inlined
def _interleave(first: Ints, second: Ints, merged: Ints) -> None:
    taken = 0
    for place in range(len(merged)):
        if place - taken == len(second) or (taken < len(first) and first[taken] < second[place - taken]):
            merged[place] = first[taken]
            taken += 1
        else:
            merged[place] = second[place - taken]


@inlined
def _close_gaps(clusters: Clusters, nodes: int) -> int:
    """Slides the live nodes' rows over those of the dead, and returns where they end."""
    end = signed(0)
    for node in range(nodes):
        if clusters.alive[node]:
            rows = members(clusters, node)
            clusters.start[node] = end
            for row in rows:
                clusters.rows[end] = row
                end += 1
    return end
