"""The controls that are always in view: the state, the run and the sliders."""

from typing import Any

import panel_material_ui as ui
import param
from param.parameterized import edit_constant

from dashboard.shell.components import MarkupPane, Receiver
from dashboard.shell.region_picker import RegionPicker
from dashboard.state.choices import Choices, slider_end
from dashboard.state.session import Session
from dashboard.text.markup import choice, joined, segments, tag
from engine.pipeline.setting import DEFAULT_WORDS, MANY_DISTRICTS

_MARGIN = (0, 14)
_FIELD: dict[str, Any] = {"size": "small", "sizing_mode": "stretch_width", "margin": (12, 14, 0, 14)}
_PLAIN_CUT = "Plain cut of the dendrogram "  # No stored name ends in a space.
_BEAMS = (10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000, 20_000)


class Slider:
    """A slider for a parameter of `Choices`. It sets the parameter on release, and `set` only shows a value."""

    def __init__(self, controls: Choices, key: str, receive: Receiver) -> None:
        declared = Choices.param[key]
        (start, end), whole = declared.softbounds, isinstance(declared, param.Integer)
        fine = {} if whole else {"step": declared.step, "format": "0.00[00]" if declared.step < 1 else "0.[00]"}
        self.widget: Any = (ui.IntSlider if whole else ui.FloatSlider)(
            label=declared.label, start=start, end=end, value=start, disabled=True, **fine, **_FIELD
        )
        self.widget.margin = (14, 14, 0, 14)
        self.help = MarkupPane(receive, margin=_MARGIN)
        self._help_line = declared.doc
        self._setting = False
        self.explain()

        def released(event: Any) -> None:
            if not self._setting:
                setattr(controls, key, int(event.new) if whole else round(float(event.new), 6))

        self.widget.param.watch(released, "value_throttled")

    def explain(self, extra: object = None) -> None:
        self.help.set(tag("div", self._help_line, extra, kind="help"))

    def set(self, value: float, low: float | None = None, high: float | None = None) -> None:
        """The range is widened to include the value. A thumb in mid-drag is left alone unless its value is outdated."""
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
        self.state, self.run, self.alphabet, self.beam = (
            ui.Select(label=Choices.param[key].label, **_FIELD) for key in ("state", "run", "alphabet", "beam")
        )
        self.beam.label += f": {Choices.param.beam.doc.lower()}"
        self.letters, self.eta, self.words, self.temperature = (
            Slider(session.controls, key, receive) for key in ("letters", "eta", "words", "temperature")
        )
        self.method = MarkupPane(receive, margin=(10, 14, 0, 14))
        self.region = RegionPicker(session, receive)
        self.summary = MarkupPane(receive, margin=(10, 14, 10, 14))
        self.jobs = MarkupPane(receive, margin=_MARGIN)
        self._advanced = ui.Details(
            objects=[self.beam], title="Advanced", collapsed=True, sizing_mode="stretch_width", margin=(12, 14, 0, 14)
        )
        sliders = [part for slider in self._sliders for part in (slider.widget, slider.help)]
        pickers = [self.state, self.run, self.alphabet, self.method, *self.region.layout]
        self.layout = [*pickers, *sliders, self._advanced, self.summary, self.jobs]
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
            self.alphabet.param.update(
                options=[_PLAIN_CUT, *stored], value=chosen, visible=bool(stored) and not choices.region
            )
            for widget, options, value in (self.state, states, choices.state), (self.run, runs, choices.run):
                widget.param.update(options=options or {"None yet": ""}, value=value or "", disabled=not options)
            self.beam.param.update(options=sorted({*_BEAMS, choices.beam}), value=choices.beam)
        finally:
            self._syncing = False
        for slider in self._sliders:
            slider.widget.disabled = not session.has_letters
        self._show_method()
        self.region.sync()
        if choices.letters:
            self.letters.set(choices.letters)
        self.letters.explain(" · moving K leaves this alphabet" if choices.alphabet else None)
        if choices.eta:
            self.eta.set(choices.eta)
        self.eta.explain(joined([" · ", choice("use suggested", eta=None)]) if choices.eta else " · suggested value")
        if choices.words:
            self.words.set(min(choices.words, self.words.widget.end))
        if not choices.is_fitted:
            self.temperature.set(choices.setting.temperature or 0, 0, slider_end("temperature"))
            self.temperature.explain(" to the nearest word")
        elif choices.temperature is None:
            self.temperature.explain(" · suggested value")
        else:
            self.temperature.set(choices.temperature)
            self.temperature.explain(joined([" · ", choice("use suggested", temperature=None)]))

    def _show_method(self) -> None:
        session, fitted = self._session, self._session.choices.is_fitted
        for part in self.eta.widget, self.eta.help, self._advanced:
            part.visible = not fitted
        for part in self.words.widget, self.words.help:
            part.visible = fitted
        count = str(session.choices.words or DEFAULT_WORDS)
        buttons = segments("words", {"": "Paper's cover", count: "Fitted"}, count if fitted else "")
        reason = None
        if session.districts >= MANY_DISTRICTS and not session.choices.region:
            consequence = ", so this run opens on fitted words" if fitted else ""
            reason = f"With {session.districts} districts the cover usually falls apart{consequence}."
        self.method.set(tag("div", buttons, reason and tag("div", reason), kind="method") if session.run else "")

    @property
    def _sliders(self) -> tuple[Slider, ...]:
        return self.letters, self.eta, self.words, self.temperature

    def _picked(self, key: str, value: object) -> None:
        if value and not self._syncing:
            setattr(self._session.controls, key, None if value == _PLAIN_CUT else value)
