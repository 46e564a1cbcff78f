"""The first screen of Findings: the conclusion, expected seats against the run, and where the seats went."""

import json
from dataclasses import replace
from typing import Any

import numpy as np
from markupsafe import Markup

from dashboard.plots import distributions
from dashboard.plots.axes import between, round_step
from dashboard.plots.base_map import Bounds, window_on
from dashboard.plots.choropleths import CLASSES, Scale, shaded
from dashboard.state.scene import Scene
from dashboard.text import findings as wording
from dashboard.text.markup import choice, command, definitions, joined, note, on_screen, tag
from dashboard.text.phrases import points, signed
from dashboard.views import maps
from dashboard.views.compared import picked_names
from dashboard.views.fairness import remedy
from dashboard.views.pictures import Changes, Chart, Key, Map, Maps, Picture, Text
from dashboard.views.rarity import ASK
from dashboard.views.statistics import Shown, in_words
from engine.analyses.checks import checked
from engine.analyses.findings import Findings, plan_findings
from engine.arrays import Floats
from engine.geography.drawn_regions import spell_region
from engine.geography.region import join_list
from engine.geography.state_catalog import catalog
from engine.messages import Message
from engine.outcomes import histogram, standing
from engine.output.finding_summaries import county_table
from engine.plans.years import newer_year
from engine.wording import plural

_ASPECT = 2.3
_SMALL = 0.5  # of the state's width
_HEADROOM = 1.3  # keeps the strongest colour light enough for lines to show on it
_LABELLED = 3
_LEAST_SPAN, _LEAST_SEATS, _LEAST_CHANCE = 1.0, 0.3, 0.3  # of the scales, so that noise does not look like a pattern


def findings(scene: Scene, plan: str | None = None) -> Findings:
    """The findings for a stored plan, by default the compared one."""
    if (key := ("findings", plan := plan or scene.reference_key)) not in scene.memo:
        found = plan_findings(scene.library, scene.ensemble.record.name, plan, (), scene.choices.swing, scene.progress)
        scene.memo[key] = checked(scene.library, found, put_beside(scene), progress=scene.progress)
    return scene.memo[key]


def put_beside(scene: Scene) -> list[str]:
    """The stored runs that the visitor chose to put beside the open one. Those of its study need no choosing."""
    stored = {run.name for run in scene.library.workspace.runs(scene.choices.state)} - {scene.choices.run}
    return [name for name in picked_names(scene.choices.beside) if name in stored]


def shown_elections(scene: Scene) -> Shown | None:
    titles = {key: scene.state.elections[key].title for key in findings(scene).elections.used}
    if len(titles) < 2:
        return next((Shown("election", *one) for one in titles.items()), None)
    return Shown("elections", plural(len(titles), "election"), "; ".join(titles.values()))


def about(scene: Scene) -> Picture:
    line = " tells whether a districting plan is unusual, by comparing it with thousands that are drawn at random."
    return Text(body=joined([tag("b", "Districtionary"), line, " ", choice("How to read this", tab="guide")]))


def conclusion(scene: Scene) -> Picture:
    found = findings(scene)
    notes, others = [], found.warnings
    if provisional := wording.provisional_in_words(found):
        can_hold = found.run.record.sampler and wording.can_hold(found)
        button = command("Hold them and sample the rest", "check", "hold", "button") if can_hold else None
        notes.append(tag("div", tag("div", note(provisional)), button, kind="remedy"))
    if found.comparability and (unfair := found.comparability.warnings):
        notes.append(remedy(scene, unfair))
        others = [warning for warning in others if warning not in unfair]
    controls = maps.reference_menu(scene)
    if found.plan is None or not scene.state.elections:
        controls += choice("Upload a plan" if found.plan is None else "Upload the state", "quiet small", tab="runs")
    parts: dict[str, Any] = dict(wording.conclusion(found))
    if (year := newer_year(scene.state, found.plan_name)) and scene.choices.state in catalog():
        newer = command(f"Load the {year} plan", "load", f"{scene.choices.state} Congress {year}")
        parts["Limits"] = joined([parts["Limits"], on_screen(" ", newer)])
    return Text(
        title=wording.headline(found),
        caption=wording.MEANING,
        controls=controls,
        caveats={plural(len(others), "warning"): Message.joined("\n\n", others)} if others else {},
        body=joined([_beyond_the_region(scene), definitions(parts), *notes]),
    )


def _beyond_the_region(scene: Scene) -> Markup | None:
    if (region := scene.region) is None:
        return None
    link = choice(f"See how {region.name} is cut", tab="enacted" if scene.reference else "words")
    return note(f"The finding is of the whole state, and not only of {region.name}.", on_screen(" ", link), kind="good")


def expected_seats(scene: Scene) -> Picture | None:
    found, palette, districts = findings(scene), scene.palette, scene.state.districts
    if found.test is None:
        return None
    values, seats, weights = found.test.sampled.expected, found.test.statistics["expected_seats"], found.run.weights
    reach = np.append(values[np.isfinite(values)], [] if seats.plan is None else seats.plan)
    middle, span = (reach.min() + reach.max()) / 2, max(float(np.ptp(reach)), _LEAST_SPAN)
    edges, mass = histogram(values, width := round_step(span, 70), weights)

    def both(dem: float) -> str:
        digits = wording.seat_digits(found)
        return f"{dem:.{digits}f} Dem, {districts - dem:.{digits}f} Rep"

    legend, verdict = [Key(f"Sampled plans: {both(seats.mean)} on average", [palette.accent])], ""
    if seats.plan is not None:
        verdict = f"{scene.reference_name}: {both(seats.plan)} ({in_words(standing(values, seats.plan, weights))})"
        legend.append(Key(verdict, [palette.enacted], "diamond"))
    spread = distributions.Spread(
        (edges, mass), width, lambda edge: f"{edge:.2f} to {edge + width:.2f}", [palette.accent], seats.plan, verdict
    )
    low = max(middle - 0.55 * span, -0.05 * span)
    x = between(f"Expected Democratic seats, of {districts}", low, low + 1.1 * span, "0.[00]")
    controls = choice("Outcomes", tab="outcomes")
    if (question := found.question) and found.run.record.knows_measure:
        controls = command(ASK, "how-rare", json.dumps(question.stated), hint=f"{ASK} {question.in_words(scene.state)}")
    return Chart(
        caption=f"Each district counts as its chance of a Democratic win, {wording.elections_in_words(found)}."
        + _provisional(found),
        controls=controls,
        figure=distributions.histogram(spread, x, palette, drag="pan"),
        height=180,
        legend=legend,
        table=lambda: spread.columns | {"plan": [seats.plan] * len(mass)},
    )


def seats_map(scene: Scene) -> Picture | None:
    found = findings(scene)
    if found.moved is None or found.plan is None:
        return None
    moved, areas, window = found.moved, scene.state.areas if found.counties else None, _close_up(scene, found)
    one, key = _by_county(scene, found) if areas else _by_precinct(scene, found, moved)
    if window:
        arcs = np.flatnonzero(scene.base_map.between(found.plan.assignment))
        one = replace(one, strokes=[(arcs, scene.palette.paper, 3.6), (arcs, scene.palette.ink, 1.8)])
    caption = "Colour shows how much likelier a precinct is to have a Democratic district in the plan than in the run."
    if areas:
        caption = f"The {'close-up' if window else 'map'} shows each place's part of the difference of "
        caption += f"{signed(found.difference or 0)} Democratic seats."
    return Maps(
        caption=caption + _provisional(found),
        usage="Click a place to see how it is cut." if areas else "",
        controls=choice("Places", tab="places"),
        maps=[one],
        aspect=_ASPECT,
        window=window,
        legend=[key, Key("The plan's districts", [scene.palette.ink if window else scene.palette.border], "line")],
        click=(lambda precinct: open_area(scene, areas.of_precinct[precinct])) if areas else None,
        table=lambda: county_table(found) if areas else maps.precinct_table(scene, {"seats": moved}),
    )


def _provisional(found: Findings) -> str:
    """Repeats the label in a caption, since a picture may be downloaded without the conclusion."""
    return " This is provisional." if found.provisional else ""


def _close_up(scene: Scene, found: Findings) -> Bounds | None:
    """Zooms in on the county that holds most of the difference, if it is too small to see how it is cut."""
    if (part := found.main_county) is None or (areas := scene.state.areas) is None:
        return None
    near, whole = window_on(scene.base_map, areas.of_precinct == part.number, 0.4, 0.03), scene.base_map.bounds
    return near if near.shaped(_ASPECT).width < _SMALL * whole.shaped(_ASPECT).width else None


def open_area(scene: Scene, number: int) -> Changes:
    """The choices that show the usual ways to cut a county or another area, and the plan's way if there is one."""
    areas, tab = scene.state.areas, "enacted" if scene.reference else "words"
    assert areas
    if scene.state.counties:
        return {"tab": tab, "region": join_list([areas.codes[number]])}
    return {"tab": tab, "region": spell_region(scene.state, areas.of_precinct == number)}


def _by_county(scene: Scene, found: Findings) -> tuple[Map, Key]:
    assert scene.state.areas and found.plan
    parts = sorted(found.counties, key=lambda part: part.number)
    seats = np.array([part.seats for part in parts])
    scale = Scale.around(0, _HEADROOM * seats, scene.palette.diverging(True, CLASSES), _LEAST_SEATS)
    notable = [part for part in found.counties[:_LABELLED] if abs(part.seats or 0) > scale.high / CLASSES]
    one = Map(
        codes=scene.state.areas.of_precinct,
        colours=[scale.colours[step] for step in scale.classes(seats)],
        notes=[f"{part.name}, the plan minus the run: {signed(part.seats or 0)} Democratic seats" for part in parts],
        # Where cities are named, a county's name would hide both its city's and its own colour.
        labels={} if scene.base_map.landmarks.cities.names else {part.number: part.name for part in notable},
        subtitle=" · ".join(f"{part.name} {signed(part.seats or 0)}" for part in notable),
        regions=found.plan.assignment,
    )
    return one, Key(f"Republicans gain {scale.high:g}|Democrats gain {scale.high:g}", scale.colours, "ramp")


def _by_precinct(scene: Scene, found: Findings, moved: Floats) -> tuple[Map, Key]:
    assert found.plan
    people = scene.state.graph.population
    chances = moved / np.maximum(people, 1) * people.sum() / scene.state.districts
    scale = Scale.around(0, chances, scene.palette.diverging(True, CLASSES), _LEAST_CHANCE)
    label = "Chance of a Democratic district, the plan minus the run"
    looks = shaded(chances, scale, lambda chance: f"{label}: {points(chance)}", scene.palette.faint)
    key = Key(f"{points(scale.low, 0)}|{points(scale.high, 0)}", scale.colours, "ramp")
    return Map(**looks, regions=found.plan.assignment), key
