"""Shows a view's pictures in a card."""

import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import PurePath
from typing import Any

import holoviews as hv

from dashboard.actions.clicks import Origin
from dashboard.actions.downloads import Source, as_csv, labelled_geojson, written
from dashboard.shell.components import CardFrame, Receiver
from dashboard.shell.live import Listeners, LiveMap, LivePlot, SharedMapState
from dashboard.shell.search import explain
from dashboard.state.links import encode
from dashboard.state.scene import Scene, Stage
from dashboard.tabs.view import COLUMNS, View
from dashboard.text.form_words import in_words_of_the_form
from dashboard.text.markup import caveat_badges, joined, tag
from dashboard.views import galleries, parts
from dashboard.views.pictures import Changes, Chart, Gallery, Maps, Picture
from dashboard.views.selection import pin_badge
from engine.arrays import Floats
from engine.output.tables import labelled

_BOARD, _PADDING = 1048, 34  # pixels on a laptop: a first guess of a map's width
_SHARPNESS = 3  # pixels of a downloaded picture to one of the page
_WIDEST_THUMBNAIL = 800  # pixels of the page


@dataclass(frozen=True)
class Rendered:
    """A picture made ready for the browser, away from the event loop."""

    picture: Picture | None
    content: dict[str, Any]
    scene: Scene | None = None
    caveats: tuple[str, ...] = ()
    map_frame: parts.MapFrame | None = None
    origin: Origin | None = None


class Card:
    def __init__(
        self,
        view: View,
        receive: Receiver,
        common: SharedMapState,
        is_pinned: bool = False,
        tell: Callable[[str], None] = print,
    ) -> None:
        self.view = view
        self.is_pinned = is_pinned
        self.drawn_for: Hashable = None  # the choices behind the picture on show
        self._forward, self._common, self._tell = receive, common, tell
        self._rendered = Rendered(None, _content(view, Picture(), is_pinned) | {"blank": True})
        self._chart = LivePlot({hv.streams.Tap: self._tapped, hv.streams.BoundsXY: self._brushed})
        self._maps: list[LiveMap] = []
        self.frame = CardFrame(self._receive)
        self.frame.text.param.update(content=self._rendered.content, stale=True)

    @property
    def is_wide(self) -> bool:
        return isinstance(self._rendered.picture, Maps) and self._rendered.picture.is_wide

    def render(self, scene: Scene, picture: Picture | None) -> Rendered:
        if picture is None:
            return Rendered(None, self._rendered.content)
        stage = self.view.stage_in(scene)
        caveats = {label: in_words_of_the_form(text) for label, text in self.view.caveats(scene, picture).items()}
        labels = caveat_badges(caveats)
        subtitle, source = self.view.subtitle(scene, picture), Source(self.view, scene, picture, stage)
        pin = pin_badge(scene, stage) if self.is_pinned else None
        selected = f"Selected: {'; '.join(source.selected)}" if source.selected else None
        content = _content(self.view, picture, self.is_pinned) | {
            "badges": str(joined([tag("span", subtitle, kind="subtitle") if subtitle else None, pin, *labels])),
            "body": str(galleries.body(scene, stage, picture)),
            "file": source.name([*caveats, *(["pinned"] if self.is_pinned else [])]),
            "footer": " · ".join(filter(None, [self.view.source(scene, picture.plan), selected, *caveats.values()])),
        }
        frame = None
        if isinstance(picture, Maps):
            frame = parts.frame_maps(scene, stage, picture)
            content |= {"maps": [str(parts.names(one)) for one in picture.maps], "aspect": frame.home.aspect}
        has_setting = self.is_pinned or stage >= Stage.LETTERS
        origin = Origin(scene.choices, scene.letter_count, self.is_pinned) if has_setting else None
        return Rendered(picture, content, scene, tuple(caveats.values()), frame, origin)

    def show(self, rendered: Rendered) -> None:
        self._rendered, panes = rendered, self.frame.plots
        if isinstance(rendered.picture, Chart):
            self._chart.show(rendered.picture.figure)
            panes = [self._chart.pane]
        elif rendered.map_frame and rendered.scene:
            panes = self._show_maps(rendered.scene, rendered.map_frame)
        self.frame.text.param.update(content=rendered.content, stale=False)
        if panes != self.frame.plots:
            self.frame.plots = panes
        self.frame.visible = rendered.picture is not None

    def _show_maps(self, scene: Scene, frame: parts.MapFrame) -> list[Any]:
        base, count, picture = scene.base_map, len(frame.maps), self._rendered.picture
        zoom = self._common.zoom(self.view.zooms_with or self.view.name, base, frame)
        self._common.set_facts(scene.precinct_facts)
        self._maps = [one for one in self._maps if one.zoom is zoom][:count]
        width = (_BOARD * self.view.span // COLUMNS - _PADDING) // count
        listeners: Listeners = {hv.streams.Tap: self._tapped, hv.streams.Lasso: self._lassoed}
        while len(self._maps) < count:
            self._maps.append(LiveMap(base, zoom, self._common.facts, width, listeners))
        lasso = isinstance(picture, Maps) and picture.lasso is not None
        return [live.show(one, scene.palette, lasso) for live, one in zip(self._maps, frame.maps, strict=True)]

    def _tapped(self, x: float | None, y: float | None) -> None:
        picture, scene = self._rendered.picture, self._rendered.scene
        if x is None or y is None:
            return
        if isinstance(picture, Chart) and picture.click:
            self._choose(picture.click(x, y))
        elif isinstance(picture, Maps) and scene and (precinct := scene.base_map.precinct_at(x, y)) is not None:
            self._choose(picture.click(precinct) if picture.click else {"precinct": scene.state.ids[precinct]})

    def _lassoed(self, geometry: Floats) -> None:
        picture, scene = self._rendered.picture, self._rendered.scene
        if not (scene and isinstance(picture, Maps) and picture.lasso):
            return
        if (inside := scene.base_map.precincts_within(geometry)).any():
            self._choose(picture.lasso(inside))

    def _brushed(self, bounds: tuple[float, float, float, float]) -> None:
        picture = self._rendered.picture
        if isinstance(picture, Chart) and picture.brush:
            self._choose(picture.brush(min(bounds[::2]), max(bounds[::2]), sum(bounds[1::2]) / 2))

    def _choose(self, changes: Changes) -> None:
        self._receive(dict(changes) if "command" in changes else {"choose": encode(changes)})

    def _receive(self, message: dict[str, Any]) -> None:
        if message.get("download") == "PNG":
            self._sharpen(_SHARPNESS)
        if "download" in message:
            asked = self._rendered, str(message["download"]), message.get("width")
            threading.Thread(target=self._download, args=asked, daemon=True).start()
        elif "photographed" in message:
            self._sharpen(1)
        else:
            self._forward(message | {"origin": self._rendered.origin})

    def _sharpen(self, sharpness: int) -> None:
        for live in self._maps:
            live.sharpness = sharpness
            live.redraw()

    def _download(self, rendered: Rendered, kind: str, width: Any = None) -> None:
        try:
            if (picture := rendered.picture) and (scene := rendered.scene):
                source = Source(self.view, scene, picture, self.view.stage_in(scene))
                self._send_thumbnails(rendered, source, width) if kind == "PNG" else self._send(rendered, source, kind)
        except Exception as error:
            self._tell(f"The download failed. {explain(error)}")

    def _send_thumbnails(self, rendered: Rendered, source: Source, width: Any) -> None:
        """Tells the browser to take the card's picture, with any thumbnails drawn anew for their `width` there."""
        images = []
        if isinstance(source.picture, Gallery):
            pixels = round(_SHARPNESS * min(max(float(width), 20), _WIDEST_THUMBNAIL))
            images = [one.address for one in galleries.thumbnails(source.scene, source.stage, source.picture, pixels)]
        self.frame._send_msg({"file": rendered.content["file"], "thumbnails": images})

    def _send(self, rendered: Rendered, source: Source, kind: str) -> None:
        picture, name, caveats = source.picture, rendered.content["file"], rendered.caveats
        if picture.table and kind == "CSV":
            self.frame.send_file(f"{name}.csv", "text/csv", as_csv(labelled(picture.table(), source.about()), caveats))
        elif picture.geojson and kind == "GeoJSON":
            text = labelled_geojson(picture.geojson(), caveats, source.about())
            self.frame.send_file(f"{name}.geojson", "application/geo+json", text)
        elif kind in picture.files:
            ending, write = picture.files[kind]
            what, suffix = PurePath(ending).stem, PurePath(ending).suffix
            if what == "districts" and picture.plan and source.scene.reach >= Stage.LETTERS:  # It has their letters.
                source = replace(source, stage=max(source.stage, Stage.LETTERS))
            about = {key: text for key, text in source.about().items() if key != "source_view"}  # It is of the plan.
            content = written(ending, partial(write, about=about))
            self.frame.send_file(source.name(picture.caveats, what) + suffix, "application/octet-stream", content)


def _content(view: View, picture: Picture, is_pinned: bool) -> dict[str, Any]:
    offered = {"PNG": picture.table, "CSV": picture.table, "GeoJSON": picture.geojson}
    return {
        "name": view.name + ("-pinned" if is_pinned else ""),
        "title": picture.title or view.title,
        "caption": picture.caption,
        "usage": picture.usage,
        "controls": str(picture.controls),
        "legend": str(parts.legend(picture.legend)),
        "downloads": [kind for kind, available in offered.items() if available],
        "height": picture.height if isinstance(picture, Chart) else 0,
        "pinned": is_pinned,
        "reveals": isinstance(picture, Gallery) and picture.total > 0 and not (view.mode or is_pinned),
        "sharpness": _SHARPNESS,
        "blank": False,
        "file": view.name,
        "maps": [],
        **dict.fromkeys(("badges", "body", "footer"), ""),
    }
