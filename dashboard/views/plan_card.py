"""The state's plans, and the card of one: its map, its standing, its districts and what it splits."""

import json
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from markupsafe import Markup

from dashboard.state.plans import as_choice, card_of, side_by_side
from dashboard.state.scene import Scene, Stage
from dashboard.text import findings as wording
from dashboard.text.markup import (
    caveat_badges,
    choice,
    command,
    download,
    joined,
    note,
    on_screen,
    segments,
    table,
    table_of_columns,
    tag,
    text_form,
)
from dashboard.text.phrases import figure, percent, signed
from dashboard.views import maps
from dashboard.views.findings import findings
from dashboard.views.parts import swatch
from dashboard.views.pictures import File, Map, Maps, Picture, Text, given, placeholder
from engine.analyses.opportunity import screened_groups
from engine.analyses.plan_cards import MOST_PLANS, PlanCard, with_letters
from engine.geography import ReferencePlan
from engine.output.plan_exports import assignment_columns, district_columns, split_columns, write_plan
from engine.plans.districts import places_by_kind
from engine.plans.flaws import flawed_districts
from engine.progress import silent
from engine.wording import in_a_row, plural

_MODES = {"card": "One plan", "compare": "Side by side", "pick": "Pick a typical plan", "edit": "What if"}
_FILES = {
    "GeoJSON shapes": ("districts", ".geojson"),
    "GeoPackage": ("districts", ".gpkg"),
    "Excel": ("districts", ".xlsx"),
    "Precinct table": ("assignment", ".csv"),
    "Block file": ("blocks", ".csv"),
}
_MOST_GROUPS, _LISTED_SPLITS = 4, 60


def modes(scene: Scene) -> Picture:
    return Text(body=segments("mode", _MODES, scene.choices.mode))


def open_card(scene: Scene) -> PlanCard | None:
    return None if scene.reference_key is None else card_of(scene, scene.reference_key)


def listing(scene: Scene) -> Picture:
    if not (plans := scene.state.reference_plans):
        buttons = choice("Pick one from the run", "button", mode="pick"), choice("Upload a plan", "quiet", tab="runs")
        return placeholder("This state has no reference plan yet.", *buttons)
    rows = []
    for name, plan in plans.items():
        card = card_of(scene, name)
        title = choice(plan.title, "link open" if name == scene.reference_key else "link", reference=name)
        renaming = text_form("rename-plan", f"New name for {name}", "Rename", name, value=name)
        actions = [
            try_button({"plan": name}, hint=f"Try changes to {name}"),
            tag("details", tag("summary", "Rename", aria_label=f"Rename {name}"), renaming, data_writes=""),
            delete_plan_button(scene.choices.state or "", name),
        ]
        same = f" · the same as {in_a_row(others)}" if (others := scene.state.same_plans(name)) else ""
        origin = tag("div", _short_origin(plan), same, kind="muted", title=card.origin or None)
        name_and_origin = joined([title, *caveat_badges(card.flaws), origin], " ")
        rows.append([name_and_origin, tag("span", *actions, kind="actions")])
    for name, plan in scene.state.core_plans.items():
        why = tag("div", f"It has {len(plan.district_names)} districts, so it serves for cores only", kind="muted")
        deleting = delete_plan_button(scene.choices.state or "", name)
        rows.append([joined([name, why]), tag("span", deleting, kind="actions")])
    return Text(
        title=f"The plans of {scene.state.title}",
        usage="Click one to show it here, and to judge it in every tab.",
        body=tag("div", table(["Plan", ""], rows, "plans"), kind="scrolling"),
    )


def _short_origin(plan: ReferencePlan) -> str:
    if plan.picked:
        return f"Plan {plan.picked['index']:,} of {plan.picked['run']}"
    if plan.edited:
        return f"Changed from {plan.edited['base'] or plan.edited['base_title']}"
    return "Laid over whole precincts" if plan.approximate else "Given by precinct"


def delete_plan_button(state: str, name: str) -> Markup:
    return command("Delete", "delete-plan", json.dumps([state, name]), hint=f"Delete the plan {name}")


def try_button(base: Mapping[str, Any], kind: str = "link", hint: str | None = None) -> Markup:
    return command("Try changes", "try", json.dumps([base, ""]), kind, hint)


def chooser(scene: Scene) -> Markup:
    """Buttons that put each of the state's plans beside the others, or take it away."""
    shown, buttons = side_by_side(scene), []
    for name, plan in scene.state.reference_plans.items():
        after = [one for one in shown if one != name] if name in shown else [*shown, name]
        button = choice(plan.title, "pressed" if name in shown else "", plans=as_choice(after))
        full = tag("button", plan.title, disabled=True, title=f"At most {MOST_PLANS} plans stand side by side.")
        buttons.append(full if len(after) > MOST_PLANS else button)
    return tag("span", *buttons, kind="toggles")


def labelled_map(scene: Scene, card: PlanCard, **details: Any) -> Map:
    plan, names = card.plan.assignment, card.plan.district_names
    colours = details.pop("colours", None) or maps.plan_colours(scene, plan)
    return maps.plan_map(plan, colours, names, labels=dict(enumerate(names)), **details)


def marked(card: PlanCard) -> dict[str, Any]:
    """The fields of a picture of this plan, which name it and mark it if it is unequal or broken."""
    return {"plan": card.plan.title, "caveats": card.flaws}


@given(open_card)
def plan_map(scene: Scene, card: PlanCard) -> Picture:
    return Maps(
        title=card.plan.title,
        caption=card.limit,
        maps=[labelled_map(scene, card)],
        aspect=1.6,
        table=partial(assignment_columns, card),
        **marked(card),
    )


@given(open_card)
def standing(scene: Scene, card: PlanCard) -> Picture:
    title, sentences, link = "", ["Sample a run to learn whether this plan is unusual."], None
    if scene.reach >= Stage.RUN:
        found = findings(scene)
        title, link = wording.headline(found), choice("The whole finding", tab="findings")
        sentences = [text for key, text in wording.conclusion(found).items() if key in ("How much", "How rare")]
        sentences = sentences or [wording.summary(found)]
        sentences.append(wording.provisional_in_words(found))
    buttons, files = downloads(scene, card)
    text = [tag("p", sentence) for sentence in (*sentences, card.origin) if sentence]
    body = joined([*map(note, card.flaws.values()), *text, on_screen(buttons)])
    return Text(title=title, controls=joined([link]), body=body, files=files, **marked(card))


def downloads(scene: Scene, card: PlanCard) -> tuple[Markup, dict[str, File]]:
    """Returns buttons for the files that the state's data allow, and the `files` of the picture that holds them."""

    def write(what: str, path: Path, about: dict[str, str] | None = None) -> None:
        lettered, caveats = (
            with_letters(scene.library, card, scene.choices.setting, silent) if what == "districts" else (card, [])
        )
        write_plan(path, what, lettered, caveats, about)

    lacking = {"GeoJSON shapes", "GeoPackage"} if scene.state.shapes is None else set()
    lacking |= set() if scene.state.load_blocks else {"Block file"}
    files: dict[str, File] = {
        label: (what + ending, partial(write, what)) for label, (what, ending) in _FILES.items() if label not in lacking
    }
    return tag("div", tag("span", "Download", kind="muted"), *map(download, files), kind="actions"), files


def districts(scene: Scene, card: PlanCard) -> Picture:
    state, count = scene.state, scene.state.districts
    if scene.reach >= Stage.LETTERS:
        card = replace(card, speller=scene.analysis.speller(scene.setting, scene.progress))
    found, colours = card.districts, maps.plan_colours(scene, card.plan.assignment)
    unequal, broken = flawed_districts(state, card.name, card.plan, card.tolerance).values()

    def flagged(text: str, is_flawed: bool) -> Markup:
        return tag("span", text, kind="flawed" if is_flawed else "")

    columns: dict[str, Any] = {
        "District": [district_key(name, ink) for name, ink in zip(found["district"], colours, strict=True)],
        "Main places": [towns or counties for towns, counties in zip(found["towns"], found["counties"], strict=True)],
        "People": [f"{people:,}" for people in found["population"]],
        "Deviation": [flagged(f"{signed(100 * found['deviation'][at])}%", at in unequal) for at in range(count)],
    }
    if (found["pieces"] > 1).any():
        columns["Pieces"] = [flagged(str(found["pieces"][at]), at in broken) for at in range(count)]
    if card.elections:
        certain = (1e-6, 1 - 1e-6) if card.swing else (0, 1)  # With a swing, only rounding makes a win certain.
        columns["Dem share"] = list(map(percent, found["dem_share"]))
        columns["Chance of a Dem win"] = [percent(chance, 0) for chance in found["dem_chance"].clip(*certain)]
    groups = {key: state.demographics[key].title for key in screened_groups(state)[:_MOST_GROUPS]}
    short = {key: title.removesuffix(" voting-age population 2020") for key, title in groups.items()}
    columns |= {short[key] + " " * (short[key] in columns): list(map(percent, found[f"share_{key}"])) for key in groups}
    for heading, key in ("Polsby–Popper", "polsby_popper"), ("Reock", "reock"):
        if np.isfinite(found[key]).any():
            columns[heading] = list(map(figure, found[key]))
    if card.speller:
        columns["Nearest letter"] = [
            "–" if k is None else choice(k, hint=scene.letter_name(k), letter=k, tab="letters") for k in found["letter"]
        ]
    if not any(columns["Main places"]):
        del columns["Main places"]
    sentences = [
        f"Shares and chances are means over {plural(len(card.elections), 'election')}." if card.elections[1:] else "",
        f"The votes are those of {state.elections[card.elections[0]].title}." if len(card.elections) == 1 else "",
        "Groups are shares of the voting-age population." if short != groups else "",
        "Towns are placed roughly." if any(found["towns"]) else "",
        "Pieces are counted in the precinct graph, so whole precincts or water may explain them."
        if "Pieces" in columns and not len(broken)
        else "",
        "" if "Polsby–Popper" in columns else "A Polsby–Popper score needs areas and borders, which this state lacks.",
        "A Reock score needs shapes, which this state lacks." if state.shapes is None else "",
    ]
    return Text(
        title=f"{card.plan.title}: its districts",
        caption=" ".join(filter(None, sentences)),
        usage="The CSV has every election and group.",
        body=tag("div", table_of_columns(columns, "numbers districts"), kind="wide"),
        table=partial(district_columns, card),
        **marked(card),
    )


def district_key(name: str, colour: str, *more: object) -> Markup:
    return tag("span", swatch([("M0 0h12v12H0z", colour)], 12), tag("b", name), *more, kind="key")


def splits(scene: Scene, card: PlanCard) -> Picture | None:
    if not (kinds := places_by_kind(scene.state)):
        return None
    body = []
    for kind in kinds:
        found = [split for split in card.splits if split.kind == kind]
        pieces = sum(len(split.people) - 1 for split in found)
        summary = f"{len(found):,} divided, which makes {plural(pieces, 'split')}." if found else "None is split."
        if kind == "county" and (drawn := card.plan.drawn_county_splits) not in (None, pieces):
            summary += f" As drawn, the plan has {drawn}."
        if found[_LISTED_SPLITS:]:
            summary += f" These are the {_LISTED_SPLITS} with most people."
        rows = [[split.place, _pieces(split.people)] for split in found[:_LISTED_SPLITS]]
        heading = tag("p", tag("b", f"By {kind}: "), summary, kind="split-kind")
        body += [heading, table([kind.capitalize(), "Districts, with their shares of its people"], rows, "splits", 2)]
    return Text(
        title=f"{card.plan.title}: what it splits",
        caption="A place in three districts makes two splits. Places are taken in whole precincts.",
        body=joined(body),
        table=partial(split_columns, card),
        **marked(card),
    )


def _pieces(people: Mapping[str, int]) -> str:
    total = sum(people.values())
    return in_a_row([f"{name}\xa0({percent(count / total, 0)})" if total else name for name, count in people.items()])
