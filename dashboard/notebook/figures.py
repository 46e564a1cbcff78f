"""A view of the dashboard as a figure that stands alone, with its title, legend and caveats inside it."""

import io
import textwrap
from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import Any

import holoviews as hv
import numpy as np
from bokeh import models
from bokeh.models.annotations.labels import Title
from bokeh.models.annotations.legends import ColorBar, Legend, LegendItem
from markupsafe import Markup
from PIL import Image

from dashboard.notebook.display import in_notebook
from dashboard.notebook.keywords import in_keywords, warn
from dashboard.plots.axes import Axes, between
from dashboard.plots.base_map import Viewport
from dashboard.plots.colouring import thumbnail
from dashboard.plots.maps import precinct_map
from dashboard.state.scene import Scene, Stage
from dashboard.tabs import TABS
from dashboard.tabs.view import View
from dashboard.views import parts
from dashboard.views.pictures import Chart, Gallery, Key, Maps, Picture, Text
from engine.errors import InputError

VIEWS = {view.name: view for tab in TABS for view in tab.views}
_PIXELS_A_CHARACTER = 5.6
_THUMBNAIL, _CAPTION, _GAP = 170, 36, 8  # pixels
_AXES = 60  # pixels beside and below a chart's frame


def figures(scene: Scene, names: Sequence[str], width: int) -> Any:
    """One HoloViews object, or a Layout of several. Views with nothing to show are left out."""
    _load_bokeh()
    if unknown := set(names) - VIEWS.keys():
        raise InputError(f"There is no view named {unknown.pop()!r}. Choose from: {', '.join(VIEWS)}.")
    pictures = {VIEWS[name]: VIEWS[name].plot(scene) for name in names}
    drawn = [one for view, picture in pictures.items() if picture for one in _drawn(scene, view, picture, width)]
    if not drawn:
        said = (Markup(picture.body).striptags() for picture in pictures.values() if isinstance(picture, Text))
        raise InputError(f"There is no figure for {names[0]!r} here. {' '.join(said)[:400]}".strip())
    warn(dict.fromkeys(text for view, one in pictures.items() if one for text in view.caveats(scene, one).values()))
    return drawn[0] if len(drawn) == 1 else hv.Layout(drawn).cols(2).opts(backend="bokeh", shared_axes=False)


@cache
def _load_bokeh() -> None:
    if in_notebook():
        hv.extension("bokeh", logo=False, inline=True)  # Inline, so that figures show without a network.
    elif hv.Store.current_backend not in hv.Store.renderers:
        hv.Store.set_current_backend("bokeh")


def _drawn(scene: Scene, view: View, picture: Picture, width: int) -> Iterator[hv.Overlay]:
    stage, title = view.stage_in(scene), picture.title or view.title
    caveats = view.caveats(scene, picture)
    notes = [(f"{label.capitalize()}: {in_keywords(text)}", "#a35f00") for label, text in caveats.items()]
    notes += [(note, "#56625f") for note in (picture.caption, view.source(scene, picture.plan)) if note]
    dress = partial(_dressed, keys=picture.legend, notes=notes)
    if isinstance(picture, Chart):
        yield dress(picture.figure, title, (width - _AXES, max(picture.height, 300) - _AXES))
    elif isinstance(picture, Gallery):
        sheet, size = _contact_sheet(scene, stage, picture, width)
        shown = len(picture.maps)
        has_more = picture.table and len(next(iter(picture.table().values()))) > shown
        yield dress(sheet, f"{title} (the first {shown})" if has_more else title, size)
    elif isinstance(picture, Maps):
        maps, home, _ = parts.frame_maps(scene, stage, picture)
        seen, size = Viewport(home, width), (width, round(width / home.aspect))
        for one in maps:
            figure = precinct_map(scene.base_map, one, seen, scene.precinct_facts, scene.palette, sharpness=2)
            yield dress(figure, "\n".join(filter(None, [one.title or title, one.subtitle])), size)


def _contact_sheet(scene: Scene, stage: Stage, gallery: Gallery, width: int) -> tuple[hv.Overlay, tuple[int, int]]:
    """The thumbnails in rows, each above its name. The units are pixels."""
    maps, home, _ = parts.frame_maps(scene, stage, gallery)
    columns = max(1, min(round(width / _THUMBNAIL), len(maps)))
    across = width // columns
    down = round((across - _GAP) / home.aspect)
    height = -(-len(maps) // columns) * (down + _CAPTION)
    sheet, places = Image.new("RGBA", (2 * columns * across, 2 * height)), []
    for number, one in enumerate(maps):
        png = thumbnail(scene.base_map, one, Viewport(home, across - _GAP), scene.palette)
        left, top = number % columns * across, number // columns * (down + _CAPTION)
        sheet.paste(Image.open(io.BytesIO(png)).convert("RGBA"), (2 * left + _GAP, 2 * top))
        places.append((left + across / 2, height - top - down))
    # Named for their lengths, since Panel links the axes that have one name.
    x, y = (between(f"{side} {end}", 0, end, hidden=True) for side, end in (("x", columns * across), ("y", height)))
    axes, (xs, ys) = Axes(x, y), np.transpose(places)
    fitted = partial(textwrap.shorten, width=int(across / 5.3), placeholder="…")
    titles = [fitted(one.title.removeprefix("Letter ")) for one in maps]
    layers = [
        axes.image(np.asarray(sheet)),
        axes.labels(xs, ys - 8, titles, scene.palette.ink, text_font_style="bold"),
        axes.labels(xs, ys - 22, [fitted(one.subtitle) for one in maps], scene.palette.shore, text_font_size="10px"),
    ]
    return axes.chart(*layers), (columns * across, height)


def _dressed(
    figure: hv.Overlay, title: str, size: tuple[int, int], keys: Sequence[Key], notes: Sequence[tuple[str, str]]
) -> hv.Overlay:
    """Each of the `notes` is a text and its colour."""

    def annotate(plot: Any, _: object) -> None:
        drawn = plot.state
        if drawn.name == title:
            return
        # Centred in a notebook, the frame would otherwise be stretched past the figure's edge.
        drawn.update(name=title, sizing_mode=None, width_policy="min")
        # Set here, since HoloViews would take braces in a user's name for a format.
        drawn.title = Title(
            text="\n".join(textwrap.fill(line, size[0] // 8) for line in title.splitlines()), text_font_size="13px"
        )
        _add_legend(drawn, keys)
        for text, ink in notes:
            looks: dict[str, Any] = {"text_font_size": "11px", "text_font_style": "normal", "text_color": ink}
            drawn.add_layout(Title(text=textwrap.fill(text, int(size[0] / _PIXELS_A_CHARACTER)), **looks), "below")

    hooks = [*figure.opts.get("plot", "bokeh").kwargs["hooks"], annotate]
    sized = {"responsive": False, "frame_width": size[0], "frame_height": size[1], "shared_axes": False, "border": 10}
    return figure.opts(backend="bokeh", clone=True, hooks=hooks, **sized)


def _add_legend(drawn: Any, keys: Sequence[Key]) -> None:
    items = []
    text: dict[str, Any] = {"label_text_font_size": "11px", "border_line_color": None, "padding": 2}
    for key in keys:
        if key.shape == "ramp":
            low, _, high = key.label.partition("|")
            bar = ColorBar(
                color_mapper=models.LinearColorMapper(palette=list(key.colours), low=0, high=1),
                ticker=models.FixedTicker(ticks=[0, 1]),
                major_label_overrides={0: low, 1: high},
                major_tick_line_color=None,
                orientation="horizontal",
                location="center",
                width=220,
                height=9,
                padding=4,
                background_fill_alpha=0,
            )
            drawn.add_layout(bar, "below")
        else:
            items.append(LegendItem(label={"value": key.label}, renderers=_swatch(drawn, key)))
    if items:
        columns = max(1, min(len(items), drawn.frame_width // (40 + 6 * max(len(key.label) for key in keys))))
        drawn.add_layout(Legend(items=items, ncols=columns, location="center", margin=2, **text), "below")


def _swatch(drawn: Any, key: Key) -> list[Any]:
    """Marks that lie nowhere, and show only in the legend."""
    nowhere, colours = ([np.nan], [np.nan]), key.colours
    if key.shape == "line":
        return [drawn.line(*nowhere, color=colours[-1], line_width=2.5)]
    if key.shape in ("diamond", "ring"):
        fill = colours[-1] if key.shape == "diamond" else None
        return [
            drawn.scatter(*nowhere, marker="diamond" if fill else "circle", fill_color=fill, line_color=colours[-1])
        ]
    hatch = {"hatch_pattern": "/", "hatch_color": colours[-1], "hatch_weight": 4} if len(colours) > 1 else {}
    return [drawn.rect(*nowhere, 1, 1, fill_color=colours[0], line_color=None, **hatch)]
