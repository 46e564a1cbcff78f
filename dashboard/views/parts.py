"""The parts of a card that the page and a report show alike."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple
from urllib.parse import quote

import numpy as np
from markupsafe import Markup

from dashboard.plots.base_map import Bounds
from dashboard.state.scene import Scene, Stage
from dashboard.text.markup import joined, tag
from dashboard.views.pictures import Gallery, Key, Map, Maps

_NARROWEST, _WIDEST = 1.25, 2.4  # width to height
_SWATCHES = {
    "line": "M0 5h14v2H0z",
    "diamond": "M7 0l4.5 6L7 12L2.5 6z",
    "ring": "M7 1a5 5 0 1 0 .01 0zm0 2a3 3 0 1 1-.01 0z",
    "hatch": "M0 4l4-4h3L0 7zm0 7L11 0h3L2 12H0zm6 1l8-8v3l-5 5z",
}


class MapFrame(NamedTuple):
    maps: list[Map]
    home: Bounds  # what the maps show at first
    limits: Bounds  # how far they zoom out


def frame_maps(scene: Scene, stage: Stage, picture: Maps | Gallery) -> MapFrame:
    """Marks the selected precinct on the maps, and frames their window, or else a region that they follow."""
    region, whole = scene.region if stage >= Stage.LETTERS else None, scene.base_map.bounds
    aspect, window = (picture.aspect, picture.window) if isinstance(picture, Maps) else (_NARROWEST, None)
    window, outline = (window or scene.window, region.inside) if region else (window, None)
    aspect = float(np.clip((window or whole).aspect, aspect, max(aspect, _WIDEST)))
    home = (window or whole).shaped(aspect)
    corners = np.reshape([home, whole], (4, 2))
    limits = Bounds(*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist()).shaped(aspect, 0)
    marked: dict[str, Any] = {"outline": outline, "precinct": scene.precinct}
    maps = [replace(one, **{k: mark for k, mark in marked.items() if getattr(one, k) is None}) for one in picture.maps]
    return MapFrame(maps, home, limits)


def names(one: Map) -> Markup:
    # A long spelling may wrap, but never inside a number.
    return tag("div", joined(one.title.split("·"), "·<wbr>"), kind="name") + tag("div", one.subtitle, kind="detail")


def swatch(paths: Sequence[tuple[str, str]], width: int) -> Markup:
    """Draws SVG paths in their colours, one line high. It is an image because a card's PNG omits CSS boxes."""
    shapes = (tag("path", d=path, fill=ink) for path, ink in paths)
    drawing = tag("svg", *shapes, xmlns="http://www.w3.org/2000/svg", width=width, height=12)
    return Markup('<img alt="" src="data:image/svg+xml,{}">').format(quote(drawing))


def legend(keys: Sequence[Key]) -> Markup:
    entries = []
    for key in keys:
        width = 84 if key.shape == "ramp" else 14
        boxes = key.colours[: {"hatch": 1, "box": None, "ramp": None}.get(key.shape, 0)]
        paths = [
            (f"M{width * at / len(boxes):.1f} 0H{width}v12H{width * at / len(boxes):.1f}z", ink)
            for at, ink in enumerate(boxes)
        ]
        paths += [(_SWATCHES[key.shape], key.colours[-1])] if key.shape in _SWATCHES else []
        image = swatch(paths, width)
        low, _, high = key.label.partition("|")
        entries.append(tag("span", *([low, image, high] if key.shape == "ramp" else [image, key.label]), kind="key"))
    return joined(entries)
