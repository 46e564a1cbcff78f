"""The forms of the Measures tab: a sweep, and a new alphabet."""

from typing import Any

import panel_material_ui as ui

from dashboard.actions.measures import free_name, free_sweep_name, sweep_order
from dashboard.state.session import Session
from dashboard.tabs.fields import FIELD, decimal, filled, form, job_button, row, whole_number
from dashboard.tabs.term_fields import TermFields
from dashboard.text.phrases import parse_numbers
from engine.jobs.orders import Order
from engine.measures.design import SweepDesign

_METHODS = {"Refine by K-median": "refine", "Update with other runs": "update", "Pool with other runs": "pool"}


class MeasureForms:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._suggested: dict[str, str] = {}
        self._name = ui.TextInput(label="Sweep name", **FIELD)
        self._gammas = ui.TextInput(label="Values of γ", value=_listed(SweepDesign.gammas), **FIELD)
        self._seeds = ui.TextInput(label="Seeds", value=_listed(SweepDesign.seeds), **FIELD)
        self._plans = ui.TextInput(label="Plans a run", value=str(SweepDesign.plans), **FIELD)
        self._every = ui.TextInput(label="Steps a plan at γ = 0", value=str(SweepDesign.every), **FIELD)
        self._stretch = ui.TextInput(label="Stretch at γ = 1", value=f"{SweepDesign.stretch:g}", **FIELD)
        self._tempered = ui.Checkbox(label="Tempered: flips and replica exchange from γ = 0.7", margin=0)
        self._terms = TermFields()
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
                "Starts from the letters in use. Pooling first clusters the other runs.",
                row(self._alphabet, self._method),
                self._others,
                self._buttons[1],
            ),
            form(
                "Sweep over γ",
                12,
                "Chains slow down as γ grows, so the steps between plans grow too, by the stretch.",
                row(self._name, self._gammas, self._seeds, self._plans, self._every, self._stretch),
                *self._terms.layout,
                self._tempered,
                self._buttons[0],
            ),
        ]
        for one in self.layout:  # Below the plots, which are what a visitor comes back for.
            one.styles = one.styles | {"order": "1"}

    def sync(self) -> None:
        session, run = self._session, self._session.run
        self._buttons[0].disabled = not session.has_letters
        self._buttons[1].disabled = not (run and run.clustered_districts) or bool(session.choices.region)
        self._terms.follow(run.measure if run else {})
        others = [other.name for other in session.runs if run and other.state == run.state and other != run]
        chosen = [name for name in self._others.value if name in others]
        self._others.param.update(options=others, value=chosen, visible=self._method.value != "refine")
        alphabets = (one.name for one in session.alphabets if run and one.run == run.name)
        for field, name in (self._name, free_sweep_name(session)), (self._alphabet, free_name("adapted", alphabets)):
            if field.value in ("", self._suggested.get(field.label)):
                field.value = self._suggested[field.label] = name

    def _sweep_order(self) -> Order:
        design = {
            "gammas": parse_numbers(filled(self._gammas), float, f"“{self._gammas.label}”"),
            "seeds": parse_numbers(filled(self._seeds), int, f"“{self._seeds.label}”"),
            "plans": whole_number(self._plans, required=True),
            "every": whole_number(self._every, required=True),
            "stretch": decimal(self._stretch),
            "tempered": self._tempered.value,
            "county_weight": 1.0,
            **self._terms.read(),
        }
        order = sweep_order(self._session, filled(self._name), design)
        order.check(self._session.services.workspace)
        self._session.choose(compare=f"sweep:{order.options['name']}")
        return order

    def _alphabet_order(self) -> Order:
        choices, name, method = self._session.choices, filled(self._alphabet), self._method.value
        others = [] if method == "refine" else list(self._others.value)
        recipe = {"method": method, "others": others, "letters": choices.letters, "start": choices.alphabet}
        options = {"name": name, "recipe": recipe}
        return Order("alphabet", f"Make the alphabet {name}", choices.state or "", choices.run or "", options)


def _listed(values: tuple[float, ...]) -> str:
    return ", ".join(f"{value:g}" for value in values)
