"""Which precinct lies under each pixel."""

import numpy as np

from engine.arrays import Ints
from engine.geography.borders import OUTSIDE
from engine.geography.map_drawing import Drawing


def precinct_raster(drawn: Drawing, bounds: tuple[float, float, float, float], width: int, height: int) -> Ints:
    """int32[height, width], rows from the top: the precinct at each pixel's centre, or OUTSIDE.

    Crossing a border swaps the precinct on one side for that on the other, so a running XOR along each row gives it.
    """
    left, bottom, right, top = bounds
    x, y = ((drawn.arc_points - [left, top]) * [width / (right - left), height / (bottom - top)] - 0.5).T
    row = np.ceil(y).clip(0, height).astype(np.int64)
    crossed = np.abs(np.diff(row))
    crossed[drawn.arc_offsets[1:-1] - 1] = 0  # No border joins one arc to the next.
    start = np.repeat(np.arange(len(crossed)), crossed)
    rows = np.minimum(row[start], row[start + 1]) + np.arange(len(start)) - (np.cumsum(crossed) - crossed)[start]
    across = x[start] + (rows - y[start]) * (x[start + 1] - x[start]) / (y[start + 1] - y[start])
    sides = drawn.arc_sides[np.searchsorted(drawn.arc_offsets, start, side="right") - 1] - OUTSIDE
    swaps = np.zeros((height, width + 1), np.int32)
    np.bitwise_xor.at(swaps, (rows, np.ceil(across).clip(0, width).astype(np.int64)), sides[:, 0] ^ sides[:, 1])
    found = np.bitwise_xor.accumulate(swaps, axis=1)[:, :width] + OUTSIDE
    return np.where(found < len(drawn.polygons), found, OUTSIDE).astype(np.int32)
