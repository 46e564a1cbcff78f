"""Turns what any reader yields into a stream of checked plans."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice
from pathlib import Path
from time import monotonic
from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.formats.ensembles.checks import DEFAULT_TOLERANCE, PlanChecks
from engine.formats.ensembles.labels import DistrictLabels
from engine.formats.ensembles.matching import Matcher
from engine.formats.ensembles.node_table import find_column
from engine.formats.ensembles.order_file import read_order
from engine.formats.ensembles.reader import RawPlan, Reader, Reading
from engine.formats.ensembles.weights import Weights
from engine.formats.io import limits
from engine.geography.state import ReferencePlan, State
from engine.messages import Message, Option
from engine.progress import SECONDS_BETWEEN_REPORTS, Progress
from engine.settings.reading import ImportOptions
from engine.wording import plural

_LABELS_AT_ONCE = 1 << 20
_MOST_PLANS_AT_ONCE = 1000
_MOST_DISTRICTS = 255
_MATCHED_BY_POSITION = Message(
    " has no precinct ids, so it was matched by position to the state's order. If it was drawn on another file than "
    "the state came from, give that file as ",
    Option("order"),
    ".",
)


class PlanChunk(NamedTuple):
    plans: Ints  # uint8[m, P] in the state's precinct order, districts 0..I-1
    log_weights: Floats | None  # [m], -inf for a weight of 0; None in every chunk or in none


class EnsembleSource:
    """Iterate once for `PlanChunk`s. The attributes are complete when that ends.

    The last step can still raise `InputError`, so keep nothing until it has passed.
    """

    def __init__(
        self, reader: Reader, files: Sequence[Path], state: State, options: ImportOptions, progress: Progress
    ) -> None:
        if state.districts > _MOST_DISTRICTS:
            raise InputError(f"The state has {state.districts} districts. A run may have at most {_MOST_DISTRICTS}.")
        self.format = reader.format
        self.warnings: list[str] = []
        self.reference_plans: Mapping[str, ReferencePlan] = reader.reference_plans
        self.measure: Mapping[str, Any] = reader.measure
        self.sources: dict[str, str] = {}  # file name -> SHA-256
        self._reader, self._files, self._options, self._progress = reader, list(files), options, progress
        self._matcher = Matcher(state, reader.name, options.id_column, reader.notes)
        if options.order is not None:
            self._matcher.use_order(read_order(Path(options.order), state, reader.notes))
            self._files.append(Path(options.order))
        labels = DistrictLabels(state, reader.name)
        self._reading = Reading(self._matcher, labels, self._keeps, self._report_reading, options.weight_column)
        self._plans_in_file = 0
        self._next_report = 0.0
        self._started = False

    def __iter__(self) -> Iterator[PlanChunk]:
        if self._started:
            raise RuntimeError("An ensemble source can be read only once. Open it again.")
        self._started = True
        return self._chunks()

    def _chunks(self) -> Iterator[PlanChunk]:
        reader, name = self._reader, self._reader.name
        rest = reader.plans(self._reading)
        first = next(rest, None)
        if first is None:
            raise self._no_plans()
        self._check_id_column()
        weights = self._weights()
        # A held district, or a piece that the rules cut off, may be outside the tolerance that the file states.
        is_untidy = reader.measure.keys() & {"hold", "keep_clusters"} and (reader.tolerance or 0) < DEFAULT_TOLERANCE
        stated = (self._options.tolerance, None if is_untidy else reader.tolerance, DEFAULT_TOLERANCE)
        checks = PlanChecks(self._matcher, next(tolerance for tolerance in stated if tolerance is not None))
        size = min(_MOST_PLANS_AT_ONCE, max(1, _LABELS_AT_ONCE // len(first.codes)))
        plans = chain([first], rest)
        weightless = 0
        while batch := list(islice(plans, size)):
            districts = np.array([self._reading.labels.districts(plan.codes, plan.place) for plan in batch])
            log_weights = _log_weights(first, batch, weights)
            weightless += 0 if log_weights is None else int(np.isneginf(log_weights).sum())
            checks.add(districts, [plan.place for plan in batch])
            yield PlanChunk(districts, log_weights)

        faults = checks.warnings()
        if weightless:
            reader.notes.append(f"In {name}, the weight is 0 for {plural(weightless, 'plan')}.")
        if self._matcher.positional and not self._matcher.identified:
            reader.notes.append(name + _MATCHED_BY_POSITION)
        self.warnings += [*dict.fromkeys(reader.notes), *faults]
        self.sources |= {path.name: self._sha256(path) for path in reversed(self._files)}

    def _keeps(self, number: int) -> bool:
        self._plans_in_file = number
        self._report_reading()
        return self._options.keeps(number)

    def _report_reading(self) -> None:
        share = self._reader.share_read
        self._report("Reading plans", share, 1 if share else 0)

    def _report(self, stage: str, done: float, total: float) -> None:
        if monotonic() >= self._next_report:
            self._progress(stage, done, total)
            self._next_report = monotonic() + SECONDS_BETWEEN_REPORTS

    def _no_plans(self) -> InputError:
        name = self._reader.name
        if self._plans_in_file:
            return InputError(
                f"{name} has {plural(self._plans_in_file, 'plan')}, so a burn-in of {self._options.burn_in:,} "
                "leaves none. Give a smaller ",
                Option("burn_in"),
                ".",
            )
        return InputError(f"{name} holds no whole plan. Check that it is the right file, and was saved whole.")

    def _check_id_column(self) -> None:
        column = self._options.id_column
        if column and not find_column([*self._reader.columns, *self._matcher.columns], column):
            order = self._matcher.order
            where = self._reader.name if order is None else order.name
            raise InputError(
                f"{where} has no column {column}. Leave out ", Option("id"), ", or name the column of precinct ids."
            )

    def _weights(self) -> Weights | None:
        reader, chosen = self._reader, self._options.weights
        if self._options.weight_column and not reader.weight_column:
            raise InputError(
                f"{reader.name} has no columns or fields of weights. Leave out ", Option("weight_column"), "."
            )
        if chosen == "ignore":
            return None
        kind = chosen if chosen and reader.weights == "unclear" else reader.weights
        weights = Weights(reader.name, reader.weight_column, lambda: reader.plans(self._reading), kind)
        if kind in ("plain", "log") and not weights.vary():
            if kind == "plain" and not weights.begin_above_zero():
                reader.notes.append(
                    f"The weights in {reader.name} are all the same, and not above 0, so its plans count equally. If "
                    "they were lost in undoing a logarithm, give the logs instead."
                )
            kind = "none"
        if chosen and kind == "none":
            reader.notes.append(f"{reader.name} has no weights to apply, so all its plans count equally.")
        elif chosen and chosen != kind:
            reader.notes.append(f"{reader.name} says that its weights are {kind}, so they were read as that.")
        return None if kind == "none" else weights

    def _sha256(self, path: Path) -> str:
        digest = hashlib.sha256()
        with limits.open_file(path) as file:
            while block := file.read(limits.MIB):
                digest.update(block)
                self._report("Taking the checksum", file.tell(), path.stat().st_size)
        return digest.hexdigest()


def _log_weights(first: RawPlan, batch: list[RawPlan], weights: Weights | None) -> Floats | None:
    if weights and weights.kind != "unclear":
        return np.array([weights.log_of(plan) for plan in batch])
    if weights:
        for plan in batch:
            weights.require_equal(first, plan)
    return None
