"""Converts a file's plan weights to logarithms, once it is known whether they are plain or log."""

import math
from collections.abc import Callable, Iterable
from functools import cached_property

from engine.errors import InputError
from engine.formats.ensembles.reader import RawPlan
from engine.messages import Option
from engine.numerals import DECIMAL_COMMA, GROUPED, with_point


class Weights:
    """`plans` reads the file from its start. `kind` is plain, log, or unclear for weights that must be equal."""

    def __init__(self, name: str, column: str | None, plans: Callable[[], Iterable[RawPlan]], kind: str) -> None:
        self.name, self.column, self.plans, self.kind = name, column, plans, kind

    def vary(self) -> bool:
        """Whether the weights differ. It reads only as far as the first that does."""
        weights = map(self._of, self.plans())
        first = next(weights, None)
        return any(weight != first for weight in weights)

    def begin_above_zero(self) -> bool:
        return next(map(self._of, self.plans()), 1) > 0

    def log_of(self, plan: RawPlan) -> float:
        weight = self._of(plan)
        if self.kind == "log":
            return weight
        if weight < 0:
            raise InputError(
                f"In {self.name}, {plan.place} has the weight {weight:g}, but plain weights cannot be negative. If "
                "they are logs, give ",
                Option("weights", "log"),
                ".",
            )
        return math.log(weight) if weight else -math.inf

    def require_equal(self, first: RawPlan, plan: RawPlan) -> None:
        """Raises if two weights differ. Weights that may or may not be logs are harmless only if they are all equal."""
        if plan.weight != first.weight and self._of(plan) != self._of(first):
            where = f" in {self.column}" if self.column else ""
            raise InputError(
                f"The plans in {self.name} have weights{where} "
                f"({self._of(first):g} for {first.place}, {self._of(plan):g} for {plan.place}), and the file does not "
                "say whether they are logs. Say with ",
                Option("weights", form="plain|log|ignore"),
                ". CycleWalk.jl's annealed runs store logs.",
            )

    def _of(self, plan: RawPlan) -> float:
        value = plan.weight
        if isinstance(value, str) and "," in value:
            text = value.strip()
            value = with_point(text, self._commas_are_decimal if _is_ambiguous(text) else not GROUPED.fullmatch(text))
        try:
            number = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if not number < math.inf:
            shown = "no weight" if value in (None, "") else f"the weight {str(value)[:30]}"
            raise InputError(
                f"In {self.name}, {plan.place} has {shown}. Give it a plain number, or give ",
                Option("weights", "ignore"),
                ".",
            )
        return number

    @cached_property
    def _commas_are_decimal(self) -> bool:
        """Whether 1,500 means one and a half, judging by the other weights."""
        bare = False
        for text in (str(plan.weight).strip() for plan in self.plans()):
            if not _is_ambiguous(text) and ("," in text or "." in text):
                return bool(DECIMAL_COMMA.fullmatch(text))
            bare |= "," not in text and text != "0"
        if bare or self.kind == "log":  # Else either reading gives the same ratios.
            raise InputError(
                f"In {self.name}, a weight such as 1,500 may have a decimal comma, or be over a thousand. Write the "
                "weights with a decimal point and nothing between thousands."
            )
        return True


def _is_ambiguous(text: str) -> bool:
    return bool(GROUPED.fullmatch(text) and DECIMAL_COMMA.fullmatch(text))
