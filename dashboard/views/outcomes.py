"""What the ensemble's plans lead to, where the enacted plan stands, and which words give which result."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from dashboard.plots import distributions
from dashboard.plots.axes import nearest_index, spanning
from dashboard.plots.comparisons import band_colours
from dashboard.state.scene import Scene
from dashboard.text.markup import choice, empty, joined, menu, note, on_screen, table
from dashboard.text.phrases import percent
from dashboard.views import maps
from dashboard.views.pictures import Chart, Gallery, Key, Picture, Text
from dashboard.views.rarity import ask_button, ask_by_rank, ask_on_click
from dashboard.views.statistics import (
    Outcome,
    Shown,
    chosen_counted,
    counted_options,
    election_or_group,
    in_region,
    in_words,
    outcomes_of,
    selected_phi,
    share_label,
    shown_shares,
)
from engine.analyses.seats_votes import seats_votes_curve
from engine.geography import ENACTED
from engine.outcomes import mean, words_producing
from engine.outcomes.distributions import CENTRAL, in_range
from engine.outcomes.elections import dominance_warning, is_uncontested, symmetry_warning
from engine.outcomes.table import Needs
from engine.output.run_tables import STANDING_COLUMNS, UNWEIGHTED_COUNTS
from engine.output.tables import Columns, listed
from engine.strata import stratum_means
from engine.wording import plural

ONE_PARTY = "one party dominates"
_PRODUCERS = 6


def marginals(scene: Scene) -> Picture:
    counted, palette = chosen_counted(scene), scene.palette
    if counted is None:
        advice = on_screen(" Add it again with its vote columns, here or with --votes NAME=DEM,REP.")
        message = joined(["This state has no elections.", advice])
        return Text(body=empty(message, choice("Upload the state", "button", tab="runs")))
    controls = maps.reference_menu(scene) + menu("measure", "Election or group", counted_options(scene), counted[0])
    ranks = [outcome for outcome in outcomes_of(scene).values() if outcome.is_rank]
    undefined = int(np.isnan(ranks[0].statistic.values).sum())
    if undefined == len(scene.ensemble.plans):
        return Text(controls=controls, body=empty("Every plan has a district with nobody to count. Choose another."))
    partisan = counted[0].startswith("votes")
    figure = distributions.ranked_shares([spread_of(scene, rank) for rank in ranks], share_label(counted[0]), palette)
    left_out = f" {plural(undefined, 'plan')} left out: a district has nobody to count." if undefined else ""
    asks = " Click a diamond to ask how rare it is." * bool(scene.reference and not scene.region)
    regional = " Only the region's districts are ranked, and which those are differs from plan to plan." * bool(
        scene.region
    )
    return Chart(
        title=f"Ranked shares{in_region(scene)}: {counted[1]}",
        caption="Each row is one rank of district, from the lowest share up, in 0.2-point bins and scaled to its "
        f"own peak.{regional} Drag along a row to see the words that produce that range.{asks}{left_out}",
        controls=ask_by_rank(scene, ranks) + controls,
        figure=figure,
        height=max(340, 60 + min(40 * len(ranks), max(680, 19 * len(ranks)))),
        legend=legend_of(scene, [palette.rep, palette.dem] if partisan else [palette.accent]),
        click=ask_on_click(scene, ranks, np.ptp(figure.get(0).kdims[0].range)),
        brush=lambda low, high, y: {"brush": ranks[nearest_index(y - 0.5, len(ranks))].brushed(low, high)},
        table=lambda: _binned(scene, ranks),
    )


def distribution(key: str) -> Callable[[Scene], Picture | None]:
    """The plot of one statistic. It is left out where the chosen election or group has no such statistic."""

    def plot(scene: Scene) -> Picture | None:
        outcomes, palette = outcomes_of(scene), scene.palette
        if (outcome := outcomes.get(key)) is None or np.isnan(outcome.statistic.values).all():
            return None
        record, spread = outcome.definition, spread_of(scene, outcome)
        x = spanning(outcome.name, spread.reach, record.axis_format, whole=outcome.is_count)
        title, legend, caption = outcome.name, legend_of(scene, [palette.accent], outcome), record.meaning
        if key == "seats":
            caption += " On any of these plots, drag to choose a range."
            if others := outcomes.get("republican_seats"):
                title, legend = "Seats", _both_parties(scene, outcome, others, legend)
        if record.uses_swing:
            caption += f" The swing is {100 * scene.choices.swing:g} points."
        if record.needs is Needs.ELECTIONS:
            caption += " Findings averages over several elections."
        if undefined := int(np.isnan(outcome.statistic.values).sum()):
            caption += f" It is undefined for {plural(undefined, 'plan')}, left out here."
        return Chart(
            title=title,
            caption=caption,
            controls=ask_button(scene, outcome),
            figure=distributions.histogram(spread, x, palette, labelled=key == "seats"),
            height=190,
            legend=legend,
            caveats=_lopsided(scene, [outcome]),
            click=ask_on_click(scene, [outcome], np.ptp(x.range)),
            brush=lambda low, high, _: {"brush": outcome.brushed(low, high)},
            table=lambda: _binned(scene, [outcome]),
        )

    return plot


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
    plan = scene.reference.assignment if scene.reference else None
    found = seats_votes_curve(scene.ensemble, plan, election, scene.progress)
    if np.isnan(found.mean).all():
        return None
    legend = [Key(f"Central {CENTRAL:.0%} of the ensemble", [band_colours(palette)[1]])]
    legend.append(Key("Its mean", [palette.accent], "line"))
    if np.isfinite(found.plan).all():
        legend.append(Key(scene.reference_name, [palette.enacted], "line"))
    warning = dominance_warning(scene.state, election, "the curve's middle")
    return Chart(
        caption="The seats that Democrats would win if every district's share moved by the same amount. The dotted "
        "line is the real result, and the farther from it, the more the curve is a guess.",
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
        shares, controls = (
            words_producing(strata.phi, chosen, scene.analysis.weights),
            choice("Clear the range", brush=None),
        )
        title = f"Words behind {outcome.name}: {outcome.range_in_words(brush.low, brush.high)}"
        caption = f"Each word's share of the {plural(int(chosen.sum()), 'plan')} in this range, and of all plans."
    order = [s for s in np.argsort(-shares, kind="stable") if shares[s] > 0 and scene.uses_letter[s]]
    title += "" if scene.letter is None else f", with letter {scene.letter}"
    if not order:
        return Text(
            title=title,
            body=empty("No such plan.", choice("Show all words", "button", brush=None, letter=None)),
        )
    return Gallery(
        title=title,
        caption=caption,
        controls=controls,
        maps=[
            maps.word_thumbnail(
                scene,
                scene.kept_words[s],
                f"{percent(shares[s])} here, {percent(strata.z[s])} of all"
                if outcome
                else f"weight {percent(shares[s])}",
            )
            for s in order[:_PRODUCERS]
        ],
        table=lambda: {
            "word": order,
            "letters": [listed(scene.kept_words[s]) for s in order],
            "share_of_range": shares[order],
            "weight": strata.z[order],
        },
    )


def standings(scene: Scene) -> Picture | None:
    outcomes = [outcome for outcome in outcomes_of(scene).values() if np.isfinite(outcome.statistic.values).any()]
    if not outcomes:
        return None
    places, lopsided = [outcome.statistic.standing for outcome in outcomes], _lopsided(scene, outcomes)
    caption = "The mean of each statistic over the run."
    columns: dict[str, Sequence[object]] = {
        "Statistic": [outcome.name for outcome in outcomes],
        "Ensemble mean": [outcome.written(outcome.statistic.mean) for outcome in outcomes],
    }
    if (phi := selected_phi(scene)) is not None:
        weights = phi if scene.analysis.weights is None else phi * scene.analysis.weights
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
            "extreme by chance, and this table does not allow for that. Findings has the overall test."
        )
        if scene.ensemble.weights is not None:
            caption += f" {UNWEIGHTED_COUNTS}"
    return Text(
        caption=caption,
        body=joined([*map(note, lopsided.values()), table(list(columns), zip(*columns.values(), strict=True))]),
        table=lambda: {
            "statistic": columns["Statistic"],
            "ensemble_mean": [outcome.statistic.mean for outcome in outcomes],
            "enacted" if scene.reference_key in (ENACTED, None) else "plan": [o.statistic.reference for o in outcomes],
            **{name: [p and getattr(p, name) for p in places] for name in STANDING_COLUMNS},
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
    (edges, mass), width, palette, brush = outcome.bins(scene), outcome.width, scene.palette, scene.choices.brush
    parties = np.where(edges + width / 2 > 0.5, palette.dem, palette.rep).tolist()
    return distributions.Spread(
        bins=(edges, mass),
        width=width,
        ranges=[outcome.range_in_words(edge, edge + width) for edge in edges],
        colours=parties if outcome.name.startswith("Dem share") else [palette.accent] * len(edges),
        inset=0.1 * width if outcome.is_count else 0,
        overlay=outcome.stratum_bins(scene),
        brush=(brush.low, brush.high) if brush and brush.statistic == outcome.key else None,
        reference=outcome.statistic.reference,
        verdict=_enacted_in_words(outcome),
    )


def _enacted_in_words(outcome: Outcome) -> str:
    enacted, place = outcome.statistic.reference, outcome.statistic.standing
    return "" if enacted is None or place is None else f"{outcome.written(enacted)} ({in_words(place)})"


def legend_of(scene: Scene, colours: Sequence[str], outcome: Outcome | None = None) -> list[Key]:
    keys = [Key("Ensemble", colours)]
    if selected_phi(scene) is not None:
        keys.append(Key(f"Word {scene.word_number}", [scene.palette.selected], "line"))
    if scene.reference:
        detail = (_enacted_in_words(outcome) or "undefined") if outcome else ""
        label = f"{scene.reference_name}: {detail}" if detail else scene.reference_heading
        keys.append(Key(label, [scene.palette.enacted], "diamond"))
    return keys


def _binned(scene: Scene, outcomes: Sequence[Outcome]) -> Columns:
    rows = []
    for outcome in outcomes:
        series = {"ensemble": outcome.bins(scene), f"word {scene.word_number}": outcome.stratum_bins(scene)}
        rows += [
            (outcome.name, name, round(edge, 12), round(edge + outcome.width, 12), share)
            for name, bins in series.items()
            if bins
            for edge, share in zip(*bins, strict=True)
        ]
    return dict(zip(("statistic", "plans", "from", "below", "share"), zip(*rows, strict=True), strict=True))
