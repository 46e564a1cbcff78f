"""Precincts with several parts, which can make a district connected in the graph but in pieces on the ground."""

from typing import NamedTuple

import numpy as np
import shapely

from engine.arrays import Floats, Ints
from engine.geography.adjacency import canonical_edges, district_pieces, pieces
from engine.geography.borders import compute_borders
from engine.geography.state import State
from engine.wording import precincts_named

_SLIVER = 1e-5  # of a precinct's area: what repairing leaves behind


class Ground(NamedTuple):
    """The graph of the precincts' parts.

    The first P nodes are each precinct's largest part. The others are separate parts on the same land mass.
    """

    precinct: Ints  # [parts]
    edges: Ints
    across_water: Ints  # the precincts with a part on other land, which counts as joined to the largest
    share: Floats  # [parts] of its precinct's area

    def scattered(self, precincts: int) -> Ints:
        return np.unique(self.precinct[precincts:])

    def cut_off(self, state: State, plan: Ints) -> tuple[int, float]:
        """Counts a plan's extra pieces on the ground, and estimates by area how many people live in them."""
        people, labels = state.graph.population[self.precinct] * self.share, plan[self.precinct]
        on_ground, in_graph = district_pieces(self.edges, labels), district_pieces(state.graph.edges, plan)
        main = np.zeros(in_graph.max() + 1)
        np.maximum.at(main, in_graph[self.precinct], np.bincount(on_ground, people)[on_ground])
        return int(on_ground.max() - in_graph.max()), max(float(people.sum() - main.sum()), 0)


def ground_of(state: State) -> Ground:
    count, edges = state.graph.precincts, state.graph.edges
    whole = Ground(np.arange(count), edges, np.zeros(0, np.int64), np.ones(count))
    if state.shapes is None or shapely.get_num_geometries(state.shapes).max() < 2:
        return whole
    parts, owner = shapely.get_parts(state.shapes, return_index=True)
    area = shapely.area(parts)
    solid = area > _SLIVER * shapely.area(state.shapes)[owner]
    parts, owner, area = parts[solid], owner[solid], area[solid]
    touching = compute_borders(parts).edges
    land, largest = pieces(touching, len(parts)), np.zeros(count, np.int64)
    by_area = np.argsort(area, kind="stable")
    largest[owner[by_area]] = by_area
    is_minor, is_ashore = largest[owner] != np.arange(len(parts)), land == land[largest[owner]]
    node, apart = owner.copy(), is_minor & is_ashore
    node[apart] = count + np.arange(apart.sum())

    def keys(pairs: Ints) -> Ints:
        return np.sort(pairs, axis=1).astype(np.int64) @ np.array([count, 1])

    crossable = touching[np.isin(keys(owner[touching]), keys(edges))]
    bridges = edges[~np.isin(keys(edges), keys(owner[touching]))]
    on_the_ground = canonical_edges(np.vstack([node[crossable], bridges]))
    outlying = area[apart] / shapely.area(state.shapes)[owner[apart]]
    share = np.concatenate([1.0 - np.bincount(owner[apart], outlying, count), outlying])
    return Ground(np.concatenate([whole.precinct, owner[apart]]), on_the_ground, np.unique(owner[~is_ashore]), share)


def note_parts(state: State, notes: list[str]) -> None:
    ground = ground_of(state)
    if len(scattered := ground.scattered(len(state.ids))):
        notes.append(
            f"Other precincts lie between the parts of {precincts_named((state.ids[at] for at in scattered), 20)}. "
            "Each counts as one, so a connected district can be in pieces on the ground. A run says how often."
        )
    if len(ground.across_water):
        named = precincts_named(state.ids[at] for at in ground.across_water)
        notes.append(f"Water or a gap lies between the parts of {named}. They count as joined across it.")
