"""The enacted plan among the words."""

from dataclasses import replace

import numpy as np
from markupsafe import Markup

from dashboard.plots import distributions
from dashboard.plots.axes import round_step, spanning
from dashboard.plots.base_map import Bounds, frame_of
from dashboard.state.choices import Word
from dashboard.state.scene import Scene
from dashboard.text.markup import choice, note, on_screen, segments, table, tag
from dashboard.text.phrases import cut_in_words, likeness_in_words, people, percent
from dashboard.views import maps
from dashboard.views.pictures import Chart, Gallery, Key, Map, Maps, Picture, Text, placeholder
from engine.analyses.fits import Likeness, likeness, nearest_words_of
from engine.analyses.places import region_cut
from engine.arrays import Bools, Floats, Ints
from engine.geography import ENACTED
from engine.outcomes import histogram, standing
from engine.output.tables import Columns, listed
from engine.pipeline.lettering import HELD
from engine.pipeline.vocabulary import RankedWords
from engine.wording import plural
from engine.words import match_letters

_NEAREST = 6
_ASPECT = 1.6
_SMALL = 0.6  # of the width of the region's districts


def cut_sentence(scene: Scene) -> Markup:
    """Says how the run's plans cut the region, and how the compared plan does if there is one."""
    if scene.region is None:
        return Markup()
    cut = region_cut(scene.ensemble, scene.region, scene.reference_assignment, scene.progress)
    sentence = cut_in_words(_subject(scene), scene.region.name, cut.pieces, cut.usual, cut.as_divided)
    return _held_note(scene) + tag("p", sentence, kind="sentence")


def _held_note(scene: Scene) -> Markup:
    if not (warning := scene.analysis.caveats(scene.setting).get(HELD)):
        return Markup()
    free = [run.name for run in scene.library.workspace.runs(scene.choices.state) if "hold" not in run.measure]
    return note(warning, on_screen(" ", choice(f"See it in {free[-1]}", run=free[-1])) if free else None)


def likeness_sentence(scene: Scene) -> Markup:
    like, place = _likeness(scene), scene.region.name if scene.region else scene.state.title
    is_unlike = like.is_remote or not like.cuts_alike
    sentence = likeness_in_words(_subject(scene), place, like.stated)
    return cut_sentence(scene) + tag("p", sentence, kind="sentence note" if is_unlike else "sentence")


def how_usual(scene: Scene) -> Picture:
    like = _likeness(scene)
    scope = f"Each plan is reduced to the {plural(scene.districts, 'district')} with most of the region's people. "
    return Text(
        caption=f"{scope if scene.region else ''}The shares describe this run, under its own measure. The words were "
        f"fitted to the sampled plans, so those plans tend to lie nearer.{maps.whole_precincts_sentence(scene)}",
        controls=choice(f"Select word {like.word}", word=scene.kept_words[like.word]),
        body=likeness_sentence(scene),
        table=lambda: {key: [value] for key, value in vars(like).items() if key != "word_pieces"},
    )


def comparison(scene: Scene) -> Picture:
    word, _, distances = _matching(scene)
    title, subtitle = _title(scene), maps.whole_precincts_label(scene)
    window, zooms = _close_up(scene)
    which = f"its nearest {_kept(scene)}" if scene.word is None else "the selected word"
    return Maps(
        title=f"{_subject(scene)} and {which}",
        controls=zooms + maps.reference_menu(scene) + maps.typical_link(scene, word),
        window=window,
        caption="The distance adds up, for each district and its letter, the people who are in one but not the other.",
        maps=[
            maps.enacted_map(scene, True, title=title, subtitle=subtitle),
            maps.word_map(
                scene, word, True, title=scene.word_name(word), subtitle=f"{people(distances.sum())} people away"
            ),
        ],
        aspect=_ASPECT,
        legend=maps.word_legend(scene),
        table=lambda: _letters_by_precinct(scene),
        geojson=lambda: maps.words_geojson(scene, [word]),
        plan=title,
    )


def differences(scene: Scene) -> Picture:
    plan, (letter_of, held) = _plan(scene), _held(scene)
    outside = int(scene.state.graph.population[(letter_of[plan] >= 0) & ~held].sum())
    notes = ["In its district's letter"]
    notes += [f"Outside its district's letter, {k}" if k >= 0 else "In no district of the region" for k in letter_of]
    colours = [scene.palette.ground, *maps.enacted_map(scene, True).colours]
    word = _matching(scene)[0]
    name = scene.word_name(word).lower()
    return Maps(
        title=f"Where {_subject(scene, 'the')} and {name} differ",
        caption=f"{people(outside)} people live outside their district's letter in {name}, which is "
        f"{f'the nearest {_kept(scene)}' if scene.word is None else 'selected'}. They are coloured by district.",
        maps=[Map(codes=np.where(held, 0, plan + 1), colours=colours, notes=notes, regions=plan)],
        aspect=_ASPECT,
        window=_close_up(scene)[0],
        table=lambda: _letters_by_precinct(scene),
        plan=_title(scene),
    )


def _close_up(scene: Scene) -> tuple[Bounds | None, Markup]:
    """Zooms in on a region that is small beside its districts, and returns the buttons that undo that."""
    near = frame_of(scene.base_map, scene.region.inside, 0.2) if scene.region else None
    if not (near and scene.window and near.shaped(_ASPECT).width < _SMALL * scene.window.shaped(_ASPECT).width):
        return None, Markup()
    buttons = segments("zoom", {"region": "Close-up", "districts": "Whole districts"}, scene.choices.zoom)
    return near if scene.choices.zoom == "region" else None, buttons


def _held(scene: Scene) -> tuple[Ints, Bools]:
    """Returns each district's letter (-1 outside the region), and whether each precinct is in that letter."""
    plan, letter_of = _plan(scene), np.full(scene.state.districts, -1)
    letter_of[maps.spelled_labels(scene, plan)] = _matching(scene)[1]
    return letter_of, scene.alphabet.letters[letter_of[plan], np.arange(len(plan))] & (letter_of[plan] >= 0)


def _letters_by_precinct(scene: Scene) -> Columns:
    plan, (letter_of, held) = _plan(scene), _held(scene)
    columns = {"letter": letter_of[plan], "in_letter": held.astype(int)}
    spelled = {name: np.where(letter_of[plan] >= 0, column.astype(object), np.nan) for name, column in columns.items()}
    return maps.precinct_table(scene, {"district": np.array(_names(scene))[plan], **spelled})


def nearest_kept(scene: Scene) -> Picture:
    gallery = _nearest_gallery(scene, _nearest_kept(scene), f"{_kept(scene)}s")
    return replace(gallery, title="Nearest words") if scene.setting.is_fitted else gallery


def nearest_candidates(scene: Scene) -> Picture:
    ranked = scene.analysis.nearest_candidates(scene.setting, _plan(scene), scene.progress)
    return _nearest_gallery(scene, ranked, "candidate words")


def typicality(scene: Scene) -> Picture:
    sampled = scene.analysis.nearest_distances(scene.setting, scene.progress)
    plans, weights = np.arange(len(sampled)) * scene.stride, scene.analysis.weights
    return _distances(scene, plans, sampled, weights, "the sampled plans", f"the nearest {_kept(scene)}")


def among_alike(scene: Scene) -> Picture:
    like, weights = _likeness(scene), scene.ensemble.weights
    if like.nearer is None:
        return placeholder(f"Word {like.word} is the nearest word of no sampled plan.")
    nearest, distances = nearest_words_of(scene.analysis, scene.setting, scene.ensemble, scene.progress)
    plans = np.flatnonzero(nearest == like.word)
    whose = f"the {plural(len(plans), 'plan')} of word {like.word}"
    return _distances(scene, plans, distances[plans], None if weights is None else weights[plans], whose, "that word")


def _distances(scene: Scene, plans: Ints, distances: Ints, weights: Floats | None, whose: str, target: str) -> Picture:
    sampled, enacted, palette = distances.astype(np.float64), float(_nearest_kept(scene).values[0]), scene.palette
    width = round_step(float(np.ptp([*sampled, enacted])), 60 if len(plans) > 500 else 25)
    bins, verdict = histogram(sampled, width, weights), f"{scene.reference_name}: {enacted:,.0f} people"
    spread = distributions.Spread(bins, width, lambda edge: f"From {people(edge)}", [palette.accent], enacted, verdict)
    place = standing(sampled, enacted, weights)
    return Chart(
        caption=f"{percent(place.share_below)} of {whose} lie nearer to {target} than this plan does. The words "
        "were fitted to those plans, so they tend to lie nearer.",
        figure=distributions.histogram(spread, spanning(f"Distance to {target} (people)", spread.reach), palette),
        legend=[
            Key("Sampled plans", [palette.accent]),
            Key(f"{scene.reference_name}: {people(enacted)}", [palette.enacted], "diamond"),
        ],
        table=lambda: {"plan": plans, "distance": sampled.astype(np.int64)},
    )


def by_district(scene: Scene) -> Picture:
    word, letters, distances = _matching(scene)
    totals = np.bincount(_plan(scene), scene.state.graph.population, scene.state.districts).astype(np.int64)
    labels = maps.spelled_labels(scene, _plan(scene))
    population, names = totals[labels], [_names(scene)[label] for label in labels]
    columns: Columns = {"district": names, "population": population, "letter": letters, "distance": distances}
    rows: list[list[object]] = [
        [name, f"{count:,}", choice(scene.letter_name(letter), letter=int(letter)), f"{distance:,}"]
        for name, count, letter, distance in zip(*columns.values(), strict=True)
    ]
    rows.append([tag("b", cell) for cell in ("All", f"{population.sum():,}", "", f"{distances.sum():,}")])
    return Text(
        title=f"District by district, against {scene.word_name(word).lower()}",
        caption="Districts are paired with letters so that the total distance is as small as possible.",
        body=table(
            ["District", "People", "Paired with", "Distance (people)"], rows, parts=1 if scene.choices.pinned else 2
        ),
        table=lambda: columns,
        plan=_title(scene),
    )


def _nearest_gallery(scene: Scene, ranked: RankedWords, among: str) -> Gallery:
    words = [tuple(word) for word in ranked.words.tolist()]
    return Gallery(
        caption=f"These are the nearest of all {ranked.among:,} {among}, by exact distance.",
        usage="Click one to compare it with the plan.",
        maps=[
            maps.word_thumbnail(scene, word, f"{people(distance)} people away")
            for word, distance in zip(words[:_NEAREST], ranked.values, strict=False)
        ],
        width=130,
        columns=3,
        table=lambda: {
            "word": [scene.word_numbers.get(word, "") for word in words],
            "letters": list(map(listed, words)),
            "distance": ranked.values,
        },
        geojson=lambda: maps.words_geojson(scene, words),
        plan=_title(scene),
    )


def _nearest_kept(scene: Scene) -> RankedWords:
    return scene.analysis.nearest_kept(scene.setting, _plan(scene), scene.progress)


def _matching(scene: Scene) -> tuple[Word, Ints, Ints]:
    """Returns the word on show, the letter paired with each of the plan's districts, and their distances."""
    word = scene.word or tuple(_nearest_kept(scene).words[0].tolist())
    return word, *match_letters(scene.kept.speller, _plan(scene), np.array(word))


def _likeness(scene: Scene) -> Likeness:
    return likeness(scene.analysis, scene.setting, _plan(scene), progress=scene.progress)


def _subject(scene: Scene, article: str = "The") -> str:
    return f"{article} enacted plan" if scene.reference_key == ENACTED else scene.reference_name


def _title(scene: Scene) -> str:
    return scene.reference.title if scene.reference else ""


def _kept(scene: Scene) -> str:
    return "word" if scene.setting.is_fitted else "kept word"


def _plan(scene: Scene) -> Ints:
    assert scene.reference
    return scene.reference.assignment.astype(np.int64)


def _names(scene: Scene) -> tuple[str, ...]:
    assert scene.reference
    return scene.reference.district_names
