"""Reads what a HoloViews chart draws."""

import holoviews as hv
import numpy as np


def marks(picture, kind=hv.Points, layer=-1):
    """[n, 2] the x and y of a layer of this kind, the topmost unless told."""
    found = [one for one in picture.figure if type(one) is kind][layer]
    return np.column_stack([found.dimension_values(0), found.dimension_values(1)]).astype(float)


def axes(picture):
    return picture.figure.values()[-1].dimensions()[:2]
