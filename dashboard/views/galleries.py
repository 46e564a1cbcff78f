"""The plain HTML body of a card, which the page and a report show alike: its text, or its gallery of thumbnails."""

from base64 import b64encode
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from dashboard.plots.base_map import BaseMap, Bounds, Viewport, window_on
from dashboard.plots.colouring import thumbnail
from dashboard.state.scene import Scene, Stage
from dashboard.text.markup import choice, joined, on_screen, tag
from dashboard.views.parts import frame_maps, names
from dashboard.views.pictures import Gallery, Map, Picture, Text
from engine.arrays import Bools

_THUMBNAIL = 400  # pixels of the image, about two to each of the page
_SMALL = 0.3  # of a thumbnail's width, with its margins


class Thumbnail(NamedTuple):
    map: Map
    address: str  # of its image
    aspect: float
    is_close_up: bool


def body(scene: Scene, stage: Stage, picture: Picture) -> Markup:
    """The part of a card's body that is plain HTML: its text, or its thumbnails."""
    if not isinstance(picture, Gallery):
        return picture.body if isinstance(picture, Text) else Markup()
    cells = map(_cell, thumbnails(scene, stage, picture, _THUMBNAIL))
    sizes = f"--thumbnail: {picture.width}px; --most: {picture.columns}"
    # The lead keeps its place when it is empty, so that a redraw patches the same buttons and the focus stays.
    return tag("div", picture.lead) + tag("div", *cells, kind="maps gallery", style=sizes)


def thumbnails(scene: Scene, stage: Stage, picture: Gallery, pixels: int) -> Iterator[Thumbnail]:
    maps, home, _ = frame_maps(scene, stage, picture)
    for one in maps:
        view = Viewport(_close_up(scene.base_map, one, home) or home, pixels // 2)
        address = "data:image/png;base64," + b64encode(thumbnail(scene.base_map, one, view, scene.palette)).decode()
        yield Thumbnail(one, address, home.aspect, view.bounds != home)


def _cell(small: Thumbnail) -> Markup:
    one = small.map
    described = "" if one.choose else f"Map: {one.title}"  # A button is named by its text.
    image = Markup('<img alt="{}" src="{}" style="aspect-ratio: {:.4f}">').format(
        described, small.address, small.aspect
    )
    shown = joined([image, names(one), tag("span", "close-up", kind="scale") if small.is_close_up else None])
    shown = choice(shown, "", None, **one.choose) if one.choose else shown
    return tag("div", shown, one.link and on_screen(one.link), kind=f"map {one.mark}", title=one.hint or None)


def _close_up(base: BaseMap, one: Map, home: Bounds) -> Bounds | None:
    """Zooms in on the map's subject, or on a city with most people and all borders, if that is too small to see."""

    def if_small(precincts: Bools) -> Bounds | None:
        near = window_on(base, precincts, 0.3, 0.03).shaped(home.aspect)
        return near if near.width < _SMALL * home.width else None

    if one.close_up is not None and (near := if_small(one.close_up)):
        return near
    if one.regions is not None:
        bordering = np.bincount(base.drawing.arc_sides[base.between(one.regions), 0], minlength=len(one.codes)) > 0
        if near := if_small(bordering):
            within = ((base.landmarks.centres >= near[:2]) & (base.landmarks.centres <= near[2:])).all(axis=1)
            return near if base.landmarks.population[within].sum() > base.landmarks.population.sum() / 2 else None
    return None
