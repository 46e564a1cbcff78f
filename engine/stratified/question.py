"""What is asked of the sampler: under which measure, and about which tail of which statistic."""

import math
import re
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.geography import State
from engine.geography.drawn_regions import DRAWN, drawn_region
from engine.geography.region import Region, county_region
from engine.sampling import SamplerSettings
from engine.sampling.edge_weights import require_counties
from engine.sampling.settings import derived_seed
from engine.sampling.terms import FIRST_WALK, Terms
from engine.sampling.walk import require_samplable
from engine.words.focus import Focus

TIE = 1e-12
"""Values this near are equal, so that the order of a sum cannot decide which side of a threshold a plan is on."""

CELL = 1e-5
"""The sampler counts plans in cells of this width, laid out from the threshold."""

_FEWEST_REPEATS, _MOST_REPEATS = 4, 256
_RANGES = {"efficiency": (-1, 1), "median": (-1, 1), "compactness": (0, 100)}
COUNTS = {"splits": "County splits", "cuts": "Cut edges"}
OF_SHAPE = ("compactness", *COUNTS)
"""The statistics that need no election or group."""


@dataclass(frozen=True)
class Design(Terms):
    """The measure, as in `SamplerSettings`, and the independent repeats that sample it."""

    gamma: float = 0.0
    iso: float = 0.0
    tolerance: float = 0.02
    seed: int = 0
    repeats: int = 8

    def __post_init__(self) -> None:
        super().__post_init__()
        checked = SamplerSettings(1, gamma=self.gamma, iso=self.iso, tolerance=self.tolerance, seed=self.seed)
        for field in "gamma", "iso", "tolerance", "seed":
            object.__setattr__(self, field, getattr(checked, field))
        if not _FEWEST_REPEATS <= self.repeats <= _MOST_REPEATS:
            raise InputError(
                f"The number of repeats is {self.repeats}. Give {_FEWEST_REPEATS} to {_MOST_REPEATS}: the interval "
                "comes from their spread."
            )

    def settings(self, repeat: int) -> SamplerSettings:
        """Each repeat of each seed has random numbers of its own."""
        seed = derived_seed(self.seed, repeat)
        return SamplerSettings(1, gamma=self.gamma, iso=self.iso, tolerance=self.tolerance, seed=seed, **self.terms)

    @property
    def measure(self) -> dict[str, Any]:
        """As a run's record gives it."""
        return {"gamma": self.gamma, "iso": self.iso, "tolerance": self.tolerance, **self.stated_terms}

    @property
    def identity(self) -> dict[str, Any]:
        """What a result is named for. The first walk's results were named before there were others."""
        base = {key: getattr(self, key) for key in ("gamma", "iso", "tolerance", "seed", "repeats")}
        return base | self.stated_terms | ({} if self.walk == FIRST_WALK else {"walk": self.walk})

    def check(self, state: State) -> None:
        if self.iso:
            state.require_measured("its compactness is unknown", "Set the iso weight to 0")
        require_samplable(state, self.settings(0))


@dataclass(frozen=True)
class Question:
    """How likely is it that the statistic lies beyond the threshold?"""

    statistic: str  # a key of the Outcomes tab: rank1…, efficiency, median, compactness or splits; or cuts
    side: str  # below or above
    threshold: float
    or_equal: bool = False
    election: str | None = None
    demographic: str | None = None
    region: str | None = None  # counties, or a drawn region. The rank is then among its districts.
    region_districts: int | None = None

    def __post_init__(self) -> None:
        if not re.fullmatch(r"rank-?\d+|efficiency|median|compactness|splits|cuts", self.statistic):
            raise InputError(
                f"There is no statistic {self.statistic!r}. Choose a rank, efficiency, median, compactness, splits "
                "or cuts."
            )
        if self.region is not None and self.rank is None:
            raise InputError("That statistic judges a whole plan. In a region, ask about a rank or about seats.")
        if self.region is None and self.region_districts is not None:
            raise InputError("--region-districts says how many districts a region keeps. Give --region too.")
        if self.side not in ("below", "above"):
            raise InputError(f"A tail lies below or above its threshold, not {self.side!r}.")
        low, high = (0, 10**7) if self.statistic in COUNTS else _RANGES.get(self.statistic, (0, 1))
        if not low <= self.threshold <= high:
            raise self._out_of_range(low, high)
        object.__setattr__(self, "threshold", float(self.threshold) + 0.0)

    def _out_of_range(self, low: int, high: int) -> InputError:
        meant = f": for {self.threshold:g}%, give {self.threshold / 100:g} or {self.threshold:g}%"
        hint = meant * (high == 1 and abs(self.threshold) <= 100)
        return InputError(f"The threshold is {self.threshold:g}. Give a number from {low} to {high:,}{hint}.")

    @classmethod
    def of_seats(
        cls, districts: int, side: str, seats: int, election: str | None, demographic: str | None = None
    ) -> "Question":
        """At most (`below`) or at least (`above`) so many districts above one half: one ranked share decides."""
        if side == "below":
            return cls(f"rank{districts - seats}", side, 0.5, True, election, demographic)
        return cls(f"rank{districts - seats + 1}", side, 0.5, False, election, demographic)

    @classmethod
    def beyond_seats(
        cls, districts: int, side: str, threshold: float, or_equal: bool, election: str | None, demographic: str | None
    ) -> "Question":
        """For a count of seats as for any other statistic."""
        if not 0 <= threshold <= districts:
            raise InputError(f"The threshold is {threshold:g}. Give a number of seats from 0 to {districts}.")
        sign = -1 if side == "below" else 1
        seats = sign * (math.ceil(sign * threshold) if or_equal else math.floor(sign * threshold) + 1)
        question = cls.of_seats(districts, side, seats, election, demographic)
        if not 1 <= (question.rank or 0) <= districts:
            truth = "No plan has" if not 0 <= seats <= districts else "Every plan has"
            relation = {"below": "at most", "above": "at least"}[side]
            raise InputError(f"{truth} {relation} {seats} of {districts} seats, so there is nothing to estimate.")
        return question

    @property
    def stated(self) -> dict[str, Any]:
        """Its fields, without those of a region if it has none: results are named for these."""
        return {key: value for key, value in asdict(self).items() if self.region or not key.startswith("region")}

    def place(self, state: State) -> Region | None:
        if self.region is None:
            return None
        return (drawn_region if self.region.startswith(DRAWN) else county_region)(state, self.region)

    def districts(self, state: State) -> int:
        """How many are ranked."""
        return place.districts(state, self.region_districts) if (place := self.place(state)) else state.districts

    def focus(self, state: State) -> Focus | None:
        return Focus.on(state, place.inside, self.districts(state)) if (place := self.place(state)) else None

    @property
    def rank(self) -> int | None:
        """1 for the lowest share."""
        return int(self.statistic[4:]) if self.statistic.startswith("rank") else None

    @property
    def sign(self) -> float:
        return -1.0 if self.side == "below" else 1.0

    @property
    def origin(self) -> float:
        """Where the tail begins, on the scale of sign · statistic."""
        return self.sign * self.threshold + (-TIE if self.or_equal else TIE)

    def value_at(self, cells: Ints | Floats) -> Floats:
        """The statistic at the inner edge of each cell."""
        return np.round(self.threshold + self.sign * CELL * cells, 14)

    def in_words(self, state: State) -> str:
        relation = {"below": "at most", "above": "at least"}[self.side] if self.or_equal else self.side
        if self.statistic == "compactness":
            return f"Mean Polsby–Popper score {relation} {self.threshold:.5g}"
        if self.statistic in COUNTS:
            return f"{COUNTS[self.statistic]} {relation} {self.threshold:g}"
        districts, place = self.districts(state), self.place(state)
        among = f" among the {districts} districts of {place.name}" if place else ""
        counted = state.elections[self.election] if self.election else state.demographics[self.demographic or ""]
        name = {"efficiency": "Efficiency gap", "median": "Mean–median difference"}.get(self.statistic)
        name = name or f"{'Dem share' if self.election else 'Share'}, rank {self.rank}{among},"
        if self.rank and self.threshold == 0.5 and self.or_equal == (self.side == "below"):
            seats = districts - self.rank + (self.side == "above")
            noun = "Democratic seats" if self.election else "Districts above 50%"
            return f"{noun} {'at most' if self.or_equal else 'at least'} {seats}{among} ({counted.title})"
        sign = "" if self.rank else "; above zero favours Democrats"
        return f"{name} {relation} {100 * self.threshold:.6g}% ({counted.title}{sign})"

    def check(self, state: State) -> None:
        if self.statistic == "compactness" and self.threshold > 1:  # Not when it is made: stored results have such.
            raise self._out_of_range(0, 1)
        if self.statistic in OF_SHAPE:
            if self.statistic == "splits":
                require_counties(state, "they have no splits")
            elif self.statistic == "compactness":
                state.require_measured("its compactness is unknown", "Ask about votes")
            if self.election is not None or self.demographic is not None:
                subject = f"{COUNTS[self.statistic]} do" if self.statistic in COUNTS else "Compactness does"
                raise InputError(f"{subject} not depend on an election or a group. Leave that out.")
            return
        if self.rank is None and self.demographic is not None:
            raise InputError("The efficiency gap and the mean–median difference need an election, not a group.")
        districts = self.districts(state)
        if self.rank is not None and not 1 <= self.rank <= districts:
            raise InputError(
                f"{'The region' if self.region else state.title} has {districts} districts, so there is no rank "
                f"{self.rank}. Give 1 (the lowest share) to {districts}."
            )
        if not counts_of(state, self.election, self.demographic)[:, 1].any():
            raise InputError(f"{self.election or self.demographic!r} counts nobody in {state.title}. Choose another.")


def counts_of(state: State, election: str | None, demographic: str | None) -> Floats:
    """[P, 2]: each precinct's Democratic and two-party votes, or its people in the group and in all."""
    if demographic is not None and election is None:
        if demographic not in state.demographics:
            known = ", ".join(map(repr, state.demographics)) or "none"
            raise InputError(f"{state.title} has no group named {demographic!r}. Its groups: {known}.")
        group = state.demographics[demographic]
        return np.column_stack([group.group, group.total]).astype(np.float64)
    if demographic is not None:
        raise InputError("Give an election or a demographic group, not both.")
    if election is None or election not in state.elections:
        known = ", ".join(map(repr, state.elections)) or "none. Add the state with --votes NAME=DEM,REP"
        fault = "Name an election." if election is None else f"{state.title} has no election named {election!r}."
        if election in state.demographics:
            raise InputError(f"{election!r} is a group and not an election. Give it as --demographic NAME.")
        raise InputError(f"{fault} Its elections: {known}.")
    votes = state.elections[election]
    return np.column_stack([votes.dem, votes.dem + votes.rep]).astype(np.float64)
