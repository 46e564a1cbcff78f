"""The forms of the Measures tab: a sweep, and a new alphabet."""

from typing import Any

import panel_material_ui as ui

from dashboard.actions.measures import free_name, free_sweep_name, sweep_order
from dashboard.state.session import Session
from dashboard.tabs.fields import FIELD, Suggestion, filled, row
from dashboard.tabs.job_form import JobForm
from dashboard.tabs.option_fields import OptionFields
from engine.jobs.orders import Order
from engine.settings.sweep import SweepDesign, inherited_from

_METHODS = {"Refine by K-median": "refine", "Update with other runs": "update", "Pool with other runs": "pool"}


class MeasureForms:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._name = ui.TextInput(label="Sweep name", **FIELD)
        self._design = OptionFields(SweepDesign)
        self._alphabet = ui.TextInput(label="Alphabet name", **FIELD)
        self._method = ui.Select(label="Method", options=_METHODS, value="refine", **FIELD)
        self._others: Any = ui.MultiChoice(label="Other runs", sizing_mode="stretch_width", margin=FIELD["margin"])
        self._method.param.watch(lambda _: self.sync(), "value")
        self._suggested_name, self._suggested_alphabet = Suggestion(self._name), Suggestion(self._alphabet)
        self._adapt = JobForm(
            session,
            12,
            "This starts from the letters in use. Pooling first clusters the other runs.",
            row(self._alphabet, self._method),
            self._others,
            action="Make alphabet",
            order=self._alphabet_order,
        )
        self._sweep = JobForm(
            session,
            12,
            "The measure starts as the run's own, and every γ is calibrated to be as compact. Chains slow down as γ "
            "grows, so the steps between plans grow too, up to the stretch times as many.",
            *self._design.layout(
                [self._name, "gammas", "seeds", "plans"], ["every", "stretch", "base_gamma", "base_iso"]
            ),
            action="Start sweep",
            order=self._sweep_order,
            clicked=self._show_sweep,
        )
        self.layout = [self._adapt.layout, self._sweep.layout]
        for one in self.layout:  # Below the plots, which are what a visitor comes back for.
            one.styles = one.styles | {"order": "1"}

    def sync(self) -> None:
        session, run = self._session, self._session.run
        self._design.follow({"base_gamma": 0.0, "base_iso": 0.0} | inherited_from(run.measure if run else {}))
        others = [other.name for other in session.runs if run and other.state == run.state and other != run]
        chosen = [name for name in self._others.value if name in others]
        self._others.param.update(options=others, value=chosen, visible=self._method.value != "refine")
        alphabets = [one.name for one in session.alphabets if run and one.run == run.name]
        self._suggested_name.offer(free_sweep_name(session))
        self._suggested_alphabet.offer(free_name("adapted", alphabets))
        name, can_adapt = run.name if run else "a run", run and run.clustered_districts and not session.choices.region
        self._adapt.sync(f"Adapt the alphabet of {name}", bool(can_adapt))
        self._sweep.sync(f"Sweep over γ on the strata of {name}", session.has_letters)

    def _sweep_order(self) -> Order:
        return sweep_order(self._session, filled(self._name), self._design.read())

    def _show_sweep(self, order: Order) -> None:
        if any(job.order is order for job in self._session.jobs):
            self._session.choose(compare=f"sweep:{order.options['name']}")

    def _alphabet_order(self) -> Order:
        choices, name, method = self._session.choices, filled(self._alphabet), self._method.value
        others = [] if method == "refine" else list(self._others.value)
        recipe = {"method": method, "others": others, "letters": choices.letters, "start": choices.alphabet}
        options = {"name": name, "recipe": recipe}
        return Order("alphabet", f"Make the alphabet {name}", choices.state or "", choices.run or "", options)
