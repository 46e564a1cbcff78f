"""Shows a view's pictures in a card."""

import re
import threading
from collections.abc import Hashable
from dataclasses import asdict, dataclass
from typing import Any

import panel
from markupsafe import Markup

from dashboard.browser.chart import Chart
from dashboard.browser.components import CardFrame, Receiver
from dashboard.choices import encode
from dashboard.downloads import as_csv, labelled_geojson
from dashboard.markup import badge, joined
from dashboard.pictures import Changes, Map, Maps, Picture, Plot, Text
from dashboard.plots.base_map import packed
from dashboard.scene import Scene, Stage
from dashboard.tabs.view import View


@dataclass(frozen=True)
class Rendered:
    """A picture made ready for the browser, away from the event loop."""

    picture: Picture | None
    content: dict[str, Any]
    caveats: tuple[str, ...] = ()
    letters: int | None = None  # K
    alphabet: str | None = None


class Card:
    def __init__(self, view: View, receive: Receiver, is_pinned: bool = False) -> None:
        self.view = view
        self.is_pinned = is_pinned
        self.drawn_for: Hashable = None  # the choices behind the picture on show
        self._forward = receive
        self._rendered = Rendered(None, _content(view, Picture(), is_pinned) | {"blank": True})
        self._chart = Chart(self._choose) if view.is_chart else None
        figure = self._chart and panel.pane.Bokeh(self._chart.figure, margin=0, sizing_mode="stretch_width")
        self.frame = CardFrame(self._receive, content=self._rendered.content, figure=figure, stale=True)

    def render(self, scene: Scene, picture: Picture | None) -> Rendered:
        if picture is None:
            return Rendered(None, self._rendered.content)
        stage = self.view.stage_in(scene)
        caveats = {**scene.caveats(stage), **picture.caveats}
        labels = [badge(name, "caution", detail) for name, detail in caveats.items()]
        parts = [scene.choices.run if stage >= Stage.RUN else scene.choices.state, self.view.name, *caveats]
        content = _content(self.view, picture, self.is_pinned) | {
            "badges": str(
                joined([badge(f"pinned: {scene.describe(stage)}", "pin") if self.is_pinned else None, *labels])
            ),
            "file": re.sub(r"[^\w]+", "-", "-".join(part for part in parts if part)),
            "footer": " · ".join(filter(None, [scene.subject(stage), scene.describe(stage), *caveats.values()])),
            "wall": _wall(scene, picture) if isinstance(picture, Maps) else None,
        }
        letters = scene.letter_count if stage >= Stage.LETTERS else None
        return Rendered(picture, content, tuple(caveats.values()), letters, scene.choices.alphabet)

    def show(self, rendered: Rendered) -> None:
        self._rendered = rendered
        self.frame.param.update(content=rendered.content, stale=False, visible=rendered.picture is not None)
        if self._chart and isinstance(rendered.picture, Plot):
            self._chart.show(rendered.picture)

    def _choose(self, changes: Changes) -> None:
        self._receive(dict(changes) if "command" in changes else {"choose": encode(changes)})

    def _receive(self, message: dict[str, Any]) -> None:
        if "download" in message:
            threading.Thread(target=self._download, args=(self._rendered, message["download"]), daemon=True).start()
        elif message.get("choose", {}).get("word") and self._rendered.letters:
            # A spelling means one map only in its own alphabet, and a pinned or dimmed card may show another.
            alphabet = {"letters": self._rendered.letters, "alphabet": self._rendered.alphabet or ""}
            self._forward({"choose": {**message["choose"], **alphabet}})
        else:
            self._forward(message)

    def _download(self, rendered: Rendered, kind: str) -> None:
        picture, name = rendered.picture, rendered.content["file"]
        if picture and picture.table and kind == "CSV":
            self.frame.send_file(f"{name}.csv", "text/csv", as_csv(picture.table(), rendered.caveats))
        elif picture and picture.geojson and kind == "GeoJSON":
            text = labelled_geojson(picture.geojson(), rendered.caveats)
            self.frame.send_file(f"{name}.geojson", "application/geo+json", text)


def _content(view: View, picture: Picture, is_pinned: bool) -> dict[str, Any]:
    offered = {"PNG": picture.table, "CSV": picture.table, "GeoJSON": picture.geojson}
    return {
        "name": view.name + ("-pinned" if is_pinned else ""),
        "title": picture.title or view.title,
        "caption": picture.caption,
        "controls": str(picture.controls),
        "body": str(picture.body if isinstance(picture, Text) else Markup()),
        "has_plot": isinstance(picture, Plot),
        "legend": [asdict(key) | {"colours": list(key.colours)} for key in picture.legend],
        "downloads": [kind for kind, available in offered.items() if available],
        "pinned": is_pinned,
        "blank": False,
        "badges": "",
        "file": view.name,
        "footer": "",
        "wall": None,
    }


def _wall(scene: Scene, picture: Maps) -> dict[str, Any]:
    return {
        "base": scene.base_map.key,
        "maps": [_map(one) for one in picture.maps],
        "thumbnail_width": picture.thumbnail_width,
        "most_columns": picture.most_columns,
        "height": picture.height,
        "dark": scene.choices.theme == "dark",
        "ink": scene.palette.ink,
        "precinct": scene.precinct,
    }


def _map(drawn: Map) -> dict[str, Any]:
    arrays = {"codes": drawn.codes, "regions": drawn.regions, "emphasis": drawn.emphasis}
    return {
        **{name: None if array is None else packed(array, "<u2") for name, array in arrays.items()},
        "colours": list(drawn.colours),
        "notes": list(drawn.notes),
        "hatches": [drawn.hatches.get(code) for code in range(len(drawn.colours))],
        "labels": [list(label) for label in drawn.labels],
        "title": drawn.title,
        "subtitle": drawn.subtitle,
        "choose": drawn.choose and encode(drawn.choose),
        "mark": drawn.mark,
    }
