"""What defines a sweep: its grid of γ, its seeds and the length of its runs."""

from dataclasses import dataclass, field
from numbers import Real

from engine.errors import InputError
from engine.measures.calibration import PILOT_SEED
from engine.numerals import probably_percent
from engine.sampling import SamplerSettings
from engine.sampling.settings import TEMPERING_PAYS
from engine.sampling.terms import Terms

_MOST_RUNS = 200


@dataclass(frozen=True)
class SweepDesign(Terms):
    gammas: tuple[float, ...] = (0.0, 0.25, 0.5, 0.75, 1.0)
    seeds: tuple[int, ...] = (1, 2)
    plans: int = 5000
    every: int = 1000  # steps between saved plans at γ = 0
    stretch: float = 50.0  # how many times as many at γ = 1; geometric in between, as the chains' slowing is
    tolerance: float = 0.02
    isos: tuple[float, ...] | None = None  # a weight for each γ, in place of calibration
    tempered: bool = field(default=False, kw_only=True)  # the runs at a γ where that pays, and their pilots

    def __post_init__(self) -> None:
        super().__post_init__()
        isos = (0.0,) * len(self.gammas) if self.isos is None else self.isos
        if len(isos) != len(self.gammas):
            raise InputError(f"There are {len(self.gammas)} values of γ and {len(isos)} iso weights. Give one each.")
        if not isinstance(self.stretch, Real) or not 1 <= self.stretch <= 10**6:
            raise InputError(f"The stretch is {self.stretch!r}. Give a number from 1, such as 50.")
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
        self.settings(max(gammas))  # The stretched steps have a limit too.
        object.__setattr__(self, "gammas", gammas)
        object.__setattr__(self, "seeds", seeds)
        object.__setattr__(self, "isos", self.isos and tuple(settings.iso for settings in checked))

    def settings(self, gamma: float, iso: float = 0.0, seed: int = 0) -> SamplerSettings:
        every = round(self.every * self.stretch**gamma)
        tempered = self.tempered and gamma >= TEMPERING_PAYS
        return SamplerSettings(self.plans, every, gamma, iso, self.tolerance, seed, tempered=tempered, **self.terms)

    def pilot_steps(self, gamma: float) -> int:
        """Calibration takes as long as a run, so that its error is about that of the run's own mean."""
        return self.plans * self.settings(gamma).every
