"""The forms of the Measures tab: a sweep, and a new alphabet."""

from typing import Any

import panel_material_ui as ui

from dashboard.measure_commands import free_name, free_sweep_name, sweep_order
from dashboard.session import Session
from dashboard.tabs.fields import FIELD, filled, form, job_button, row
from dashboard.text import parse_numbers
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
        self._numbers: dict[str, Any] = {
            "plans": ui.IntInput(label="Plans a run", value=SweepDesign.plans, start=1, step=1000, **FIELD),
            "every": ui.IntInput(label="Steps at γ = 0", value=SweepDesign.every, start=1, step=100, **FIELD),
            "stretch": ui.IntInput(label="Stretch at γ = 1", value=int(SweepDesign.stretch), start=1, **FIELD),
        }
        self._alphabet = ui.TextInput(label="Alphabet name", **FIELD)
        self._method = ui.Select(label="Method", options=_METHODS, value="refine", **FIELD)
        self._others = ui.MultiChoice(label="Other runs", **FIELD)
        self._method.param.watch(lambda _: self.sync(), "value")
        self._buttons = [
            job_button(session, "Start sweep", self._sweep_order),
            job_button(session, "Make alphabet", self._alphabet_order),
        ]
        self.layout = [
            form(
                "Adapt the alphabet",
                5,
                "Starts from the letters in use. Pooling first clusters the other runs.",
                row(self._alphabet, self._method),
                self._others,
                self._buttons[1],
            ),
            form(
                "Sweep over γ",
                7,
                "Chains slow down as γ grows, so the steps between plans grow too, by the stretch.",
                row(self._name, self._gammas, self._seeds),
                row(*self._numbers.values()),
                self._buttons[0],
            ),
        ]
        for one in self.layout:  # Below the plots, which are what a visitor comes back for.
            one.styles = one.styles | {"order": "1"}

    def sync(self) -> None:
        session, run = self._session, self._session.run
        for button in self._buttons:
            button.disabled = not (run and run.clustered_districts)
        others = [other.name for other in session.runs if run and other.state == run.state and other != run]
        chosen = [name for name in self._others.value if name in others]
        self._others.param.update(options=others, value=chosen, disabled=self._method.value == "refine")
        alphabets = (one.name for one in session.alphabets if run and one.run == run.name)
        for field, name in (self._name, free_sweep_name(session)), (self._alphabet, free_name("adapted", alphabets)):
            if field.value in ("", self._suggested.get(field.label)):
                field.value = self._suggested[field.label] = name

    def _sweep_order(self) -> Order:
        design = {key: filled(field) for key, field in self._numbers.items()}
        for key, field, kind in ("gammas", self._gammas, float), ("seeds", self._seeds, int):
            design[key] = parse_numbers(filled(field), kind, f"“{field.label}”")
        if not self._session.services.library.state(self._session.choices.state or "").graph.measured:
            design["isos"] = [0] * len(design["gammas"])  # There is no compactness to calibrate.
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
