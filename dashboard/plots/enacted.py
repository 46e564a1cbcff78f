"""The enacted plan among the words."""

import numpy as np

from dashboard.choices import Word
from dashboard.markup import choice, table, tag
from dashboard.pictures import Bar, Key, Map, Maps, Picture, Plot, Text
from dashboard.plots import maps
from dashboard.plots.marks import enacted_mark, from_zero, round_step, spanning, upright
from dashboard.scene import Scene
from dashboard.text import people, percent
from engine.arrays import Ints
from engine.geography import ENACTED
from engine.outcomes import histogram, standing
from engine.pipeline.tables import listed
from engine.pipeline.vocabulary import RankedWords
from engine.words import match_letters

_NEAREST = 3


def comparison(scene: Scene) -> Picture:
    word, letters, distances = _matching(scene)
    plan = _plan(scene)
    held = scene.alphabet.letters[letters[plan], np.arange(len(plan))]
    outside = int(scene.state.graph.population[~held].sum())
    differences = Map(
        codes=np.where(held, 0, plan + 1),
        colours=[scene.palette.ground, *maps.plan_colours(scene, plan)],
        notes=[
            "In its district's letter",
            *(f"Outside its district's letter, {letter}" for letter in letters),
        ],
        regions=plan,
        title="Where they differ",
        subtitle=f"{people(outside)} people are outside their district's letter",
    )
    which = "its nearest kept word" if scene.word is None else "the selected word"
    return Maps(
        title=f"{'The enacted plan' if scene.reference_key == ENACTED else scene.reference_name} and {which}",
        controls=maps.reference_menu(scene),
        caption="Distance adds up, for each district and its letter, the people who are in one but not the other.",
        maps=[
            maps.enacted_map(
                scene, title=scene.reference.title if scene.reference else "", subtitle="in whole precincts"
            ),
            maps.word_map(
                scene,
                word,
                True,
                title=scene.word_name(word),
                subtitle=f"{people(distances.sum())} people away",
            ),
            differences,
        ],
        height=300,
        legend=maps.word_legend(scene),
        table=lambda: maps.precinct_table(
            scene,
            {
                "district": np.array(_names(scene))[plan],
                "letter": letters[plan],
                "in_letter": held.astype(int),
            },
        ),
        geojson=lambda: maps.words_geojson(scene, [word]),
    )


def nearest_kept(scene: Scene) -> Picture:
    return _nearest_gallery(scene, _nearest_kept(scene), "kept words")


def nearest_candidates(scene: Scene) -> Picture:
    ranked = scene.analysis.nearest_candidates(scene.setting, _plan(scene), scene.progress)
    return _nearest_gallery(scene, ranked, "candidate words")


def typicality(scene: Scene) -> Picture:
    sampled = scene.analysis.nearest_distances(scene.setting, scene.progress).astype(np.float64)
    enacted, palette = float(_nearest_kept(scene).values[0]), scene.palette
    width = round_step(float(np.ptp([*sampled, enacted])), 60)
    edges, mass = histogram(sampled, width, scene.analysis.weights)
    place, y = standing(sampled, enacted, scene.analysis.weights), from_zero("Share of plans", mass, "0.[0]%")
    return Plot(
        caption=f"{percent(place.share_below)} of the sampled plans lie nearer to a kept word than "
        "this plan does. The words were fitted to those plans, which favours them.",
        x=spanning("Distance to the nearest kept word (people)", [edges[0], edges[-1] + width, enacted], "people"),
        y=y,
        bars=[
            Bar(
                edge,
                edge + width,
                0,
                share,
                palette.accent,
                f"From {people(edge)}: {percent(share)} of plans",
            )
            for edge, share in zip(edges, mass, strict=True)
        ],
        lines=[upright(enacted, palette.enacted, 0, y.high * 0.95)],
        dots=[enacted_mark(scene, enacted, y.high * 0.95, f"{scene.reference_name}: {enacted:,.0f} people")],
        legend=[
            Key("Sampled plans", [palette.accent]),
            Key(f"{scene.reference_name}: {people(enacted)}", [palette.enacted], "diamond"),
        ],
        table=lambda: {"plan": np.arange(len(sampled)) * scene.stride, "distance": sampled.astype(np.int64)},
    )


def by_district(scene: Scene) -> Picture:
    word, letters, distances = _matching(scene)
    population = np.bincount(_plan(scene), scene.state.graph.population, len(letters)).astype(np.int64)
    rows: list[list[object]] = [
        [name, f"{count:,}", choice(f"Letter {letter}", letter=int(letter)), f"{distance:,}"]
        for name, count, letter, distance in zip(_names(scene), population, letters, distances, strict=True)
    ]
    rows.append([tag("b", cell) for cell in ("All", f"{population.sum():,}", "", f"{distances.sum():,}")])
    return Text(
        title=f"District by district, against {scene.word_name(word).lower()}",
        caption="Districts are paired with letters so that the total distance is least.",
        body=table(["District", "People", "Paired with", "Distance (people)"], rows),
        table=lambda: {
            "district": _names(scene),
            "population": population,
            "letter": letters,
            "distance": distances,
        },
    )


def _nearest_gallery(scene: Scene, ranked: RankedWords, among: str) -> Picture:
    words = [tuple(word) for word in ranked.words.tolist()]
    return Maps(
        caption=f"By exact distance to all {ranked.among:,} {among}. Click one to compare it with the plan.",
        maps=[
            maps.word_thumbnail(scene, word, f"{people(distance)} people away")
            for word, distance in zip(words[:_NEAREST], ranked.values, strict=False)
        ],
        height=170,
        table=lambda: {
            "word": [scene.word_numbers.get(word, "") for word in words],
            "letters": list(map(listed, words)),
            "distance": ranked.values,
        },
        geojson=lambda: maps.words_geojson(scene, words),
    )


def _nearest_kept(scene: Scene) -> RankedWords:
    return scene.analysis.nearest_kept(scene.setting, _plan(scene), scene.progress)


def _matching(scene: Scene) -> tuple[Word, Ints, Ints]:
    """The word on show, with each enacted district's letter and its distance to it."""
    word = scene.word or tuple(_nearest_kept(scene).words[0].tolist())
    return word, *match_letters(scene.cover.speller, _plan(scene), np.array(word))


def _plan(scene: Scene) -> Ints:
    assert scene.reference
    return scene.reference.assignment.astype(np.int64)


def _names(scene: Scene) -> tuple[str, ...]:
    assert scene.reference
    return scene.reference.district_names
