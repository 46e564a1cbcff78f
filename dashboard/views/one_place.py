"""What the run's plans do with one precinct, and how they cut the region around it."""

from dataclasses import replace

import numpy as np
from markupsafe import Markup

from dashboard.plots import distributions
from dashboard.plots.axes import round_step, spanning
from dashboard.state.scene import Scene
from dashboard.text.markup import choice
from dashboard.text.phrases import percent, precinct_label
from dashboard.views import enacted, maps
from dashboard.views.outcomes import legend_of, spread_of
from dashboard.views.pictures import Chart, Gallery, Key, Picture, largest_first, placeholder
from dashboard.views.place_layers import Layer, places, precinct_name, shown_precinct
from dashboard.views.places import map_card
from dashboard.views.statistics import Outcome, is_partisan, shown_shares
from engine.analyses.places import likely_letters, shares_around
from engine.analyses.statistics import Statistic
from engine.geography.gazetteer import region_around
from engine.outcomes.distributions import SHARE_BIN
from engine.outcomes.table import ranked_share

_LETTERS = 6
_WAYS = 4


def same_district(scene: Scene) -> Picture:
    layer, precinct, plan = Layer(scene, "company"), shown_precinct(scene), scene.reference_assignment
    values, own = layer.values(), None if plan is None else plan == plan[precinct]
    outline = [] if own is None else [(np.flatnonzero(scene.base_map.around(own)), scene.palette.enacted, 2.4)]
    one, key = layer.drawn(values, strokes=outline)
    around = region_around(scene.state, scene.base_map.landmarks, precinct)
    cut = choice("How is this area usually cut?", "quiet small", region=around)
    own_key = [Key(f"Its district: {scene.reference_name}", [scene.palette.enacted], "line")] if outline else []
    return map_card(
        scene,
        one,
        title=f"Who shares a district with {precinct_name(scene, precinct)}",
        caption="Colour shows the share of plans that put each precinct in the same district as the dotted one, "
        f"{precinct_label(scene.state.names[precinct])}.",
        controls=cut if around != scene.choices.region else Markup(),
        legend=[Key("Never", [scene.palette.ground]), key, *own_key],
        table=lambda: maps.precinct_table(
            scene, {"share_together": values, **({} if own is None else {"in_plan": own})}
        ),
    )


def distribution(scene: Scene) -> Picture | None:
    found, shown, precinct, run = places(scene), shown_shares(scene), shown_precinct(scene), scene.ensemble
    if found is None or shown is None:
        return None
    title, values = f"The district of {precinct_name(scene, precinct)}", shares_around(run, found, precinct)
    if np.isnan(values).all():
        return placeholder("This precinct's district has nobody to count in any plan.", title=title)
    own = float(found.plan_share[precinct]) if np.isfinite(found.plan_share[precinct]) else None
    statistic = Statistic.of(values, own, run.weights)
    width = max(SHARE_BIN, round_step(float(np.nanmax(values) - np.nanmin(values)), 90))
    record = replace(ranked_share(1), key="place")  # It is written as any share is.
    outcome = Outcome(record, "Dem share" if is_partisan(scene) else "Share", statistic, width)
    spread, palette = spread_of(scene, outcome), scene.palette
    caption = f"For {shown.title}, the mean share of this precinct's district is {percent(statistic.mean)}."
    if statistic.standing:
        caption += " This is only one precinct, and on any map some precincts are extreme by chance."
    if undefined := int(np.isnan(values).sum()):
        caption += f" {undefined:,} plans are left out, because its district has nobody to count in them."
    return Chart(
        title=title,
        caption=caption,
        figure=distributions.histogram(spread, spanning(shown.axis_label, spread.reach, "0%"), palette, drag="pan"),
        legend=legend_of(scene, outcome),
        table=lambda: spread.columns,
    )


def letters(scene: Scene) -> Picture:
    precinct = shown_precinct(scene)
    shares = likely_letters(scene.analysis, scene.setting, precinct, scene.progress)
    order = [letter for letter in largest_first(shares) if shares[letter] > 0]
    title = f"Likeliest letters of {precinct_name(scene, precinct)}"
    if not order:
        return placeholder("This precinct's district is never one of the region's districts.", title=title)
    caption = "Under each letter is the share of plans whose best spelling gives it to this precinct's district."
    if scene.region:
        caption += f" In {percent(1 - shares.sum(), 0)} of plans, that district is not one of the region's."
    return Gallery(
        title=title,
        caption=caption,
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
    heaviest = largest_first(z)[:_WAYS]
    shown = [maps.word_thumbnail(scene, scene.kept_words[s], f"weight {percent(z[s])}") for s in heaviest]
    lead = enacted.cut_sentence(scene)
    if scene.reference:
        lead = enacted.likeness_sentence(scene)
        subtitle = maps.whole_precincts_label(scene)
        shown.append(maps.enacted_map(scene, True, title=scene.reference_name, subtitle=subtitle, mark="plan"))
    return Gallery(
        title=f"The usual ways to cut {scene.region.name}" + (", and the plan's way" if scene.reference else ""),
        lead=lead,
        caption="These are the heaviest words of the outlined region. Shares describe this run, under its own measure.",
        usage="Click a word to see what it means for voters.",
        controls=choice("All its words", tab="words")
        + (choice("The plan in detail", tab="enacted") if scene.reference else ""),
        maps=shown,
        columns=len(shown),
        legend=maps.word_legend(scene),
        table=lambda: maps.word_table(scene, heaviest, weight=z[heaviest]),
    )
