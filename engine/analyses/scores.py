"""A statistic together with the votes or people that it is of, so that plans can be scored and filtered by its name."""

import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine import outcomes
from engine.analyses.partisan import TESTED, averages_of
from engine.analyses.statistics import inputs_of, shape_values
from engine.arrays import Bools, Floats, Ints
from engine.errors import InputError
from engine.messages import Message, Option
from engine.names import spelled_as_in
from engine.numerals import probably_percent, typed_number
from engine.outcomes.elections import choose_elections, election_warnings, require_election, symmetry_warning
from engine.outcomes.statistics import SWING, TIE
from engine.outcomes.table import DEVIATION, Definition, Needs, all_statistics, definition
from engine.pipeline import Ensemble
from engine.progress import Progress, silent
from engine.wording import listing, plural

_SIGNS = {"<=": "≤", ">=": "≥", "!=": "≠", "<": "<", ">": ">", "=": "="}
_FILTER = re.compile(r"([^<>=!]+)(<=|>=|!=|==|<|>|=)([^<>=]+)")
_TESTS = {"<=": operator.le, ">=": operator.ge, "!=": operator.ne, "<": operator.lt, ">": operator.gt, "=": operator.eq}


@dataclass(frozen=True, eq=False)
class Score:
    """It is of whole plans, and of `elections`, a `group` or neither."""

    run: Ensemble
    record: Definition
    elections: tuple[str, ...] = ()
    group: str | None = None
    swing: float = SWING

    @property
    def subject(self) -> str | None:
        """The key of its one election or group."""
        return self.elections[0] if len(self.elections) == 1 else self.group

    @property
    def name(self) -> str:
        return f"{self.record.name}@{self.subject}" if self.subject else self.record.name

    @property
    def label(self) -> str:
        state, label = self.run.state, self.record.titled(self.group is not None)
        if self.subject:
            return f"{label}, {(state.demographics if self.group else state.elections)[self.subject].title}"
        return f"{label}, over {plural(len(self.elections), 'election')}" if self.elections else label

    @property
    def warnings(self) -> list[str]:
        found = [warning for key in self.elections for warning in election_warnings(self.run.state, key)]
        return [
            *found,
            *filter(None, [symmetry_warning(self.run.state, next(iter(self.elections), None), [self.record])]),
        ]

    def values(self, progress: Progress = silent) -> Floats:
        """Returns [M], with NaN for a plan where it is undefined."""
        return self._of(self.run, progress)

    def of_plan(self, plan: Ints) -> float:
        return float(self._of(self.run.only(plan), silent)[0])

    def _of(self, plans: Ensemble, progress: Progress) -> Floats:
        record, elections = self.record, self.elections

        def compute(progress: Progress) -> Floats:
            if record.key not in TESTED:
                return record.function(inputs_of(plans, elections, self.group, self.swing, None, progress))
            centre = outcomes.mean(averages_of(self.run, elections, self.swing, progress).ranked, self.run.weights)
            return averages_of(plans, elections, self.swing).tested(centre)[list(TESTED).index(record.key)]

        if record.of_shape:
            return shape_values(plans, record, progress)
        return plans.cached(("score", record.key, elections, self.group, self.swing), compute, progress)


def offered_statistics(run: Ensemble, group: bool = False) -> list[Definition]:
    """Returns the statistics that the state's data allow. With `group`, ranks and seats need no election."""
    state = run.state
    records = [*all_statistics(state.districts, state.units, run.older_plan), DEVIATION]
    return [record for record in records if record.suits(state, bool(state.elections), group)]


def score_named(
    run: Ensemble, text: str, elections: Sequence[str] = (), group: str | None = None, swing: float = SWING
) -> Score:
    """Reads a statistic's name, which may end in @ and an election or a group of its own.

    A statistic of several elections defaults to those of a finding, and one of a single election to the first.
    """
    state, (name, _, subject) = run.state, map(str.strip, text.partition("@"))
    if subject := subject and spelled_as_in([*state.elections, *state.demographics], subject):
        elections, group = (
            ((), subject) if subject not in state.elections and subject in state.demographics else ([subject], None)
        )
    if group is not None and group not in state.demographics:
        raise InputError(
            f"{state.title} has no group named {group!r}. It has: {listing(state.demographics, 30) or 'none'}."
        )
    offered = {record.name: record for record in offered_statistics(run, group is not None)}
    name = spelled_as_in(offered, name)
    if (record := offered.get(name.replace("-", "_")) or offered.get(definition(name).name)) is None:
        known = ", ".join(key for key, one in offered.items() if not one.is_rank)
        ranks = f"rank1 to rank{state.districts}, " if "rank1" in offered else ""
        raise InputError(f"{state.title} has no data for the statistic {name!r}. Choose from: {ranks}{known}.")
    if record.of_shape:
        if subject:
            raise InputError(f"The statistic {record.name} depends on no election or group. Leave out @{subject}.")
        return Score(run.whole, record)
    if group is not None and record.needs is Needs.SHARES:
        return Score(run.whole, record, group=group)
    if subject:
        require_election(state, subject)
    if record.needs is Needs.ELECTIONS:
        if not (used := choose_elections(state, elections).used):
            raise InputError(f"No election is sound enough to be a default. Name one, as in {record.name}@ELECTION.")
        return Score(run.whole, record, used, swing=swing)
    if elections[1:]:
        advice = Message(f"Write {record.name}@{elections[0]}, or give ", Option("election"), " once.")
        raise InputError(f"The statistic {record.name} is of one election. ", advice)
    require_election(state, election := next(iter(elections or state.elections)))
    return Score(run.whole, record, (election,))


@dataclass(frozen=True, eq=False)
class Filter:
    score: Score
    sign: str
    limit: float

    @classmethod
    def of(
        cls, run: Ensemble, text: str, elections: Sequence[str] = (), group: str | None = None, swing: float = SWING
    ) -> "Filter":
        """Reads text such as county_splits<=9. The name of a reference plan stands for that plan's value."""
        if not (parts := _FILTER.fullmatch(text.replace("≤", "<=").replace("≥", ">=").replace("≠", "!=").strip())):
            raise InputError(
                f"{text!r} is no filter. Give a statistic, a sign and a value, as in “county_splits<=9”, and two "
                "filters for a range. A shell needs quotes around it."
            )
        score, given, plans = (
            score_named(run, parts[1], elections, group, swing),
            parts[3].strip(),
            run.state.reference_plans,
        )
        try:
            limit = typed_number(given)
        except ValueError:
            if (name := spelled_as_in(plans, given)) not in plans:
                raise InputError(f"In {text!r}, {given!r} is neither a number nor the name of a plan.") from None
            limit = score.of_plan(plans[name].assignment)
        if not np.isfinite(limit):
            raise InputError(f"In {text!r}, {given!r} gives no number to compare with.")
        if score.record.range[1] == 1 and abs(limit) > 1:
            raise InputError(f"In {text!r}, {score.record.name} never lies beyond 1.{probably_percent(limit)}")
        return cls(score, parts[2].replace("==", "="), limit)

    @property
    def text(self) -> str:
        """What `of` reads as this filter."""
        return f"{self.score.name}{self.sign}{repr(self.limit).removesuffix('.0')}"

    @property
    def in_words(self) -> str:
        return f"{self.score.label} {_SIGNS[self.sign]} {self.score.record.written(self.limit)}"

    def passes(self, progress: Progress = silent) -> Bools:
        """Returns bool[M]. A plan whose value is undefined does not pass."""
        apart = self.score.values(progress) - self.limit
        return np.asarray(_TESTS[self.sign](np.where(np.abs(apart) <= TIE, 0, apart), 0) & np.isfinite(apart))
