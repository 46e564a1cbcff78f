"""What the ensemble's plans lead to, where the enacted plan stands, and which words give which result."""

from collections.abc import Callable, Sequence

import numpy as np

from dashboard.markup import choice, empty, joined, menu, table
from dashboard.pictures import Axis, Bar, Dot, Key, Label, Line, Maps, Picture, Plot, Text
from dashboard.plots import maps
from dashboard.plots.marks import enacted_mark, from_zero, nearest_index, spanning, step_outline, upright
from dashboard.plots.measures import (
    Outcome,
    chosen_measure,
    in_words,
    measure_options,
    outcomes_of,
    selected_phi,
)
from dashboard.plots.rarity import ASK, ask_button, ask_by_rank, ask_on_click
from dashboard.scene import Scene
from dashboard.text import percent, plural
from engine.outcomes import mean, words_producing
from engine.outcomes.distributions import in_range
from engine.pipeline.tables import Columns, listed
from engine.strata import stratum_means

_PRODUCERS = 6
_CAPTIONS = {
    "seats": "An exact tie counts as no seat. On any of these plots, drag to choose a range.",
    "efficiency": "Net wasted votes as a share of all votes; above zero favours Democrats.",
    "median": "The median district's Dem share less the mean; above zero favours Democrats.",
    "compactness": "Higher is rounder; a circle scores 1.",
}


def marginals(scene: Scene) -> Picture:
    measure, palette = chosen_measure(scene), scene.palette
    if measure is None:
        message = "This state has no elections. Add it again with its vote columns, here or with --votes NAME=DEM,REP."
        return Text(body=empty(message, choice("Upload the state", "button", tab="runs")))
    controls = maps.reference_menu(scene) + menu("measure", "Election or group", measure_options(scene), measure[0])
    ranks = [outcome for key, outcome in outcomes_of(scene).items() if key.startswith("rank")]
    undefined = int(np.isnan(ranks[0].statistic.values).sum())
    if undefined == len(scene.ensemble.plans):
        return Text(controls=controls, body=empty("Every plan has a district with nobody to count. Choose another."))
    bars: list[Bar] = []
    lines: list[Line] = []
    dots: list[Dot] = []
    labels: list[Label] = []
    for lane, outcome in enumerate(ranks):
        mass, stratum = outcome.bins(scene)[1], outcome.stratum_bins(scene)
        scale = 0.8 / max(mass.max(), stratum[1].max() if stratum else 0)
        bars += _brush_band(scene, outcome, lane, lane + 0.95) + _bars(scene, outcome, lane, scale)
        if stratum:
            lines.append(step_outline(stratum[0], outcome.width, stratum[1] * scale, lane, palette.selected))
        if (enacted := outcome.statistic.reference) is not None:
            lines.append(upright(enacted, palette.enacted, lane, lane + 0.8))
            dots.append(enacted_mark(scene, enacted, lane + 0.8, f"{_enacted_in_words(outcome)}. Click: {ASK}"))
    x = spanning("", [*(edge for bar in bars for edge in (bar.left, bar.right)), *(dot.x for dot in dots)])
    high = x.high + (0.24 * (x.high - x.low) if dots else 0)
    for lane, outcome in enumerate(ranks):
        if outcome.statistic.reference is not None:
            labels.append(Label(high, lane + 0.4, _enacted_in_words(outcome), palette.enacted, "right"))
    partisan = measure[0].startswith("votes")
    left_out = f" {plural(undefined, 'plan')} left out: a district has nobody to count." if undefined else ""
    return Plot(
        title=f"Ranked shares: {measure[1]}",
        caption="Each row is one rank of district, from the lowest share up, in 0.2-point bins and scaled to its "
        f"own peak. Drag along a row to see the words that produce that range.{left_out}",
        controls=ask_by_rank(scene, ranks) + controls,
        x=Axis(
            "Democratic share of the two-party vote" if partisan else "Share of the district",
            x.low,
            high,
            "0%",
        ),
        y=Axis("Rank", 0, len(ranks), ticks={lane + 0.4: str(lane + 1) for lane in range(len(ranks))}),
        bars=bars,
        lines=[Line([0.5, 0.5], [0, len(ranks)], palette.ink, 1, 0.5, "dotted"), *lines],
        dots=dots,
        labels=labels,
        height=min(900, max(340, 70 + 40 * len(ranks))),
        legend=_legend(scene, [palette.rep, palette.dem] if partisan else [palette.accent]),
        click=ask_on_click(scene, ranks, high - x.low),
        brush=lambda low, high, y: {"brush": ranks[nearest_index(y - 0.5, len(ranks))].brushed(low, high)},
        table=lambda: _binned(scene, ranks),
    )


def distribution(key: str) -> Callable[[Scene], Picture | None]:
    """The plot of one statistic. It is left out where the chosen measure has no such statistic."""

    def plot(scene: Scene) -> Picture | None:
        outcome, palette = outcomes_of(scene).get(key), scene.palette
        if outcome is None or np.isnan(outcome.statistic.values).all():
            return None
        (edges, mass), stratum, enacted = (
            outcome.bins(scene),
            outcome.stratum_bins(scene),
            outcome.statistic.reference,
        )
        y = from_zero("Share of plans", [*mass, *(stratum[1] if stratum else ())], "0.[0]%")
        lines = [step_outline(stratum[0], outcome.width, stratum[1], 0, palette.selected)] if stratum else []
        dots, reach = [], [edges[0], edges[-1] + outcome.width]
        if enacted is not None:
            lines.append(upright(enacted, palette.enacted, 0, 0.95 * y.high))
            dots.append(enacted_mark(scene, enacted, 0.95 * y.high, f"{_enacted_in_words(outcome)}. Click: {ASK}"))
            reach += [enacted - outcome.width / 2, enacted + outcome.width / 2]
        return Plot(
            title=outcome.name,
            caption=_CAPTIONS[key],
            controls=ask_button(scene, outcome),
            x=spanning(outcome.name, reach, outcome.format, whole=key == "seats"),
            y=y,
            bars=_brush_band(scene, outcome, 0, y.high) + _bars(scene, outcome, 0, 1),
            lines=lines,
            dots=dots,
            labels=[
                Label(edge + 0.25, share + 0.06 * y.high, percent(share, 1 if 0.01 < share < 0.99 else 2), palette.ink)
                for edge, share in zip(edges, mass, strict=True)
                if key == "seats" and share
            ],
            height=190,
            legend=_legend(scene, [palette.accent], outcome),
            click=ask_on_click(scene, [outcome], max(reach) - min(reach)),
            brush=lambda low, high, _: {"brush": outcome.brushed(low, high)},
            table=lambda: _binned(scene, [outcome]),
        )

    return plot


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
    return Maps(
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
        thumbnail_width=140,
        height=130,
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
    places = [outcome.statistic.standing for outcome in outcomes]
    columns: dict[str, Sequence[object]] = {
        "Statistic": [outcome.name for outcome in outcomes],
        "Ensemble mean": [outcome.written(outcome.statistic.mean) for outcome in outcomes],
    }
    if selected_phi(scene) is not None:
        columns[f"Mean in word {scene.word_number}"] = [
            o.written(float(stratum_means(scene.strata, o.statistic.values[:: scene.stride])[scene.word_number]))
            for o in outcomes
        ]
    if scene.reference:
        columns[f"{scene.reference_name} (whole precincts)"] = [
            "–" if o.statistic.reference is None else o.written(o.statistic.reference) for o in outcomes
        ]
        columns["Its standing"] = [in_words(place) if place else "–" for place in places]
        columns["Plans below / equal / above"] = [
            f"{p.below:,} / {p.equal:,} / {p.above:,}" if p else "–" for p in places
        ]
        columns[""] = [ask_button(scene, outcome) for outcome in outcomes]
    return Text(
        caption="A percentile is the share of the ensemble below the compared plan, with ties counted as half. That "
        "plan is taken in whole precincts, which approximates one drawn on census blocks.",
        body=table(list(columns), zip(*columns.values(), strict=True)),
        table=lambda: {
            "statistic": columns["Statistic"],
            "ensemble_mean": [outcome.statistic.mean for outcome in outcomes],
            "enacted": [outcome.statistic.reference for outcome in outcomes],
            **{name: [p and getattr(p, name) for p in places] for name in ("percentile", "below", "equal", "above")},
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


def _bars(scene: Scene, outcome: Outcome, floor: float, scale: float) -> list[Bar]:
    palette, width = scene.palette, outcome.width
    inset = 0.1 if outcome.key == "seats" else 0
    return [
        Bar(
            edge + inset,
            edge + width - inset,
            floor,
            floor + share * scale,
            (palette.dem if edge + width / 2 > 0.5 else palette.rep)
            if outcome.name.startswith("Dem share")
            else palette.accent,
            f"{outcome.range_in_words(edge, edge + width)}: {percent(share, 2)} of plans",
            alpha=0.8,
        )
        for edge, share in zip(*outcome.bins(scene), strict=True)
        if share > 0
    ]


def _brush_band(scene: Scene, outcome: Outcome, bottom: float, top: float) -> list[Bar]:
    brush = scene.choices.brush
    if brush is None or brush.statistic != outcome.key:
        return []
    return [Bar(brush.low, brush.high, bottom, top, scene.palette.ink, "The chosen range", alpha=0.12)]


def _enacted_in_words(outcome: Outcome) -> str:
    enacted, place = outcome.statistic.reference, outcome.statistic.standing
    return "" if enacted is None or place is None else f"{outcome.written(enacted)}, {in_words(place)}"


def _legend(scene: Scene, colours: Sequence[str], outcome: Outcome | None = None) -> list[Key]:
    keys = [Key("Ensemble", colours)]
    if selected_phi(scene) is not None:
        keys.append(Key(f"Word {scene.word_number}", [scene.palette.selected], "line"))
    if scene.reference:
        detail = _enacted_in_words(outcome) if outcome else ""
        keys.append(
            Key(
                f"{scene.reference_name}: {detail}" if detail else f"{scene.reference_name}, in whole precincts",
                [scene.palette.enacted],
                "diamond",
            )
        )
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
