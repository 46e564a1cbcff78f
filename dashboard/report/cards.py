"""A view's picture as a card on paper."""

import re

from markupsafe import Markup

from dashboard.markup import badge, joined, tag
from dashboard.pictures import Key, Maps, Picture, Plot, Text
from dashboard.report.atlas import Atlas
from dashboard.report.charts import chart_svg
from dashboard.tabs.view import COLUMNS, View

_PAGE_WIDTH = 940  # pixels, as in report.css
_PADDING = 30
_GALLERY_COLUMN = 165
# A caption's sentence about the mouse means nothing on paper.
_ABOUT_THE_MOUSE = re.compile(r"(?:^|(?<=\. ))[^.]*\b(?:click|drag|step through)\b[^.]*\.\s*", re.IGNORECASE)
_PAGER = re.compile(r"([\d,]+)–([\d,]+) of ([\d,]+)")


def card(view: View, picture: Picture, atlas: Atlas, caveats: dict[str, str], span: int) -> Markup:
    width = _PAGE_WIDTH * span // COLUMNS - _PADDING
    match picture:
        case Plot():
            body = chart_svg(picture, width)
        case Maps():
            body = _maps(picture, atlas, width)
        case Text():
            body = picture.body
    shown = _PAGER.search(picture.controls)
    header = [
        tag("h3", picture.title or view.title),
        tag("span", f"The first {shown[2]} are shown.", kind="muted") if shown else None,
        *(badge(name, "caution", detail) for name, detail in caveats.items()),
    ]
    return tag(
        "section",
        tag("header", *header),
        tag("div", body, tag("div", *map(_key, picture.legend), kind="legend"), kind="body"),
        tag("p", _ABOUT_THE_MOUSE.sub("", picture.caption), kind="caption"),
        kind="card long" if isinstance(picture, Maps) and len(picture.maps) > 18 else "card",
        data_view=view.name,
        style=f"--span: {span}",
    )


def _maps(picture: Maps, atlas: Atlas, width: int) -> Markup:
    columns = max(3, width // _GALLERY_COLUMN) if picture.thumbnail_width else len(picture.maps)
    cells = (
        tag(
            "div",
            atlas.map_svg(one, width // columns, picture.height),
            tag("div", joined(one.title.split("·"), "·<wbr>"), kind="name"),
            tag("div", one.subtitle, kind="detail"),
            kind=f"map {one.mark}",
        )
        for one in picture.maps
    )
    return tag("div", *cells, kind="maps", style=f"--count: {columns}")


def _key(key: Key) -> Markup:
    count = len(key.colours)
    bands = ", ".join(f"{colour} {i / count:.1%} {(i + 1) / count:.1%}" for i, colour in enumerate(key.colours))
    fill = f"linear-gradient(90deg, {bands})"
    if key.shape == "hatch":
        fill = f"repeating-linear-gradient(135deg, {key.colours[0]} 0 2px, {key.colours[1]} 0 4px)"
    swatch = tag("i", kind=key.shape, style=f"background: {fill}")
    low, _, high = key.label.partition("|")
    return tag("span", joined([low, swatch, high] if key.shape == "ramp" else [swatch, key.label]), kind="key")
