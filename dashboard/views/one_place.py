"""One precinct over the run, and how the region around it is cut."""

from dataclasses import replace

import numpy as np

from dashboard.plots import distributions
from dashboard.plots.axes import round_step, spanning
from dashboard.state.scene import Scene
from dashboard.text.markup import choice, empty, search_box
from dashboard.text.phrases import percent, precinct_label
from dashboard.views import enacted, maps
from dashboard.views.outcomes import legend_of, spread_of
from dashboard.views.pictures import Chart, Gallery, Key, Picture, Text
from dashboard.views.place_layers import Layer, is_partisan, places, plan_of, precinct_name, shown_precinct
from dashboard.views.places import map_card
from dashboard.views.statistics import Outcome, chosen_counted, share_label
from engine.analyses.places import likely_letters, shares_around
from engine.analyses.statistics import Statistic
from engine.geography.gazetteer import region_around
from engine.outcomes.distributions import SHARE_BIN
from engine.outcomes.table import ranked_share
from engine.output.tables import listed

_LETTERS = 6
_WAYS = 4


def company(scene: Scene) -> Picture:
    layer, precinct, plan = Layer(scene, "company"), shown_precinct(scene), plan_of(scene)
    values, own = layer.values(), None if plan is None else plan == plan[precinct]
    outline = [] if own is None else [(np.flatnonzero(scene.base_map.around(own)), scene.palette.enacted, 2.4)]
    one, key = layer.drawn(values, strokes=outline)
    around = region_around(scene.state, scene.base_map.landmarks, precinct)
    cut = (
        choice("How is this area usually cut?", "quiet small", region=around) if around != scene.choices.region else ""
    )
    return map_card(
        scene,
        [one],
        title=f"Who shares a district with {precinct_name(scene, precinct)}",
        caption="The share of the plans that put each precinct in one district with the dotted one, "
        f"{precinct_label(scene.state.names[precinct])}.",
        controls=search_box("find", "Search for a town", sorted(scene.named_places)) + cut,
        legend=[
            Key("Never", [scene.palette.ground]),
            key,
            *[Key(f"Its district: {scene.reference_name}", [scene.palette.enacted], "line")] * bool(outline),
        ],
        table=lambda: maps.precinct_table(
            scene, {"share_together": values, **({} if own is None else {"in_plan": own})}
        ),
    )


def distribution(scene: Scene) -> Picture | None:
    found, counted, precinct, run = places(scene), chosen_counted(scene), shown_precinct(scene), scene.ensemble
    if found is None or counted is None:
        return None
    title, values = f"The district of {precinct_name(scene, precinct)}", shares_around(run, found, precinct)
    if np.isnan(values).all():
        return Text(title=title, body=empty("Its district never has anybody to count."))
    own = float(found.plan_share[precinct]) if np.isfinite(found.plan_share[precinct]) else None
    statistic = Statistic.of(values, own, run.weights)
    width = max(SHARE_BIN, round_step(float(np.nanmax(values) - np.nanmin(values)), 90))
    record = replace(ranked_share(1), key="place")  # It is written as any share is.
    outcome = Outcome(record, "Dem share" if is_partisan(scene) else "Share", statistic, width, 0, percent)
    spread, palette = spread_of(scene, outcome), scene.palette
    left_out = f" {np.isnan(values).sum():,} plans are left out: its district has nobody to count."
    return Chart(
        title=title,
        caption=f"{counted[1]}; the mean is {percent(statistic.mean)}."
        + (" This is one precinct, and some of a map's will be extreme by chance." if statistic.standing else "")
        + left_out * bool(np.isnan(values).any()),
        figure=distributions.histogram(
            spread, spanning(share_label(counted[0]), spread.reach, "0%"), palette, drag="pan"
        ),
        legend=legend_of(scene, [palette.rep, palette.dem] if is_partisan(scene) else [palette.accent], outcome),
        table=lambda: {
            "from": spread.bins[0].round(12),
            "below": (spread.bins[0] + width).round(12),
            "share": spread.bins[1],
        },
    )


def letters(scene: Scene) -> Picture:
    precinct = shown_precinct(scene)
    shares = likely_letters(scene.analysis, scene.setting, precinct, scene.progress)
    order = [int(letter) for letter in np.argsort(-shares, kind="stable") if shares[letter] > 0]
    title = f"Likeliest letters of {precinct_name(scene, precinct)}"
    if not order:
        return Text(title=title, body=empty("Its district is never among the region's."))
    elsewhere = f" In {percent(1 - shares.sum(), 0)} it is not among the region's districts." * bool(scene.region)
    return Gallery(
        title=title,
        caption=f"The share of the plans whose best spelling gives its district each letter.{elsewhere}",
        maps=[
            maps.letter_thumbnail(scene, letter, f"{percent(shares[letter])} of plans") for letter in order[:_LETTERS]
        ],
        columns=3,
        table=lambda: {"letter": order, "share_of_plans": shares[order]},
    )


def usual_cuts(scene: Scene) -> Picture | None:
    if scene.region is None:
        return None
    z = scene.strata.z
    heaviest = np.argsort(-z, kind="stable")[:_WAYS].tolist()
    shown = [maps.word_thumbnail(scene, scene.kept_words[s], f"weight {percent(z[s])}") for s in heaviest]
    lead = enacted.cut_sentence(scene)
    if scene.reference:
        lead = enacted.likeness_sentence(scene)
        shown.append(
            maps.enacted_map(scene, True, title=scene.reference_name, subtitle="in whole precincts", mark="plan")
        )
    return Gallery(
        title=f"The usual ways to cut {scene.region.name}" + ", and the plan's" * bool(scene.reference),
        lead=lead,
        caption="The heaviest words of the region, which is outlined. Shares are of this run, under its own measure. "
        "Click a word to see what it means for voters.",
        controls=choice("All its words", tab="words")
        + (choice("The plan in detail", tab="enacted") if scene.reference else ""),
        maps=shown,
        columns=len(shown),
        legend=maps.word_legend(scene),
        table=lambda: {
            "word": heaviest,
            "letters": [listed(scene.kept_words[s]) for s in heaviest],
            "weight": z[heaviest],
        },
    )
