"""Maps of plans, letters and words, coloured so that matching districts match."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from markupsafe import Markup
from scipy.optimize import linear_sum_assignment

from dashboard.plots.palette import DISTRICTS, district_colours
from dashboard.state.choices import Word
from dashboard.state.scene import Scene, Stage
from dashboard.text.markup import choice, menu, on_screen, stepper, tag
from dashboard.text.phrases import percent, short_spelling, word_title
from dashboard.views.pictures import Key, Map
from engine.arrays import Bools, Floats, Ints
from engine.formats.regions.geojson import regions_geojson
from engine.output.tables import Columns, letter_features, listed, word_features
from engine.wording import plural
from engine.words import match_letters

_Item = TypeVar("_Item")
_HEAT_STEPS = 10


def slot_colours(scene: Scene, spelled: bool = False, plan: Ints | None = None) -> list[str]:
    """The colours of the districts of `plan`, by default the reference. `spelled` keeps those that words spell."""
    lender, marks = _reference(scene) if plan is None else plan, scene.base_map.landmarks
    key = ("colours", spelled, lender.tobytes())
    if key not in scene.memo:
        people = marks.population * (marks.area > 0) + 1e-9
        places = (*np.nan_to_num(marks.centres).T, 1)
        sums = [np.bincount(lender, people * axis, scene.state.districts) for axis in places]
        centres = np.column_stack(sums[:2]) / sums[2][:, None].clip(min=1e-9)
        scene.memo[key] = district_colours(centres[spelled_labels(scene, lender)] if spelled else centres)
    return list(scene.memo[key])


def plan_colours(scene: Scene, plan: Ints) -> list[str]:
    if scene.reference is None and scene.reach < Stage.RUN:
        return slot_colours(scene, plan=plan)
    districts = plan == np.arange(scene.state.districts)[:, None]
    return np.take(slot_colours(scene), linear_sum_assignment(-_overlap(scene, districts))[1]).tolist()


def letter_colour(scene: Scene, letter: int) -> str:
    shared = _overlap(scene, scene.alphabet.letters[[letter]])[0, spelled_labels(scene, _reference(scene))]
    return slot_colours(scene, spelled=True)[shared.argmax()]


def word_colours(scene: Scene, word: Word) -> dict[int, str]:
    """Each letter takes the colour of the district that the plan distance D matches it with."""
    plan, speller = _reference(scene), scene.analysis.speller
    key = ("matched", scene.analysis.alphabet_key(scene.setting), hash(plan.tobytes()), word)
    letters = scene.focused.cached(key, lambda _: match_letters(speller(scene.setting), plan, np.array(word))[0])
    return dict(zip(letters.tolist(), slot_colours(scene, spelled=True), strict=True))


def spelled_labels(scene: Scene, plan: Ints) -> Ints:
    """The labels of the plan's districts that words spell."""
    focus = scene.focused.focus
    return focus.labels(plan[None])[0] if focus else np.arange(scene.districts)


def spelled_colours(scene: Scene, plan: Ints, colours: Sequence[str]) -> list[str]:
    """Gives the districts that words spell these colours, and the plan's other districts a pale one."""
    given = dict(zip(spelled_labels(scene, plan).tolist(), colours, strict=True))
    return [given.get(label, scene.palette.ground) for label in range(scene.state.districts)]


def plan_map(plan: Ints, colours: Sequence[str], names: Sequence[object] = (), **details: Any) -> Map:
    notes = [f"District {name}" for name in names]
    return Map(codes=plan, colours=colours, notes=notes, regions=plan, **details)


def enacted_map(scene: Scene, spelled: bool = False, **details: Any) -> Map:
    """With `spelled`, only the districts that words spell are coloured and named."""
    enacted = scene.reference
    assert enacted
    plan, names = enacted.assignment, enacted.district_names
    shown, colours = list(range(len(names))), plan_colours(scene, plan)
    if spelled and scene.region:
        shown = spelled_labels(scene, plan).tolist()
        colours = spelled_colours(scene, plan, slot_colours(scene, spelled=True))
    return plan_map(plan, colours, names, labels={district: names[district] for district in shown}, **details)


def letter_map(scene: Scene, letter: int, colour: str | None = None, **details: Any) -> Map:
    inside = scene.alphabet.letters[letter].astype(np.int64)
    colours = [scene.palette.ground, colour or letter_colour(scene, letter)]
    return Map(codes=inside, colours=colours, notes=["", f"In letter {letter}"], regions=inside, **details)


def letter_thumbnail(scene: Scene, letter: int, subtitle: str, colour: str | None = None) -> Map:
    selected = letter == scene.letter
    return letter_map(
        scene,
        letter,
        colour,
        title=scene.letter_name(letter),
        subtitle=subtitle,
        close_up=scene.alphabet.letters[letter],
        choose={"letter": None if selected else letter},
        mark="selected" if selected else "related" if not colour and letter in (scene.word or ()) else "",
    )


def word_map(scene: Scene, word: Word, labelled: bool = False, **details: Any) -> Map:
    """Overlaps are hatched in a second letter's colour, and gaps are pale."""
    letters, colour = scene.alphabet.letters[list(word)], word_colours(scene, word)
    signatures = np.ascontiguousarray(np.packbits(letters, axis=0).T)
    _, samples, codes = np.unique(
        signatures.view(f"V{signatures.shape[1]}").ravel(), return_index=True, return_inverse=True
    )
    holders = [[letter for letter, holds in zip(word, letters[:, p], strict=True) if holds] for p in samples]
    # A letter is written where it is alone, or else where it overlaps the fewest others.
    homes = {letter: code for code in np.argsort([-len(held) for held in holders]).tolist() for letter in holders[code]}
    labels = {code: "/".join(str(k) for k in word if homes.get(k) == code) for code in homes.values() if labelled}
    return Map(
        codes=codes,
        colours=[colour[held[0]] if held else scene.palette.ground for held in holders],
        notes=[_in_letters(held) for held in holders],
        hatches={code: colour[held[1]] for code, held in enumerate(holders) if len(held) > 1},
        regions=codes,
        emphasis=scene.alphabet.letters[scene.letter] if labelled and scene.letter in word else None,
        labels=labels,
        **details,
    )


def word_thumbnail(scene: Scene, word: Word, subtitle: str, tab: str | None = None) -> Map:
    """A click selects the word or clears it; or, with `tab`, opens it there."""
    selected, number = word == scene.word, scene.word_numbers.get(word)
    return word_map(
        scene,
        word,
        title=short_spelling(word) if number is None else word_title(number, word),
        hint=scene.letters_of(word),
        subtitle=subtitle,
        choose={"word": word, "tab": tab} if tab else {"word": None if selected else word},
        mark="selected" if selected else "related" if scene.letter in word else "",
        link=typical_link(scene, word),
    )


def typical_link(scene: Scene, word: Word) -> Markup:
    """A button that opens the most typical sampled plan of a word. A word that is not kept has no stratum."""
    if word not in scene.word_numbers:
        return Markup()
    hint = f"The most typical plan of word {scene.word_numbers[word]}"
    return choice("Typical plan", "link typical", hint, tab="plans", mode="pick", word=word, where=None)


def word_legend(scene: Scene) -> list[Key]:
    return [
        Key("In two or more letters", DISTRICTS[:2], "hatch"),
        Key("In no letter", [scene.palette.ground]),
        *([Key(scene.region.name, [scene.palette.ink], "line")] if scene.region else []),
    ]


def membership_map(scene: Scene, membership: Floats, title: str, districts: int) -> Map:
    """A precinct in none of the cluster's districts is pale; the outline is that of the letter."""
    steps = np.minimum((membership * _HEAT_STEPS).astype(np.int64), _HEAT_STEPS - 1)
    bands = [f"{percent(k / _HEAT_STEPS, 0)} to {percent((k + 1) / _HEAT_STEPS, 0)}" for k in range(_HEAT_STEPS)]
    return Map(
        codes=np.where(membership > 0, steps + 1, 0),
        colours=[scene.palette.ground, *scene.palette.steps(_HEAT_STEPS)],
        notes=[f"In {band} of the cluster's districts" for band in ["none", *bands]],
        regions=(membership >= 0.5).astype(np.int64),
        title=title,
        subtitle=plural(districts, "district"),
    )


def membership_legend(scene: Scene) -> list[Key]:
    return [Key("In few of its districts|in all", scene.palette.steps(_HEAT_STEPS), "ramp")]


def reference_menu(scene: Scene) -> Markup:
    """The menu of plans to compare. It is empty unless the state has several."""
    titles = {key: plan.title for key, plan in scene.state.reference_plans.items()}
    return menu("reference", "Plan to compare", {"": titles}, scene.reference_key) if len(titles) > 1 else Markup()


def whole_precincts_label(scene: Scene) -> str:
    return "in whole precincts" if scene.reference_is_approximate else ""


def whole_precincts_sentence(scene: Scene) -> str:
    return " The compared plan is approximated in whole precincts." if scene.reference_is_approximate else ""


def word_table(scene: Scene, numbers: Sequence[int], **columns: Any) -> Columns:
    return {"word": numbers, "letters": [listed(scene.kept_words[number]) for number in numbers], **columns}


def precinct_table(scene: Scene, columns: Columns) -> Columns:
    state = scene.state
    return {"precinct": state.ids, "name": state.names, "population": state.graph.population, **columns}


def letters_geojson(scene: Scene, letters: Sequence[int]) -> str:
    facts = letter_features(scene.alphabet, letters)
    return regions_geojson(scene.state, scene.alphabet.letters, letters, facts)


def words_geojson(scene: Scene, words: Sequence[Word]) -> str:
    facts = word_features((scene.word_numbers.get(word), word) for word in words)
    return regions_geojson(scene.state, scene.alphabet.letters, [fact["letter"] for fact in facts], facts)


def one_page(
    items: Sequence[_Item], key: str, page: int | None, size: int, selected: object = None
) -> tuple[Sequence[_Item], Markup]:
    """The items of a gallery's page, and the buttons that turn it. Until they do, the page is the selected item's."""
    pages = max(1, -(-len(items) // size))
    if page is None:
        page = items.index(selected) // size if selected in items else 0
    page = min(page, pages - 1)
    shown = items[page * size : (page + 1) * size]
    where = tag("span", f"{page * size + 1:,}–{page * size + len(shown):,} of {len(items):,}")
    return shown, stepper(key, "page", page, pages, where) if pages > 1 else Markup()


def staying(shown: Sequence[Map], key: str, page: int) -> list[Map]:
    """Clearing the selection by a click on its thumbnail leaves the gallery on that page."""
    return [
        replace(one, choose={**one.choose, key: page}) if one.choose and one.mark == "selected" else one
        for one in shown
    ]


def left_out(message: str, **showing: Any) -> Markup:
    """Says why a gallery lacks the selected map, with a button for any changes that would show it."""
    return tag("p", message, on_screen(" ", choice("Show it", **showing)) if showing else None, kind="sentence muted")


def _reference(scene: Scene) -> Ints:
    """The plan whose districts lend their colours to every map."""
    return scene.reference.assignment if scene.reference else scene.ensemble.plans[0]


def _overlap(scene: Scene, regions: Bools) -> Floats:
    """[n, I] people shared with each district of the reference plan."""
    reference, population = _reference(scene), scene.state.graph.population
    return np.array([np.bincount(reference, population * region, scene.state.districts) for region in regions])


def _in_letters(letters: Sequence[int]) -> str:
    if not letters:
        return "In no letter of this word"
    return f"In letter{'s' if letters[1:] else ''} {', '.join(map(str, letters))}"
