"""The sidebar's choice of a region: counties, one drawn on a map, or one read from a file on the command line."""

from typing import Any

import panel_material_ui as ui

from dashboard.shell.components import MarkupPane, Receiver, on_input
from dashboard.state.choices import Choices
from dashboard.state.session import Session
from dashboard.text.markup import choice, joined, tag
from engine.geography import Counties
from engine.geography.drawn_regions import DRAWN
from engine.geography.region import Region, join_list
from engine.pipeline.regions import lasting_name
from engine.wording import plural
from engine.workspace.region_files import STORED

_LABEL_IN_THE_MIDDLE = "label[data-shrink=false] { transform: translate(14px, 6px) !important; }"
_COMPACT = {
    "& .MuiSelect-select": {"py": "7px", "pl": "8px", "minHeight": 22, "maxHeight": 136, "overflowY": "auto"},
    "& .MuiChip-root": {"height": 22},
    "& .MuiChip-label": {"px": 1},
    "& .MuiChip-deleteIcon": {"fontSize": 16},
}


class RegionPicker:
    def __init__(self, session: Session, receive: Receiver) -> None:
        self._session = session
        self._counties: tuple[str | None, Counties | None] = (None, None)  # with their state
        self._drawn: dict[str, str] = {}
        self._widget: Any = ui.MultiChoice(
            label=Choices.param.region.label,
            placeholder="The whole state",
            visual_size="small",
            sizing_mode="stretch_width",
            margin=(12, 14, 0, 14),
            searchable=True,
            solid=False,
            sx=_COMPACT,
            stylesheets=[_LABEL_IN_THE_MIDDLE],
            visible=False,
        )
        self._help = MarkupPane(receive, margin=(0, 14))
        self._set = on_input(self._widget, "value", self._picked)
        self.layout = [self._widget, self._help]

    def sync(self) -> None:
        session, (state, counties) = self._session, self._counties
        files = session.regions.get(session.choices.run, {})
        options = {f"{name} (file {key[-4:]})": key for key, name in files.items()}
        options |= {name: key for name, key in self._drawn.items() if key == session.choices.region}
        if counties and state == session.choices.state:
            named = sorted(zip(counties.names, counties.codes, strict=True))
            options |= {name if counties.names.count(name) == 1 else f"{name} ({code})": code for name, code in named}
        chosen = [key for key in self._widget.value if key in options.values()] if session.choices.region else []
        self._set(options=options, value=chosen, visible=bool(options and session.run))
        if not session.choices.region:
            self._help.set("")

    def show(self, counties: Counties | None, region: Region | None, kept: int) -> None:
        """Shows the counties and the chosen region, once the state has been read."""
        self._counties = (self._session.choices.state, counties)
        self._drawn = {region.name: region.drawn} if region and region.drawn else {}
        self.sync()
        if region:
            self._set(value=list(region.counties or [lasting_name(region)]))
            steps = {"fewer": kept - 1, "more": kept + 1}
            buttons = [
                choice(label, region_districts=m) for label, m in steps.items() if 1 <= m <= self._session.districts
            ]
            words = [f"The {plural(kept, 'main district')}", *buttons, choice("whole state", region=None)]
            self._help.set(tag("div", joined(words, " · "), kind="help below"))

    def _picked(self, event: Any) -> None:
        added = [key for key in event.new if key not in event.old]
        files = [key for key in added if key.startswith((STORED, DRAWN))]
        counties = sorted(key for key in event.new if not key.startswith((STORED, DRAWN)))
        self._session.controls.region = files[-1] if files else join_list(counties) or None
