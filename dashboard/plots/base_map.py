"""What all maps of a state share, and the part of it that a map has in view."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from engine.arrays import Bools, Floats, Ints
from engine.geography import State
from engine.geography.borders import OUTSIDE
from engine.geography.landmarks import Landmarks, landmarks
from engine.geography.map_drawing import Drawing, drawing
from engine.geography.raster import precinct_raster

_LEAST_MARGIN = 0.004  # of the state, so that one small precinct is seen among its neighbours


class Bounds(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def aspect(self) -> float:
        return self.width / (self.top - self.bottom)

    def shaped(self, aspect: float, margin: float = 0.015) -> "Bounds":
        """Returns the smallest bounds of this aspect ratio that hold these, with a margin all round."""
        half = (0.5 + margin) * max(self.width, aspect * (self.top - self.bottom))
        x, y = (self.left + self.right) / 2, (self.bottom + self.top) / 2
        return Bounds(x - half, y - half / aspect, x + half, y + half / aspect)


class Viewport(NamedTuple):
    bounds: Bounds
    width: int  # in pixels of the page

    @property
    def pixel(self) -> float:
        """The width of a pixel, in the map's units."""
        return self.bounds.width / self.width


@dataclass(frozen=True, eq=False)
class BaseMap:
    drawing: Drawing
    landmarks: Landmarks
    arc: Ints  # of each of the drawing's points

    @property
    def bounds(self) -> Bounds:
        return Bounds(*self.drawing.bounds)

    def between(self, regions: Ints | Bools) -> Bools:
        """The arcs with precincts of two regions on their sides."""
        first, second = self.drawing.arc_sides.T
        return np.asarray((regions[first] != regions[second]) & (second != OUTSIDE))

    def around(self, region: Bools) -> Bools:
        first, second = np.append(region, False)[self.drawing.arc_sides].T
        return np.asarray(first != second)

    def lines(self, arcs: Bools, view: Viewport) -> Floats:
        """Returns the [n, 2] points of those arcs that are in view, separated by NaN, and thinned to one a pixel."""
        points, arc = self.drawing.arc_points[arcs[self.arc]], self.arc[arcs[self.arc]]
        seen = np.zeros(len(arcs), bool)
        # A long straight border may cross the view with both its ends outside.
        low, high = np.minimum(points[:-1], points[1:]), np.maximum(points[:-1], points[1:])
        seen[arc[1:][(arc[1:] == arc[:-1]) & ((high >= view.bounds[:2]) & (low <= view.bounds[2:])).all(axis=1)]] = True
        points, arc = points[seen[arc]], arc[seen[arc]]
        # Where one arc ends as the next begins, the line runs on.
        lifts = np.append((np.diff(arc) != 0) & np.diff(points, axis=0).any(axis=1), True)[: len(arc)]
        moves = np.append(True, np.diff(points // view.pixel, axis=0).any(axis=1))[: len(arc)]
        kept = moves | lifts | np.roll(lifts, 1)
        return np.insert(points[kept], np.flatnonzero(lifts[kept]) + 1, np.nan, axis=0)

    def precinct_at(self, x: float, y: float) -> int | None:
        found = np.flatnonzero(shapely.intersects_xy(self.drawing.polygons, x, y))
        return int(found[0]) if len(found) else None

    def precincts_within(self, outline: Floats) -> Bools:
        """Finds the precincts whose centres lie inside a closed line [n, 2], which may cross itself."""
        if len(outline) < 3:
            return np.zeros(len(self.landmarks.centres), bool)
        area = shapely.make_valid(shapely.Polygon(outline), method="structure")
        return np.asarray(shapely.contains_xy(area, *self.landmarks.centres.T))


def base_map(state: State) -> BaseMap:
    drawn = drawing(state)
    return BaseMap(drawn, landmarks(state, drawn), np.repeat(range(len(drawn.arc_sides)), np.diff(drawn.arc_offsets)))


@lru_cache(maxsize=16)
def raster(base: BaseMap, view: Viewport) -> Ints:
    """The precinct at each pixel, with rows from the top. All maps of one view share it."""
    return precinct_raster(base.drawing, view.bounds, view.width, max(2, round(view.width / view.bounds.aspect)))


def frame_of(base: BaseMap, precincts: Bools, margin: float) -> Bounds | None:
    """Bounds around the precincts' whole shapes, with a margin. None if they are not drawn."""
    if not (drawn := precincts & (base.landmarks.area > 0)).any():
        return None
    low, high = shapely.total_bounds(base.drawing.polygons[drawn]).reshape(2, 2)
    state = np.reshape(base.bounds, (2, 2))
    beyond = max(margin * (high - low).max(), _LEAST_MARGIN * np.ptp(state, axis=0).max())
    return Bounds(*np.clip([low - beyond, high + beyond], *state).ravel().tolist())


def window_on(base: BaseMap, precincts: Bools, margin: float, least: float) -> Bounds:
    """Bounds around the precincts' centres, with a margin. The longer side is at least `least` of the state's."""
    centres, state = base.landmarks.centres[precincts & (base.landmarks.area > 0)], np.reshape(base.bounds, (2, 2))
    if not len(centres):
        return base.bounds
    low, high = centres.min(axis=0), centres.max(axis=0)
    longest = max((high - low).max(), least * np.ptp(state, axis=0).max())
    half = np.maximum(high - low, 0.6 * longest) / 2 + margin * longest
    return Bounds(*np.clip([(low + high) / 2 - half, (low + high) / 2 + half], *state).ravel().tolist())
