"""Places the labels of a map so that none touches another. All lengths are pixels of the page, from the top left."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import distance_transform_cdt

from engine.arrays import Floats, Ints

_DISTRICT_LETTER, _CITY_LETTER, _LINE = 8.0, 6.3, 14  # generous, so that any sans-serif font fits
_PIXELS_A_CITY = 11_000
_CITIES_TRIED = 60
_STEP = 2  # between the places that are tried
_DOT = np.array([5.0, 5.0])
_BESIDE = np.array([(0, -1), (0, 1), (1, 0), (-1, 0), (0.8, -1), (-0.8, -1), (0.8, 1), (-0.8, 1)])
_AROUND = np.array([(x, y) for x in range(-45, 46, 3) for y in range(-45, 46, 3)], float)
_AROUND = _AROUND[np.argsort(np.hypot(*_AROUND.T), kind="stable")]


@dataclass(frozen=True, eq=False)
class Label:
    text: str
    centre: Floats
    size: Floats
    anchor: Floats  # the spot that it names


def region_labels(codes: Ints, texts: Mapping[int, str], taken: Sequence[Label] = ()) -> list[Label]:
    """Puts each label deep inside its region of the raster, or else as near as there is room, or leaves it out."""
    coarse = np.pad(codes[::_STEP, ::_STEP], 1, constant_values=-1)
    middle = coarse[1:-1, 1:-1]
    inner = np.all([middle == np.roll(coarse, shift, axis)[1:-1, 1:-1] for shift in (1, -1) for axis in (0, 1)], axis=0)
    depth, placed = distance_transform_cdt(inner, "taxicab"), list[Label]()
    spots = {code: np.argwhere(middle == code) for code in texts}
    # The smallest region first, since it has the least choice.
    for code in sorted((code for code in texts if len(spots[code])), key=lambda code: len(spots[code])):
        within = _STEP * spots[code][np.argsort(-depth[tuple(spots[code].T)], kind="stable")[:300], ::-1] + 0.5
        size = np.array([_DISTRICT_LETTER * len(texts[code]) + 4, _LINE])
        tried = np.concatenate([within, within[0] + _AROUND])
        if (free := _first_free(tried, size, [*taken, *placed], codes.shape)) is not None:
            placed.append(Label(texts[code], tried[free], size, tried[free] if free < len(within) else within[0]))
    return placed


def city_labels(names: Sequence[str], spots: Floats, taken: Sequence[Label], shape: tuple[int, ...]) -> list[Label]:
    """Puts names beside their dots, in the order given, for as long as the map stays readable."""
    placed, tried = list[Label](), list[Floats]()
    for city in np.flatnonzero(((spots >= 0) & (spots < np.flip(shape))).all(axis=1))[:_CITIES_TRIED]:
        if len(placed) >= max(2, shape[0] * shape[1] // _PIXELS_A_CITY):
            break
        # A city keeps its suburbs' names away, even if its own finds no room.
        if any(math.dist(spots[city], other) <= 2.2 * _LINE for other in tried):
            continue
        tried.append(spots[city])
        size, others = np.array([_CITY_LETTER * len(names[city]), _LINE - 2]), [*taken, *placed, *map(dot_of, placed)]
        places = spots[city] + _BESIDE * (size / 2 + 3)
        free = _first_free(places, size, others, shape)
        if free is not None and _first_free(spots[[city]], _DOT, others, shape) is not None:
            placed.append(Label(names[city], places[free], size, spots[city]))
    return placed


def dot_of(city: Label) -> Label:
    return Label("", city.anchor, _DOT, city.anchor)


def _first_free(centres: Floats, size: Floats, placed: Sequence[Label], shape: tuple[int, ...]) -> int | None:
    free = ((centres >= size / 2) & (centres <= shape[::-1] - size / 2)).all(axis=1)
    if placed:
        others, sizes = np.array([label.centre for label in placed]), np.array([label.size for label in placed])
        free &= np.all(np.any(np.abs(centres[:, None] - others) >= (size + sizes) / 2, axis=2), axis=1)
    return int(free.argmax()) if free.any() else None
