"""A file's plan weights as logs, once it is known what they are."""

import math
import re
from collections.abc import Iterable

from engine.errors import InputError
from engine.formats.ensembles.reader import RawPlan

_DECIMAL_COMMA = re.compile(r"\s*-?(0,\d+|\d+,(\d{1,2}|\d{4,})|\d,\d+e[-+]?\d+)\s*", re.IGNORECASE)


def weight_of(plan: RawPlan, name: str) -> float:
    value = plan.weight
    if isinstance(value, str) and _DECIMAL_COMMA.fullmatch(value):
        value = value.replace(",", ".")
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not number < math.inf:
        shown = "no weight" if value in (None, "") else f"the weight {str(value)[:30]}"
        raise InputError(f"In {name}, {plan.place} has {shown}. Give it a plain number, or give --weights ignore.")
    return number


def vary(plans: Iterable[RawPlan], name: str) -> bool:
    """Reads only as far as the first weight that differs."""
    weights = (weight_of(plan, name) for plan in plans)
    first = next(weights, None)
    return any(weight != first for weight in weights)


def log_weight(plan: RawPlan, kind: str, name: str) -> float:
    weight = weight_of(plan, name)
    if kind == "log":
        return weight
    if weight < 0:
        raise InputError(
            f"In {name}, {plan.place} has the weight {weight:g}, but plain weights cannot be negative. If they "
            "are logs, give --weights log."
        )
    return math.log(weight) if weight else -math.inf


def require_equal(first: RawPlan, plan: RawPlan, name: str) -> None:
    """Weights that may or may not be logs are harmless only while they are all the same."""
    if plan.weight != first.weight and weight_of(plan, name) != weight_of(first, name):
        raise InputError(
            f"The plans in {name} have weights ({weight_of(first, name):g} for {first.place}, "
            f"{weight_of(plan, name):g} for {plan.place}), and the file does not say whether they are logs. Say "
            "with --weights plain|log|ignore. CycleWalk.jl's annealed runs store logs."
        )
