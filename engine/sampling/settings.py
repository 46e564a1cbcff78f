"""What defines a run of the sampler."""

from dataclasses import dataclass
from numbers import Integral, Real

from engine.errors import InputError
from engine.geography.state import State

_MOST_STEPS = 10**12
_LARGEST_SEED = 2**53 - 1  # a browser would round a larger one
_LARGEST_WEIGHT = 10**6

# Steps a precinct. The autocorrelation time is about 3 of them on the plain measure, and 1,500 at gamma = 1.
_PLAIN_BURN_IN = 500
_WEIGHTED_BURN_IN = 10_000


@dataclass(frozen=True)
class SamplerSettings:
    """A run of the Cycle Walk on the measure trees(x)^(1-gamma) · exp(-iso · Σ perimeter²/area)."""

    plans: int
    every: int = 1000  # steps between saved plans
    gamma: float = 0.0
    iso: float = 0.0
    tolerance: float = 0.02  # how far a district's population may be from the ideal, as a fraction of it
    seed: int = 0
    burn_in: int | None = None  # steps discarded at the start; None for a default that suits the state

    def __post_init__(self) -> None:
        self._require_whole("plans", "The number of plans", 1, _MOST_STEPS)
        self._require_whole("every", "The number of steps between saved plans", 1, _MOST_STEPS)
        self._require_whole("seed", "The seed", 0, _LARGEST_SEED)
        if self.burn_in is not None:
            self._require_whole("burn_in", "The burn-in", 0, _MOST_STEPS)
        self._require_real("gamma", "Gamma", _LARGEST_WEIGHT, "The usual range is 0 to 1.")
        self._require_real("iso", "The iso weight", _LARGEST_WEIGHT, "The usual range is 0 to 1.")
        self._require_real("tolerance", "The population tolerance", 1, "For 2%, give 0.02.")

    def burn_in_steps(self, state: State) -> int:
        """The steps discarded before the first saved plan. docs/method/sampling.md explains the default."""
        if self.burn_in is not None:
            return self.burn_in
        weight = min(max(self.gamma, self.iso), 1)
        return round(_PLAIN_BURN_IN + _WEIGHTED_BURN_IN * weight) * state.graph.precincts

    def _require_whole(self, field: str, title: str, lowest: int, highest: int) -> None:
        value = getattr(self, field)
        if isinstance(value, bool) or not isinstance(value, Integral) or not lowest <= int(value) <= highest:
            raise InputError(f"{title} is {value!r}. Give a whole number from {lowest} to {highest:,}.")
        object.__setattr__(self, field, int(value))  # NumPy's numbers are not JSON

    def _require_real(self, field: str, title: str, limit: int, hint: str) -> None:
        value = getattr(self, field)
        if isinstance(value, bool) or not isinstance(value, Real) or value < 0 or not value < limit:
            raise InputError(f"{title} is {value!r}. Give a number from 0 to below {limit:,}. {hint}")
        object.__setattr__(self, field, abs(float(value)))  # -0.0 would be stored as another setting than 0.0
