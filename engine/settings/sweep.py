"""The settings of a sweep: its grid of γ, its seeds and the length of its runs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from engine.errors import InputError
from engine.numerals import probably_percent
from engine.settings.declarations import option, option_like
from engine.settings.kinds import Number, NumberList, Whole
from engine.settings.sampler import MOST_STEPS, TEMPERING_PAYS, SamplerSettings
from engine.settings.terms import TERMS, Terms

PILOT_SEED = 2**52  # Pilots count up from here, so that no run repeats the chain that calibrated it.
_MOST_RUNS = 200


@dataclass(frozen=True)
class SweepDesign(Terms):
    """A stored sweep resumes with the design that it began with, so every option may be left out."""

    gammas: tuple[float, ...] = option(
        (0.0, 0.25, 0.5, 0.75, 1.0), NumberList(Number()), label="Values of γ", inherited=True
    )
    """The values of γ. Default: 0,0.25,0.5,0.75,1."""
    seeds: tuple[int, ...] = option((1, 2), NumberList(Whole()), label="Seeds", inherited=True)
    """Two or more seeds for each γ. Default: 1,2."""
    plans: int = option_like(SamplerSettings, "plans", default=5000, label="Plans a run", inherited=True)
    """The number of plans in each run. Default: 5000."""
    every: int = option_like(
        SamplerSettings, "every", kind=Whole(1, MOST_STEPS), metavar="N", label="Steps a plan at γ = 0"
    )
    """The steps between saved plans at γ = 0. Default: 1000."""
    stretch: float = option(
        50.0, Number(1, 10**6, "The usual one is 50."), label="Stretch at γ = 1", noun="The stretch", inherited=True
    )
    """How many times as many steps a plan takes at γ = 1. In between, they grow geometrically. Default: 50."""
    tolerance: float = option_like(SamplerSettings, "tolerance", label="")
    """The population tolerance. Default: the baseline's."""
    isos: tuple[float, ...] | None = option(None, NumberList(Number()), keyword="iso")
    """An iso weight for each γ. Default: calibrate them."""
    tempered: bool = option_like(SamplerSettings, "tempered")
    base_gamma: float = option(0.0, Number(0, 1), "G", label="γ to match", noun="The γ to match", inherited=True)
    """The γ of the measure whose compactness every γ is calibrated to match. Default: the baseline's."""
    base_iso: float = option_like(SamplerSettings, "iso", keyword="base_iso", label="Iso weight to match")
    """The iso weight of that measure. Default: the baseline's."""

    def __post_init__(self) -> None:
        super().__post_init__()
        isos = (0.0,) * len(self.gammas) if self.isos is None else self.isos
        if len(isos) != len(self.gammas):
            raise InputError(f"There are {len(self.gammas)} values of γ and {len(isos)} iso weights. Give one each.")
        checked = [
            SamplerSettings(self.plans, self.every, gamma, iso, self.tolerance)
            for gamma, iso in zip(self.gammas, isos, strict=True)
        ]
        seeds = tuple(SamplerSettings(1, seed=seed).seed for seed in self.seeds)
        gammas = tuple(settings.gamma for settings in checked)
        if not gammas or len({f"{gamma:g}" for gamma in gammas}) < len(gammas) or max(gammas) > 1:
            hint = probably_percent(max(gammas)) if max(gammas, default=0) > 1 else ""
            raise InputError(f"Give different values of γ from 0 to 1, such as 0, 0.5, 1.{hint}")
        if len(seeds) < 2 or len(set(seeds)) < len(seeds) or max(seeds) >= PILOT_SEED:
            raise InputError("A sweep compares seeds. Give two or more different ones below 2⁵², such as 1, 2.")
        if len(gammas) * len(seeds) > _MOST_RUNS:
            raise InputError(f"A sweep has at most {_MOST_RUNS} runs. Give fewer values of γ, or fewer seeds.")
        self.settings(max(*gammas, self.base_gamma))  # The stretched steps have a limit too.
        object.__setattr__(self, "gammas", gammas)
        object.__setattr__(self, "seeds", seeds)
        object.__setattr__(self, "isos", self.isos and tuple(settings.iso for settings in checked))

    def settings(self, gamma: float, iso: float = 0.0, seed: int = 0) -> SamplerSettings:
        every = round(self.every * self.stretch**gamma)
        tempered = self.tempered and gamma >= TEMPERING_PAYS
        return SamplerSettings(self.plans, every, gamma, iso, self.tolerance, seed, tempered=tempered, **self.terms)

    @property
    def matched(self) -> SamplerSettings:
        """The measure that the iso weights are calibrated to."""
        return self.settings(self.base_gamma, self.base_iso)

    def pilot_steps(self, gamma: float) -> int:
        """Calibration takes as long as a run, so that its error is about that of the run's own mean."""
        return self.plans * self.settings(gamma).every


def inherited_from(measure: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the fields of `SweepDesign` that take a sweep through its baseline's measure, as far as that is known."""
    fields = {key: value for key, value in measure.items() if key in ("tolerance", *TERMS)}
    gamma, iso = measure.get("gamma", 0.0), measure.get("iso", 0.0)
    return fields | ({"base_gamma": gamma, "base_iso": iso} if 0 <= gamma <= 1 and iso >= 0 else {})
