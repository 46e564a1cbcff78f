"""A large map: the precincts' colours as an image of what is in view, under lines and names."""

from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any

import holoviews as hv
import numpy as np
from bokeh import models

from dashboard.plots.axes import TOOLTIP, Axes, between, tidy
from dashboard.plots.base_map import BaseMap, Bounds, Viewport, raster
from dashboard.plots.colouring import Colouring
from dashboard.plots.labels import Label, city_labels, dot_of, region_labels
from dashboard.plots.palette import Palette
from dashboard.text.phrases import precinct_label
from engine.arrays import Floats
from engine.geography import State
from engine.geography.borders import OUTSIDE
from engine.geography.region import named_counties

_Stroke = tuple[Floats, str, float, float]  # points, colour, opacity and width
_NO_STROKE = (np.full((2, 2), np.nan), "#000000", 0.0, 0.0)  # HoloViews cannot style a layer with no path.
_PLANE = [hv.Dimension(("easting", "Easting")), hv.Dimension(("northing", "Northing"))]
_PIXEL = [hv.Dimension(("colour", "Colour")), hv.Dimension(("precinct", "Precinct"))]
_PIXELS_A_PRECINCT = 150  # with fewer, precinct lines are only noise
_CITIES_KEPT_CLEAR = 5  # of district labels
_AHEAD = 0.25  # of the view is drawn on each side of it, for the next drag
# Bokeh escapes what a formatter returns.
_FACTS = "<b>@precinct{name}</b>" + "".join(
    f"<div>@precinct{{{line}}}</div>" for line in ("county", "people", "counts", "note")
)
_LINE_OF_FACTS = """
const [notes, codes, shows_counts] = ["notes", "codes", "shows_counts"].map((name) => looks.get_column(name)[0])
if (format === "note") return notes[codes[value]] ?? ""
return format !== "counts" || shows_counts ? facts.get_column(format)[value] : ""
"""


def precinct_facts(state: State, election: str | None, group: str | None = None) -> dict[str, list[str]]:
    """The lines of each precinct's tooltip. Its counts are of the group, or else of the election."""
    counties, counts = state.counties, [""] * len(state.ids)
    if group:
        of = state.demographics[group]
        counts = [f"{of.title} here: {n:,.0f} of {total:,.0f}" for n, total in zip(of.group, of.total, strict=True)]
    elif election:
        votes = state.elections[election]
        counts = [f"{votes.title} here: {d:,.0f} Dem, {r:,.0f} Rep" for d, r in zip(votes.dem, votes.rep, strict=True)]
    county_names = [named_counties(counties, [at]) for at in range(len(counties.names))] if counties else []
    return {
        "name": list(map(precinct_label, state.names)),
        "county": [county_names[at] for at in counties.of_precinct] if counties else [""] * len(state.ids),
        "people": [f"{count:,} people" for count in state.graph.population.tolist()],
        "counts": counts,
    }


def precinct_map(
    base: BaseMap,
    colouring: Colouring,
    view: Viewport,
    facts: Any,
    palette: Palette,
    sharpness: float = 1,
    hooks: Sequence[Any] = (),
) -> hv.Overlay:
    """`facts` is `precinct_facts`, or a Bokeh data source of them that a page's maps share.

    The image has `sharpness` pixels to one of the page.
    """
    axes, drawn = _axes(view.bounds), _with_margin(base, view)
    precincts = raster(base, drawn._replace(width=round(sharpness * drawn.width)))
    pixels, inks = colouring.paint(precincts, sharpness)
    small = np.int16 if len(colouring.codes) < 2**15 else np.int32
    image = hv.Image(
        (*_centres(drawn.bounds, pixels.shape), pixels[::-1], precincts[::-1].astype(small)),
        _PLANE,
        _PIXEL,
        bounds=tuple(drawn.bounds),
        datatype=["grid"],
    )
    colours = {"cmap": inks, "clim": (-0.5, len(inks) - 0.5)}
    hover = {
        "hover_tooltips": TOOLTIP.format(_FACTS),
        "hooks": [partial(_explain, colouring, facts)],
        "default_tools": [],
    }
    names, leaders = _names(base, colouring, view, axes, palette)
    layers = [
        image.opts(backend="bokeh", **colours, **hover),
        _background(base, drawn, palette),
        _lines([*_borders(base, colouring, drawn, palette), (leaders, palette.ink, 1, 1)], axes),
        names,
    ]
    return axes.chart(*layers, hooks=[tidy, *hooks], border=0, min_height=40, framewise=False)


def _with_margin(base: BaseMap, view: Viewport) -> Viewport:
    ahead = np.tile(_AHEAD * np.subtract(view.bounds[2:], view.bounds[:2]), 2) * [-1, -1, 1, 1]
    corners = np.reshape([view.bounds, base.bounds], (4, 2))
    bounds = Bounds(
        *np.clip((view.bounds + ahead).reshape(2, 2), corners.min(axis=0), corners.max(axis=0)).ravel().tolist()
    )
    return Viewport(bounds, round(bounds.width / view.pixel))


def _centres(bounds: Bounds, shape: tuple[int, ...]) -> list[Floats]:
    sides = (bounds.left, bounds.right, shape[1]), (bounds.bottom, bounds.top, shape[0])
    return [low + (high - low) * (np.arange(count) + 0.5) / count for low, high, count in sides]


def _axes(bounds: Bounds) -> Axes:
    left, bottom, right, top = bounds
    x, y = between("Easting", left, right, hidden=True), between("Northing", bottom, top, hidden=True)
    return Axes(x, y, buttons=("lasso_select", "zoom_in", "zoom_out"))


@lru_cache(maxsize=16)
def _background(base: BaseMap, view: Viewport, palette: Palette) -> hv.Contours:
    """The lines of precincts, of counties and of the shore."""
    precincts, counties, outer = raster(base, view), base.landmarks.counties, base.drawing.arc_sides[:, 1] == OUTSIDE
    seen = np.bincount(precincts[precincts != OUTSIDE])
    roomy = seen.sum() >= _PIXELS_A_PRECINCT * np.count_nonzero(seen)
    county_lines = base.between(counties.of_precinct) if counties else np.zeros_like(outer)
    kinds = (~outer & roomy, palette.border, 0.15), (county_lines, palette.shore, 0.55), (outer, palette.shore, 1.0)
    return _lines([(base.lines(arcs, view), ink, alpha, 0.7) for arcs, ink, alpha in kinds], _axes(view.bounds))


def _borders(base: BaseMap, colouring: Colouring, view: Viewport, palette: Palette) -> list[_Stroke]:
    strokes: list[_Stroke] = []
    if colouring.regions is not None:
        strokes.append((base.lines(base.between(colouring.regions), view), palette.border, 1, 1.3))
    for arcs, colour, width in colouring.strokes:
        chosen = np.bincount(arcs, minlength=len(base.drawing.arc_sides)) > 0
        strokes.append((base.lines(chosen, view), colour, 1, width))
    if colouring.emphasis is not None:
        strokes.append((base.lines(base.around(colouring.emphasis), view), palette.ink, 1, 2))
    if colouring.outline is not None:
        outline = base.lines(base.around(colouring.outline), view)
        strokes += [(outline, palette.paper, 1, 3.6), (outline, palette.ink, 1, 1.6)]
    return strokes


def _lines(strokes: Sequence[_Stroke], axes: Axes) -> hv.Contours:
    looks = ["line_color", "line_alpha", "line_width"]
    paths = [
        {axes.x.name: points[:, 0], axes.y.name: points[:, 1], **dict(zip(looks, stroke, strict=True))}
        for points, *stroke in [one for one in strokes if len(one[0])] or [_NO_STROKE]
    ]
    # Without a plain `color`, HoloViews would put the first of these through a colour map.
    style = {name: hv.dim(name) for name in looks} | {"color": "black", "line_join": "bevel", "default_tools": []}
    return hv.Contours(paths, [axes.x, axes.y], looks).opts(backend="bokeh", **style)


def _names(base: BaseMap, colouring: Colouring, view: Viewport, axes: Axes, palette: Palette) -> tuple[Any, Floats]:
    """The layer of labels and dots, and the lines to labels that lie off their regions."""
    corner, scale = np.array([view.bounds.left, view.bounds.top]), np.array([view.pixel, -view.pixel])
    regions: Sequence[Label] = []
    if colouring.labels:
        first = [dot_of(town) for town in _towns(base, view, ())[:_CITIES_KEPT_CLEAR]]
        regions = region_labels(np.append(colouring.codes, -1)[raster(base, view)], colouring.labels, first)
    towns = _towns(base, view, tuple(regions))
    marks: list[Any] = [(town.anchor, "•", "normal", "13px") for town in towns]
    marks += [(town.centre, town.text, "normal", "11px") for town in towns]
    marks += [(label.centre, label.text, "bold", "12px") for label in regions]
    if colouring.precinct is not None:
        marks.append(((base.landmarks.centres[colouring.precinct] - corner) / scale, "•", "bold", "30px"))
    # Bokeh draws an outline over its text, so each is written twice: the halo, and then the ink.
    places, texts, weights, sizes = ([mark[i] for mark in 2 * marks] for i in range(4))
    xs, ys = (corner + scale * np.reshape(places, (-1, 2))).T
    halo = {"text_outline_color": f"{palette.paper}e0", "text_outline_width": np.repeat([3, 0.01], len(marks))}
    layer = axes.labels(xs, ys, texts, palette.ink, text_font_style=weights, text_font_size=sizes, **halo)
    leaders: list[Any] = [
        (label.centre, label.anchor, (np.nan, np.nan)) for label in regions if (label.centre != label.anchor).any()
    ]
    return layer, corner + scale * np.reshape(leaders, (-1, 2))


@lru_cache(maxsize=16)
def _towns(base: BaseMap, view: Viewport, taken: tuple[Label, ...]) -> list[Label]:
    cities = base.landmarks.cities
    spots = (cities.points - [view.bounds.left, view.bounds.top]) / [view.pixel, -view.pixel]
    return city_labels(cities.names, spots, taken, raster(base, view).shape)


def _explain(colouring: Colouring, facts: Any, plot: Any, _: object) -> None:
    hover = plot.handles["hover"]
    if not hover.formatters:
        facts = models.ColumnDataSource(dict(facts)) if isinstance(facts, dict) else facts
        hover.update(point_policy="follow_mouse", attachment="vertical")
        hover.filters = {"@precinct": models.CustomJS(code="return cb_data.value >= 0", module=False)}
        sources = {"facts": facts, "looks": models.ColumnDataSource()}
        hover.formatters = {"@precinct": models.CustomJSHover(args=sources, code=_LINE_OF_FACTS)}
    # New `args` would name a model, and make Bokeh walk the whole document at each frame.
    hover.formatters["@precinct"].args["looks"].data = {
        "notes": [list(colouring.notes)],
        "codes": [colouring.codes.astype(np.uint16)],
        "shows_counts": [colouring.shows_counts],
    }
