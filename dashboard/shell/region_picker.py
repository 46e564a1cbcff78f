"""The sidebar's choice of a region: counties, a town, one drawn on a map, or one read from a file by a command."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from markupsafe import Markup

from dashboard.shell.components import MarkupPane, Receiver
from dashboard.state.scene import Scene
from dashboard.state.session import Session
from dashboard.text.markup import choice, joined, menu, tag
from dashboard.views.place_search import offers, place_box
from engine.errors import InputError
from engine.geography.gazetteer import Gazetteer, Place
from engine.geography.region import Region, county_region, join_list

_ADD = "find-region"


class RegionPicker:
    def __init__(self, session: Session, receive: Receiver) -> None:
        self._session, self._forward = session, receive
        self._state: str | None = None  # that the gazetteer and the region are of
        self._gazetteer: Gazetteer | None = None
        self._region: Region | None = None
        self._kept = 0
        self._answer: tuple[object, Markup | None] = (None, None)  # to the last search, with the choices that it left
        self._pane = MarkupPane(self._receive, margin=(8, 14, 0, 14))
        self.layout = [self._pane]

    def follow(self, scene: Scene) -> Callable[[], None]:
        """Reads the state and the region, off the event loop, and returns the update that shows them."""
        return partial(self._show, scene.choices.state, scene.gazetteer, scene.region, scene.districts)

    def sync(self) -> None:
        session, choices = self._session, self._session.choices
        if not (self._gazetteer and session.run and self._state == choices.state):
            self._pane.set("")
            return
        if self._answer[0] != (choices.state, choices.region):
            self._answer = (None, None)
        files = {key: f"{name} (file {key[-4:]})" for key, name in session.regions.get(choices.run, {}).items()}
        region = self._region if choices.region else None
        parts = [
            tag("label", "Region", place_box(self._gazetteer, _ADD, "Add a county or town")),
            menu("region", "Region from a file", {"": {"": "From a file…", **files}}, choices.region)
            if files
            else None,
            tag("div", *self._chips(self._gazetteer, region), kind="chosen") if region else None,
            tag("div", self._answer[1], kind="help below") if self._answer[1] else None,
            tag("div", self._help(), kind="help below") if region else None,
        ]
        self._pane.set(tag("div", *parts, kind="region-picker"))

    def _show(self, state: str | None, gazetteer: Gazetteer, region: Region | None, kept: int) -> None:
        self._state, self._gazetteer, self._region, self._kept = state, gazetteer, region, kept
        self.sync()

    def _chips(self, gazetteer: Gazetteer, region: Region) -> list[Markup]:
        parts = [(region.name, "")]
        if region.counties and (counties := gazetteer.state.counties):
            names = dict(zip(counties.codes, counties.names, strict=True))
            parts = [(names[code], join_list(sorted({*region.counties} - {code}))) for code in region.counties]
        return [
            tag("span", name, choice("×", "close", f"Take out {name}", region=rest), kind="chip filter")
            for name, rest in parts
        ]

    def _help(self) -> Markup:
        steps = {"fewer": self._kept - 1, "more": self._kept + 1}
        buttons = [choice(label, region_districts=m) for label, m in steps.items() if 1 <= m <= self._session.districts]
        words = [
            f"The {self._kept} main districts" if self._kept > 1 else "The main district",
            *buttons,
            choice("whole state", region=None),
        ]
        return joined(words, " · ")

    def _receive(self, message: dict[str, Any]) -> None:
        text = str(message.get("argument"))[:200].strip()
        if message.get("command") != _ADD:
            self._forward(message)
        elif text and self._gazetteer and self._state == self._session.choices.state:
            self._add(self._gazetteer, text)

    def _counties(self, gazetteer: Gazetteer) -> set[str]:
        """The session's own counties, since the region on show lags behind quick changes."""
        text = str(self._session.choices.region or "")
        with suppress(InputError):
            return set(county_region(gazetteer.state, text).counties)
        return set()

    def _add(self, gazetteer: Gazetteer, text: str) -> None:
        """Counties add up. Any other region takes the place of the present one."""
        session, found, held, remarks = self._session, gazetteer.search(text), self._counties(gazetteer), []

        def region_with(place: Place) -> str:
            codes, drawn = gazetteer.as_region(place)
            return drawn or join_list(sorted({*held, *codes}))

        if place := found.place:
            codes, drawn = gazetteer.as_region(place)
            if codes and place.kind in ("town", "precinct"):
                remarks.append(f"{'The centre of ' * bool(place.caveat)}{place.name} is in {place.county}.")
            elif place.caveat:
                remarks.append(f"The outline of {place.name} is estimated. {place.caveat}")
            if session.choices.region not in (None, drawn) and (drawn or not held):
                remarks.append(f"{place.name} replaces the region before it.")
            session.controls.region = region_with(place)
            found = found._replace(others=[one for one in found.others if region_with(one) != region_with(place)])
        others = offers(found, lambda place: choice(place.title, region=region_with(place)))
        self._answer = (session.choices.state, session.choices.region), joined([*remarks, others], " ")
        self.sync()
