"""A state's `Map`s as SVG."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from markupsafe import Markup

from dashboard.markup import joined, tag
from dashboard.pictures import Map
from dashboard.plots.base_map import BaseMap
from engine.arrays import Ints
from engine.geography.borders import OUTSIDE
from engine.geography.map_drawing import Drawing

_GRID = 1500  # steps along the longer side: about 250 to the inch on the widest map


class Atlas:
    """Draws maps, and then gives the `definitions` that they share."""

    def __init__(self, drawn: Drawing, base: BaseMap) -> None:
        left, bottom, right, top = drawn.bounds
        scale = _GRID / max(right - left, top - bottom)
        self._width, self._height = round((right - left) * scale), round((top - bottom) * scale)
        points, self._centres = (
            np.rint((places - [left, top]) * [scale, -scale]).astype(np.int64)
            for places in (drawn.arc_points.astype(np.float64), base.centres)
        )
        self._sides = drawn.arc_sides
        # Entries 2·arc and 2·arc + 1 are the arc from each of its ends.
        ways = [way for arc in np.split(points, drawn.arc_offsets[1:-1]) for way in (arc, arc[::-1])]
        self._starts = [f"M{way[0, 0]} {way[0, 1]}" for way in ways]
        self._steps = ["".join(f"l{dx} {dy}" for dx, dy in np.diff(way, axis=0).tolist() if dx or dy) for way in ways]
        self._hatches: set[str] = set()

    def map_svg(self, drawn: Map, pixels: int, tallest: int) -> Markup:
        """`pixels` is the width that it will have on the page."""
        unit = max(self._width / pixels, self._height / tallest)  # of the grid, in one pixel
        sides, parts = self._on_sides(drawn.codes), []
        for code in np.unique(drawn.codes).tolist():
            area = self._enclosure(np.flatnonzero((sides == code).sum(axis=1) == 1).tolist())
            parts.append(tag("path", d=area, fill=drawn.colours[code]))
            if hatch := drawn.hatches.get(code):
                self._hatches.add(hatch)
                parts.append(tag("path", d=area, fill=f"url(#hatch-{hatch[1:]})"))
        if _GRID / unit >= 230:
            parts.append(tag("use", href="#precinct-lines", kind="mesh"))
        for regions, kind in (drawn.regions, "border"), (drawn.emphasis, "emphasis"):
            if regions is not None:
                first, second = self._on_sides(regions.astype(np.int64)).T
                differs = (
                    (first == 1) != (second == 1) if kind == "emphasis" else (first != second) & (second != OUTSIDE)
                )
                parts.append(tag("path", d=self._lines(np.flatnonzero(differs)), kind=kind))
        parts.append(tag("use", href="#state-line", kind="border"))
        for precinct, text in drawn.labels:
            x, y = self._centres[precinct]
            parts.append(tag("text", text, x=x, y=y, font_size=round(13 * unit)))
        view = f"-8 -8 {self._width + 16} {self._height + 16}"
        return tag("svg", *parts, viewBox=view, style=f"max-height: {tallest}px", kind="shapes", role="img")

    def definitions(self) -> Markup:
        outer = (self._sides == OUTSIDE).any(axis=1)
        tile = {"width": "36", "height": "36", "patternUnits": "userSpaceOnUse", "patternTransform": "rotate(45)"}
        patterns = (
            tag("pattern", tag("rect", width=17, height=36, fill=colour), id=f"hatch-{colour[1:]}", **tile)
            for colour in sorted(self._hatches)
        )
        lines = (
            tag("path", id=name, d=self._lines(np.flatnonzero(arcs)), vector_effect="non-scaling-stroke")
            for name, arcs in (("precinct-lines", ~outer), ("state-line", outer))
        )
        return tag("svg", tag("defs", joined(patterns), joined(lines)), kind="definitions", aria_hidden="true")

    def _on_sides(self, codes: Ints) -> Ints:
        """[A, 2] the code on each side of each arc."""
        return np.where(self._sides == OUTSIDE, OUTSIDE, codes.astype(np.int64)[self._sides])

    def _lines(self, arcs: Iterable[int]) -> str:
        return "".join(self._starts[2 * arc] + self._steps[2 * arc] for arc in arcs)

    def _enclosure(self, arcs: list[int]) -> str:
        """Chains arcs into rings. Any chaining encloses the same area under the even-odd rule."""
        leaving = defaultdict(list)
        for way in (way for arc in arcs for way in (2 * arc, 2 * arc + 1)):
            leaving[self._starts[way]].append(way)
        path, unused = [], set(arcs)
        for arc in arcs:
            step: int | None = 2 * arc
            if arc in unused:
                path.append(self._starts[2 * arc])
            while step is not None and step // 2 in unused:
                unused.remove(step // 2)
                path.append(self._steps[step])
                step = next((way for way in leaving[self._starts[step ^ 1]] if way // 2 in unused), None)
        return "".join(path)
