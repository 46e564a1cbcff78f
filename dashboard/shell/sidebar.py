"""The controls that are always in view: the state, the run and the sliders."""

from functools import partial
from typing import Any

import panel_material_ui as ui
import param

from dashboard.shell.components import MarkupPane, Receiver, on_input
from dashboard.shell.region_picker import RegionPicker
from dashboard.state.choices import Choices, slider_end
from dashboard.state.session import Session
from dashboard.text.markup import choice, joined, segments, tag
from dashboard.text.phrases import state_labels
from engine.settings.strata import DEFAULT_WORDS, MANY_DISTRICTS

_MARGIN = (0, 14)
_FIELD: dict[str, Any] = {"size": "small", "sizing_mode": "stretch_width", "margin": (12, 14, 0, 14)}
_PLAIN_CUT = "Plain cut of the dendrogram "  # No stored name ends in a space.
_PICKERS = ("state", "run", "alphabet")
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
        self.widget.param.update(margin=(14, 14, 0, 14), show_value=False)  # It has no value until it is `set`.
        self.help = MarkupPane(receive, margin=_MARGIN)
        self._help_line = declared.doc
        self.explain()

        def released(event: Any) -> None:
            setattr(controls, key, int(event.new) if whole else round(float(event.new), 6))

        self._update = on_input(self.widget, "value_throttled", released)

    def explain(self, extra: object = None) -> None:
        self.help.set(tag("div", self._help_line, extra, kind="help"))

    def set(self, value: float, low: float | None = None, high: float | None = None) -> None:
        """The range is widened to include the value. A thumb in mid-drag is left alone unless its value is outdated."""
        widget = self.widget
        low, high = widget.start if low is None else low, widget.end if high is None else high
        changes = {"start": min(low, value), "end": max(high, value, low + widget.step), "show_value": True}
        if value != widget.value_throttled:
            changes |= {"value": value, "value_throttled": value}
        self._update(**changes)


class Sidebar:
    def __init__(self, session: Session, receive: Receiver) -> None:
        self._session = session
        menus = {key: ui.Select(label=Choices.param[key].label, **_FIELD) for key in (*_PICKERS, "beam")}
        self._update = {key: on_input(menu, "value", partial(self._picked, key)) for key, menu in menus.items()}
        menus["beam"].label += f": {Choices.param.beam.doc.lower()}"
        self._sliders = [Slider(session.controls, key, receive) for key in ("letters", "eta", "words", "temperature")]
        self.letters, self.eta, self.words, self.temperature = self._sliders
        self.method = MarkupPane(receive, margin=(10, 14, 0, 14))
        self.region = RegionPicker(session, receive)
        self.summary = MarkupPane(receive, margin=(10, 14, 10, 14))
        self.load = MarkupPane(receive, margin=_MARGIN)
        self._advanced = ui.Details(
            objects=[menus["beam"]],
            title="Advanced",
            collapsed=True,
            sizing_mode="stretch_width",
            margin=(12, 14, 0, 14),
        )
        sliders = [part for slider in self._sliders for part in (slider.widget, slider.help)]
        pickers = [*(menus[key] for key in _PICKERS), self.method, *self.region.layout]
        self.layout = [self.load, *pickers, *sliders, self._advanced, self.summary]

    def sync(self) -> None:
        """Shows the session's choices, wherever they came from."""
        session, choices = self._session, self._session.choices
        states = dict(zip(state_labels(session.states), (state.name for state in session.states), strict=True))
        runs = [run.name for run in session.runs if run.state == choices.state]
        stored = [one.name for one in session.alphabets if one.run == choices.run]
        alphabet, offered = choices.alphabet or _PLAIN_CUT, bool(stored) and not choices.region
        self._update["alphabet"](options=[_PLAIN_CUT, *stored], value=alphabet, visible=offered)
        for key, options in ("state", states), ("run", runs):
            value = getattr(choices, key) or ""
            self._update[key](options=options or {"None yet": ""}, value=value, disabled=not options)
        self._update["beam"](options=sorted({*_BEAMS, choices.beam}), value=choices.beam)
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

    def _picked(self, key: str, event: Any) -> None:
        if event.new:
            setattr(self._session.controls, key, None if event.new == _PLAIN_CUT else event.new)
