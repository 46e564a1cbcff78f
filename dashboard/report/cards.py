"""A view's picture as a card on paper."""

import re

from markupsafe import Markup, escape

from dashboard.plots.base_map import Viewport
from dashboard.plots.maps import precinct_map
from dashboard.report.figures import Figures
from dashboard.report.paper import printed_body, printed_caption
from dashboard.state.scene import Scene
from dashboard.tabs.view import COLUMNS, View
from dashboard.text.markup import badge, note, tag
from dashboard.views import parts
from dashboard.views.pictures import Chart, Gallery, Maps, Picture

_PAGE_WIDTH = 940  # pixels, as in report.css
_PADDING = 34
_PAGER = re.compile(r"([\d,]+)–([\d,]+) of ([\d,]+)")


def card(scene: Scene, view: View, picture: Picture, figures: Figures) -> Markup:
    shown = _PAGER.search(picture.controls)
    header = [
        tag("h3", picture.title or view.title),
        tag("span", subtitle, kind="subtitle") if (subtitle := view.subtitle(scene, picture)) else None,
        tag("span", f"The first {shown[2]} are shown.", kind="muted") if shown else None,
        *(badge(name, "caution", detail) for name, detail in view.caveats(scene, picture).items()),
    ]
    body, legend = printed_body(parts.body(scene, view.stage_in(scene), picture)), parts.legend(picture.legend)
    return tag(
        "section",
        tag("header", *header),
        tag("div", body, _plots(scene, view, picture, figures), tag("div", legend, kind="legend"), kind="body"),
        tag("p", printed_caption(picture.caption), kind="caption"),
        *(note(text) for text in picture.caveats.values() if escape(text) not in body),  # A badge's hover is lost.
        kind="card long" if isinstance(picture, Gallery) and len(picture.maps) > 18 else "card",
        data_view=view.name,
        style=f"--span: {view.span}",
    )


def _plots(scene: Scene, view: View, picture: Picture, figures: Figures) -> Markup | None:
    if isinstance(picture, Chart):
        return tag("div", figures.place(picture.figure), kind="chart", style=f"--height: {picture.height}px")
    if not isinstance(picture, Maps):
        return None
    maps, home, _ = parts.framed(scene, view.stage_in(scene), picture.maps, picture.aspect, picture.window)
    seen, cells = Viewport(home, (_PAGE_WIDTH * view.span // COLUMNS - _PADDING) // len(maps)), []
    for one in maps:
        figure = precinct_map(scene.base_map, one, seen, figures.facts, scene.palette, sharpness=2)
        cells.append(tag("div", figures.place(figure), parts.names(one), kind="cell"))
    return tag("div", *cells, kind="maps", style=f"--count: {len(maps)}; --aspect: {home.aspect:.4f}")
