"""The forms of the Sampler tab: a tail, and word strata."""

from contextlib import suppress
from typing import Any

import panel_material_ui as ui

from dashboard.sampler_commands import FIRST_SECONDS, tail_order, words_order
from dashboard.session import Session
from dashboard.tabs.fields import FIELD, decimal, form, job_button, row, whole_number
from engine.errors import InputError
from engine.jobs.orders import Order
from engine.pipeline.sampler import design_of
from engine.stratified.question import Design, Question

_BIASES = {"φ·π: held near the word": "phi", "exp(φ)·π: the paper's": "exp"}
_SIDES = {"Below": "below", "Above": "above"}


class _DesignFields:
    """The measure, which follows the open run's, with the seed and the time."""

    def __init__(self) -> None:
        labels = {"gamma": "γ", "iso": "Iso weight", "tolerance": "Tolerance %", "seed": "Seed", "seconds": "Seconds"}
        self._fields = {key: ui.TextInput(label=label, **FIELD) for key, label in labels.items()}
        self._fields["seed"].value, self._fields["seconds"].value = "0", str(FIRST_SECONDS)
        self._followed: Design | None = None
        self.layout = row(*self._fields.values())

    def follow(self, design: Design) -> None:
        if design != self._followed:
            self._followed = design
            for key, value in ("gamma", design.gamma), ("iso", design.iso), ("tolerance", 100 * design.tolerance):
                self._fields[key].value = f"{value:.10f}".rstrip("0").removesuffix(".")

    def read(self) -> tuple[Design, float]:
        gamma, iso, tolerance, seconds = (
            decimal(self._fields[key]) for key in ("gamma", "iso", "tolerance", "seconds")
        )
        if seconds <= 0:
            raise InputError(f"“Seconds” is {seconds:g}. Give a number above 0.")
        seed = whole_number(self._fields["seed"], required=True) or 0
        return Design(gamma, iso, round(tolerance / 100, 10), seed), seconds


class SamplerForms:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._counted = ui.Select(label="Election or group", **FIELD)
        self._statistic = ui.Select(label="Statistic", **FIELD)
        self._side = ui.Select(label="Side", options=_SIDES, value="below", **FIELD)
        self._threshold = ui.TextInput(label="Threshold %", value="50", **FIELD)
        self._bias = ui.Select(label="Each word's chain samples", options=_BIASES, value="phi", **FIELD)
        self._designs = _DesignFields(), _DesignFields()
        self._buttons = (
            job_button(session, "Estimate", self._tail_order),
            job_button(session, "Sample", self._words_order),
        )
        self.layout = [
            form(
                "Ask about a tail",
                6,
                "Plans exactly at the threshold do not count. Asking again continues a stored result.",
                row(self._counted, self._statistic),
                row(self._side, self._threshold),
                self._designs[0].layout,
                self._buttons[0],
            ),
            form(
                "Sample the word strata",
                6,
                "A chain for each kept word of the open run, as the sliders have them. For rare outcomes, ask about a "
                "tail instead.",
                self._bias,
                self._designs[1].layout,
                self._buttons[1],
            ),
        ]
        for one in self.layout:  # Below the plots, which are what a visitor comes back for.
            one.styles = one.styles | {"order": "1"}

    def sync(self) -> None:
        session, counted, statistics = self._session, {}, {}
        with suppress(InputError):  # A missing or damaged state is reported above the cards.
            state = session.services.library.state(session.choices.state or "")
            counted = {one.title: f"election:{key}" for key, one in state.elections.items()}
            counted |= {one.title: f"demographic:{key}" for key, one in state.demographics.items()}
            statistics = {f"Share, rank {rank}": f"rank{rank}" for rank in range(1, state.districts + 1)}
            statistics |= {"Efficiency gap": "efficiency", "Mean–median difference": "median"}
            for design in self._designs:
                design.follow(design_of(session.run))
        _offer(self._counted, counted)
        _offer(self._statistic, statistics)
        self._buttons[0].disabled = not counted
        self._buttons[1].disabled = not (session.run and session.run.clustered_districts)

    def _tail_order(self) -> Order:
        kind, _, name = self._counted.value.partition(":")
        threshold = round(decimal(self._threshold) / 100, 14)
        if not (0 if self._statistic.value.startswith("rank") else -1) <= threshold <= 1:
            raise InputError(f"A threshold of {self._threshold.value}% is out of range. For 45%, give 45.")
        if kind == "election" and self._statistic.value.startswith("rank") and 0 < threshold < 0.01:
            raise InputError(
                f"“Threshold %” is in percent. For a share of {100 * threshold:g}, give {1e4 * threshold:g}."
            )
        question = Question(self._statistic.value, self._side.value, threshold, **{kind: name})
        return self._opened(tail_order(self._session, question, *self._designs[0].read()))

    def _words_order(self) -> Order:
        choices = self._session.choices
        run, bias = choices.run or "", self._bias.value
        return self._opened(words_order(self._session, run, choices.setting, bias, *self._designs[1].read()))

    def _opened(self, order: Order) -> Order:
        self._session.choose(result=order.options["name"])
        return order


def _offer(field: Any, options: dict[str, str]) -> None:
    if options != field.options:
        value = field.value if field.value in options.values() else next(iter(options.values()), None)
        field.param.update(options=options, value=value)
