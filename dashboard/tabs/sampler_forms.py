"""The forms of the Sampler tab: a tail, and word strata."""

from contextlib import suppress
from typing import Any

import panel_material_ui as ui

from dashboard.actions.sampler import FIRST_SECONDS, tail_order, words_order
from dashboard.state.session import Session
from dashboard.tabs.fields import FIELD, offer, read_field, row
from dashboard.tabs.job_form import JobForm, open_state_label
from dashboard.tabs.option_fields import OptionFields
from dashboard.text.form_words import LABELS
from engine.analyses.sampler import design_of, pose
from engine.errors import InputError
from engine.geography import State
from engine.jobs.orders import Order
from engine.outcomes.elections import choose_elections
from engine.outcomes.table import Needs, all_statistics, definition
from engine.settings.kinds import Number, Share
from engine.settings.sampler import Design

_BIASES = {"φ·π: held near the word": "phi", "exp(φ)·π: the paper's": "exp"}
_ALL_ELECTIONS = "all"
_SIDES = {"Below": "below", "Above": "above"}


class _DesignFields(OptionFields):
    """The measure, which follows the open run's, with the seed and the time."""

    def __init__(self) -> None:
        super().__init__(Design)
        self._seconds = ui.TextInput(label=LABELS["seconds"], value=str(FIRST_SECONDS), **FIELD)
        self.rows = self.layout(["gamma", "iso", "tolerance", "seed", self._seconds])

    def design_and_seconds(self) -> tuple[Design, float]:
        return Design(**self.read()), read_field(self._seconds, Number(0, excluded=(0,)))


class SamplerForms:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._share_of = ui.Select(label="Election or group", **FIELD)
        self._statistic = ui.Select(label="Statistic", **FIELD)
        self._side = ui.Select(label="Side", options=_SIDES, value="below", **FIELD)
        self._threshold = ui.TextInput(label="Threshold %", value="50", **FIELD)
        self._or_equal = ui.Checkbox(label="Plans exactly at the threshold count too", margin=0)
        self._region = ui.TextInput(label="Region’s counties", **FIELD)
        self._statistic.param.watch(self._statistic_chosen, "value")
        self._bias = ui.Select(label="Each word's chain samples", options=_BIASES, value="phi", **FIELD)
        self._designs = _DesignFields(), _DesignFields()
        self._tail = JobForm(
            session,
            6,
            "In a region, ranks and seats are among its districts. Asking again continues a stored result.",
            row(self._share_of, self._statistic),
            row(self._side, self._threshold, self._region),
            self._or_equal,
            *self._designs[0].rows,
            action="Estimate",
            order=self._tail_order,
            clicked=self._open,
        )
        self._words = JobForm(
            session,
            6,
            "This runs a chain for each word that the sliders now give. For rare outcomes, ask about a tail.",
            self._bias,
            *self._designs[1].rows,
            action="Sample",
            order=self._words_order,
            clicked=self._open,
        )
        self.layout = [self._tail.layout, self._words.layout]
        for one in self.layout:  # Below the plots, which are what a visitor comes back for.
            one.styles = one.styles | {"order": "1"}

    def sync(self) -> None:
        session, shares, statistics = self._session, {}, {}
        with suppress(InputError):  # A missing or damaged state is reported above the cards.
            state = session.services.library.state(session.choices.state or "")
            shares = {one.title: f"election:{key}" for key, one in state.elections.items()}
            shares |= {one.title: f"demographic:{key}" for key, one in state.demographics.items()}
            offered = all_statistics(state.districts, state.units, self._older_plan(state))
            statistics = {
                "Seats" if one.key == "seats" else one.titled(of_group=True): one.key
                for one in offered
                if one.suits(state, bool(state.elections), bool(state.demographics))
            }
            if len(choose_elections(state).used) > 1:
                shares["All the elections of Findings"] = _ALL_ELECTIONS
            for design in self._designs:
                design.follow(design_of(session.run).measure)
        offer(self._share_of, shares)
        offer(self._statistic, statistics)
        self._tail.sync(f"Ask about a tail in {open_state_label(session) or 'a state'}", bool(statistics))
        self._words.sync(f"Sample the word strata of {session.choices.run or 'a run'}", session.has_letters)

    def _statistic_chosen(self, event: Any) -> None:
        if event.new is None:
            return
        record = definition(event.new)
        self._share_of.disabled, self._region.disabled = record.of_shape, record.needs is not Needs.SHARES
        offered = list(dict(self._share_of.options).values())
        if record.needs is Needs.ELECTIONS and _ALL_ELECTIONS in offered:
            self._share_of.value = _ALL_ELECTIONS
        elif self._share_of.value == _ALL_ELECTIONS:
            self._share_of.value = offered[0]
        if event.old is not None and not (record.is_rank and definition(event.old).is_rank):
            self._threshold.value = ""  # It was in another unit.
        self._threshold.label = "Threshold %" if record.is_percent else "Threshold"

    def _tail_order(self) -> Order:
        session, record = self._session, definition(self._statistic.value)
        threshold = read_field(self._threshold, Share(record.range[0], 1) if record.is_percent else Number())
        kind, _, name = ("" if record.of_shape else self._share_of.value).partition(":")
        if kind == "election" and record.needs is Needs.SHARES and record.is_percent and 0 < threshold < 0.01:
            raise InputError(
                f"“Threshold %” is in percent. For a share of {100 * threshold:g}, give {1e4 * threshold:g}."
            )
        if kind == _ALL_ELECTIONS and record.needs is not Needs.ELECTIONS:
            raise InputError(f"{record.label}: this is of one election. Choose one.")
        library, choices = session.services.library, session.choices
        more: dict[str, Any] = {"swing": choices.swing} if record.uses_swing else {}
        if record.needs_centre:
            if choices.run is None:
                raise InputError(f"{record.label} is measured from the mean of a run. Open one first.")
            more["run"] = library.ensemble(choices.run)
        region = None if self._region.disabled else self._region.value.strip() or None
        election, group = (name if kind == one else None for one in ("election", "demographic"))
        asked = record.key, self._side.value, threshold, self._or_equal.value, election, group, region
        state, (design, seconds) = library.state(choices.state or ""), self._designs[0].design_and_seconds()
        if record.needs is Needs.OLDER_PLAN:
            more["older"] = design.cores or self._older_plan(state)
        return tail_order(session, pose(state, *asked, **more)[0], design, seconds)

    def _older_plan(self, state: State) -> str | None:
        run = self._session.run
        return self._session.services.library.ensemble(run.name).older_plan if run else state.older_plan(None)

    def _words_order(self) -> Order:
        choices = self._session.choices
        run, bias = choices.run or "", self._bias.value
        return words_order(self._session, run, choices.setting, bias, *self._designs[1].design_and_seconds())

    def _open(self, order: Order) -> None:
        self._session.choose(result=order.options["name"])
