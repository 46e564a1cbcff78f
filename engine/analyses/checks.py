"""Checks of a finding: the runs that each change one thing in another, and whether the finding survives in them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from engine.analyses.comparability import comparability
from engine.analyses.convergence import Converging, first_name, longest_named
from engine.analyses.findings import Check, Findings, plan_findings
from engine.errors import InputError
from engine.geography import State
from engine.messages import Command, Message
from engine.pipeline import Library
from engine.progress import Progress, silent
from engine.sampling import AutoSettings
from engine.settings.sampler import stored_settings
from engine.workspace import RunRecord, cluster_run
from engine.workspace.files import digest

COMPACTNESS = ("gamma", "iso", "cut_weight")
CALIBRATED = ("county_weight", "unit_weights", "core_weight", *COMPACTNESS)
_COUNTY_FACTOR = 3
_NO_OLDER_PLAN = Message("No older plan is known. Store one with ", Command("add-plan"), ", under a name such as old.")
_IDLE = "The plan keeps no more of the older one than sampled plans do."
_STEM = 70  # the characters that a long name keeps


@dataclass(frozen=True)
class Variation:
    """The run `base` with some settings changed. With `like`, a pilot calibrates the weights that are left open."""

    base: RunRecord
    suffix: str
    title: str
    changes: Mapping[str, Any]
    like: str | None = None
    obstacle: str = ""  # why it is not to be sampled

    @property
    def run(self) -> str:
        name = f"{first_name(self.base.name)}-{self.suffix}"
        return f"{name[:_STEM]}-{digest(name)[:6]}" if name[_STEM:] else name

    @property
    def given(self) -> dict[str, Any]:
        """A weight that the base run's pilot chose is chosen again, and one that it was given stays."""
        return self._settings(self.base.given) | {"plans": self.base.wanted or self.base.plans}

    def made(self, run: RunRecord) -> bool:
        if not run.sampler or (first_name(run.name), run.state, run.like) != (self.run, self.base.state, self.like):
            return False
        # The commands that repeat a study give each run all of its own weights, so those may differ.
        shared = self._settings(())
        has_no_more = run.measure.keys() <= {*shared, *CALIBRATED}
        return has_no_more and shared.items() <= vars(stored_settings(run.sampler)).items()

    def not_made(self, reason: str) -> Message:
        return Message(f"The check with {self.title} was not made. ", reason)

    def is_idle(self, run: RunRecord) -> bool:
        """Whether the pilot gave the cores no weight, so that the run checks nothing."""
        return "cores" in self.changes and not run.measure.get("core_weight")

    def _settings(self, fixed: Iterable[str]) -> dict[str, Any]:
        kept = vars(stored_settings(self.base.sampler or {}))
        if self.like and self.like == self.base.like:
            kept = without_calibrated(kept) | {key: kept[key] for key in fixed}
        given = {**kept, **self.changes, "plans": None, "every": None, "burn_in": None, "walk": None}
        return {key: value for key, value in given.items() if value is not None}


def without_calibrated(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Leaves out the weights that a pilot chooses. Cores that are only measured stay at a weight of 0."""
    kept = {key: value for key, value in settings.items() if key not in CALIBRATED}
    return kept | ({"core_weight": 0.0} if kept.get("cores") and not settings["core_weight"] else {})


def holding(base: RunRecord, hold: str) -> Variation:
    suffix = "held-" + hold.rpartition(":")[2].replace(",", "-")
    return Variation(base, suffix, "the opportunity districts held", {"hold": hold}, base.like)


def variations(state: State, base: RunRecord, plan: str | None, cores: str | None = None) -> list[Variation]:
    """Returns the four usual checks of a sampled run. `cores` defaults to the plan that came before `plan`."""
    measure, cores = base.measure, cores or state.older_plan(plan)
    weight = measure.get("county_weight", 1)
    lighter, heavier = (float(f"{one:.3g}") for one in (max(weight / _COUNTY_FACTOR, 1), weight * _COUNTY_FACTOR))
    no_counties = "" if state.counties else "The state has no counties."
    no_lighter = no_counties or ("" if weight > 1 else "The run does not favour whole counties.")
    no_match = "" if any(map(measure.get, COMPACTNESS)) else "The run has no weight on compactness to remove."
    no_cores = "" if cores else _NO_OLDER_PLAN
    no_cores = "The run keeps cores already." if measure.get("core_weight") else no_cores
    return [
        Variation(base, "lighter", "a lighter county weight", {"county_weight": lighter}, None, no_lighter),
        Variation(base, "heavier", "a heavier county weight", {"county_weight": heavier}, None, no_counties),
        Variation(base, "any-shape", "no match of compactness", dict.fromkeys(COMPACTNESS, 0.0), None, no_match),
        Variation(base, f"cores-{cores}", "older cores kept", {"cores": cores, "core_weight": None}, plan, no_cores),
    ]


def sample_checks(converging: Converging, found: Findings, checks: bool, cores: str | None) -> tuple[str, list[str]]:
    """Holds the opportunity districts if the finding is provisional, and with `checks` samples the variations too.

    Returns the run to lead with, and why any check was not made. Stored runs are kept, and a stopped one resumes.
    """
    workspace, progress = converging.library.workspace, converging.progress
    leading, left_out = found.run.record, list[str]()
    if not leading.sampler:
        raise InputError("An imported run cannot be sampled again. Put other runs beside it to check it.")

    def sampled(one: Variation) -> RunRecord | None:
        try:
            if one.obstacle:
                raise InputError(one.obstacle)
            if not (stored := longest_named(workspace, one.run)):
                if converging.seconds_left <= 0:
                    raise InputError("The study's time ran out. Repeat it to go on.")
                progress(f"Sampling with {one.title}", 0, 0)
            elif not one.made(stored):
                raise InputError(f"Another run has its name, {stored.name!r}. Delete that one.")
            if one.is_idle(run := converging.study(leading.state, one.run, AutoSettings(one.given, one.like))):
                raise InputError(_IDLE)
        except InputError as error:
            left_out.append(one.not_made(str(error)))
            return None
        return run

    if found.advised_hold and not found.hold_obstacle and (held := sampled(holding(leading, found.advised_hold))):
        leading = cluster_run(workspace, held.name, progress=progress)
    for one in variations(found.run.state, leading, found.plan_name, cores) if checks else ():
        sampled(one)
    return leading.name, left_out


def checked(
    library: Library, found: Findings, beside: Iterable[str] = (), with_study: bool = True, progress: Progress = silent
) -> Findings:
    """Adds a row for the finding's own run, for the other runs of its study, and for those `beside`."""
    workspace, first, rows = library.workspace, found.run.record, list[Check]()
    # A run that a study has carried on is part of the longer one, which stands for it.
    runs = [*(one for one in workspace.runs(first.state) if one.sampler), *([first] if first.sampler else [])]
    sampled = list({first_name(one.name): one for one in runs}.values())
    study = _study_of(first.name, found.run.state, sampled)
    for name in dict.fromkeys([first.name, *(study if with_study else ()), *beside]):
        if (state := workspace.run_record(name).state) != first.state:
            raise InputError(f"The run {name!r} is of the state {state!r}, so it cannot check one of {first.state!r}.")
        other, made = found, study.get(name) if rows else None
        if rows:
            other = plan_findings(library, name, found.plan_name, found.elections.used, found.swing, progress)
            other = other if other.elections.used == found.elections.used else replace(other, test=None)
        # A plan that suits the base run lies outside such a check only by the weight that was changed on purpose.
        is_unmatched = bool(made and not made.like and "hold" not in made.changes and not other.is_comparable)
        if (
            made
            and is_unmatched
            and not comparability(library.ensemble(made.base.name), other.plan_name or "").warnings
        ):
            other = replace(other, comparability=None)
        title = made.title if made and made.base.name == first.name else f"the run {name}"
        rows.append(Check(other, title, _agrees(found, other)))
    return replace(found, checks=tuple(rows), unchecked=_missing(found, rows, study, sampled))


def _missing(
    found: Findings, rows: list[Check], study: Mapping[str, Variation | None], sampled: list[RunRecord]
) -> tuple[str, ...]:
    """Once one of the usual checks has a row, says why each of the others has none."""
    ways = variations(found.run.state, found.run.record, found.plan_name) if study else []
    shown = {row.title for row in rows}
    if not any(way.title in shown for way in ways):
        return ()
    made = {way.title: name for name, way in study.items() if way and way.base.name == found.run.record.name}

    def reason(way: Variation) -> str:
        if way.title in made:
            return f"The check with {way.title}, {made[way.title]}, is not among these runs."
        is_idle = any(way.made(run) and way.is_idle(run) for run in sampled)
        return way.not_made(way.obstacle or (_IDLE if is_idle else "It has not been sampled."))

    return tuple(reason(way) for way in ways if way.title not in shown)


def _study_of(run: str, state: State, sampled: list[RunRecord]) -> dict[str, Variation | None]:
    """Finds a study's runs by their names and settings, each with the variation that made it, if any."""
    made = {}
    for one in sampled:
        for base in (base for base in sampled if one.name.startswith(first_name(base.name)[:_STEM])):
            ways = variations(state, base, one.like, one.measure.get("cores"))
            for way in *ways, holding(base, one.measure.get("hold", "")):
                if not way.obstacle and way.made(one) and not way.is_idle(one):
                    made[one.name] = way

    def root(name: str) -> str:
        return root(made[name].base.name) if name in made else name

    return {one.name: made.get(one.name) for one in sampled if root(one.name) == root(run)}


def _agrees(first: Findings, other: Findings) -> bool | None:
    if first.unusual is None or other.unusual is None or not (first.test and other.test):
        return None
    own, others = (test.statistics["competitive_seats"] for test in (first.test, other.test))
    is_opposed = ((own.plan or 0) - own.mean) * ((others.plan or 0) - others.mean) < 0
    if is_opposed and all("competitive_seats" in one.drivers for one in (first, other)):
        return False
    return (first.unusual, first.favours) == (other.unusual, other.favours)
