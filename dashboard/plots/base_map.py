"""A state's outlines and hover facts, which a page receives once. Maps then send only colours."""

import base64
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from engine.arrays import Bools, Floats
from engine.geography import State
from engine.geography.map_drawing import drawing


@dataclass(frozen=True, eq=False)
class BaseMap:
    key: str
    schematic: bool  # drawn from a graph with no shapes
    centres: Floats  # [P, 2]
    edge_distance: Floats  # [P] from each centre to the state's border
    message: dict[str, Any]  # read by browser/maps.js

    def heart(self, region: Bools) -> int:
        """The precinct that lies deepest inside a region that is not empty: the place for its label."""
        inside = np.flatnonzero(region)
        depth = self.edge_distance[inside]
        if not region.all():
            depth = np.minimum(depth, KDTree(self.centres[~region]).query(self.centres[inside])[0])
        return int(inside[depth.argmax()])


def packed(values: NDArray[Any], dtype: str) -> str:
    """An array as text, for the typed arrays of the browser."""
    return base64.b64encode(np.ascontiguousarray(values, dtype=dtype).tobytes()).decode()


def base_map(state: State, key: str) -> BaseMap:
    drawn = drawing(state)
    left, bottom, right, top = (float(edge) for edge in drawn.bounds)
    inner = shapely.point_on_surface(drawn.polygons)
    centres = np.nan_to_num(np.column_stack([shapely.get_x(inner), shapely.get_y(inner)]))
    on_border = np.repeat((drawn.arc_sides < 0).any(axis=1), np.diff(drawn.arc_offsets))

    def on_screen(points: Floats) -> str:
        """The origin at the top left, and a width of 1."""
        return packed((points.astype(np.float64) - [left, top]) * [1, -1] / (right - left), "<f4")

    election = next(iter(state.elections.values()), None)
    message = {
        "key": key,
        "height": (top - bottom) / (right - left),
        "points": on_screen(drawn.arc_points),
        "offsets": packed(drawn.arc_offsets, "<i4"),
        "sides": packed(drawn.arc_sides, "<i4"),
        "centres": on_screen(centres),
        "ids": list(state.ids),
        "names": list(state.names),
        "population": packed(state.graph.population, "<f8"),
        "election": election and election.title,
        "votes": election and packed(np.column_stack([election.dem, election.rep]), "<f8"),
    }
    return BaseMap(key, drawn.schematic, centres, KDTree(drawn.arc_points[on_border]).query(centres)[0], message)
