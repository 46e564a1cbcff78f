"""The 7×7 grid in 7 districts, whose plans have all been counted by their cut edges, and two such grids joined."""

from pathlib import Path

import networkx
import numpy as np

from engine.formats import state_from_graph


def seven_grids(count):
    """Joined corner to corner by one edge, which no district can cross."""
    graph = networkx.disjoint_union_all([networkx.grid_2d_graph(7, 7)] * count)
    graph.add_edges_from((49 * later - 1, 49 * later) for later in range(1, count))
    networkx.set_node_attributes(graph, 1, "population")
    return state_from_graph(graph, districts=7 * count, title=f"{count} 7×7")


def cut_edge_chances(data: Path, gamma, count=1):
    """By the number of cut edges, from 0."""
    cuts, trees, plans = np.loadtxt(data / "grid_7x7_counts.csv", delimiter=",", skiprows=1).T
    one = np.bincount(cuts.astype(int), {0: trees, 1: plans}[gamma])
    chances = one = one / one.sum()
    for _ in range(1, count):
        chances = np.append(0, np.convolve(chances, one))
    return chances


def exact_tail(data, gamma, side, cuts, count=1):
    """Of so many cut edges, or beyond."""
    chances = cut_edge_chances(data, gamma, count)
    return chances[: cuts + 1].sum() if side == "below" else chances[cuts:].sum()
