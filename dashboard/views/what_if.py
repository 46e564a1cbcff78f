"""A draft of changes to a plan: the tools that move precincts, and what follows each move."""

from functools import partial

import numpy as np
from markupsafe import Markup

from dashboard.plots.base_map import frame_of
from dashboard.state import plans
from dashboard.state.plans import DRAFT, Editing, card_of
from dashboard.state.scene import Scene
from dashboard.text.findings import headline
from dashboard.text.markup import choice, command, joined, menu, note, on_screen, segments, tag, text_form
from dashboard.text.phrases import people, signed, whereabouts
from dashboard.views import maps, side_by_side
from dashboard.views.picking import saved_as
from dashboard.views.pictures import Changes, Gallery, Key, Maps, Picture, Text, given, named_columns, placeholder
from dashboard.views.place_search import place_box, search_remarks
from dashboard.views.plan_card import district_key, downloads, labelled_map, marked
from engine.analyses.findings import plan_findings
from engine.analyses.plan_cards import PlanCard, scorecard
from engine.arrays import Bools
from engine.errors import InputError
from engine.geography.drawn_regions import spell_region
from engine.output.plan_exports import assignment_columns
from engine.output.tables import listed
from engine.plans.districts import places_by_kind
from engine.plans.flaws import Soundness, flawed_districts
from engine.wording import plural

_MOST_BUTTONS, _BUTTONS_OF_MANY = 12, 10
_MAIN_SCORES = ("expected_seats", "competitive_seats", "county_splits", "compactness")


def _editing(scene: Scene) -> Editing | None:
    """None also stands for a draft that cannot be opened, which the toolbar explains."""
    if "editing" not in scene.memo:
        try:
            now = plans.editing(scene)
            scene.memo["editing"], scene.memo["draft's fault"] = now and now.plan() and now, None
        except InputError as error:
            scene.memo["editing"], scene.memo["draft's fault"] = None, str(error)
    return scene.memo["editing"]


def cards(scene: Scene) -> list[PlanCard] | None:
    """The base's card, and the draft's once it differs."""
    if (now := _editing(scene)) is None:
        return None
    if "draft's cards" not in scene.memo:
        base = card_of(scene, now.base_name or now.base.title, now.base)
        scene.memo["draft's cards"] = [base, card_of(scene, DRAFT, now.plan())] if now.is_changed else [base]
    return scene.memo["draft's cards"]


def draft_card(scene: Scene) -> PlanCard | None:
    return shown[-1] if (shown := cards(scene)) else None


def _tools(scene: Scene) -> tuple[dict[str, str], str]:
    """Returns the labels of the tools by their keys, and the key of the chosen one."""
    kinds = {f"all:{kind}": kind.capitalize() for kind in places_by_kind(scene.state)}
    tools = {"precinct": "Precinct", **kinds, "lasso": "Lasso"}
    return tools, scene.choices.tool if scene.choices.tool in tools else "precinct"


def _move(scene: Scene, chosen: Bools) -> Changes:
    return {"command": "move", "argument": spell_region(scene.state, chosen)}


def toolbar(scene: Scene) -> Picture:
    if (now := _editing(scene)) is None or (card := draft_card(scene)) is None:
        if fault := scene.memo["draft's fault"]:
            return placeholder(fault, command("Start a new draft", "drop-draft", kind="quiet"))
        buttons = choice("Pick one from the run", "button", mode="pick"), choice("Upload a plan", "quiet", tab="runs")
        return placeholder("There is no plan to change yet.", *buttons)
    draft, saved = now.draft, plans.stored_as(scene.state, now.assignment) if now.is_changed else None
    steps = (
        ("Undo", "undo", draft.done),
        ("Redo", "redo", draft.moves[draft.done :]),
        ("Undo all", "undo-all", draft.done),
    )
    history = [
        command(label, name, kind="quiet small") if can else tag("button", label, kind="quiet small off", disabled=True)
        for label, name, can in steps
    ]
    saving = saved_as(saved) if saved else text_form("save-draft", "Name for the draft", "Save", keeps=True)
    search = place_box(scene.gazetteer)
    first = [tag("b", "Move"), segments("tool", *_tools(scene)), search, *history, saving if now.is_changed else None]
    rows = first, [tag("b", "into district"), *_targets(scene, now, card)], _found_place(scene, now)
    return Text(body=joined(tag("div", *row, kind="toolbar") for row in rows if row))


def _targets(scene: Scene, now: Editing, card: PlanCard) -> list[Markup]:
    """A button for each district, with its deviation. Of many districts, those that need most attention get one."""
    state, names, target = scene.state, now.base.district_names, plans.target(scene, now)
    sound, colours = Soundness.of(state, now.assignment), maps.plan_colours(scene, now.base.assignment)
    unequal, broken = flawed_districts(state, card.name, card.plan, card.tolerance).values()
    ideal, buttons = state.graph.total_population / state.districts, []
    # Their number never changes, so that the map stays under the pointer.
    by_need = dict.fromkeys(np.concatenate([[target], broken, unequal, np.argsort(-abs(sound.deviations))]).tolist())
    for at in sorted(list(by_need)[: _MOST_BUTTONS if state.districts <= _MOST_BUTTONS else _BUTTONS_OF_MANY]):
        second = (
            f"{sound.pieces[at]} pieces"
            if at in broken
            else f"{signed(100 * sound.deviations[at], 1 + (abs(sound.deviations[at]) < 0.01))}%"
        )
        figures = f"{signed(ideal * sound.deviations[at], 0)} · {second}"
        label = district_key(
            names[at], colours[at], tag("span", figures, kind="flawed" if at in (*unequal, *broken) else "muted")
        )
        hint = f"Move into district {names[at]}, which is {signed(ideal * sound.deviations[at], 0)} people from equal"
        buttons.append(choice(label, "target pressed" if at == target else "target", hint, target=names[at]))
    others = menu("target", "District to move into", {"": {name: name for name in names}}, names[target])
    return [*([others] if state.districts > _MOST_BUTTONS else []), tag("span", *buttons, kind="targets")]


def _found_place(scene: Scene, now: Editing) -> list[object]:
    if (place := scene.place) is None:
        return [*search_remarks(scene)]
    inside = scene.gazetteer.inside(place)
    held, names = np.bincount(now.assignment, scene.state.graph.population * inside), now.base.district_names
    target, reached = plans.target(scene, now), np.unique(now.assignment[inside])
    shares = {names[at]: held[at] / max(held.sum(), 1) for at in sorted(reached, key=lambda at: -held[at])}
    where = f"districts {whereabouts(shares)}" if len(shares) > 1 else f"district {names[reached[0]]}"
    move = command(f"Move it into district {names[target]}", "move", _move(scene, inside)["argument"], "quiet small")
    about = ", as far as it can be placed," if place.caveat else ""
    return [
        tag("span", tag("b", place.title), f"{about} has {held.sum():,.0f} people, in {where}."),
        move if (reached != target).any() else None,
        *search_remarks(scene),
        choice("Show the whole state", "quiet small", place=None),
    ]


@given(_editing)
def editor(scene: Scene, now: Editing) -> Picture | None:
    if (card := draft_card(scene)) is None:
        return None
    state, (tools, tool), place, base = scene.state, _tools(scene), scene.place, scene.base_map
    inside = scene.gazetteer.inside(place) if place else None
    moved, target = now.assignment != now.base.assignment, now.base.district_names[plans.target(scene, now)]

    def click(precinct: int) -> Changes:
        chosen = np.arange(len(moved)) == precinct
        if (places := places_by_kind(state).get(tool.removeprefix("all:"))) and tool.startswith("all:"):
            number = places.of_precinct[precinct]
            chosen = places.of_precinct == number if places.names[number] else chosen
        return _move(scene, chosen)

    one = labelled_map(
        scene,
        card,
        colours=maps.plan_colours(scene, now.base.assignment),
        outline=inside,
        shows_counts=True,
        strokes=[(np.flatnonzero(base.around(moved)), scene.palette.enacted, 2)],
    )
    action = "Drag around precincts to move them" if tool == "lasso" else f"Click a {tools[tool].lower()} to move it"
    keys = [Key("Moved precincts", [scene.palette.enacted], "line")] if now.is_changed else []
    return Maps(
        title=f"{now.base.title}, after {plural(now.draft.done, 'move')}"
        if now.draft.done
        else f"A copy of {now.base.title}",
        caption=card.origin if now.is_changed else "Nothing is moved yet.",
        usage=f"{action} into district {target}. Ctrl and the wheel zoom. The address bar holds every move.",
        controls=choice("Start from another plan", mode="card"),
        maps=[one],
        aspect=1.55,
        window=None if inside is None else frame_of(base, inside, 0.4),
        legend=[*keys, *([Key(place.name, [scene.palette.ink], "line")] if place else [])],
        click=click if tool != "lasso" else lambda _: {},
        lasso=partial(_move, scene) if tool == "lasso" else None,
        table=partial(assignment_columns, card),
        **marked(card),
    )


@given(cards)
def finding(scene: Scene, shown: list[PlanCard]) -> Picture:
    card, (buttons, files) = shown[-1], downloads(scene, shown[-1])
    title, scores = "Sample a run to learn whether the plan is unusual", None
    if run := card.run:
        is_stored = [one.plan is scene.state.reference_plans.get(one.name) for one in shown]
        found = [
            plan_findings(
                scene.library, run.record.name, one.name if stored else one.plan, (), card.swing, scene.progress
            )
            for one, stored in zip(shown, is_stored, strict=True)
        ]
        rows = scorecard(run, [one.plan for one in shown], card.elections, None, card.swing, scene.progress)
        rows = [row for row in rows if row.score.record.name in _MAIN_SCORES]
        title, scores = headline(found[-1]), side_by_side.score_table(scene, shown, found, rows, brief=True)
        reasons = found[-1].comparability.warnings if found[-1].comparability else ()
    notes = dict.fromkeys([*card.flaws.values(), *(reasons if run and not card.flaws else ())])
    return Text(
        title=title,
        caption=f"{'This compares with the open run alone. ' if run else ''}{card.limit}",
        body=joined([scores, *map(note, notes), on_screen(buttons)]),
        files=files,
        **marked(card),
    )


@given(cards)
def nearest_words(scene: Scene, shown: list[PlanCard]) -> Picture:
    thumbnails, rows = [], []
    for card in shown:
        ranked = scene.analysis.nearest_kept(scene.setting, card.plan.assignment, scene.progress)
        subtitle = f"{card.plan.title}: {people(ranked.values[0])} people away"
        rows.append((card.plan.title, listed(ranked.words[0]), ranked.values[0]))
        thumbnails.append(maps.word_thumbnail(scene, tuple(ranked.words[0].tolist()), subtitle, tab="words"))
    return Gallery(
        caption="The nearest word is the kind of map that a plan is most like. In the distance, a person in "
        "another district counts twice.",
        maps=thumbnails,
        columns=2,
        table=lambda: named_columns(rows, "plan", "letters", "distance"),
        **marked(shown[-1]),
    )
