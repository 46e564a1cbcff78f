"""Filters on a run's plans, and the most typical plan that passes them, in the run or in a word's stratum."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from markupsafe import Markup

from dashboard.plots import distributions
from dashboard.state import plans
from dashboard.state.plans import as_choice, card_of, texts_in
from dashboard.state.scene import Scene, Stage
from dashboard.text.markup import choice, joined, menu, note, on_screen, tag, text_form
from dashboard.text.phrases import people, percent, word_title
from dashboard.views import maps
from dashboard.views.pictures import (
    Changes,
    Chart,
    Gallery,
    Key,
    Maps,
    Picture,
    Text,
    given,
    largest_first,
    placeholder,
)
from dashboard.views.plan_card import downloads, labelled_map, open_card, try_button
from dashboard.views.side_by_side import axis_of, chosen_score, spread_among
from engine.analyses.picking import APPROXIMATE, Pick, passing
from engine.analyses.plan_cards import PlanCard, scorecard
from engine.analyses.scores import Filter
from engine.errors import InputError
from engine.outcomes import histogram
from engine.output.plan_exports import assignment_columns
from engine.wording import plural

_WORDS_A_PAGE = 6
_EACH_ONCE = " To count each county once, choose “Counties that are split”."


def _readable(scene: Scene) -> list[Filter] | None:
    """The filters, unless a link holds one that this run cannot use. The toolbar then says so."""
    try:
        return plans.filters(scene)
    except InputError:
        return None


def toolbar(scene: Scene) -> Picture:
    texts, chips, faults = texts_in(scene.choices.where), [], []
    for text in texts:
        label: object = text
        try:
            score = (found := plans.filter_of(scene, text)).score
            shares = {"share_of": f"{'people' if score.group else 'votes'}:{score.subject}"} if score.subject else {}
            label = choice(found.in_words, "", statistic=score.record.name, **shares)
        except InputError as error:
            faults.append(note(str(error), " Remove that filter to go on."))
        removal = choice("×", "close", f"Remove the filter {text}", where=_where([one for one in texts if one != text]))
        chips.append(tag("span", label, removal, kind="chip filter"))
    count = None
    if not faults:
        passes, total = passing(scene.ensemble, plans.filters(scene), scene.progress), len(scene.ensemble.plans)
        count = tag("b", f"{int(passes.sum()):,} of {plural(total, 'plan')} pass" if texts else "No filter yet")
    example = "county_splits<=9" if scene.state.counties else "cut_edges<=120"
    typed = text_form("filter", f"Type a filter, as in {example}", "Add")
    return Text(body=joined([tag("div", _word_menu(scene), count, *chips, typed, kind="toolbar"), *faults]))


def _where(texts: list[str]) -> str | None:
    return as_choice(texts) if texts else None


def _word_menu(scene: Scene) -> Markup | None:
    """It appears once the words are known, so that the filters never wait for them."""
    if scene.reach < Stage.WORDS or scene.analysis.needs_search(scene.setting):
        return None
    z, words = scene.strata.z, scene.kept_words
    offered = {plans.spelled_word(words[s]): f"Word {s}, weight {percent(z[s])}" for s in largest_first(z)}
    return menu("word", "Pick from", {"": {"": "The whole run"} | offered}, plans.spelled_word(scene.word or ()))


@given(_readable)
def ranges(scene: Scene, filters: list[Filter]) -> Picture:
    (score, menus), compared, palette = chosen_score(scene), open_card(scene), scene.palette
    if (drawn := spread_among(scene, score, [compared] if compared else [])) is None:
        return placeholder("This statistic is undefined for every sampled plan.", controls=menus)
    (outcome, spread, keys), record, weights = drawn, score.record, scene.ensemble.weights
    others, passes = [one.text for one in filters if one.score.name != score.name], passing(scene.ensemble, filters)
    mass = passes * (1.0 if weights is None else weights)
    values = outcome.statistic.values
    # On the run's own scale, so that the passing plans are a part of each bar.
    part = (mass * np.isfinite(values)).sum() / (np.isfinite(values) * (1.0 if weights is None else weights)).sum()
    edges, shares = histogram(values, outcome.width, mass, outcome.origin)
    spread = replace(spread, colours=[palette.faint], part=(edges, part * shares))

    def limited(*limits: tuple[str, float]) -> Changes:
        return {"where": _where([*others, *(Filter(score, sign, float(limit)).text for sign, limit in limits)])}

    def dragged(start: float, stop: float, height: float) -> Changes:
        _, low, high = outcome.brushed(start, stop)
        limits = (
            [(">=", math.ceil(low)), ("<=", math.ceil(high) - 1)] if record.is_count else [(">=", low), ("<", high)]
        )
        # An end that is dragged past every plan is no limit.
        return limited(*(one for one in limits if not Filter(score, *one).passes()[np.isfinite(values)].all()))

    shortcuts = []
    if compared and np.isfinite(own := score.of_plan(compared.plan.assignment)):
        for words, sign in ("At most", "<="), ("At least", ">="):
            hint = f"{words} {outcome.written(own)}, as in {compared.plan.title}"
            shortcuts.append(choice(f"{words} {outcome.written(own)}", "quiet small", hint, **limited((sign, own))))
    return Chart(
        title="Filter",
        caption=record.meaning if record.of_shape else f"{score.label}. {record.meaning}",
        usage="Drag across the chart to keep a range." + (_EACH_ONCE if record.name == "county_splits" else ""),
        controls=joined([menus, *shortcuts]),
        figure=distributions.histogram(spread, axis_of(score, spread), palette),
        legend=[Key("Plans that pass", [palette.accent]), Key("The rest", [palette.faint]), *keys[1:]],
        caveats={"may mislead": " ".join(score.warnings)} if score.warnings else {},
        brush=dragged,
        table=lambda: spread.columns | {"share_passing": part * shares},
    )


def _pick(scene: Scene) -> Pick | str | None:
    """Returns the pick, or says why there is none."""
    if "pick" not in scene.memo:
        word = plans.word_to_pick(scene)
        try:
            if word and scene.stride > 1:
                raise InputError("The word's stratum is still being computed. This fills in by itself.")
            scene.memo["pick"] = None if _readable(scene) is None else plans.pick(scene, word)
        except InputError as error:
            scene.memo["pick"] = str(error)
    return scene.memo["pick"]


def picked_card(scene: Scene) -> PlanCard | None:
    if not isinstance(found := _pick(scene), Pick):
        return None
    return card_of(scene, name := f"Plan {found.index:,}", found.plan(name))


def _approximate(*picks: Pick) -> dict[str, str]:
    return {} if all(one.typical.exact for one in picks) else {"approximate": APPROXIMATE}


@given(_pick)
def typical(scene: Scene, found: Pick | str) -> Picture:
    if isinstance(found, str) or (card := picked_card(scene)) is None:
        clear = choice("Remove the filters", "quiet", where=None) if scene.choices.where else None
        whole = choice("Pick from the whole run", "quiet", word=None) if scene.choices.word else None
        return placeholder(found, clear, whole, title="No plan to pick")
    whose = "that passes" if found.filters else "of the run"
    saved = plans.stored_as(scene.state, card.plan.assignment)
    form = text_form("save-pick", "Name for the plan", "Save", found.index)
    return Maps(
        title=f"The most typical plan {whose if found.word is None else f'of word {found.word}'}",
        caption=" ".join([found.description, *found.warnings]),
        controls=form if saved is None else saved_as(saved),
        maps=[labelled_map(scene, card)],
        aspect=1.75,
        table=partial(assignment_columns, card),
        plan=card.plan.title,
        caveats=card.flaws | _approximate(found),
    )


def saved_as(name: str) -> Markup:
    links = choice("Its card", reference=name, mode="card"), choice("Side by side", mode="compare")
    return tag("span", tag("span", f"Saved as “{name}”", kind="badge", role="status"), *links, kind="actions")


@given(picked_card)
def about_the_pick(scene: Scene, card: PlanCard) -> Picture:
    found = _pick(scene)
    assert isinstance(found, Pick)
    rows = scorecard(scene.ensemble, [card.plan], (), None, progress=scene.progress)
    facts = [tag("span", f"{score.label}: ", tag("b", score.record.written(own[0]))) for score, _, own in rows]
    buttons, files = downloads(scene, card)
    base = {"run": scene.choices.run, "index": found.index}
    among = (
        "the plans that pass"
        if found.word is None
        else f"the plans of word {found.word}, weighted by their membership,"
    )
    return Text(
        title=card.plan.title,
        caption=f"Its mean distance to {among} is {people(found.typical.distance)} people, where a person in another "
        f"district counts twice. {card.limit}",
        controls=try_button(base, "quiet small"),
        body=joined([tag("div", *facts, kind="actions"), on_screen(buttons)]),
        files=files,
        plan=card.plan.title,
        caveats=card.flaws | _approximate(found),
    )


@given(_readable)
def for_every_word(scene: Scene, filters: list[Filter]) -> Picture:
    z, shown, picks = scene.strata.z, [], dict[int, Pick]()
    weighty = [s for s in largest_first(z) if z[s] > 0]
    numbers, pager = maps.one_page(weighty, "word_page", scene.choices.word_page, _WORDS_A_PAGE, scene.word_number)
    for number in numbers:
        word, title = scene.kept_words[number], word_title(number, scene.kept_words[number])
        try:
            picks[number] = found = plans.pick(scene, word)
        except InputError:
            shown.append(maps.word_thumbnail(scene, word, "None of its plans passes."))
            continue
        plan = scene.ensemble.plans[found.index]
        subtitle = f"plan {found.index:,}, weight {percent(z[number])}"
        subtitle += "" if found.nearest_word == number else f", but nearer to word {found.nearest_word}"
        details: dict[str, Any] = {"choose": {"word": word}, "mark": "selected" if word == scene.word else ""}
        shown.append(maps.plan_map(plan, maps.plan_colours(scene, plan), title=title, subtitle=subtitle, **details))
    return Gallery(
        caption="A word's letters overlap and leave gaps, so it cannot be adopted. Each of these is a sampled plan: "
        f"the one with the least weighted distance to the others of its stratum{' that pass' if filters else ''}.",
        usage="Click one to pick it.",
        controls=pager,
        total=int((z > 0).sum()),
        maps=shown,
        columns=_WORDS_A_PAGE,
        caveats=_approximate(*picks.values()),
        table=lambda: maps.word_table(
            scene,
            list(picks),
            index=[one.index for one in picks.values()],
            mean_distance=[one.typical.distance for one in picks.values()],
        ),
    )
