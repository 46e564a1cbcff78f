"""What is asked of the sampler: under which measure, and about which tail of which statistic."""

import re
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.geography import State
from engine.sampling import SamplerSettings
from engine.sampling.start import require_feasible

TIE = 1e-12
"""Values this near are equal, so that the order of a sum cannot decide which side of a threshold a plan is on."""

CELL = 1e-5
"""The sampler counts plans in cells of this width, laid out from the threshold."""

_FEWEST_REPEATS, _MOST_REPEATS = 4, 256
_RANGES = {"efficiency": (-1, 1), "median": (-1, 1), "compactness": (0, 100)}  # A graph's lengths may be odd.


@dataclass(frozen=True)
class Design:
    """The measure, as in `SamplerSettings`, and the independent repeats that sample it."""

    gamma: float = 0.0
    iso: float = 0.0
    tolerance: float = 0.02
    seed: int = 0
    repeats: int = 8

    def __post_init__(self) -> None:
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
        seed = np.random.SeedSequence(self.seed, spawn_key=(repeat,)).generate_state(1, np.uint64)[0] >> np.uint64(11)
        return SamplerSettings(1, gamma=self.gamma, iso=self.iso, tolerance=self.tolerance, seed=int(seed))

    def check(self, state: State) -> None:
        require_feasible(state, self.tolerance)
        if self.iso:
            _require_measured(state, "Set the iso weight to 0")


@dataclass(frozen=True)
class Question:
    """How likely is it that the statistic lies beyond the threshold?"""

    statistic: str  # a key of the Outcomes tab: rank1…, efficiency, median or compactness
    side: str  # below or above
    threshold: float
    or_equal: bool = False
    election: str | None = None
    demographic: str | None = None

    def __post_init__(self) -> None:
        if not re.fullmatch(r"rank-?\d+|efficiency|median|compactness", self.statistic):
            raise InputError(
                f"There is no statistic {self.statistic!r}. Choose a rank, efficiency, median or compactness."
            )
        if self.side not in ("below", "above"):
            raise InputError(f"A tail lies below or above its threshold, not {self.side!r}.")
        low, high = _RANGES.get(self.statistic, (0, 1))
        if not low <= self.threshold <= high:
            raise InputError(f"The threshold is {self.threshold:g}. Give a number from {low} to {high}: for 45%, 0.45.")
        object.__setattr__(self, "threshold", float(self.threshold) + 0.0)

    @classmethod
    def of_seats(
        cls, districts: int, side: str, seats: int, election: str | None, demographic: str | None = None
    ) -> "Question":
        """At most (`below`) or at least (`above`) so many districts above one half: one ranked share decides."""
        if side == "below":
            return cls(f"rank{districts - seats}", side, 0.5, True, election, demographic)
        return cls(f"rank{districts - seats + 1}", side, 0.5, False, election, demographic)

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
        counted = state.elections[self.election] if self.election else state.demographics[self.demographic or ""]
        name = {"efficiency": "Efficiency gap", "median": "Mean–median difference"}.get(self.statistic)
        name = name or f"{'Dem share' if self.election else 'Share'}, rank {self.rank},"
        if self.rank and self.threshold == 0.5 and self.or_equal == (self.side == "below"):
            seats = state.districts - self.rank + (self.side == "above")
            noun = "Democratic seats" if self.election else "Districts above 50%"
            return f"{noun} {'at most' if self.or_equal else 'at least'} {seats} ({counted.title})"
        return f"{name} {relation} {100 * self.threshold:.6g}% ({counted.title})"

    def check(self, state: State) -> None:
        if self.statistic == "compactness":
            _require_measured(state, "Ask about votes")
            if self.election is not None or self.demographic is not None:
                raise InputError("Compactness does not depend on an election or a group. Leave that out.")
            return
        if self.rank is None and self.demographic is not None:
            raise InputError("The efficiency gap and the mean–median difference need an election, not a group.")
        if self.rank is not None and not 1 <= self.rank <= state.districts:
            raise InputError(
                f"{state.title} has {state.districts} districts, so there is no rank {self.rank}. Give 1 (the lowest "
                f"share) to {state.districts}."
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
        raise InputError(f"{fault} Its elections: {known}.")
    votes = state.elections[election]
    return np.column_stack([votes.dem, votes.dem + votes.rep]).astype(np.float64)


def _require_measured(state: State, mend: str) -> None:
    if not state.graph.measured:
        raise InputError(
            f"{state.title} has no areas or border lengths, so its compactness is unknown. {mend}, or add the state "
            "again with its shapes."
        )
