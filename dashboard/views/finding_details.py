"""The later cards of the Findings tab: the checks, every election, the main counties, and the kinds of map."""

from collections.abc import Sequence

import numpy as np
from markupsafe import Markup

from dashboard.plots.axes import item_at
from dashboard.plots.comparisons import band_colour
from dashboard.plots.findings import Range, ranges
from dashboard.plots.palette import blended
from dashboard.state.scene import Scene, Stage
from dashboard.text.findings import county_in_words, findings_json
from dashboard.text.markup import choice, command, joined, menu, table_of_columns, tag
from dashboard.text.phrases import number_word, people, percent, piece_shares, rare_percent, signed
from dashboard.text.probabilities import p_in_words
from dashboard.views import maps
from dashboard.views.compared import picking
from dashboard.views.findings import findings, open_area, put_beside
from dashboard.views.parts import swatch
from dashboard.views.pictures import Changes, Chart, Gallery, Key, Picture, Text, largest_first, placeholder
from engine.analyses.checks import variations
from engine.analyses.findings import CountyPart, ElectionResult
from engine.analyses.partisan import PlanAgainstRun
from engine.outcomes import mean
from engine.outcomes.distributions import CENTRAL
from engine.output.finding_summaries import county_table

_COUNTIES, _WAYS_TO_CUT, _WORDS = 6, 3, 5
_BAR = 96  # pixels
_FIGURES = ("plan", "mean", "low", "high")


def every_election(scene: Scene) -> Picture | None:
    found, palette = findings(scene), scene.palette
    if found.test is None:
        return None
    results = sorted(found.by_election, key=lambda one: -one.dem_share)
    rows = [
        Range(f"{one.title}: {percent(one.dem_share, 0)} Dem", one.expected_seats, _outright(one)) for one in results
    ]
    if results[1:]:
        rows.append(Range(f"The average of {number_word(len(results))}", found.test.statistics["expected_seats"], ""))

    def click(_: float, y: float) -> Changes:
        row = item_at(y, range(len(rows))[::-1])
        return {"tab": "outcomes", "share_of": f"votes:{results[row].key}"} if row < len(results) else {}

    return Chart(
        caption="Elections are ordered by the Democratic share of the state's two-party vote. On the right are the "
        "seats that Democrats (D) and Republicans (R) win outright.",
        usage="Click a row for that election's outcomes.",
        controls=choice("Outcomes", tab="outcomes"),
        figure=ranges(rows, scene.state.districts, palette),
        height=max(130, 56 + 23 * len(rows)),
        legend=_range_legend(scene),
        click=click,
        table=lambda: {
            "election": [one.title for one in results],
            "dem_vote_share": [one.dem_share for one in results],
            **{
                f"{seats}_{figure}": [getattr(getattr(one, seats), figure) for one in results]
                for seats in ("expected_seats", "dem_seats", "rep_seats")
                for figure in _FIGURES
            },
        },
    )


def checks(scene: Scene) -> Picture | None:
    found, names = findings(scene), [one.found.run.record.name for one in findings(scene).checks]
    if found.p is None:
        return None
    if not names[1:]:
        unchecked = tag("p", "This finding rests on one run, and has not been checked against another.", kind="muted")
        return Text(controls=_check_controls(scene, names), body=unchecked)
    rows = findings_json(found)["checks"]
    drawn = [
        Range(
            row["title"], PlanAgainstRun(**row["expected_seats"]), f"p = {p_in_words(row['p'])}  ·  {row['agreement']}"
        )
        for row in rows
        if row["expected_seats"]
    ]
    unmatched = " An unmatched run is unlike the plan on purpose, so only its p and direction count."
    return Chart(
        caption="Each row tests the same plan against one run, and its p covers all three statistics. A run agrees if "
        f"it gives the same verdict in the same direction.{unmatched if any(row['unmatched'] for row in rows) else ''}",
        controls=_check_controls(scene, names),
        figure=ranges(drawn, scene.state.districts, scene.palette, "Run"),
        height=max(130, 56 + 28 * len(drawn)),
        legend=_range_legend(scene),
        table=lambda: {
            **{key: [row[key] for row in rows] for key in ("run", "rules", "p", "verdict", "agreement")},
            **{f"seats_{key}": [(row["expected_seats"] or {}).get(key) for row in rows] for key in _FIGURES},
        },
    )


def _check_controls(scene: Scene, shown: list[str]) -> Markup:
    chosen, run = put_beside(scene), scene.ensemble.record
    stored = [one.name for one in scene.library.workspace.runs(run.state)]
    offered = {picking([*chosen, name]): name for name in stored if name not in shown}
    offered |= {"": "Take away those that were added"} if chosen else {}
    label, present = "Put a run beside it", picking(chosen)
    adding = menu("beside", label, {"": {present: label} | offered}, present) if offered else None
    wanted = variations(scene.state, run, scene.reference_key) if run.sampler else ()
    is_done = all(one.obstacle or one.run in stored for one in wanted)
    return joined([adding, None if is_done else command("Run the checks", "check", "all", "quiet small")])


def _range_legend(scene: Scene) -> list[Key]:
    palette, test = scene.palette, findings(scene).test
    band = Key(f"Central {CENTRAL:.0%} of the sampled plans", [band_colour(palette)])
    own = [Key(scene.reference_heading, [palette.enacted], "diamond")] if test and test.own else []
    return [band, Key("Their mean", [palette.accent], "line"), *own]


def _outright(result: ElectionResult) -> str:
    dem, rep = result.dem_seats, result.rep_seats
    own = "" if dem.plan is None else f"Plan {dem.plan:g} D, {rep.plan:g} R  ·  "
    return f"{own}Run {dem.mean:.1f} D, {rep.mean:.1f} R"


def county_cuts(scene: Scene) -> Picture | None:
    found = findings(scene)
    if not (parts := [part for part in found.counties if part.population][:_COUNTIES]):
        return None
    kind = "County" if scene.state.counties else "Place"
    columns: dict[str, Sequence[object]] = {
        kind: [choice(county_in_words(part), **open_area(scene, part.number)) for part in parts],
        "People": [people(part.population) for part in parts],
    }
    if found.moved is not None:
        columns["Dem seats"] = [tag("b", signed(part.seats or 0)) for part in parts]
    if found.plan:
        columns["The plan's pieces"] = [_pieces(scene, part.cut.pieces or ()) for part in parts]
    columns["Pieces in sampled plans"] = list(map(_usual, parts))
    caption = "A piece is the share of a place's people that lies in one district."
    if found.plan:
        columns["Plans that divide it as much"] = list(map(_as_divided, parts))
        caption += (
            " The plan's own number of pieces is in bold. A sampled plan divides a place as much if its effective "
            "number of pieces, 1 / Σ share², is at least as high."
        )
    return Text(
        title=f"How the main {'counties' if scene.state.counties else 'places'} are cut",
        caption=caption,
        usage="Click a name to see the usual ways to cut it.",
        controls=choice("Places", tab="places"),
        body=table_of_columns(columns, "cuts"),
        table=lambda: county_table(found),
    )


def _pieces(scene: Scene, pieces: Sequence[float]) -> Markup:
    palette, starts = scene.palette, _BAR * np.cumsum([0, *pieces])
    inks = [blended(palette.paper, palette.enacted, 0.45 if number % 2 else 0.85) for number in range(len(pieces))]
    boxes = [
        (f"M{start:.1f} 0H{end - 1:.1f}v12H{start:.1f}z", ink)
        for start, end, ink in zip(starts, starts[1:], inks, strict=False)
    ]
    return tag("span", swatch(boxes, _BAR), "whole" if len(pieces) == 1 else piece_shares(pieces), kind="key")


def _usual(part: CountyPart) -> Markup:
    """Lists the commonest numbers of pieces. The plan's own number is always included, in bold."""
    usual, own = part.cut.usual, len(part.cut.pieces or ())
    counts = sorted({*sorted(usual, key=lambda count: -usual[count])[:_WAYS_TO_CUT], *filter(None, [own])})
    ways = (
        (count, f"{'whole' if count == 1 else number_word(count)}: {percent(usual.get(count, 0), 0)}")
        for count in counts
    )
    return joined((tag("b" if count == own else "span", text, kind="way") for count, text in ways), " · ")


def _as_divided(part: CountyPart) -> str:
    share = part.cut.as_divided or 0
    return "–" if len(part.cut.pieces or ()) < 2 else rare_percent(share) if share else "none"


def kinds_of_map(scene: Scene) -> Picture:
    found, z, phi = findings(scene), scene.strata.z, scene.strata.phi
    assert phi is not None
    heaviest = [word for word in largest_first(z)[:_WORDS] if z[word] > 0]
    weights = phi[:, heaviest].toarray().T * (1 if scene.analysis.weights is None else scene.analysis.weights)
    values = found.test.sampled.expected[:: scene.stride] if found.test else np.full(phi.shape[0], np.nan)
    seats, districts = [float(mean(values, of_word)) for of_word in weights], scene.state.districts

    def both(dem: float | None) -> str:
        return "" if dem is None or np.isnan(dem) else f"\n{dem:.1f} Dem, {districts - dem:.1f} Rep"

    shown = [
        maps.word_thumbnail(scene, scene.kept_words[word], f"{percent(z[word])} of plans{both(dem)}", tab="words")
        for word, dem in zip(heaviest, seats, strict=True)
    ]
    if found.plan:
        own = found.test.statistics["expected_seats"].plan if found.test else None
        nearest = scene.analysis.nearest_kept(scene.setting, found.plan.assignment, scene.progress).words[0]
        subtitle = f"nearest to word {scene.word_numbers[tuple(nearest.tolist())]}{both(own)}"
        shown.append(
            maps.enacted_map(
                scene, True, title=scene.reference_name, subtitle=subtitle, mark="plan", choose={"tab": "enacted"}
            )
        )
    under = " Under each are the expected seats of its plans." if found.test else ""
    return Gallery(
        title=f"The usual ways to cut {scene.region.name}" if scene.region else "",
        caption="Districts that keep recurring are grouped into letters, and a word, with one letter for each "
        f"district, is a kind of map. These are the commonest of {len(z):,} words, with "
        f"{percent(z[heaviest].sum(), 0)} of the plans.{under}",
        usage="Click one to open it, or move the sliders to sort the plans more finely.",
        controls=choice("Letters", tab="letters") + choice("Words", tab="words"),
        maps=shown,
        columns=_WORDS + 1,
        width=100,
        legend=maps.word_legend(scene),
        table=lambda: maps.word_table(scene, heaviest, weight=z[heaviest], expected_dem_seats=seats),
    )


def before_clustering(scene: Scene) -> Picture | None:
    if scene.reach >= Stage.WORDS:
        return None
    button = command("Cluster this run", "cluster", scene.choices.run, "button")
    return placeholder("Once the run's districts are clustered, this shows its commonest kinds of map.", button)
