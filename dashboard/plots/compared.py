"""Which runs the Measures tab compares, and how its plots place and colour them."""

import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import wraps

from bokeh.palettes import interp_palette

from dashboard.pictures import Axis, Dot, Key, Picture
from dashboard.plots.palette import district_colour
from dashboard.scene import Scene
from engine.pipeline import Ensemble
from engine.pipeline.comparison import Comparison, Weighed, in_order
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
    """The value of `Choices.compare` for these runs."""
    return "runs:" + json.dumps(list(runs), separators=(",", ":"))


def chosen_sweep(scene: Scene) -> SweepRecord | None:
    """The chosen one, else the state's newest, unless runs were picked one by one."""
    kind, _, name = (scene.choices.compare or "").partition(":")
    sweeps = [] if kind == "runs" else list_sweeps(scene.library.workspace, scene.choices.state)
    return next((sweep for sweep in sweeps if sweep.name == name), sweeps[-1] if sweeps else None)


def compared_records(scene: Scene) -> list[RunRecord]:
    """With nothing chosen and no sweep: the open run beside the newest others, if there are any."""
    stored = scene.library.workspace.runs(scene.choices.state)
    others = [run.name for run in stored if run.name != scene.choices.run][1 - _RUNS_BY_DEFAULT :]
    names = [*others, scene.choices.run or ""] if others else []
    if sweep := chosen_sweep(scene):
        names = sweep.finished(stored)
    elif (scene.choices.compare or "").startswith("runs:"):
        names = []
        with suppress(ValueError, TypeError, RecursionError):
            names = list(json.loads((scene.choices.compare or "").removeprefix("runs:")))
    return in_order(run for run in stored if run.name in names)


def comparison_of(scene: Scene) -> Comparison | None:
    runs = [scene.library.ensemble(run.name) for run in compared_records(scene)]
    return Comparison(scene.library, scene.analysis, scene.setting, runs, scene.progress) if runs else None


def comparing(plot: Callable[[Scene, Comparison], Picture | None]) -> Callable[[Scene], Picture | None]:
    """Hides a view until there is a run to compare."""

    @wraps(plot)
    def view(scene: Scene) -> Picture | None:
        comparison = comparison_of(scene)
        return plot(scene, comparison) if comparison else None

    return view


def run_mark(scene: Scene, x: float, y: float, colour: str, tip: str, unmixed: bool, size: float = 8) -> list[Dot]:
    """A dot, which is hollow where the chain has not mixed."""
    return [Dot(x, y, colour, size + unmixed, tip), *[Dot(x, y, scene.palette.paper, size - 2.5, tip)] * unmixed]


def unmixed_key(scene: Scene, weighed: Sequence[Weighed]) -> list[Key]:
    return [Key("Not mixed", [scene.palette.ink], "ring")] * any(one.flags for one in weighed)


def groups_of(runs: Sequence[Ensemble]) -> list[Group]:
    by_measure: dict[tuple[tuple[str, float], ...], list[Ensemble]] = {}
    for run in runs:
        by_measure.setdefault(tuple(run.record.measure.items()), []).append(run)
    gammas = [dict(measure).get("gamma") for measure in by_measure]
    groups = []
    for gamma, (measure, members) in zip(gammas, by_measure.items(), strict=True):
        details = [f"{key} {value:g}" for key, value in measure if key != "gamma" and gammas.count(gamma) > 1]
        groups.append(Group(gamma, ", ".join(["γ unknown" if gamma is None else f"γ = {gamma:g}", *details]), members))
    return groups


class GammaAxis:
    """γ across the page, with a place on the right for runs that do not state theirs. It suits a whole sweep."""

    def __init__(self, scene: Scene) -> None:
        sweep = chosen_sweep(scene)
        gammas = {run.measure.get("gamma") for run in compared_records(scene)} | {
            *(sweep.design.gammas if sweep else ())
        }
        known = sorted(gamma for gamma in gammas if gamma is not None)
        span = (known[-1] - known[0] if known else 0) or 1
        self._unknown = known[-1] + span / 4 if known else 0.0
        ticks = {gamma: f"{gamma:g}" for gamma in known[:: 1 + len(known) // 8]}
        ticks |= {self._unknown: "unknown"} if None in gammas else {}
        places = [self.place(gamma) for gamma in gammas] or [0.0]
        self.nudge = 0.025 * span  # between marks that would otherwise hide each other
        self.axis = Axis("γ", min(places) - 0.08 * span, max(places) + 0.08 * span, ticks=ticks)

    def place(self, gamma: float | None) -> float:
        return self._unknown if gamma is None else gamma

    def of(self, run: Ensemble) -> float:
        return self.place(run.record.measure.get("gamma"))


def series_name(run: Ensemble) -> str:
    """Runs of one seed make a line."""
    return f"Seed {run.record.sampler['seed']}" if run.record.sampler else run.record.name


def series_colour(scene: Scene, index: int) -> str:
    first = (scene.palette.accent, scene.palette.selected, scene.palette.enacted)
    return first[index] if index < len(first) else district_colour(index + 2)


def radius_colours(scene: Scene, etas: Sequence[float]) -> Sequence[str]:
    """For ascending radii. The last is the slider's own."""
    return (scene.palette.enacted, scene.palette.selected, scene.palette.ink)[-len(etas) :]


def group_colours(scene: Scene, groups: Sequence[Group]) -> list[str]:
    """By γ where that tells the groups apart, so that a colour stays as a sweep fills in."""
    ramp, gammas = interp_palette(_GAMMA_RAMPS[scene.choices.theme], 101), [group.gamma for group in groups]
    shares = [gamma for gamma in set(gammas) if gamma is not None and 0 <= gamma <= 1]
    if len(shares) < len(groups):
        shares = [index / max(1, len(groups) - 1) for index in range(len(groups))]
    return [ramp[round(100 * share)] for share in sorted(shares)]
