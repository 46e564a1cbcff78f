"""A view's picture as a card on paper."""

import re

from markupsafe import Markup

from dashboard.plots.base_map import Viewport
from dashboard.plots.maps import precinct_map
from dashboard.report.figures import Figures
from dashboard.state.scene import Scene
from dashboard.tabs.view import COLUMNS, View
from dashboard.text.markup import caveat_badges, escaped, note, tag
from dashboard.views import galleries, parts
from dashboard.views.pictures import Chart, Gallery, Maps, Picture

_PAGE_WIDTH = 940  # pixels, as in report.css
_PADDING = 34
# Buttons that start work, and whatever `on_screen` marks. Users' text is escaped, so it cannot match.
_SCREEN_ONLY = re.compile(
    r'<button [^<>]* data-writes=""[^<>]*>.*?</button>'
    r'|<div class="buttons">.*?</div>|<small class="on-screen">.*?</small>',
    re.DOTALL,
)


def card(scene: Scene, view: View, picture: Picture, figures: Figures) -> Markup:
    shown = len(picture.maps) if isinstance(picture, Gallery) else 0
    is_paged = isinstance(picture, Gallery) and picture.total > shown
    header = [
        tag("h3", picture.title or view.title),
        tag("span", subtitle, kind="subtitle") if (subtitle := view.subtitle(scene, picture)) else None,
        tag("span", f"The first {shown:,} are shown.", kind="muted") if is_paged else None,
        *caveat_badges(view.caveats(scene, picture)),
    ]
    body = Markup(_SCREEN_ONLY.sub("", galleries.body(scene, view.stage_in(scene), picture)))
    legend = tag("div", parts.legend(picture.legend), kind="legend")
    return tag(
        "section",
        tag("header", *header),
        tag("div", body, _plots(scene, view, picture, figures), legend, kind="body"),
        tag("p", picture.caption, kind="caption"),
        *(note(text) for text in picture.caveats.values() if escaped(text) not in body),  # Paper has no tooltips.
        kind="card long" if shown > 18 else "card",
        data_view=view.name,
        style=f"--span: {view.span}",
    )


def _plots(scene: Scene, view: View, picture: Picture, figures: Figures) -> Markup | None:
    if isinstance(picture, Chart):
        return tag("div", figures.place(picture.figure), kind="chart", style=f"--height: {picture.height}px")
    if not isinstance(picture, Maps):
        return None
    maps, home, _ = parts.frame_maps(scene, view.stage_in(scene), picture)
    seen, cells = Viewport(home, (_PAGE_WIDTH * view.span // COLUMNS - _PADDING) // len(maps)), []
    for one in maps:
        figure = precinct_map(scene.base_map, one, seen, figures.facts, scene.palette, sharpness=2)
        cells.append(tag("div", figures.place(figure), parts.names(one), kind="cell"))
    return tag("div", *cells, kind="maps", style=f"--count: {len(maps)}; --aspect: {home.aspect:.4f}")
