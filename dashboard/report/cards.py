"""A view's picture as a card on paper."""

import re
from dataclasses import replace

from markupsafe import Markup

from dashboard.plots.base_map import Viewport
from dashboard.plots.maps import precinct_map
from dashboard.report.figures import Figures
from dashboard.state.scene import Scene
from dashboard.tabs.view import COLUMNS, View
from dashboard.text.markup import caveat_badges, escaped, note, tag
from dashboard.views import galleries, parts
from dashboard.views.pictures import Chart, Gallery, Maps, Picture, sharing_y
from dashboard.views.selection import pin_badge

_PAGE_WIDTH = 940  # pixels, as in report.css
_PADDING = 34
# Buttons that start work, and whatever `on_screen` marks. Users' text is escaped, so it cannot match.
_SCREEN_ONLY = re.compile(
    r'<button [^<>]* data-writes=""[^<>]*>.*?</button>'
    r'|<div class="buttons">.*?</div>|<small class="on-screen">.*?</small>',
    re.DOTALL,
)


def cards_of(view: View, scene: Scene, pinned: Scene | None, figures: Figures) -> list[Markup]:
    """The view's card, after its twin at any pinned setting."""
    scenes = [pinned, scene] if pinned else [scene]
    pictures = sharing_y([view.plot(one) for one in scenes])
    drawn = [(one, picture) for one, picture in zip(scenes, pictures, strict=True) if picture]
    is_wide = any(isinstance(picture, Maps) and picture.is_wide for _, picture in drawn)
    view = replace(view, span=COLUMNS // 2 if len(drawn) == 2 else COLUMNS if is_wide else view.span)
    cards = [card(one, view, picture, figures, one is pinned) for one, picture in drawn]
    return [tag("div", *cards, kind="cards pair")] if len(cards) == 2 else cards


def card(scene: Scene, view: View, picture: Picture, figures: Figures, is_pinned: bool = False) -> Markup:
    shown = len(picture.maps) if isinstance(picture, Gallery) else 0
    is_paged = isinstance(picture, Gallery) and picture.total > shown
    header = [
        tag("h3", picture.title or view.title),
        tag("span", subtitle, kind="subtitle") if (subtitle := view.subtitle(scene, picture)) else None,
        pin_badge(scene, view.stage_in(scene)) if is_pinned else None,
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
        kind="card" + (" long" if shown > 18 else "") + (" pinned" if is_pinned else ""),
        data_view=view.name + ("-pinned" if is_pinned else ""),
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
    return tag("div", *cells, kind="maps", style=f"--aspect: {home.aspect:.4f}")
