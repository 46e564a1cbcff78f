"""What a statistic is computed from: many plans at once for its function, and a chain's present plan for its kernel."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

from engine.arrays import Floats, Ints
from engine.geography import State
from engine.outcomes.statistics import SWING, district_shares, ranked_mean_shares
from engine.progress import Progress, silent


class Plans(Protocol):
    """The part of an ensemble that statistics read. `iso` and `splits` are cached, since other work needs them too."""

    @property
    def state(self) -> State: ...
    @property
    def plans(self) -> Ints: ...
    @property
    def weights(self) -> Floats | None: ...
    def iso(self, progress: Progress) -> Floats | None: ...
    def splits(self, progress: Progress) -> Floats | None: ...


@dataclass(frozen=True, eq=False)
class Inputs:
    """The district totals of M plans, in E elections, for one group (E = 1), or of nothing (E = 0)."""

    run: Plans
    part: Floats  # [E, M, I] Democratic votes, or the group's people
    whole: Floats  # [E, M, I] two-party votes, or all the people who could be in the group
    swing: float = SWING
    centre: Floats | None = None  # [I] the ranked shares that deviations are taken from; by default these plans' mean
    progress: Progress = silent

    @cached_property
    def shares(self) -> Floats:
        return district_shares(self.part, self.whole)

    @cached_property
    def ranked(self) -> Floats:
        return ranked_mean_shares(self.shares)


class LiveInputs(NamedTuple):
    """The inputs for one plan. `engine.stratified.live_statistic` fills `totals` and `ranked` for each call."""

    totals: Floats  # [I, E, 2] part and whole
    ranked: Floats  # [m] shares averaged over the elections, ascending; NaN if a district has nobody to count
    rank: int  # the rank that the question is about, if any, numbered from 0
    swing: float
    centre: Floats  # [I]
    place: Ints  # uint32[P] the county, unit or older district, numbered from 1. 0 is none.
    reached: Ints  # int64[1 + places, I] scratch, all 0 between plans except in row 0
    population: Ints  # int64[P]
    edges: Ints  # uint32[E, 2] those of the whole state
