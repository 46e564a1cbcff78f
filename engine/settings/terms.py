"""The terms of a measure: weights, which make some plans likelier, and rules, which every plan meets.

Each is a class and a field of `Terms`. Methods import the numerical libraries late, so that `--help` stays quick.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from engine.errors import InputError
from engine.messages import Message, Option, Part
from engine.settings.declarations import check_fields, option
from engine.settings.kinds import Kind, Named, Number, Share, Whole, checked_whole, listed
from engine.wording import plural

if TYPE_CHECKING:
    from engine.arrays import Bools, Floats, Ints
    from engine.geography.state import State

FIRST_WALK, NEWEST_WALK = 1, 2
_WEIGHT = Number(0.001, 10**6, "A weight of 1 has no effect, and 10 to 100 keep most units whole.")

OTHER_TERMS = "other_terms"
"""In an imported run's measure, this key lists what its file was sampled with and this sampler does not have."""


class Term:
    __slots__ = ()

    @property
    def has_effect(self) -> bool:
        return True

    @property
    def uses(self) -> tuple[str, str] | None:
        """The mapping of `State` and the key in it that this term reads, such as ("units", "town")."""
        return None

    def check(self, state: State) -> None:
        """Raises an InputError if the state lacks what this term needs."""

    def met_by(self, state: State, plans: Ints) -> Bools | bool:
        """Says which of the plans [M, P] the measure can draw. A weight excludes none."""
        return True

    def describe(self) -> str:
        raise NotImplementedError

    def store(self, measure: dict[str, Any]) -> None:
        """Adds this term to a measure's JSON, under the name of its field in `Terms`."""
        raise NotImplementedError


@dataclass(frozen=True)
class EdgeWeight(Term):
    """The weight of an edge that lies inside a unit. Other edges weigh 1."""

    weight: float

    @property
    def has_effect(self) -> bool:
        return self.weight != 1

    def labels(self, state: State) -> Ints:
        """Returns the number of each precinct's unit."""
        raise NotImplementedError


class CountyWeight(EdgeWeight):
    def check(self, state: State) -> None:
        if self.has_effect:
            self.labels(state)

    def labels(self, state: State) -> Ints:
        return state.require_counties("they cannot be weighted").of_precinct

    def describe(self) -> str:
        return f"county weight {self.weight:g}"

    def store(self, measure: dict[str, Any]) -> None:
        measure["county_weight"] = self.weight


@dataclass(frozen=True)
class UnitWeight(EdgeWeight):
    unit: str

    @property
    def uses(self) -> tuple[str, str]:
        return "units", self.unit

    def check(self, state: State) -> None:
        if self.unit not in state.units:
            known = ", ".join(map(repr, state.units)) or "none"
            cause = f"{state.title} has no unit named {self.unit!r}. Its units: {known}."
            raise InputError(f"{cause} A state gets them when it is added, from ", Option("unit", form="NAME=COL"), ".")

    def labels(self, state: State) -> Ints:
        """A precinct that lies in no unit gets a number of its own."""
        import numpy as np

        names = np.array(state.units[self.unit])
        return np.where(names == "", len(names) + np.arange(len(names)), np.unique(names, return_inverse=True)[1])

    def describe(self) -> str:
        return f"{self.unit} weight {self.weight:g}"

    def store(self, measure: dict[str, Any]) -> None:
        measure.setdefault("unit_weights", {})[self.unit] = self.weight


class Rule(Term):
    __slots__ = ()
    strengths: ClassVar[tuple[float, float]]  # the range in which the cost of a unit of shortfall is tuned
    advice: ClassVar[str]  # what to try when no chain reaches the rule

    def check_possible(self, state: State, most_people: int) -> None:
        """Raises an InputError if no plan can meet the rule with at most so many people in a district."""

    def nearest(self, state: State, plan: Ints) -> str:
        """Describes how near a plan comes to the rule, to complete "The nearest had ..."."""
        raise NotImplementedError

    def breach(self, state: State, plan: Ints) -> str | None:
        """Describes how a compared plan breaks the rule, or returns None if no warning is needed."""
        return None


@dataclass(frozen=True)
class MaxSplits(Rule):
    """A limit on county splits. It reports no breach, because a compared plan's splits get a warning of their own."""

    limit: int
    strengths = (0.3, 15.0)
    advice = Message("raise ", Option("max_splits"), " or ", Option("county_weight"))

    def check(self, state: State) -> None:
        state.require_counties("their splits cannot be limited")

    def check_possible(self, state: State, most_people: int) -> None:
        import numpy as np

        people = np.bincount(state.require_counties("they have no splits").of_precinct, state.graph.population)
        if (fewest := int(np.maximum(np.ceil(people / most_people) - 1, 0).sum())) > self.limit:
            cause = f"The nearest is {fewest} or more, since counties that are too large for one district must be split"
            raise InputError(
                f"No plan of {state.title} has {self.describe()}. {cause}. Raise ", Option("max_splits"), "."
            )

    def met_by(self, state: State, plans: Ints) -> Bools:
        return self._splits(state, plans) <= self.limit

    def nearest(self, state: State, plan: Ints) -> str:
        splits = plural(int(self._splits(state, plan[None])[0]), "county split")
        return f"{splits}, where the rule allows {self.limit}"

    def describe(self) -> str:
        return f"at most {plural(self.limit, 'county split')}"

    def store(self, measure: dict[str, Any]) -> None:
        measure["max_splits"] = self.limit

    def _splits(self, state: State, plans: Ints) -> Ints:
        from engine.sampling.scores import county_splits

        return county_splits(state, plans)


class _OpportunityFields(NamedTuple):
    group: str
    share: float
    districts: int


class Opportunity(_OpportunityFields, Rule):
    """A rule that a plan has at least `districts` districts in which the group's share is `share` or more."""

    __slots__ = ()
    strengths = (20.0, 4000.0)
    advice = "lower the share or the count"

    @classmethod
    def of(cls, rule: str | Sequence[Any]) -> Opportunity:
        """Reads the text GROUP,SHARE,COUNT, or a sequence of those three."""
        try:
            parts: list[Any] = rule.rsplit(",", 2) if isinstance(rule, str) else list(rule)
            group, share, count = parts
            share = Number().read(share) if isinstance(share, str) else share
            group, count = group.strip(), int(count) if isinstance(count, str) else count
        except (AttributeError, TypeError, ValueError):
            raise InputError(
                f"The opportunity rule {rule!r} is not of the form GROUP,SHARE,COUNT, as in V_20_VAP_Black,0.45,2."
            ) from None
        share = Share(0, 1, excluded=(0,)).check(share, f"The share for {group}")
        return cls(group, share, checked_whole(count, f"The number of districts for {group}", 1, 255))

    def __str__(self) -> str:
        return f"{self.group},{self.share!r},{self.districts}"

    @property
    def uses(self) -> tuple[str, str]:
        return "demographics", self.group

    def check(self, state: State) -> None:
        if self.group not in state.demographics:
            adding = Message("none. Add the state with ", Option("group", form="NAME=COL,TOTAL"))
            known = ", ".join(map(repr, state.demographics)) or adding
            raise InputError(f"{state.title} has no group named {self.group!r}. Its groups: ", known, ".")
        if self.districts > state.districts:
            raise InputError(f"The rule {self} asks for more districts than the {state.districts} of {state.title}.")

    def met_by(self, state: State, plans: Ints) -> Bools:
        return self._highest_shares(state, plans)[:, self.districts - 1] >= self.share

    def nearest(self, state: State, plan: Ints) -> str:
        best = self._highest_shares(state, plan[None])[0, : self.districts]
        shares = ", ".join(f"{math.floor(1000 * share) / 10:.1f}%" for share in best)
        return f"{self.group} at {shares}, where the rule asks for {100 * self.share:g}%"

    def breach(self, state: State, plan: Ints) -> str | None:
        if self.group not in state.demographics:  # An imported run may name a group that the state lacks.
            return None
        held = int((self._highest_shares(state, plan[None]) >= self.share).sum())
        if held >= self.districts:
            return None
        return (
            f"{self.group} is {100 * self.share:g}% or more in {held} of its districts, and in at least "
            f"{self.districts} of every sampled plan's"
        )

    def describe(self) -> str:
        return f"{self.group} at least {100 * self.share:g}% in {plural(self.districts, 'district')}"

    def store(self, measure: dict[str, Any]) -> None:
        measure.setdefault("opportunity", []).append(list(self))

    def _highest_shares(self, state: State, plans: Ints) -> Floats:
        """Returns the group's share of each district [M, I], from the highest down."""
        import numpy as np

        from engine.outcomes.statistics import district_shares, district_totals

        counts = state.demographics[self.group]
        totals = (district_totals(plans, state.districts, one) for one in (counts.group, counts.total))
        return -np.sort(-np.nan_to_num(district_shares(*totals)), axis=1)


class _UnitWeights(Named):
    accepts = Mapping[str, float] | Iterable[str]

    def read(self, given: Any) -> Any:
        if isinstance(given, Mapping):
            return given
        return {unit: Number().read(weight) for unit, weight in super().read(given).items()}

    def check(self, value: Any, noun: Part) -> dict[str, float]:
        if not isinstance(value, Mapping):
            raise InputError("Give the unit weights by name, as in {'town': 5}.")
        return {unit: _WEIGHT.check(weight, f"The weight of {unit}") for unit, weight in sorted(value.items())}

    def write(self, value: Any) -> list[str]:
        return super().write(value) if value else []


class _OpportunityRules(Kind):
    accepts = Iterable[Any]
    in_python = " It may be a list of such texts, or of tuples (group, share, count)."
    repeated = True

    def read(self, given: Any) -> list[Opportunity]:
        rules = listed(given)
        if len(rules) == 3 and not isinstance(rules[1], str | list | tuple):
            rules = [rules]  # This is one rule, given as (group, share, count).
        return [] if rules == ["none"] else list(map(Opportunity.of, rules))

    def check(self, value: Any, noun: Part) -> tuple[Opportunity, ...]:
        return tuple(sorted(set(map(Opportunity.of, listed(value)))))

    def write(self, value: Any) -> list[str]:
        return [str(Opportunity.of(rule)) for rule in value]


@dataclass(frozen=True, kw_only=True)
class Terms:
    """The weights and rules of a run, a tail or a sweep, and the version of the walk that samples them."""

    county_weight: float = option(1.0, _WEIGHT, "W", label="County weight", placeholder="1", inherited=True)
    """A weight above 1 keeps counties whole. Values of 10 to 100 are usual."""
    unit_weights: Mapping[str, float] = option(
        {},
        _UnitWeights("NAME=W", "town=5"),
        "NAME=W",
        label="Unit weights",
        placeholder="town=5; ward=2",
        keyword="unit_weight",
        inherited=True,
    )
    """A weight that keeps other units whole, such as town=5. The word none drops those of another run."""
    max_splits: int | None = option(None, Whole(0, 10**6), "N", label="Most county splits", placeholder="no limit")
    """A rule: every plan has at most this many county splits."""
    opportunity: Sequence[Any] = option(
        (),
        _OpportunityRules(),
        "GROUP,SHARE,COUNT",
        label="Opportunity rules",
        placeholder="V_20_VAP_Black,45%,2; …",
        names="demographics",
        inherited=True,
    )
    """A rule: every plan has COUNT districts or more in which GROUP has at least SHARE, such as V_20_VAP_Black,0.45,2.
    The word none drops those of another run."""
    walk: int | None = option(None, Whole(FIRST_WALK, NEWEST_WALK), "1|2", noun="The version of the walk")
    """The version of the walk. Version 1 has no one-edge step. Default: 2, or that of the work that is resumed."""

    def __post_init__(self) -> None:
        check_fields(self)
        if math.prod(max(one.weight, 1 / one.weight) for one in self.edge_weights) > _WEIGHT.high:
            raise InputError(f"The county and unit weights multiply to more than {_WEIGHT.high:,}. Lower them.")

    @property
    def all_terms(self) -> list[Term]:
        """The weights and rules as objects."""
        terms: list[Term] = [CountyWeight(self.county_weight)]
        terms += [UnitWeight(weight, unit) for unit, weight in self.unit_weights.items()]
        if self.max_splits is not None:
            terms.append(MaxSplits(self.max_splits))
        return [*terms, *self.opportunity]

    @property
    def edge_weights(self) -> list[EdgeWeight]:
        return [term for term in self.all_terms if isinstance(term, EdgeWeight) and term.has_effect]

    @property
    def rules(self) -> list[Rule]:
        return [term for term in self.all_terms if isinstance(term, Rule)]

    @property
    def has_rules(self) -> bool:
        return bool(self.rules)

    @property
    def terms(self) -> dict[str, Any]:
        """The fields of `Terms` alone, to pass on as keywords."""
        return {one.name: getattr(self, one.name) for one in fields(Terms)}

    @property
    def stated_terms(self) -> dict[str, Any]:
        """The terms that change the measure, as JSON that is equal for equal measures."""
        measure: dict[str, Any] = {}
        for term in self.all_terms:
            if term.has_effect:
                term.store(measure)
        return measure


TERMS = tuple(one.name for one in fields(Terms) if one.name != "walk")
"""The keys that `Terms.stated_terms` can have."""


def terms_of(stored: Mapping[str, Any]) -> Terms:
    """Returns the terms of a stored measure, or of stored settings."""
    return Terms(**{key: stored[key] for key in TERMS if key in stored})


def stated_terms(stored: Mapping[str, Any]) -> dict[str, Any]:
    return terms_of(stored).stated_terms
