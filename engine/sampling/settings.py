"""What defines a run of the sampler."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

import numpy as np

from engine.errors import InputError
from engine.geography.state import State
from engine.numerals import probably_percent
from engine.sampling.terms import FIRST_WALK, Terms, whole

_MOST_STEPS = 10**12
_LARGEST_SEED = 2**53 - 1  # a browser would round a larger one
_LARGEST_WEIGHT = 10**6
_MOST_CHAINS = 256
_CHAIN_SEEDS = 7  # keeps them apart from the seeds of a tail's repeats

# Steps a precinct. The autocorrelation time is about 3 of them on the plain measure, and 1,500 at gamma = 1.
_PLAIN_BURN_IN = 500
_WEIGHTED_BURN_IN = 10_000
TEMPERING_PAYS = 0.7  # from this gamma up; below it the rungs cost more than they give
_TEMPERED_SHARE = 0.3
_BURN_IN_A_COUNTY_WEIGHT, _SLOWEST_COUNTY_WEIGHT = 40, 250


@dataclass(frozen=True)
class SamplerSettings(Terms):
    """A run of the Cycle Walk on the measure trees(x)^(1-gamma) · exp(-iso · Σ perimeter²/area), with its `Terms`."""

    plans: int
    every: int = 1000  # steps between saved plans
    gamma: float = 0.0
    iso: float = 0.0
    tolerance: float = 0.02  # how far a district's population may be from the ideal, as a fraction of it
    seed: int = 0
    burn_in: int | None = None  # steps discarded at the start; None for a default that suits the state
    chains: int = field(default=1, kw_only=True)  # independent ones, which share the plans and follow one another
    tempered: bool = field(default=False, kw_only=True)  # with flips and replica exchange, for a large gamma

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_whole("plans", "The number of plans", 1, _MOST_STEPS)
        self._require_whole("every", "The number of steps between saved plans", 1, _MOST_STEPS)
        self._require_whole("seed", "The seed", 0, _LARGEST_SEED)
        self._require_whole("chains", "The number of chains", 1, _MOST_CHAINS)
        if self.chains > self.plans:
            raise InputError(f"{self.chains} chains cannot share {self.plans} plans. Ask for more plans.")
        if self.tempered and self.walk == FIRST_WALK:
            raise InputError("Walk 1 is never tempered. Leave out one of the two.")
        object.__setattr__(self, "tempered", bool(self.tempered))
        if self.burn_in is not None:
            self._require_whole("burn_in", "The burn-in", 0, _MOST_STEPS)
        self._require_real("gamma", "Gamma", _LARGEST_WEIGHT, "The usual range is 0 to 1.")
        self._require_real("iso", "The iso weight", _LARGEST_WEIGHT, "The usual range is 0 to 1.")
        self._require_real("tolerance", "The population tolerance", 1, "For 2%, give 0.02.")

    def burn_in_steps(self, state: State) -> int:
        """The steps discarded before the first saved plan. docs/method/sampling.md explains the default."""
        if self.burn_in is not None:
            return self.burn_in
        weight = min(max(self.gamma, self.iso), 1) * (_TEMPERED_SHARE if self.tempered else 1)
        held = min(max(self.county_weight, 1, *self.unit_weights.values()), _SLOWEST_COUNTY_WEIGHT)
        each = _PLAIN_BURN_IN + _WEIGHTED_BURN_IN * weight + _BURN_IN_A_COUNTY_WEIGHT * (held - 1)
        return round(each) * state.graph.precincts

    def each_chain(self) -> list["SamplerSettings"]:
        """The first has the run's own seed, and the first few take the plans that are left over."""
        seeds = [self.seed, *(derived_seed(self.seed, _CHAIN_SEEDS, chain) for chain in range(1, self.chains))]
        lengths = chain_lengths(self.plans, self.chains)
        return [replace(self, plans=plans, seed=seed, chains=1) for plans, seed in zip(lengths, seeds, strict=True)]

    def _require_whole(self, field: str, title: str, lowest: int, highest: int) -> None:
        object.__setattr__(self, field, whole(getattr(self, field), title, lowest, highest))

    def _require_real(self, field: str, title: str, limit: int, hint: str) -> None:
        value = getattr(self, field)
        if isinstance(value, bool) or not isinstance(value, Real) or value < 0 or not value < limit:
            meant = probably_percent(float(value)) if isinstance(value, Real) and limit == 1 else ""
            raise InputError(f"{title} is {value!r}. Give a number from 0 to below {limit:,}. {hint}{meant}")
        object.__setattr__(self, field, abs(float(value)))  # -0.0 would be stored as another setting than 0.0


def stored_settings(stored: Mapping[str, Any]) -> SamplerSettings:
    """What names no walk was stored when there was only the first."""
    return SamplerSettings(**{"walk": FIRST_WALK, **stored})


def chain_lengths(plans: int, chains: int) -> list[int]:
    return [plans // chains + (chain < plans % chains) for chain in range(chains)]


def derived_seed(seed: int, *purpose: int) -> int:
    """Another valid seed, with random numbers of its own for each purpose."""
    return int(np.random.SeedSequence(seed, spawn_key=purpose).generate_state(1, np.uint64)[0] >> np.uint64(11))
