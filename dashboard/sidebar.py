"""The controls that are always in view: the state, the run and the sliders."""

from collections.abc import Callable
from typing import Any

import panel_material_ui as ui
from param.parameterized import edit_constant

from dashboard.browser.components import MarkupPane, Receiver
from dashboard.choices import WIDEST_BEAM
from dashboard.markup import choice, joined, tag
from dashboard.plots.flux import HOTTEST
from dashboard.session import Session

_MARGIN = (0, 14)
_PLAIN_CUT = "Plain cut of the dendrogram "  # No stored name ends in a space.
_BEAMS = (10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000, WIDEST_BEAM)


class Slider:
    """A slider with a line of help. It reports a value on release, and can be set without reporting."""

    def __init__(self, widget: Any, help_line: str, chosen: Callable[[Any], None], receive: Receiver) -> None:
        widget.param.update(size="small", sizing_mode="stretch_width", margin=(14, 14, 0, 14), disabled=True)
        self.widget = widget
        self.help = MarkupPane(receive, margin=_MARGIN)
        self._help_line = help_line
        self._setting = False
        self.explain()
        widget.param.watch(lambda event: None if self._setting else chosen(event.new), "value_throttled")

    def explain(self, extra: object = None) -> None:
        self.help.set(tag("div", self._help_line, extra, kind="help"))

    def set(self, value: float, low: float | None = None, high: float | None = None) -> None:
        """The range always takes in the value. A thumb in mid-drag is left alone unless its value is outdated."""
        widget = self.widget
        low, high = widget.start if low is None else low, widget.end if high is None else high
        changes = {"start": min(low, value), "end": max(high, value, low + widget.step)}
        if value != widget.value_throttled:
            changes |= {"value": value, "value_throttled": value}
        self._setting = True
        try:
            with edit_constant(widget):
                widget.param.update(**changes)
        finally:
            self._setting = False


class Sidebar:
    def __init__(self, session: Session, receive: Receiver) -> None:
        self._session = session
        self._syncing = False
        picker = {"size": "small", "sizing_mode": "stretch_width", "margin": (12, 14, 0, 14)}
        self.state = ui.Select(label="State", **picker)
        self.run = ui.Select(label="Run", **picker)
        self.alphabet = ui.Select(label="Alphabet", visible=False, **picker)
        choices = session.choices
        self.letters = Slider(
            ui.IntSlider(label="Letters K", start=1, end=100, value=choices.letters or 50),
            "How many district shapes",
            lambda value: session.choose(letters=int(value)),
            receive,
        )
        self.eta = Slider(
            ui.FloatSlider(label="Radius η", start=0.01, end=1, step=0.01, value=choices.eta or 0.7, format="0.00[00]"),
            "How far a word reaches",
            lambda value: session.choose(eta=round(value, 6)),
            receive,
        )
        self.temperature = Slider(
            ui.FloatSlider(label="Temperature T", start=0, end=HOTTEST, step=1, value=10, format="0.[00]"),
            "How firmly plans stick to the nearest word",
            lambda value: session.choose(temperature=float(value)),
            receive,
        )
        self.beam = ui.Select(label="Beam L: candidate words a plan", **picker)
        self.summary = MarkupPane(receive, margin=(4, 14, 10, 14))
        self.jobs = MarkupPane(receive, margin=_MARGIN)
        advanced = ui.Details(
            objects=[self.beam], title="Advanced", collapsed=True, sizing_mode="stretch_width", margin=(12, 14, 6, 14)
        )
        sliders = [part for slider in self._sliders for part in (slider.widget, slider.help)]
        self.layout = [self.state, self.run, self.alphabet, *sliders, advanced, self.summary, self.jobs]
        for key, widget in ("state", self.state), ("run", self.run), ("alphabet", self.alphabet), ("beam", self.beam):
            widget.param.watch(lambda event, key=key: self._picked(key, event.new), "value")

    def sync(self) -> None:
        """Shows the session's choices, wherever they came from."""
        session, choices = self._session, self._session.choices
        titles = [state.title for state in session.states]
        states = {s.title if titles.count(s.title) == 1 else f"{s.title} ({s.name})": s.name for s in session.states}
        runs = [run.name for run in session.runs if run.state == choices.state]
        stored = [one.name for one in session.alphabets if one.run == choices.run]
        self._syncing = True
        try:
            chosen = choices.alphabet or _PLAIN_CUT
            self.alphabet.param.update(options=[_PLAIN_CUT, *stored], value=chosen, visible=bool(stored))
            for widget, options, value in (self.state, states, choices.state), (self.run, runs, choices.run):
                widget.param.update(options=options or {"None yet": ""}, value=value or "", disabled=not options)
            self.beam.param.update(options=sorted({*_BEAMS, choices.beam}), value=choices.beam)
        finally:
            self._syncing = False
        for slider in self._sliders:
            slider.widget.disabled = not (session.run and session.run.clustered_districts)
        if choices.letters:
            self.letters.set(choices.letters)
        self.letters.explain(" · a move leaves this alphabet" if choices.alphabet else None)
        if choices.eta:
            self.eta.set(choices.eta)
        self.eta.explain(joined([" · ", choice("use suggested", eta=None)]) if choices.eta else " · suggested value")
        self.temperature.set(choices.temperature, 0, HOTTEST)

    @property
    def _sliders(self) -> tuple[Slider, ...]:
        return self.letters, self.eta, self.temperature

    def _picked(self, key: str, value: object) -> None:
        if value and not self._syncing:
            self._session.choose(**{key: None if value == _PLAIN_CUT else value})
