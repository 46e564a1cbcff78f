"""The rules of a measure, which every plan meets. Methods import NumPy late, so that `--help` stays quick."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from engine.errors import InputError
from engine.messages import Message, Option
from engine.names import spelled_as_in
from engine.settings.kinds import Number, Share, checked_whole
from engine.settings.weights import Term, require_unit
from engine.wording import in_a_row, listing, plural

if TYPE_CHECKING:
    from engine.arrays import Bools, Floats, Ints
    from engine.geography.state import State

PARTS = "parts"
"""As a unit to keep whole, this stands for each precinct that is in several parts, with the precincts between them."""


class Rule(Term):
    __slots__ = ()

    def breach(self, state: State, plan: Ints) -> str | None:
        """Describes how a compared plan breaks the rule, or returns None if no warning is needed."""
        return None


class Limit(Rule):
    """A rule that a chain may break on a detour, at a cost. The other rules are built into the chain's graph."""

    __slots__ = ()
    strengths: ClassVar[tuple[float, float]]  # the range in which the cost of a unit of shortfall is tuned
    advice: ClassVar[str]  # what to try when no chain reaches the rule

    def check_possible(self, state: State, most_people: int) -> None:
        """Raises an InputError if no plan can meet the rule with at most so many people in a district."""

    def nearest(self, state: State, plan: Ints) -> str:
        """Describes how near a plan comes to the rule, to complete "The nearest had ..."."""
        raise NotImplementedError

    def met_by(self, state: State, plans: Ints) -> Bools:
        """Says which of the plans [M, P] meet the rule."""
        raise NotImplementedError


@dataclass(frozen=True)
class MaxSplits(Limit):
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


class Opportunity(_OpportunityFields, Limit):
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


@dataclass(frozen=True)
class Hold(Rule):
    """Some districts of a reference plan, by their names, are in every plan."""

    plan: str
    districts: tuple[str, ...]

    @classmethod
    def of(cls, text: str) -> Hold:
        plan, _, names = text.rpartition(":")
        districts = {name.strip() for name in names.split(",")}
        if not plan.strip() or not all(districts):
            raise InputError(f"The districts to hold, {text!r}, are not of the form PLAN:DISTRICTS, as in enacted:3,4.")
        return cls(plan.strip(), tuple(sorted(districts, key=lambda name: (len(name), name))))

    def __str__(self) -> str:
        return f"{self.plan}:{','.join(self.districts)}"

    @property
    def uses(self) -> tuple[str, str]:
        return "reference_plans", self.plan

    def labels(self, state: State) -> list[int]:
        """Returns the held districts' numbers in their plan. A name may differ in letter case or leading zeros."""
        state.plan_named(self.plan)
        names, labels = state.reference_plans[self.plan].district_names, set()
        for typed in self.districts:
            name = spelled_as_in(names, typed)
            alike = [name] if name in names else [one for one in names if one.lstrip("0") == name.lstrip("0")]
            if len(alike) != 1:
                raise InputError(f"The plan {self.plan!r} has no district {typed!r}. It has: {', '.join(names)}.")
            labels.add(names.index(alike[0]))
        return sorted(labels)

    def check(self, state: State) -> None:
        if len(self.labels(state)) >= state.districts:
            raise InputError(f"Holding all {state.districts} districts leaves nothing to sample. Hold fewer.")

    def breach(self, state: State, plan: Ints) -> str | None:
        if (held := state.reference_plans.get(self.plan)) is None:
            return None
        members = {held.district_names[label]: held.assignment == label for label in self.labels(state)}
        lacking = [name for name, own in members.items() if ((plan == plan[own.argmax()]) != own).any()]
        return f"it lacks district {listing(lacking)} of {self.plan}, which the run holds" if lacking else None

    def describe(self) -> str:
        noun = "districts" if self.districts[1:] else "district"
        return f"{noun} {in_a_row(self.districts)} of {self.plan} held"

    def store(self, measure: dict[str, Any]) -> None:
        measure["hold"] = str(self)


@dataclass(frozen=True)
class KeepClusters(Rule):
    """No district crosses between the groups of counties that a reference plan's districts join up."""

    plan: str

    @property
    def uses(self) -> tuple[str, str]:
        return "reference_plans", self.plan

    def labels(self, state: State) -> Ints:
        """Returns the number of each precinct's cluster."""
        import numpy as np

        from engine.geography.adjacency import pieces

        state.plan_named(self.plan)
        counties = state.require_counties("there are no county clusters to keep")
        plan, first = state.reference_plans[self.plan], len(counties.codes)
        links = np.column_stack([counties.of_precinct, first + plan.assignment.astype(np.int64)])
        return pieces(links, first + len(plan.district_names))[counties.of_precinct]

    def check(self, state: State) -> None:
        self.labels(state)

    def breach(self, state: State, plan: Ints) -> str | None:
        if self.plan not in state.reference_plans or state.counties is None:
            return None
        crossing = int((_spread(plan, self.labels(state)) > 1).sum())
        return f"the county clusters of {self.plan} are crossed by {crossing} of its districts" if crossing else None

    def describe(self) -> str:
        return f"county clusters of {self.plan} kept"

    def store(self, measure: dict[str, Any]) -> None:
        measure["keep_clusters"] = self.plan


@dataclass(frozen=True)
class KeepWhole(Rule):
    """Each unit of a kind that fits in a district lies in one, or with `PARTS`, no district is in pieces."""

    unit: str

    @property
    def uses(self) -> tuple[str, str] | None:
        return None if self.unit == PARTS else ("units", self.unit)

    def check(self, state: State) -> None:
        if self.unit != PARTS:
            require_unit(state, self.unit)

    def breach(self, state: State, plan: Ints) -> str | None:
        import numpy as np

        if self.unit == PARTS or self.unit not in state.units:
            return None
        names, unit = np.unique(state.units[self.unit], return_inverse=True)
        fits = np.bincount(unit, state.graph.population) * state.districts <= state.graph.total_population
        split = names[(_spread(unit, plan) > 1) & fits & (names != "")].tolist()
        return f"it splits {listing(split)}, which the run keeps whole" if split else None

    def describe(self) -> str:
        return "no district in pieces on the ground" if self.unit == PARTS else f"each {self.unit} whole if it fits"

    def store(self, measure: dict[str, Any]) -> None:
        measure.setdefault("keep_whole", []).append(self.unit)


def _spread(groups: Ints, labels: Ints) -> Ints:
    """Counts the different labels [P] in each of the groups [P]."""
    import numpy as np

    return np.bincount(np.unique(np.column_stack([groups, labels]), axis=0)[:, 0])
