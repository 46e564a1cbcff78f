"""Settings that are partly left open, for pilot chains to choose."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from engine.errors import InputError
from engine.geography.state import ReferencePlan, State
from engine.messages import Command, Message, Option
from engine.progress import Progress, silent
from engine.sampling.pilot import Pilot
from engine.sampling.resemblance import calibrate_to, usual_tolerance
from engine.sampling.walk import require_samplable
from engine.settings.sampler import AUTO, SamplerSettings

LIKE_CHAINS = 4


@dataclass(frozen=True)
class AutoSettings:
    """`given` holds fields of `SamplerSettings`, which are kept. A pilot picks `every` and `burn_in` if they are not.

    With `like`, the name of a reference plan, it also picks the county weight, and the iso weight or gamma.
    """

    given: Mapping[str, Any]
    like: str | None = None

    def __post_init__(self) -> None:
        checked = SamplerSettings(**self.given)
        object.__setattr__(self, "given", {key: getattr(checked, key) for key in sorted({"seed", *self.given})})

    @property
    def plans(self) -> int:
        return int(self.given["plans"])

    def first_guess(self, state: State) -> SamplerSettings:
        """Returns the settings that the pilot starts from, or raises at once if they cannot work."""
        usual: dict[str, Any] = {}
        if self.like is not None:
            self._plan(state)
            usual = {"tolerance": usual_tolerance(state), "chains": min(LIKE_CHAINS, self.plans)}
        settings = SamplerSettings(**usual | dict(self.given))
        require_samplable(state, settings)
        return settings

    def choose(self, state: State, progress: Progress = silent) -> SamplerSettings:
        """Runs the pilot. Its settings are the same on every machine, and repeat the run without a pilot."""
        guess = self.first_guess(state)
        known = {"county_weight": state.counties, "iso": state.graph.measured, "gamma": state.graph.measured}
        free = {key for key, is_known in known.items() if is_known} - self.given.keys()
        spacing = {key: self.given[key] for key in ("every", "burn_in") if key in self.given}
        calibrates = self.like is not None and bool(free - {"gamma"})
        if len(spacing) == 2 and not calibrates:
            return guess
        pilot = Pilot(state, guess, progress)
        if calibrates:
            calibrate_to(pilot, self._plan(state).assignment, free, progress)
        return pilot.settings if len(spacing) == 2 else replace(pilot.spaced(), **spacing)

    def _plan(self, state: State) -> ReferencePlan:
        if self.like is None or self.like not in state.reference_plans:
            known = ", ".join(map(repr, state.reference_plans)) or Message(
                "none. Give it one with ", Command("add-plan")
            )
            raise InputError(f"{state.title} has no plan named {self.like!r} to be like. Its plans: ", known, ".")
        if state.counties is None and not state.graph.measured:
            raise InputError(
                f"{state.title} has no counties and no areas, so there is nothing to make a run like its plan in. Add "
                "the state again with ",
                Option("county", form="COL"),
                ", or with its shapes.",
            )
        return state.reference_plans[self.like]


def settings_from(like: str | None = None, **options: Any) -> SamplerSettings | AutoSettings:
    """Makes settings from the options of `sample`. None leaves an option out, and `every` may be "auto"."""
    given = {key: value for key, value in options.items() if value is not None}
    if is_auto := given.get("every") == AUTO:
        del given["every"]
    return AutoSettings(given, like) if is_auto or like is not None else SamplerSettings(**given)
