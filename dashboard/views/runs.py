"""The workspace, the state, and the chain behind a run."""

import numpy as np

from dashboard.plots import distributions
from dashboard.state.scene import Scene, Stage
from dashboard.text.markup import badge, choice, command, empty, joined, menu, note, on_screen, stepper, table, tag
from dashboard.text.phrases import people, state_labels, terms_in_words
from dashboard.views import maps
from dashboard.views.pictures import Chart, Key, Map, Maps, Picture, Text, placeholder
from dashboard.views.plan_card import delete_plan_button
from dashboard.views.statistics import election_or_group
from engine.analyses.geometry import geometry_warnings
from engine.analyses.mixing import ENOUGH_SAMPLES, HIGHEST_R_HAT, Mixing, assess_mixing, traces, written_r_hat
from engine.geography import land, landmarks
from engine.geography.plausibility import compactness_doubts
from engine.output.tables import Columns
from engine.wording import plural
from engine.workspace import RunRecord, UnfinishedRun

_POPULATION_CLASSES = 8


def mixing_of(scene: Scene) -> Mixing:
    ensemble, (_, group) = scene.ensemble, election_or_group(scene)
    others = scene.library.fellow_runs(ensemble.record)
    return assess_mixing(ensemble, others, scene.election, scene.progress, demographic=group)


def inventory(scene: Scene) -> Picture:
    workspace = scene.library.workspace
    runs = workspace.runs()
    rows: list[list[object]] = []
    states = workspace.states()
    for label, state in zip(state_labels(states), states, strict=True):
        name = choice(tag("b", label), state=state.name)
        size = f"{state.precincts:,} precincts, {state.districts} districts"
        rows.append([name, size, "", "", command("Delete", "delete", state.name, hint=f"Delete {state.name}")])
        of_cores = workspace.plan_names(state.name, "core_plans")
        rows += [_plan_row(state.name, name, name in of_cores) for name in workspace.plan_names(state.name)]
        rows += [_run_row(run, run.name == scene.choices.run) for run in runs if run.state == state.name]
        rows += map(_unfinished_row, workspace.unfinished_runs(state.name))
    body = table(["State, plan or run", "Size", "Measure", "Clustered", ""], rows, "inventory")
    return Text(
        usage="Click a state, a plan or a run to open it.",
        body=joined([*map(note, workspace.problems()), body if rows else empty("Nothing yet. Get a state below.")]),
        table=lambda: {
            "state": [run.state for run in runs],
            "run": [run.name for run in runs],
            "plans": [run.plans for run in runs],
            "distinct_districts": [run.distinct_districts for run in runs],
            "clustered_districts": [run.clustered_districts for run in runs],
            **{key: [run.measure.get(key) for run in runs] for key in ("gamma", "iso", "tolerance")},
            **{key: [run.sampler and run.sampler[key] for run in runs] for key in ("every", "seed", "chains", "walk")},
            "weights_and_rules": [", ".join(terms_in_words(run.measure)) for run in runs],
        },
    )


def population(scene: Scene) -> Picture:
    graph, palette = scene.state.graph, scene.palette
    by_area = graph.measured and not scene.base_map.drawing.schematic
    values = graph.population / np.maximum(graph.area, 1e-12) if by_area else graph.population
    breaks = np.quantile(values, np.linspace(0, 1, _POPULATION_CLASSES + 1)[1:-1])
    colours, subject = palette.steps(_POPULATION_CLASSES), "Density" if by_area else "Population"
    notes = [f"{subject}: class {at + 1} of {len(colours)}, from the lowest" for at in range(len(colours))]
    return Maps(
        caption=f"{people(graph.total_population)} people live in {graph.precincts:,} precincts, which are shaded by "
        f"quantiles of {subject.lower()}.",
        maps=[Map(codes=np.searchsorted(breaks, values), colours=colours, notes=notes)],
        legend=[Key("Sparsest|densest" if by_area else "Fewest|most", colours, "ramp")],
        table=lambda: maps.precinct_table(scene, {"area": graph.area} if graph.measured else {}),
    )


def enacted(scene: Scene) -> Picture:
    plan = scene.reference
    if plan is None:
        return placeholder(joined(["This state has no enacted plan.", on_screen(" Upload one above to compare it.")]))
    totals = np.bincount(plan.assignment, scene.state.graph.population).astype(np.int64)
    opening = "In whole precincts, its" if plan.approximate else "Its"
    return Maps(
        title=plan.title,
        controls=maps.reference_menu(scene),
        caption=f"{opening} districts hold from {totals.min():,} to {totals.max():,} people.",
        maps=[maps.enacted_map(scene)],
        table=lambda: maps.precinct_table(scene, {"district": np.array(plan.district_names)[plan.assignment]}),
    )


def one_plan(scene: Scene) -> Picture:
    count, number = len(scene.ensemble.plans), _plan_number(scene)
    plan = scene.ensemble.plans[number]
    slider = tag("input", type="range", min=0, max=count - 1, value=number, data_key="plan", aria_label="Plan")
    return Maps(
        title=f"Plan {number:,}",
        caption=f"The run has {plural(count, 'plan')}, numbered from 0 in the order sampled.",
        controls=stepper("plan", "plan", number, count, slider),
        maps=[maps.plan_map(plan, maps.plan_colours(scene, plan), range(scene.state.districts))],
        table=lambda: maps.precinct_table(scene, {"district": plan}),
    )


def trace(scene: Scene) -> Picture:
    series = traces(scene.ensemble, scene.election, scene.progress)
    index = min(scene.choices.trace, len(series) - 1)
    name, values = list(series.items())[index]
    is_share = scene.election is not None and index < scene.state.districts  # The ranked shares come first.
    format = "0.[0]%" if is_share else "0,0.[00]"
    seams = [rows.start - 0.5 for rows in scene.ensemble.record.stretches[1:]]
    chains = " Dashed lines separate the run's chains." if seams else ""
    return Chart(
        caption=f"A chain that mixes well looks like steady noise, with no drift.{chains}",
        usage="Click to show the plan at that point.",
        controls=menu("trace", "Series", {"": dict(enumerate(series))}, index),
        figure=distributions.trace(name, values, format, seams, _plan_number(scene), scene.palette),
        height=200,
        click=lambda x, _: {"plan": min(max(round(x), 0), len(values) - 1)},
        table=lambda: {"plan": np.arange(len(values)), **series},
    )


def convergence(scene: Scene) -> Picture:
    mixing = mixing_of(scene)
    r_hats = np.full(len(mixing.series), np.nan) if mixing.r_hat is None else mixing.r_hat
    columns: Columns = {"series": mixing.series, "effective_samples": mixing.effective_samples, "r_hat": r_hats}
    rows = [
        [name, "–" if np.isnan(size) else f"{int(size):,}", "–" if np.isnan(r_hat) else written_r_hat(r_hat)]
        for name, size, r_hat in zip(*columns.values(), strict=True)
    ]
    verdicts = [note(warning) for warning in mixing.warnings] or [note("Nothing here suggests a problem.", kind="good")]
    if mixing.warnings and (run := scene.ensemble.record).sampler:
        verdicts.append(tag("p", command("Sample more", "continue", run.name, "button")))
    own_chains = f"its {len(scene.ensemble.record.stretches)} chains"
    chains = own_chains if len(mixing.chains) == 1 else ", ".join(mixing.chains)
    compared = f"R-hat compares {chains}, and should be below {HIGHEST_R_HAT}."
    if mixing.r_hat is None:
        compared = "R-hat needs several chains, or a second run of this measure from another seed."
    return Text(
        caption="The effective sample size is the number of independent plans that would be as informative as the run. "
        f"Aim for {ENOUGH_SAMPLES} or more. {compared}",
        body=joined([*verdicts, table(["Series", "Effective sample size", "R-hat"], rows, parts=3)]),
        table=lambda: columns,
    )


def provenance(scene: Scene) -> Picture | None:
    has_run = scene.reach >= Stage.RUN
    source = has_run and scene.ensemble.record.source
    doubts = (
        geometry_warnings(scene.ensemble, scene.progress, scene.reference_key)
        if has_run
        else compactness_doubts(scene.state)
    )
    lines = [
        *doubts,
        *(scene.ensemble.record.notes if has_run else ()),
        *(source["warnings"] if source else ()),
        *scene.state.notes,
        *credits_of(scene),
    ]
    return Text(body=tag("ul", *(tag("li", line) for line in lines), kind="muted")) if lines else None


def credits_of(scene: Scene) -> list[str]:
    return [*scene.state.credits, *([land.CREDIT, landmarks.CREDIT] if scene.base_map.drawing.crs else [])]


def _plan_number(scene: Scene) -> int:
    return min(scene.choices.plan, len(scene.ensemble.plans) - 1)


def origin_of(run: RunRecord) -> str:
    styles = {"gamma": "γ {:g}", "iso": "iso {:g}", "tolerance": "±{:.2%}"}
    parts = [] if run.like is None else [f"like {run.like}"]
    parts += [styles[key].format(value).replace(".00%", "%") for key, value in run.measure.items() if key in styles]
    parts += terms_in_words(run.measure)
    if len(run.stretches) > 1:
        parts.append(plural(len(run.stretches), "chain"))
    if run.sampler and run.sampler["tempered"]:
        parts.append("tempered")
    parts.append(f"seed {run.sampler['seed']}" if run.sampler else f"imported {(run.source or {})['format']}")
    return ", ".join([*parts, "weighted"] if run.weighted else parts)


def _plan_row(state: str, name: str, is_for_cores: bool) -> list[object]:
    opening = choice(name, "link", f"Open the plan {name}", state=state, reference=name, tab="plans", mode="card")
    shown, kind = (name, "plan for cores only") if is_for_cores else (opening, "reference plan")
    return [tag("span", shown, kind="indented"), kind, "", "", delete_plan_button(state, name)]


def _unfinished_row(run: UnfinishedRun) -> list[object]:
    return [
        tag("span", run.name, badge("unfinished", "caution"), kind="indented"),
        f"{run.saved_plans:,} of {plural(run.sampler['plans'], 'plan')}",
        command("Resume", "resume", run.name, hint=f"Resume {run.name}"),
        "",
        command("Delete", "delete", run.name, hint=f"Delete {run.name}"),
    ]


def _run_row(run: RunRecord, is_open: bool) -> list[object]:
    clustered: object = f"all {run.distinct_districts:,} districts"
    if run.clustered_districts is None:
        clustered = command("Cluster", "cluster", run.name, hint=f"Cluster {run.name}")
    elif run.is_subsample:
        clustered = badge(f"subsample: {run.clustered_districts:,} of {run.distinct_districts:,}", "caution")
    return [
        tag("span", choice(run.name, run=run.name), badge("open") if is_open else None, kind="indented"),
        plural(run.plans, "plan"),
        origin_of(run),
        clustered,
        command("Delete", "delete", run.name, hint=f"Delete {run.name}"),
    ]
