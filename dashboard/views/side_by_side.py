"""Up to six plans on the same charts and in one scorecard."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from markupsafe import Markup

from dashboard.plots import distributions
from dashboard.plots.axes import Axis, spanning
from dashboard.state.plans import card_of, side_by_side
from dashboard.state.scene import Scene
from dashboard.text import checks
from dashboard.text.findings import MEANING
from dashboard.text.markup import caveat_badges, choice, download, joined, menu, table, tag
from dashboard.text.phrases import percent, signed
from dashboard.text.probabilities import p_in_words
from dashboard.views import maps
from dashboard.views.findings import findings
from dashboard.views.parts import legend
from dashboard.views.pictures import Chart, Gallery, Key, Picture, Text, given, placeholder
from dashboard.views.plan_card import chooser
from dashboard.views.statistics import Outcome, bin_width, election_or_group, in_words, shares_menu, shown_shares
from engine.analyses.findings import Findings
from engine.analyses.plan_cards import PlanCard, ScoreRow, retained, scorecard
from engine.analyses.scores import Score, offered_statistics, score_named
from engine.analyses.statistics import Statistic
from engine.messages import Message
from engine.outcomes import histogram, standing
from engine.outcomes.table import Needs
from engine.output.plan_exports import assignment_columns, write_shapes
from engine.wording import plural

Cards = Sequence[PlanCard]


def cards(scene: Scene) -> Cards | None:
    if "side by side" not in scene.memo:
        scene.memo["side by side"] = [card_of(scene, name) for name in side_by_side(scene)] or None
    return scene.memo["side by side"]


def flaws_among(shown: Cards) -> dict[str, str]:
    """The caveats of a picture of several plans."""
    labels = dict.fromkeys(label for card in shown for label in card.flaws)
    return {
        f"{label} plan": Message.joined(" ", (one.flaws[label] for one in shown if label in one.flaws))
        for label in labels
    }


def _name(card: PlanCard) -> str:
    return card.plan.title + (f" ({' and '.join(card.flaws)})" if card.flaws else "")


def gallery(scene: Scene) -> Picture:
    if not (shown := cards(scene)):
        pick = choice("Pick a plan from the run", "button", mode="pick")
        return placeholder("Choose the plans to put side by side.", pick, controls=chooser(scene))
    endings = {} if scene.state.shapes is None else {"GeoJSON shapes": ".geojson", "GeoPackage": ".gpkg"}
    saving = tag("span", tag("span", "Download", kind="muted"), *map(download, endings), kind="actions")
    return Gallery(
        title=f"{plural(len(shown), 'plan')} side by side",
        caption="Districts that cover much the same people have the same colour.",
        usage="Click a map for its card." if shown[1:] else "Pick, upload or change a plan to have another beside it.",
        controls=joined([chooser(scene), saving if endings else None]),
        maps=[
            maps.plan_map(
                card.plan.assignment,
                maps.plan_colours(scene, card.plan.assignment),
                title=_name(card),
                subtitle="in whole precincts" if card.plan.approximate else "",
                choose={"reference": card.name, "mode": "card"},
            )
            for card in shown
        ],
        columns=max(len(shown), 4),
        caveats=flaws_among(shown),
        table=lambda: maps.precinct_table(
            scene, {f"plan {one.name}": assignment_columns(one)["district"] for one in shown}
        ),
        files={label: (f"districts{ending}", partial(write_shapes, cards=shown)) for label, ending in endings.items()},
    )


def verdict(found: Findings) -> str:
    if found.unusual is None:
        return f"No verdict: {found.obstacle}"
    words = "Not unusual" if not found.unusual else "Unusual"
    words += f", favours {found.favours}" if found.favours and not found.provisional else ""
    doubts = {"provisional": found.provisional, f"depends on {checks.depends_on(found)}": checks.depends_on(found)}
    return ", ".join([words, *filter(doubts.get, doubts), *(["run too short to quote"] if found.is_doubtful else [])])


def score_table(
    scene: Scene, shown: Cards, found: Sequence[Findings], rows: Sequence[ScoreRow], brief: bool = False
) -> Markup:
    """Makes a column for each plan. Every figure of an unequal or broken one is marked. `brief` suits a narrow card."""

    def cells(texts: Sequence[str]) -> list[Markup]:
        return [tag("span", text, kind="flawed" if one.flaws else "") for one, text in zip(shown, texts, strict=True)]

    lines: list[list[object]] = []
    if any(one.test for one in found):
        lines += [] if brief else [["Finding", *cells(list(map(verdict, found))), ""]]
        doubts = [" (provisional)" if brief and one.provisional else "" for one in found]
        tests = [
            "–" if one.unusual is None else p_in_words(one.p) + doubt for one, doubt in zip(found, doubts, strict=True)
        ]
        lines.append(["p", *cells(tests), ""])
        gains = ["–" if one.difference is None else signed(one.difference) for one in found]
        lines.append(["Dem seats less the mean", *cells(gains), ""])
    for score, run, values in rows:
        figures = (*values, run.mean, run.low, run.high)
        *own, mean, low, high = (score.record.written(one) if np.isfinite(one) else "–" for one in figures)
        usual = mean if brief else joined([mean, tag("span", f" ({low} to {high})", kind="muted")])
        lines.append([score.record.label if brief else score.label, *cells(own), usual])
    for counts in zip(*(one.opportunity for one in found), strict=True):
        if (
            len({one.plan for one in counts}) > 1
            if brief
            else counts[0].mean >= 0.05 or any(one.plan for one in counts)
        ):
            label = f"Districts with {counts[0].threshold:.0%} or more {counts[0].title}"
            lines.append([label, *cells([str(one.plan) for one in counts]), f"{counts[0].mean:.2f}"])
    keys = [
        legend([Key(card.plan.title, [ink], "diamond")]) for card, ink in zip(shown, scene.palette.plans, strict=False)
    ]
    headings = [
        joined([key, *caveat_badges({} if brief else card.flaws)], " ") for key, card in zip(keys, shown, strict=True)
    ]
    return tag(
        "div",
        table(["", *headings, "Run's mean" + ("" if brief else " (central 98%)")], lines, "numbers scores"),
        kind="wide",
    )


def score_columns(shown: Cards, found: Sequence[Findings], rows: Sequence[ScoreRow]) -> dict[str, Any]:
    """A row for each plan, and three for the run."""
    ends = {"mean": "run's mean", "low": "run's 1st percentile", "high": "run's 99th percentile"}
    return {
        "plan": [*map(_name, shown), *ends.values()],
        "finding": [*map(verdict, found), *[None] * len(ends)],
        "p": [*(None if one.unusual is None else one.p for one in found), *[None] * len(ends)],
        **{row.score.name: [*row.plans, *(getattr(row.run, end) for end in ends)] for row in rows},
    }


@given(cards)
def scores(scene: Scene, shown: Cards) -> Picture:
    found = [findings(scene, card.name) for card in shown]
    plans, swing = [card.plan for card in shown], scene.choices.swing
    rows = scorecard(scene.ensemble, plans, shown[0].elections, scene.election, swing, scene.progress)
    elections = {f"votes:{key}": one.title for key, one in scene.state.elections.items()}
    picked = any(card.plan.picked for card in shown)
    caveat = " A plan that was picked from this run tends to look ordinary in it." if picked else ""
    doubts = dict.fromkeys(warning for row in rows for warning in row.score.warnings)
    return Text(
        caption=f"Each plan is tested by itself, and no p allows for the others.{caveat} {MEANING}",
        controls=menu("share_of", "Election", {"": elections}, f"votes:{scene.election}") if elections else Markup(),
        body=score_table(scene, shown, found, rows),
        caveats=flaws_among(shown) | ({"doubtful election": " ".join(doubts)} if doubts else {}),
        table=partial(score_columns, shown, found, rows),
    )


def chosen_score(scene: Scene) -> tuple[Score, Markup]:
    """Returns the statistic that is charted, which by default is of shapes alone, and the menus that choose it."""
    election, group = election_or_group(scene)
    offered = {record.name: record for record in offered_statistics(scene.ensemble, group is not None)}
    name = next(one for one in (scene.choices.statistic, "county_splits", "compactness", "cut_edges") if one in offered)
    is_of_one = offered[name].needs in (Needs.SHARES, Needs.ELECTION)
    elections = [scene.election] if is_of_one and scene.election else []
    score = score_named(scene.ensemble, name, elections, group, scene.choices.swing)
    kinds: dict[str, dict[str, str]] = {"Shapes and places": {}, "Votes or people": {}, "Ranked shares": {}}
    for key, record in offered.items():
        kind = "Shapes and places" if record.of_shape else "Ranked shares" if record.is_rank else "Votes or people"
        kinds[kind][key] = record.titled(election is None)
    return score, menu("statistic", "Statistic", kinds, name) + (shares_menu(scene) if is_of_one else "")


def spread_among(scene: Scene, score: Score, shown: Cards) -> tuple[Outcome, distributions.Spread, list[Key]] | None:
    """The run's histogram with a mark for each plan, and its legend. None if no sampled plan has a value."""
    values, weights, record = score.values(scene.progress), scene.ensemble.weights, score.record
    if not np.isfinite(values).any():
        return None
    own = [score.of_plan(card.plan.assignment) for card in shown]
    outcome = Outcome(record, score.label, Statistic.of(values, None, weights), bin_width(record, values, own))
    marks, keys = [], [Key("Sampled plans", [scene.palette.accent])]
    for card, value, ink in zip(shown, own, scene.palette.plans, strict=False):
        keys.append(
            Key(f"{_name(card)}: {outcome.written(value) if np.isfinite(value) else 'undefined'}", [ink], "diamond")
        )
        if np.isfinite(value):
            marks.append((value, ink, f"{keys[-1].label} ({in_words(standing(values, value, weights))})"))
    spread = distributions.Spread(
        histogram(values, outcome.width, weights, outcome.origin),
        outcome.width,
        lambda edge: outcome.range_in_words(edge, edge + outcome.width),
        [scene.palette.accent],
        inset=0.1 * outcome.width if record.is_count else 0,
        marks=marks,
    )
    return outcome, spread, keys


def axis_of(score: Score, spread: distributions.Spread) -> Axis:
    record = score.record
    return spanning(record.titled(score.group is not None), spread.reach, record.axis_format, record.is_count)


def chart(scene: Scene, score: Score, shown: Cards, **details: Any) -> Picture:
    if (drawn := spread_among(scene, score, shown)) is None:
        return placeholder("This statistic is undefined for every sampled plan.", title=score.label, **details)
    _, spread, keys = drawn
    return Chart(
        title=score.label,
        caption=score.record.meaning,
        figure=distributions.histogram(spread, axis_of(score, spread), scene.palette, drag="pan"),
        height=190,
        legend=keys,
        caveats=flaws_among(shown) | ({"may mislead": " ".join(score.warnings)} if score.warnings else {}),
        table=lambda: spread.columns,
        **details,
    )


def expected_seats(scene: Scene, shown: Cards) -> Picture | None:
    if not shown[0].elections:
        return None
    return chart(scene, score_named(scene.ensemble, "expected_seats", swing=scene.choices.swing), shown)


@given(cards)
def any_statistic(scene: Scene, shown: Cards) -> Picture:
    score, menus = chosen_score(scene)
    return chart(scene, score, shown, controls=menus)


@given(cards)
def ranked_shares(scene: Scene, shown: Cards) -> Picture | None:
    if (subject := shown_shares(scene)) is None:
        return None
    (election, group), ranks = election_or_group(scene), range(1, scene.state.districts + 1)
    scores = [score_named(scene.ensemble, f"rank{rank}", [election] if election else [], group) for rank in ranks]
    drawn = [one for score in scores if (one := spread_among(scene, score, shown))]
    if not drawn:
        return placeholder("Every plan has a district with nobody to count.", controls=shares_menu(scene))
    lanes = [replace(spread, colours=[scene.palette.faint]) for _, spread, _ in drawn]
    keys = [Key(_name(card), [ink], "diamond") for card, ink in zip(shown, scene.palette.plans, strict=False)]
    return Chart(
        title=f"Ranked shares: {subject.title}",
        title_names_shares=True,
        caption="Each row is one rank of district, from the lowest share up.",
        controls=shares_menu(scene),
        figure=distributions.ranked_shares(lanes, subject.axis_label, scene.palette, "pan"),
        height=max(300, 60 + min(46 * len(lanes), max(680, 19 * len(lanes)))),
        legend=[Key("Sampled plans", [scene.palette.faint]), *keys],
        caveats=flaws_among(shown) | ({"may mislead": " ".join(scores[0].warnings)} if scores[0].warnings else {}),
        table=lambda: {
            "rank": ranks,
            "run_mean": [outcome.statistic.mean for outcome, *_ in drawn],
            **{f"plan {_name(card)}": [one.of_plan(card.plan.assignment) for one in scores] for card in shown},
        },
    )


@given(cards)
def retention(scene: Scene, shown: Cards) -> Picture | None:
    if len(shown) < 2:
        return None
    kept, names = retained(scene.state, [card.plan for card in shown]), list(map(_name, shown))
    rows = [[name, *("–" if a == b else percent(one) for b, one in enumerate(kept[a]))] for a, name in enumerate(names)]
    return Text(
        caption="Each figure is the share of all people who stay in the largest piece of their district, when the "
        "row's plan is cut up by the column's.",
        body=tag("div", table(["Retention of", *(f"in “{name}”" for name in names)], rows), kind="wide"),
        caveats=flaws_among(shown),
        table=lambda: {"retention_of": names, **{f"in {name}": one for name, one in zip(names, kept.T, strict=True)}},
    )
