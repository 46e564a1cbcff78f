"""Which views a report holds: the run's own tabs, and what the Measures and Sampler tabs have stored of it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from dashboard.state.scene import Scene
from dashboard.tabs import TABS
from dashboard.tabs.findings import FINDINGS
from dashboard.tabs.measures import MEASURES, REBUILT
from dashboard.tabs.plans import PLANS
from dashboard.tabs.sampler import SAMPLER
from dashboard.tabs.view import View
from dashboard.text.markup import joined, tag
from dashboard.views.compared import picked_records, picking
from dashboard.views.plan_card import open_card
from dashboard.views.runs import mixing_of
from dashboard.views.side_by_side import cards
from engine.wording import plural
from engine.workspace.alphabet_files import list_alphabets
from engine.workspace.result_files import ResultRecord, list_results
from engine.workspace.sweep_files import SweepRecord, list_sweeps

_EVIDENCE = {
    "outcomes": "Outcomes",
    "places": "Places: where the plan differs from the run",
    "letters": "Letters: the districts that keep recurring",
    "words": "Words: the kinds of map",
    "enacted": "The compared plan among the words",
    "flux": "Strata: weights and overlap",
    "runs": "The state and the run",
}
_TOLD_ELSEWHERE = ("provenance", "alphabets", *(view.name for view in REBUILT))


@dataclass(frozen=True)
class Chapter:
    title: str
    scene: Scene
    views: Sequence[View]
    lead: str = ""
    pinned: Scene | None = None  # at the setting that stands beside it


def sweeps_of(scene: Scene) -> list[SweepRecord]:
    stored = list_sweeps(scene.library.workspace, scene.choices.state)
    return [sweep for sweep in stored if sweep.baseline == scene.choices.run]


def results_of(scene: Scene) -> list[ResultRecord]:
    """The samples of the run's words, and the tails under its measure."""
    run = scene.ensemble.record
    stored = sorted(list_results(scene.library.workspace, run.state), key=lambda one: (one.title, one.name))
    return [one for one in stored if (one.run == run.name if one.run else one.design.measure == run.measure)]


def others_of(scene: Scene) -> list[str]:
    """The runs that were asked for, and the other seeds of the run's measure that are not in one of its sweeps."""
    run, stored = scene.ensemble.record, scene.library.workspace.runs(scene.choices.state)
    swept = {name for sweep in sweeps_of(scene) for name in sweep.finished(stored)}
    names = {one.name for one in picked_records(scene)} | {scene.choices.other} | set(mixing_of(scene).chains) - swept
    return sorted(one.name for one in stored if one.name in names - {run.name})


def chapters(scene: Scene) -> Iterator[Chapter]:
    """Yields the findings, and then the chapters of evidence."""

    def choosing(**changes: object) -> Scene:
        return replace(scene, choices=scene.choices.but(**changes))

    yield Chapter("Findings", scene, _shown(FINDINGS))
    tabs = {tab.name: tab for tab in TABS}
    of_plans = {mode: _shown([view for view in PLANS if view.mode == mode]) for mode in ("card", "compare", "pick")}
    if card := open_card(scene):
        yield Chapter("The plan, district by district", scene, of_plans["card"], card.origin)
    if scene.choices.plans:
        origins = (joined([tag("b", one.plan.title), ": ", one.origin]) for one in cards(scene) or () if one.origin)
        yield Chapter("Plans side by side", scene, of_plans["compare"], joined(origins, "<br>"))
    pinned = scene.pinned()
    for name, title in _EVIDENCE.items():
        if not tabs[name].obstacle(scene):
            views = _shown(tabs[name].views, scene) + (of_plans["pick"] if name == "words" else [])
            yield Chapter(title, scene, views, pinned=pinned and replace(pinned, page_size=scene.page_size))
    run, workspace = scene.ensemble.record, scene.library.workspace
    for sweep in sweeps_of(scene):
        done = f"{len(sweep.finished(workspace.runs(run.state)))} of its {plural(len(sweep.run_names), 'run')}"
        lead = f"{done} are finished, with {plural(sweep.design.plans, 'plan')} each. They are weighed on these strata."
        swept = choosing(compare=f"sweep:{sweep.name}")
        yield Chapter(f"Measures: the sweep {sweep.name}", swept, _shown(MEASURES), lead)
    if others := others_of(scene):
        beside = choosing(compare=picking([run.name, *others]), other=scene.choices.other or others[0])
        lead = f"The following runs are weighed on this run's strata: {', '.join(others)}."
        yield Chapter("Measures: other runs", beside, [*_shown(MEASURES), *REBUILT], lead)
    if list_alphabets(workspace, run.name) and not scene.region:
        table = [view for view in MEASURES if view.name == "alphabets"]
        yield Chapter("Measures: stored alphabets", choosing(compare=picking([run.name])), table)
    for result in results_of(scene):
        title = "Sampler: word strata" if result.run else "Sampler: a tail"
        yield Chapter(title, choosing(result=result.name), _shown(SAMPLER))


def _shown(views: Sequence[View], scene: Scene | None = None) -> list[View]:
    asked = "producers" if scene and scene.choices.brush else None  # It answers the selected range.
    return [view for view in views if (view.on_paper or view.name == asked) and view.name not in _TOLD_ELSEWHERE]
