"""The forms of the Measures tab: a sweep, and a new alphabet."""

from typing import Any

import panel_material_ui as ui

from dashboard.actions.measures import free_name, free_sweep_name, sweep_order
from dashboard.state.session import Session
from dashboard.tabs.fields import FIELD, filled, form, job_button, row
from dashboard.tabs.option_fields import OptionFields
from engine.jobs.orders import Order
from engine.settings.sweep import SweepDesign

_METHODS = {"Refine by K-median": "refine", "Update with other runs": "update", "Pool with other runs": "pool"}


class MeasureForms:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._suggested: dict[str, str] = {}
        self._name = ui.TextInput(label="Sweep name", **FIELD)
        self._design = OptionFields(SweepDesign)
        self._alphabet = ui.TextInput(label="Alphabet name", **FIELD)
        self._method = ui.Select(label="Method", options=_METHODS, value="refine", **FIELD)
        self._others: Any = ui.MultiChoice(label="Other runs", sizing_mode="stretch_width", margin=FIELD["margin"])
        self._method.param.watch(lambda _: self.sync(), "value")
        self._buttons = [
            job_button(session, "Start sweep", self._sweep_order),
            job_button(session, "Make alphabet", self._alphabet_order),
        ]
        self.layout = [
            form(
                "Adapt the alphabet",
                12,
                "This starts from the letters in use. Pooling first clusters the other runs.",
                row(self._alphabet, self._method),
                self._others,
                self._buttons[1],
            ),
            form(
                "Sweep over γ",
                12,
                "Chains slow down as γ grows, so the steps between plans grow too, up to the stretch times as many.",
                *self._design.layout([self._name, "gammas", "seeds", "plans", "every", "stretch"]),
                self._buttons[0],
            ),
        ]
        for one in self.layout:  # Below the plots, which are what a visitor comes back for.
            one.styles = one.styles | {"order": "1"}

    def sync(self) -> None:
        session, run = self._session, self._session.run
        self._buttons[0].disabled = not session.has_letters
        self._buttons[1].disabled = not (run and run.clustered_districts) or bool(session.choices.region)
        self._design.follow(run.measure if run else {})
        others = [other.name for other in session.runs if run and other.state == run.state and other != run]
        chosen = [name for name in self._others.value if name in others]
        self._others.param.update(options=others, value=chosen, visible=self._method.value != "refine")
        alphabets = (one.name for one in session.alphabets if run and one.run == run.name)
        for field, name in (self._name, free_sweep_name(session)), (self._alphabet, free_name("adapted", alphabets)):
            if field.value in ("", self._suggested.get(field.label)):
                field.value = self._suggested[field.label] = name

    def _sweep_order(self) -> Order:
        order = sweep_order(self._session, filled(self._name), self._design.read())
        order.check(self._session.services.workspace)
        self._session.choose(compare=f"sweep:{order.options['name']}")
        return order

    def _alphabet_order(self) -> Order:
        choices, name, method = self._session.choices, filled(self._alphabet), self._method.value
        others = [] if method == "refine" else list(self._others.value)
        recipe = {"method": method, "others": others, "letters": choices.letters, "start": choices.alphabet}
        options = {"name": name, "recipe": recipe}
        return Order("alphabet", f"Make the alphabet {name}", choices.state or "", choices.run or "", options)
