"""How one map colours the precincts, and how that is painted as pixels."""

import io
import pickle
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import lru_cache

import numpy as np
from PIL import Image, ImageDraw

from dashboard.plots.base_map import BaseMap, Viewport, raster
from dashboard.plots.palette import DISTRICTS, Palette
from engine.arrays import Bools, Ints

CLEAR = "#00000000"
_STRIPE = 3  # pixels of the page
_FEW_COUNTIES = 30  # more lines than these would clutter a thumbnail


@dataclass(frozen=True, kw_only=True, eq=False)
class Colouring:
    """Each precinct has a code, which picks its colour, hatching and hover note."""

    codes: Ints  # [P]
    colours: Sequence[str]
    notes: Sequence[str] = ()
    shows_counts: bool = False  # the hover gives the precinct's own votes, or its people of the chosen group
    hatches: Mapping[int, str] = field(default_factory=dict)
    labels: Mapping[int, str] = field(default_factory=dict)  # text for the precincts of a code
    regions: Ints | None = None  # [P]; a strong line runs wherever it changes
    emphasis: Bools | None = None  # [P]; outlined more strongly still
    outline: Bools | None = None  # [P]; the chosen region
    strokes: Sequence[tuple[Ints, str, float]] = ()  # further lines on a large map: arcs, colour and width
    precinct: int | None = None  # marked with a dot

    @property
    def key(self) -> bytes:
        """A cache key, which is equal for colourings that look alike."""
        return pickle.dumps([getattr(self, one.name) for one in fields(Colouring)])

    def paint(self, precincts: Ints, scale: float) -> tuple[Ints, list[str]]:
        """Returns each pixel's index in a list of inks, and the list. `scale` is raster pixels per page pixel."""
        # Most maps then have one list, and a browser colours an image again for each change of its list.
        inks = list(dict.fromkeys([CLEAR, *DISTRICTS, *self.colours, *self.hatches.values()]))

        def painted(colours: Sequence[str]) -> Ints:
            of_code = np.array([inks.index(colour) for colour in colours])
            return np.append(of_code[self.codes], 0).astype(np.uint8)[precincts]

        pixels = painted(self.colours)
        if self.hatches:
            stripes = np.add.outer(*map(np.arange, precincts.shape)) // round(_STRIPE * scale) % 2 == 1
            pixels = np.where(stripes, painted([self.hatches.get(*one) for one in enumerate(self.colours)]), pixels)
        return pixels, inks


def thumbnail(base: BaseMap, colouring: Colouring, view: Viewport, palette: Palette) -> bytes:
    """Returns a small map as a PNG file, at double resolution. A gallery has too many maps for a plot each."""
    return _thumbnail(base, _Keyed(colouring.key, colouring), view._replace(width=2 * view.width), palette)


@dataclass(frozen=True)
class _Keyed:
    key: bytes
    colouring: Colouring = field(compare=False)


@lru_cache(maxsize=256)
def _thumbnail(base: BaseMap, keyed: _Keyed, view: Viewport, palette: Palette) -> bytes:
    colouring, precincts = keyed.colouring, raster(base, view)
    pixels, inks = colouring.paint(precincts, 2)
    counties = base.landmarks.counties.of_precinct if base.landmarks.counties else None
    if counties is not None and np.count_nonzero(np.bincount(counties[precincts[::4, ::4]].ravel())) > _FEW_COUNTIES:
        counties = None
    shore = np.zeros_like(colouring.codes)
    lines = [(counties, palette.faint, 1), (colouring.regions, palette.border, 1), (shore, palette.shore, 1)]
    for regions, colour, thickness in *lines, (colouring.emphasis, palette.ink, 2), (colouring.outline, palette.ink, 2):
        if regions is not None:
            pixels[_edges(np.append(regions, 0 if regions.dtype == bool else -1)[precincts], thickness)] = len(inks)
            inks.append(colour)
    picture = Image.fromarray(pixels)
    if colouring.precinct is not None and np.isfinite(centre := base.landmarks.centres[colouring.precinct]).all():
        place = (centre - [view.bounds.left, view.bounds.top]) * [1, -1] / view.pixel
        ImageDraw.Draw(picture).circle(place.tolist(), 8, fill=len(inks), outline=len(inks) + 1, width=3)
    picture.putpalette(b"".join(bytes.fromhex(f"{ink[1:]:f<8}") for ink in (*inks, palette.ink, palette.paper)), "RGBA")
    file = io.BytesIO()
    picture.save(file, "png", compress_level=3)
    return file.getvalue()


def _edges(regions: Ints, thickness: int) -> Bools:
    edges = np.zeros(regions.shape, bool)
    edges[thickness:] = regions[thickness:] != regions[:-thickness]
    edges[:, thickness:] |= regions[:, thickness:] != regions[:, :-thickness]
    return edges
