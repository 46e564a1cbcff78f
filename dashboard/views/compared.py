"""Which runs the Measures tab compares, and how its plots place and colour them."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from bokeh.palettes import interp_palette

from dashboard.plots.axes import between
from dashboard.plots.palette import DISTRICTS
from dashboard.state.scene import Scene
from dashboard.text.phrases import terms_in_words
from dashboard.views.pictures import Key
from engine.analyses.comparison import Comparison, Weighed, in_order
from engine.pipeline import Ensemble
from engine.workspace import RunRecord
from engine.workspace.sweep_files import SweepRecord, list_sweeps

HEIGHT, CLOUD_HEIGHT = 200, 440
BOOTSTRAP = {"bootstrap": "Intervals and noise levels are block-bootstrap estimates, given only for long enough runs."}
_RUNS_BY_DEFAULT = 4
_GAMMA_RAMPS = {
    "default": ("#1b8576", "#8fbc3a", "#e9a227", "#d178b4", "#6334a8"),
    "dark": ("#3fbfa9", "#a9d65c", "#ffb638", "#ea93cc", "#9d74f0"),
}


@dataclass(frozen=True)
class Group:
    """The compared runs of one stated measure."""

    gamma: float | None
    label: str
    runs: list[Ensemble]


def picking(runs: Sequence[str]) -> str:
    """The value of `Choices.compare` or `Choices.beside` for these runs."""
    return "runs:" + json.dumps(list(runs), separators=(",", ":"))


def chosen_sweep(scene: Scene) -> SweepRecord | None:
    """The chosen sweep, or else the state's newest. None if runs were picked one by one."""
    kind, _, name = (scene.choices.compare or "").partition(":")
    sweeps = [] if kind == "runs" else list_sweeps(scene.library.workspace, scene.choices.state)
    return next((sweep for sweep in sweeps if sweep.name == name), sweeps[-1] if sweeps else None)


def picked_names(choice: str | None) -> list[str]:
    """Reads what `picking` writes. Anything else picks no run."""
    kind, _, listed = (choice or "").partition(":")
    with suppress(ValueError, TypeError, RecursionError):
        return [name for name in json.loads(listed) if kind == "runs" and isinstance(name, str)]
    return []


def picked_records(scene: Scene) -> list[RunRecord]:
    """The runs that were picked one by one."""
    names = picked_names(scene.choices.compare)
    return in_order(run for run in scene.library.workspace.runs(scene.choices.state) if run.name in names)


def compared_records(scene: Scene) -> list[RunRecord]:
    """The picked runs, or else the sweep's, or else the open run and the newest others if there are any."""
    if (scene.choices.compare or "").startswith("runs:"):
        return picked_records(scene)
    stored = scene.library.workspace.runs(scene.choices.state)
    others = [run.name for run in stored if run.name != scene.choices.run][1 - _RUNS_BY_DEFAULT :]
    names = [*others, scene.choices.run or ""] if others else []
    if sweep := chosen_sweep(scene):
        names = sweep.finished(stored)
    return in_order(run for run in stored if run.name in names)


def compared_runs(scene: Scene) -> list[Ensemble]:
    return [scene.library.ensemble(run.name) for run in compared_records(scene)]


def comparison_of(scene: Scene) -> Comparison | None:
    runs = compared_runs(scene)
    return Comparison(scene.library, scene.analysis, scene.setting, runs, scene.progress) if runs else None


def unmixed_key(scene: Scene, weighed: Sequence[Weighed]) -> list[Key]:
    return [Key("Not mixed", [scene.palette.ink], "ring")] if any(one.flags for one in weighed) else []


def groups_of(runs: Sequence[Ensemble]) -> list[Group]:
    by_measure: dict[str, list[Ensemble]] = {}
    for run in runs:
        by_measure.setdefault(repr(run.record.measure), []).append(run)
    gammas = [members[0].record.measure.get("gamma") for members in by_measure.values()]
    groups = []
    for gamma, members in zip(gammas, by_measure.values(), strict=True):
        measure, label = members[0].record.measure, ["γ unknown" if gamma is None else f"γ = {gamma:g}"]
        if gammas.count(gamma) > 1:
            label += [f"{key} {measure[key]:g}" for key in ("iso", "tolerance") if key in measure]
            label += terms_in_words(measure)
        groups.append(Group(gamma, ", ".join(label), members))
    return groups


class GammaAxis:
    """An x axis for γ that spans a whole sweep. Runs that do not state their γ are placed on the right."""

    def __init__(self, scene: Scene) -> None:
        sweep = chosen_sweep(scene)
        gammas = {run.measure.get("gamma") for run in compared_records(scene)}
        gammas.update(sweep.design.gammas if sweep else ())
        known = sorted(gamma for gamma in gammas if gamma is not None)
        span = (known[-1] - known[0] if known else 0) or 1
        self._unknown = known[-1] + span / 4 if known else 0.0
        ticks = {gamma: f"{gamma:g}" for gamma in known[:: 1 + len(known) // 8]}
        ticks |= {self._unknown: "unknown"} if None in gammas else {}
        places = [self.place(gamma) for gamma in gammas] or [0.0]
        self.nudge = 0.025 * span  # between marks that would otherwise hide each other
        self.axis = between("γ", min(places) - 0.08 * span, max(places) + 0.08 * span, ticks=ticks)

    def place(self, gamma: float | None) -> float:
        return self._unknown if gamma is None else gamma

    def of(self, run: Ensemble) -> float:
        return self.place(run.record.measure.get("gamma"))


def series_name(run: Ensemble) -> str:
    """Names the line that a run is drawn on, which joins the runs with the same seed, weights and rules."""
    sampler = run.record.sampler
    return ", ".join([f"Seed {sampler['seed']}", *terms_in_words(run.record.measure)]) if sampler else run.record.name


def series_colour(scene: Scene, index: int) -> str:
    first = (scene.palette.accent, scene.palette.selected, scene.palette.enacted)
    return first[index] if index < len(first) else DISTRICTS[(index + 2) % len(DISTRICTS)]


def radius_colours(scene: Scene, etas: Sequence[float | None]) -> Sequence[str]:
    """The colours for radii in ascending order, the last of which is the slider's."""
    return (scene.palette.enacted, scene.palette.selected, scene.palette.ink)[-len(etas) :]


def group_colours(scene: Scene, groups: Sequence[Group]) -> list[str]:
    """Colours the groups by γ if that tells them apart, so that each keeps its colour while a sweep runs."""
    ramp, gammas = interp_palette(_GAMMA_RAMPS[scene.choices.theme], 101), [group.gamma for group in groups]
    shares = [gamma for gamma in set(gammas) if gamma is not None and 0 <= gamma <= 1]
    if len(shares) < len(groups):
        shares = [index / max(1, len(groups) - 1) for index in range(len(groups))]
    return [ramp[round(100 * share)] for share in sorted(shares)]
