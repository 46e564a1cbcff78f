"""What a run, a tail and a sweep all say of their measure beyond γ, the iso weight and the tolerance."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, NamedTuple

from engine.errors import InputError
from engine.numerals import probably_percent, typed_number

FIRST_WALK, NEWEST_WALK = 1, 2
_WEIGHTS = (0.001, 10**6)
_MOST_SPLITS = 10**6


class Opportunity(NamedTuple):
    """At least `districts` districts in which the group is `share` or more."""

    group: str
    share: float
    districts: int

    @classmethod
    def of(cls, rule: str | Sequence[Any]) -> "Opportunity":
        """From `GROUP,SHARE,COUNT`, or from those three."""
        try:
            parts: list[Any] = rule.rsplit(",", 2) if isinstance(rule, str) else list(rule)
            group, share, count = parts
            if isinstance(share, str):
                share = typed_number(share)
            group, count = group.strip(), int(count) if isinstance(count, str) else count
        except (AttributeError, TypeError, ValueError):
            raise InputError(
                f"The opportunity rule {rule!r} is not of the form GROUP,SHARE,COUNT, as in V_20_VAP_Black,0.45,2."
            ) from None
        if not isinstance(share, Real) or not 0 < float(share) <= 1:
            hint = probably_percent(float(share)) if isinstance(share, Real) else ""
            raise InputError(f"The share for {group} is {share!r}. Give a number above 0, up to 1.{hint}")
        return cls(group, float(share), whole(count, f"The number of districts for {group}", 1, 255))

    def __str__(self) -> str:
        return f"{self.group},{self.share!r},{self.districts}"


@dataclass(frozen=True, kw_only=True)
class Terms:
    """Weights on the edges of the spanning trees, rules that every plan meets, and the version of the walk."""

    county_weight: float = 1.0  # of an edge inside a county; other edges weigh 1
    unit_weights: Mapping[str, float] = field(default_factory=dict, hash=False)  # the same, by the state's units
    max_splits: int | None = None
    opportunity: Sequence[Any] = ()  # each becomes an `Opportunity`
    walk: int | None = None  # None for the newest, or for that of the stored work that is taken up

    def __post_init__(self) -> None:
        if not isinstance(self.unit_weights, Mapping):
            raise InputError("Give the unit weights by name, as in {'town': 5}.")
        units = {name: _weight(weight, f"The weight of {name}") for name, weight in sorted(self.unit_weights.items())}
        rules = [self.opportunity] if isinstance(self.opportunity, str) else self.opportunity
        checked = {
            "county_weight": _weight(self.county_weight, "The county weight"),
            "unit_weights": units,
            "opportunity": tuple(sorted(set(map(Opportunity.of, rules)))),
        }
        if math.prod(max(one, 1 / one) for one in (self.county_weight, *units.values())) > _WEIGHTS[1]:
            raise InputError(f"The county and unit weights multiply to more than {_WEIGHTS[1]:,}. Lower them.")
        if self.max_splits is not None:
            checked["max_splits"] = whole(self.max_splits, "The most county splits", 0, _MOST_SPLITS)
        if self.walk is not None:
            checked["walk"] = whole(self.walk, "The version of the walk", FIRST_WALK, NEWEST_WALK)
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def terms(self) -> dict[str, Any]:
        """These fields alone, to pass on as keywords."""
        return {one.name: getattr(self, one.name) for one in fields(Terms)}

    @property
    def stated_terms(self) -> dict[str, Any]:
        """Those that change the measure, as JSON. Equal for equal measures."""
        stated: dict[str, Any] = {"county_weight": self.county_weight} if self.county_weight != 1 else {}
        if units := {name: weight for name, weight in self.unit_weights.items() if weight != 1}:
            stated["unit_weights"] = units
        if self.max_splits is not None:
            stated["max_splits"] = self.max_splits
        return stated | ({"opportunity": list(map(list, self.opportunity))} if self.opportunity else {})

    @property
    def has_rules(self) -> bool:
        return self.max_splits is not None or bool(self.opportunity)


TERMS = tuple(one.name for one in fields(Terms) if one.name != "walk")
"""The keys of `Terms.stated_terms`."""

OTHER_TERMS = "other_terms"
"""In an imported run's measure: the names of what its file was sampled with, and that this sampler does not have."""


def stated_terms(stored: Mapping[str, Any]) -> dict[str, Any]:
    return Terms(**{key: stored[key] for key in TERMS if key in stored}).stated_terms


def whole(value: Any, title: str, lowest: int, highest: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not lowest <= int(value) <= highest:
        raise InputError(f"{title} is {value!r}. Give a whole number from {lowest} to {highest:,}.")
    return int(value)  # NumPy's numbers are not JSON


def _weight(value: Any, title: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not _WEIGHTS[0] <= float(value) <= _WEIGHTS[1]:
        raise InputError(
            f"{title} is {value!r}. Give a number from {_WEIGHTS[0]} to {_WEIGHTS[1]:,}: 1 has no effect, and 10 to "
            "100 keep most of them whole."
        )
    return float(value)
