"""The settings of a run of the sampler, and of the repeats of the stratified sampler."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import MISSING, dataclass, replace
from typing import TYPE_CHECKING, Any

from engine.errors import InputError
from engine.numerals import probably_percent
from engine.settings.declarations import option, option_like
from engine.settings.kinds import Number, Share, Switch, Whole
from engine.settings.terms import FIRST_WALK, Terms

if TYPE_CHECKING:
    from engine.geography.state import State

AUTO = "auto"
MOST_STEPS = 10**12
_LARGEST_SEED = 2**53 - 1  # A browser would round a larger one.
_PERCENT_GAMMA = 5
_CHAIN_SEEDS = 7  # This keeps the seeds of a run's chains apart from those of a tail's repeats.

# The burn-in is in steps for each precinct. The autocorrelation time is about 3 of them at γ = 0, and 1,500 at γ = 1.
_PLAIN_BURN_IN = 500
_WEIGHTED_BURN_IN = 10_000
TEMPERING_PAYS = 0.7  # Below this γ, the rungs cost more than they give.
_TEMPERED_SHARE = 0.3
_BURN_IN_A_COUNTY_WEIGHT, _SLOWEST_COUNTY_WEIGHT = 40, 250


class _Gamma(Number):
    def read(self, given: Any) -> Any:
        """The sampler takes any γ, but a user who types one far above 1 nearly always means a percentage."""
        gamma = super().read(given)
        if not str(given).strip().endswith("%") and _PERCENT_GAMMA <= gamma <= 100:
            raise InputError(
                f"γ is {gamma:g}, and its usual range is 0 to 1.{probably_percent(gamma)} If you did mean {gamma:g}, "
                f"give {100 * gamma:g}%."
            )
        return gamma


class _Spacing(Whole):
    wanted = "a whole number of steps, or auto"
    accepts = int | str

    def read(self, given: Any) -> Any:
        return AUTO if str(given).strip().lower() == AUTO else super().read(given)


@dataclass(frozen=True)
class SamplerSettings(Terms):
    """A run of the Cycle Walk on the measure trees(x)^(1-gamma) · exp(-iso · Σ perimeter²/area), with its `Terms`.

    The chains share the plans, and are stored one after the other. `burn_in=None` chooses one that suits the state.
    """

    plans: int = option(MISSING, Whole(1, MOST_STEPS), "M", label="Plans", noun="The number of plans", inherited=True)
    """How many plans to save, from all chains together. A run that goes on until it converges saves at least so many,
    by default 2000."""
    every: int = option(
        1000,
        _Spacing(1, MOST_STEPS),
        "N|auto",
        label="Steps a plan",
        noun="The number of steps between saved plans",
        inherited=True,
    )
    """The steps between saved plans, or auto to let pilot chains choose. Default: 1000, or auto if the run is like a
    plan."""
    gamma: float = option(
        0.0, _Gamma(0, 10**6, "The usual range is 0 to 1.", excluded=(10**6,)), label="γ", noun="Gamma", inherited=True
    )
    """γ = 0 weights plans by their spanning trees, and 1 equally. Default: 0, unless a run supplies it."""
    iso: float = option(
        0.0, Number(0, 10**6, "The usual range is 0 to 1.", excluded=(10**6,)), label="Iso weight", inherited=True
    )
    """The weight on compactness. A larger one gives rounder districts."""
    tolerance: float = option(
        0.02, Share(0, 1, excluded=(1,)), label="Tolerance", noun="The population tolerance", inherited=True
    )
    """How far a district's population may be from the ideal, such as 0.02 or 2%. Default: 0.02. If the run is like a
    plan, it is 0.005 for Congress and 0.05 for a legislature."""
    seed: int = option(0, Whole(0, _LARGEST_SEED), label="Seed")
    """The same seed gives the same result, and another an independent one."""
    burn_in: int | None = option(None, Whole(0, MOST_STEPS), noun="The burn-in")
    """The steps to discard before the first plan. Default: chosen from the state's size."""
    chains: int = option(1, Whole(1, 256), label="Chains", noun="The number of chains", inherited=True, kw_only=True)
    """The number of independent chains, which R-hat compares. Default: 1, or 4 if the run is like a plan. A run
    that goes on until it converges has one for each core, and at least 4."""
    tempered: bool = option(
        False, Switch(), label="Tempered: flips and replica exchange, for γ from about 0.7", kw_only=True
    )
    """Add flips and replica exchange. They pay from about γ = 0.7, which is where a sweep starts to use them."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.chains > self.plans:
            raise InputError(f"{self.chains} chains cannot share {self.plans} plans. Ask for more plans.")
        if self.tempered and self.walk == FIRST_WALK:
            raise InputError("Walk 1 is never tempered. Leave out one of the two.")

    def burn_in_steps(self, state: State) -> int:
        """The steps discarded before the first saved plan. docs/method/sampling.md explains the default."""
        if self.burn_in is not None:
            return self.burn_in
        weight = min(max(self.gamma, self.iso), 1) * (_TEMPERED_SHARE if self.tempered else 1)
        held = min(max([1, *(one.weight for one in self.edge_weights)]), _SLOWEST_COUNTY_WEIGHT)
        each = _PLAIN_BURN_IN + _WEIGHTED_BURN_IN * weight + _BURN_IN_A_COUNTY_WEIGHT * (held - 1)
        return round(each) * state.graph.precincts

    def each_chain(self) -> list[SamplerSettings]:
        """Returns the settings of each chain. The first has the run's seed, and the first few take any extra plans."""
        seeds = [self.seed, *(derived_seed(self.seed, _CHAIN_SEEDS, chain) for chain in range(1, self.chains))]
        lengths = chain_lengths(self.plans, self.chains)
        return [replace(self, plans=plans, seed=seed, chains=1) for plans, seed in zip(lengths, seeds, strict=True)]


@dataclass(frozen=True)
class Design(Terms):
    """The measure of a tail or of word strata, and the independent repeats that sample it."""

    gamma: float = option_like(SamplerSettings, "gamma")
    iso: float = option_like(SamplerSettings, "iso")
    tolerance: float = option_like(SamplerSettings, "tolerance")
    """The population tolerance. Default: 0.02, unless a run supplies it."""
    seed: int = option_like(SamplerSettings, "seed")
    repeats: int = option(8, Whole(4, 256, "The interval comes from their spread."), noun="The number of repeats")
    """The number of independent repeats, whose spread gives the interval."""

    def settings(self, repeat: int) -> SamplerSettings:
        """Returns the settings of one repeat, which has random numbers of its own."""
        seed = derived_seed(self.seed, repeat)
        return SamplerSettings(1, gamma=self.gamma, iso=self.iso, tolerance=self.tolerance, seed=seed, **self.terms)

    @property
    def measure(self) -> dict[str, Any]:
        """The measure in the form that a run's record gives."""
        return {"gamma": self.gamma, "iso": self.iso, "tolerance": self.tolerance, **self.stated_terms}

    @property
    def identity(self) -> dict[str, Any]:
        """The values that a stored result's name is made from. Names of the first walk's results omit the walk."""
        base = {key: getattr(self, key) for key in ("gamma", "iso", "tolerance", "seed", "repeats")}
        return base | self.stated_terms | ({} if self.walk == FIRST_WALK else {"walk": self.walk})


def stored_settings(stored: Mapping[str, Any]) -> SamplerSettings:
    """Reads stored settings. Those that name no walk were sampled with the first."""
    return SamplerSettings(**{"walk": FIRST_WALK, **stored})


def chain_lengths(plans: int, chains: int) -> list[int]:
    return [plans // chains + (chain < plans % chains) for chain in range(chains)]


def derived_seed(seed: int, *purpose: int) -> int:
    """Returns another valid seed, with random numbers of its own for each purpose."""
    import numpy as np

    return int(np.random.SeedSequence(seed, spawn_key=purpose).generate_state(1, np.uint64)[0] >> np.uint64(11))
