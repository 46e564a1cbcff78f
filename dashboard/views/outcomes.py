"""What the ensemble's plans lead to, where the enacted plan stands, and which words give which result."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dashboard.plots import distributions
from dashboard.plots.axes import item_at, spanning
from dashboard.plots.comparisons import band_colour
from dashboard.state.scene import Scene
from dashboard.text.markup import choice, joined, note, on_screen, table, table_of_columns
from dashboard.text.phrases import percent
from dashboard.views import maps
from dashboard.views.pictures import Chart, Gallery, Key, Picture, Text, largest_first, named_columns, placeholder
from dashboard.views.rarity import ask_button, ask_by_rank, ask_on_click
from dashboard.views.statistics import (
    Outcome,
    Shown,
    election_or_group,
    in_region,
    in_words,
    is_partisan,
    outcomes_of,
    shares_menu,
    shown_shares,
)
from engine.analyses.seats_votes import seats_votes_curve
from engine.arrays import Bools
from engine.geography import ENACTED
from engine.outcomes import histogram, mean, words_producing
from engine.outcomes.distributions import CENTRAL, in_range
from engine.outcomes.elections import dominance_warning, is_uncontested, symmetry_warning
from engine.outcomes.table import Needs, splits_of
from engine.output.run_tables import STANDING_COLUMNS, UNWEIGHTED_COUNTS
from engine.output.tables import Columns
from engine.strata import stratum_means
from engine.wording import plural

ONE_PARTY = "one party dominates"
_PRODUCERS = 6


def marginals(scene: Scene) -> Picture:
    shown, palette = shown_shares(scene), scene.palette
    if shown is None:
        message = joined(["This state has no elections.", on_screen(" Add it again with its vote columns.")])
        return placeholder(message, choice("Upload the state", "button", tab="runs"))
    controls = maps.reference_menu(scene) + shares_menu(scene)
    ranks = [outcome for outcome in outcomes_of(scene).values() if outcome.is_rank]
    if (undefined := np.isnan(ranks[0].statistic.values)).all():
        return placeholder("Every plan has a district with nobody to count. Choose other shares.", controls=controls)
    choices, pinned = scene.choices, scene.choices.pinned
    # It has a pinned twin beside it, or is that twin.
    is_narrow = bool(pinned and (choices.word or choices.region or pinned.region or pinned == choices.setting))
    spreads = [spread_of(scene, rank) for rank in ranks]
    figure = distributions.ranked_shares(spreads, shown.axis_label, palette, brief=is_narrow)
    caption = "Each row is one rank of district, from the lowest share up, in 0.2-point bins scaled to the row's peak."
    if scene.region:
        caption += " Only the region's districts are ranked, and which those are differs from plan to plan."
    caption += _leaving_out(undefined, "in which a district has nobody to count")
    asks = " Click a diamond to ask how rare it is." if scene.reference and not scene.region else ""
    asks += " Hover over a diamond for its standing." if scene.reference and is_narrow else ""
    return Chart(
        title=f"Ranked shares{in_region(scene)}: {shown.title}",
        title_names_shares=True,
        caption=caption,
        usage=f"Drag along a row to see the words that produce that range.{asks}",
        controls=ask_by_rank(scene, ranks) + controls,
        figure=figure,
        height=max(340, 60 + min(40 * len(ranks), max(680, 19 * len(ranks)))),
        legend=legend_of(scene, ranks[0], with_value=False),
        click=ask_on_click(scene, ranks, np.ptp(figure.get(0).kdims[0].range)),
        brush=lambda low, high, y: {"brush": item_at(y - 0.5, ranks).brushed(low, high)},
        table=lambda: _binned(scene, ranks),
    )


def distribution(scene: Scene, key: str) -> Picture | None:
    """Plots one statistic. The card is hidden if the chosen election or group has no such statistic."""
    outcomes, palette = outcomes_of(scene), scene.palette
    if (outcome := outcomes.get(key)) is None or np.isnan(outcome.statistic.values).all():
        return None
    record, spread = outcome.definition, spread_of(scene, outcome)
    x = spanning(outcome.name, spread.reach, record.axis_format, whole=record.is_count)
    title, legend, caption = outcome.name, legend_of(scene, outcome), record.meaning
    if key == "seats" and (others := outcomes.get("republican_seats")):
        title, legend = "Seats", _both_parties(scene, outcome, others, legend)
    if record.uses_swing:
        caption += f" The swing is {100 * scene.choices.swing:g} points."
    if record.needs is Needs.ELECTIONS:
        caption += " The findings average it over several elections."
    caption += _leaving_out(np.isnan(outcome.statistic.values), "for which it is undefined")
    if not record.of_shape and np.isfinite(outcome.statistic.values).all():
        shareless = int(np.isnan(outcomes["rank1"].statistic.values).sum())
        caption += f" This is among all plans, including {shareless:,} with no ranked shares." if shareless else ""
    return Chart(
        title=title,
        caption=caption,
        usage="On any of these plots, drag to choose a range." if key == "seats" else "",
        controls=ask_button(scene, outcome),
        figure=distributions.histogram(spread, x, palette, labelled=key == "seats"),
        height=190,
        legend=legend,
        caveats=_lopsided(scene, [outcome]),
        click=ask_on_click(scene, [outcome], np.ptp(x.range)),
        brush=lambda low, high, _: {"brush": outcome.brushed(low, high)},
        table=lambda: _binned(scene, [outcome]),
    )


def _leaving_out(left_out: Bools, why: str) -> str:
    if not left_out.any():
        return ""
    return (
        f" This leaves out {plural(int(left_out.sum()), 'plan')} {why}, and is among the other {(~left_out).sum():,}."
    )


def unit_splits(scene: Scene, at: int) -> Picture | None:
    units = list(scene.state.units)
    return distribution(scene, splits_of(units[at]).key) if at < len(units) else None


def _both_parties(scene: Scene, dem: Outcome, rep: Outcome, legend: list[Key]) -> list[Key]:
    means = f"Ensemble: {dem.statistic.mean:.1f} Democratic and {rep.statistic.mean:.1f} Republican on average"
    legend = [replace(legend[0], label=means), *legend[1:]]
    if place := dem.statistic.standing:
        seats = f"{dem.statistic.reference:g} Democratic and {rep.statistic.reference:g} Republican"
        legend[-1] = replace(legend[-1], label=f"{scene.reference_name}: {seats} ({in_words(place)})")
    return legend


def _lopsided(scene: Scene, outcomes: Sequence[Outcome]) -> dict[str, str]:
    warning = symmetry_warning(scene.state, election_or_group(scene)[0], [one.definition for one in outcomes])
    return {ONE_PARTY: warning} if warning else {}


def seats_votes(scene: Scene) -> Picture | None:
    election, palette, districts = election_or_group(scene)[0], scene.palette, scene.state.districts
    if election is None or scene.region or is_uncontested(scene.state.elections[election]):
        return None
    found = seats_votes_curve(scene.ensemble, scene.reference_assignment, election, scene.progress)
    if np.isnan(found.mean).all():
        return None
    legend = [Key(f"Central {CENTRAL:.0%} of the ensemble", [band_colour(palette)])]
    legend.append(Key("Its mean", [palette.accent], "line"))
    if np.isfinite(found.plan).all():
        legend.append(Key(scene.reference_name, [palette.enacted], "line"))
    warning = dominance_warning(scene.state, election, "the curve's middle")
    return Chart(
        caption="The curve shows the seats that Democrats would win if every district's share moved by the same "
        "amount. The dotted line is the real result, and the curve is less certain farther from it."
        + _leaving_out(scene.ensemble.without_shares(scene.progress)[election], "with a district of no votes"),
        figure=distributions.seats_votes(found, districts, palette),
        height=190,
        legend=legend,
        caveats={ONE_PARTY: warning} if warning else {},
        table=lambda: {
            "dem_vote_share": found.votes,
            **{f"dem_seats_{key}": getattr(found, key) for key in ("plan", "mean", "low", "high")},
        },
    )


def shown_in_range(scene: Scene) -> Shown | None:
    """The election or group of the chosen range, if it has one."""
    outcome = outcomes_of(scene).get(scene.choices.brush.statistic) if scene.choices.brush else None
    return shown_shares(scene) if outcome and not outcome.definition.of_shape else None


def producers(scene: Scene) -> Picture:
    brush, strata = scene.choices.brush, scene.strata
    outcome = outcomes_of(scene).get(brush.statistic) if brush else None
    shares, title, controls = strata.z, "The heaviest words", joined([])
    caption = "Click a word to lay its stratum over the plots, or drag on a plot to ask which words give a result."
    if brush and outcome:
        assert strata.phi is not None
        chosen = in_range(outcome.statistic.values[:: scene.stride], brush.low, brush.high, outcome.width)
        shares = words_producing(strata.phi, chosen, scene.analysis.weights)
        controls = choice("Clear the range", brush=None)
        title = f"Words behind {outcome.name}: {outcome.range_in_words(brush.low, brush.high)}"
        caption = f"Under each word is its share of the {plural(int(chosen.sum()), 'plan')} in this range, and of all."
    order = [s for s in largest_first(shares) if shares[s] > 0 and scene.uses_letter[s]]
    title += "" if scene.letter is None else f", with letter {scene.letter}"
    if not order:
        return placeholder("No plan matches.", choice("Show all words", "button", brush=None, letter=None), title=title)

    shown = order[:_PRODUCERS]
    if (selected := scene.word_number) is not None and selected not in shown:
        shown = [*shown[: _PRODUCERS - 1], selected]
        caption += " The last is there because it is selected."

    def subtitle(s: int) -> str:
        return (
            f"{percent(shares[s])} here, {percent(strata.z[s])} of all" if outcome else f"weight {percent(shares[s])}"
        )

    return Gallery(
        title=title,
        caption=caption,
        controls=controls,
        maps=[maps.word_thumbnail(scene, scene.kept_words[s], subtitle(s)) for s in shown],
        table=lambda: maps.word_table(scene, order, share_of_range=shares[order], weight=strata.z[order]),
    )


def standings(scene: Scene) -> Picture | None:
    outcomes = [outcome for outcome in outcomes_of(scene).values() if np.isfinite(outcome.statistic.values).any()]
    if not outcomes:
        return None
    places, lopsided = [outcome.statistic.standing for outcome in outcomes], _lopsided(scene, outcomes)
    caption = "The table gives the mean of each statistic over the run."
    columns: dict[str, Sequence[object]] = {
        "Statistic": [outcome.name for outcome in outcomes],
        "Ensemble mean": [outcome.written(outcome.statistic.mean) for outcome in outcomes],
    }
    counted = [int(np.isfinite(outcome.statistic.values).sum()) for outcome in outcomes]
    if is_partial := min(counted) < (plans := len(scene.ensemble.plans)):
        columns["Among"] = [f"all {plans:,}" if count == plans else f"{count:,} of {plans:,}" for count in counted]
    if (weights := scene.word_weights) is not None:
        columns[f"Mean in word {scene.word_number}"] = [
            o.written(value) if np.isfinite(value := float(mean(o.statistic.values[:: scene.stride], weights))) else "–"
            for o in outcomes
        ]
    if scene.reference:
        columns[scene.reference_heading] = [
            "–" if o.statistic.reference is None else o.written(o.statistic.reference) for o in outcomes
        ]
        columns["Plans at least as extreme"] = [in_words(place) if place else "–" for place in places]
        columns["Plans below / equal / above"] = [
            f"{p.below:,} / {p.equal:,} / {p.above:,}" if p else "–" for p in places
        ]
        columns[""] = [ask_button(scene, outcome) for outcome in outcomes]
        caption = (
            "Plans that tie with the compared plan count as at least as extreme. Among this many statistics some are "
            "extreme by chance, and this table does not allow for that. The findings give the overall test."
        )
        if scene.ensemble.weights is not None:
            caption += f" {UNWEIGHTED_COUNTS}"
    if is_partial:
        caption += " Each row is among the plans for which its statistic is defined."
    return Text(
        caption=caption,
        body=joined([*map(note, lopsided.values()), table_of_columns(columns)]),
        table=lambda: {
            "statistic": columns["Statistic"],
            "ensemble_mean": [outcome.statistic.mean for outcome in outcomes],
            "enacted" if scene.reference_key in (ENACTED, None) else "plan": [o.statistic.reference for o in outcomes],
            **{name: [p and getattr(p, name) for p in places] for name in STANDING_COLUMNS},
            **({"plans_counted": counted, "plans_left_out": [plans - n for n in counted]} if is_partial else {}),
            "warning": [lopsided.get(ONE_PARTY) if o.definition.needs_close_state else None for o in outcomes],
        },
    )


def reconstruction(scene: Scene) -> Picture | None:
    outcomes = [outcome for outcome in outcomes_of(scene).values() if np.isfinite(outcome.statistic.values).all()]
    if not outcomes:
        return None
    values = np.column_stack([outcome.statistic.values[:: scene.stride] for outcome in outcomes])
    means, present = stratum_means(scene.strata, values), ~scene.strata.empty
    plain, rebuilt = mean(values, scene.analysis.weights), scene.strata.z[present] @ means[present]
    rows = []
    for outcome, column, direct, total in zip(outcomes, means.T, plain, rebuilt, strict=True):
        ends = [
            joined([outcome.written(column[s]), " in ", choice(f"word {s}", word=scene.kept_words[s])])
            for s in (int(np.nanargmin(column)), int(np.nanargmax(column)))
        ]
        # Without the first rounding, noise in the last digit could tip equal means apart.
        rows.append([outcome.name, *ends, *(outcome.written(round(value, 10)) for value in (total, direct))])
    return Text(
        caption="The strata's means, weighted by z, must add up to the plain mean. That follows by algebra, so it "
        "checks the arithmetic and is no evidence that the run has converged.",
        body=table(["Statistic", "Lowest stratum mean", "Highest", "Rebuilt from strata", "Plain mean"], rows),
        table=lambda: {
            "word": [*range(len(means)), "rebuilt", "plain"],
            "weight": [*scene.strata.z, None, None],
            **{o.name: [*means[:, i], rebuilt[i], plain[i]] for i, o in enumerate(outcomes)},
        },
    )


def spread_of(scene: Scene, outcome: Outcome) -> distributions.Spread:
    """The run's histogram, under that of the selected word's stratum if there is one."""
    values, width, brush, overlay = outcome.statistic.values, outcome.width, scene.choices.brush, None
    if (weights := scene.word_weights) is not None:
        overlay = histogram(values[:: scene.stride], width, weights, outcome.origin)
    return distributions.Spread(
        bins=histogram(values, width, scene.ensemble.weights, outcome.origin),
        width=width,
        describe=lambda edge: outcome.range_in_words(edge, edge + width),
        colours=_colours(scene, outcome),
        inset=0.1 * width if outcome.definition.is_count else 0,
        overlay=overlay if overlay and overlay[1].any() else None,
        brush=(brush.low, brush.high) if brush and brush.statistic == outcome.definition.key else None,
        reference=outcome.statistic.reference,
        verdict=_enacted_in_words(outcome),
    )


def _enacted_in_words(outcome: Outcome) -> str:
    enacted, place = outcome.statistic.reference, outcome.statistic.standing
    return "" if enacted is None or place is None else f"{outcome.written(enacted)} ({in_words(place)})"


def _colours(scene: Scene, outcome: Outcome) -> list[str]:
    return [scene.palette.rep, scene.palette.dem] if outcome.is_rank and is_partisan(scene) else [scene.palette.accent]


def legend_of(scene: Scene, outcome: Outcome, with_value: bool = True) -> list[Key]:
    keys = [Key("Ensemble", _colours(scene, outcome))]
    if scene.word_phi is not None:
        keys.append(Key(f"Word {scene.word_number}", [scene.palette.selected], "line"))
    if scene.reference:
        value = _enacted_in_words(outcome) or "undefined"
        label = f"{scene.reference_name}: {value}" if with_value else scene.reference_heading
        keys.append(Key(label, [scene.palette.enacted], "diamond"))
    return keys


def _binned(scene: Scene, outcomes: Sequence[Outcome]) -> Columns:
    rows = []
    for outcome in outcomes:
        spread = spread_of(scene, outcome)
        series = {"ensemble": spread.bins, f"word {scene.word_number}": spread.overlay}
        rows += [
            (outcome.name, name, round(edge, 12), round(edge + outcome.width, 12), share)
            for name, bins in series.items()
            if bins
            for edge, share in zip(*bins, strict=True)
        ]
    return named_columns(rows, "statistic", "plans", "from", "below", "share")
