"""Words: the gallery, one word in detail, and how the cover chose them."""

from dataclasses import replace

import numpy as np

from dashboard.choices import Word
from dashboard.markup import choice, empty, joined, segments, tag
from dashboard.pictures import Axis, Bar, Dot, Key, Line, Maps, Picture, Plot, Text
from dashboard.plots import maps
from dashboard.plots.marks import from_zero, nearest_index, spanning, upright, word_axis
from dashboard.scene import Scene
from dashboard.text import people, percent, plural, spelling
from engine.arrays import Floats
from engine.pipeline.tables import Columns, listed
from engine.words import match_letters

_EXAMPLES = 3
_ORDERS = {"weight": "Kept, by weight", "coverage": "Kept, by coverage", "candidates": "Before pruning"}


def eta_steps(scene: Scene, count: int, start: float = 0) -> list[float]:
    """Evenly spaced hundredths, from a fraction of the way along the slider's range to its end."""
    low, high = scene.analysis.vocabulary(scene.setting, scene.progress).eta_range
    return sorted({round(low + (high - low) * float(t), 2) for t in np.linspace(start, 1, count)})


def gallery(scene: Scene) -> Picture:
    order = scene.choices.gallery
    if order == "candidates":
        ranked = scene.analysis.widest_words(scene.setting, scene.letter, scene.progress)
        words, total = [tuple(word) for word in ranked.words.tolist()], ranked.among
        coverage: Floats = ranked.values / len(scene.analysis.plans)
        subtitles = [f"covers {percent(share)} of plans" for share in coverage]
        title = plural(total, "candidate word")
        columns: Columns = {"letters": list(map(listed, words)), "coverage": coverage}
    else:
        z, coverage = scene.strata.z, _coverage(scene)
        numbers = np.argsort(-(z if order == "weight" else coverage), kind="stable")
        numbers = numbers[scene.uses_letter[numbers]]
        words, total = [scene.kept_words[s] for s in numbers], len(numbers)
        subtitles = [f"weight {percent(z[s])}, covers {percent(coverage[s], 0)}" for s in numbers]
        title = plural(total, "kept word")
        columns = {"word": numbers, "letters": list(map(listed, words)), "weight": z[numbers]}
        columns = {**columns, "coverage": coverage[numbers], "stage": scene.cover.stage[numbers]}
    title += "" if scene.letter is None else f" with letter {scene.letter}"
    title += f": the {len(words):,} that cover most" if len(words) < total else ""
    controls = segments("gallery", _ORDERS, order)
    if not words:
        body = empty(f"None of these words uses letter {scene.letter}.", choice("Show all", "button", letter=None))
        return Text(title=title, controls=controls, body=body)
    shown, pager = maps.one_page(range(len(words)), "word_page", scene.choices.word_page, scene.page_size)
    return Maps(
        title=title,
        caption="Each word is a kind of map. Its weight is its share of the ensemble; it covers the plans that "
        "have it among their L nearest words. Click one to select it.",
        controls=joined([controls, pager]),
        maps=[maps.word_thumbnail(scene, words[index], subtitles[index]) for index in shown],
        thumbnail_width=140,
        height=150,
        table=lambda: columns,
        geojson=lambda: maps.words_geojson(scene, words),
    )


def portrait(scene: Scene) -> Picture:
    word = _shown_word(scene)
    number, letters = scene.word_numbers.get(word), scene.alphabet.letters[list(word)]
    facts = "Not kept at this setting, so it has no stratum"
    if number is not None:
        facts = f"Weight {percent(scene.strata.z[number])}, kept in stage {scene.cover.stage[number]}"
    return Maps(
        title=scene.word_name(word) + (", the heaviest" if scene.word is None else ""),
        caption="A word's letters need not tile the state: they may overlap or leave gaps.",
        controls=tag("span", facts, kind="muted"),
        maps=[maps.word_map(scene, word, labelled=True)],
        height=340,
        legend=maps.word_legend(scene),
        table=lambda: maps.precinct_table(
            scene, {f"letter_{k}": row.astype(int) for k, row in zip(word, letters, strict=True)}
        ),
        geojson=lambda: maps.words_geojson(scene, [word]),
    )


def its_letters(scene: Scene) -> Picture:
    word = _shown_word(scene)
    colours = maps.word_colours(scene, word)
    population = scene.alphabet.letters[list(word)] @ scene.state.graph.population
    return Maps(
        title=f"Its letters: {spelling(word)}",
        caption="Click a letter to see only the words that use it.",
        maps=[
            maps.letter_thumbnail(scene, letter, f"{people(count)} people", colours[letter])
            for letter, count in zip(word, population, strict=True)
        ],
        thumbnail_width=135,
        most_columns=3 if len(word) <= 6 else 4,
        height=150,
        table=lambda: {"letter": word, "population": population},
        geojson=lambda: maps.letters_geojson(scene, word),
    )


def examples(scene: Scene) -> Picture:
    word = _shown_word(scene)
    title = f"Plans near {scene.word_name(word).lower()}"
    numbers, distances = scene.analysis.plans_near(scene.setting, word, scene.progress)
    if not len(numbers):
        body = empty("No plan has this word among its L nearest.", choice("Clear the selection", "button", word=None))
        return Text(title=title, body=body)
    picks = np.unique(np.linspace(0, (len(numbers) - 1) // 2, _EXAMPLES).astype(int))
    colours, speller = maps.word_colours(scene, word), scene.analysis.speller(scene.setting)
    shown = []
    for pick in map(int, picks):
        plan = scene.ensemble.plans[numbers[pick]]
        letters, _ = match_letters(speller, plan, np.array(word))
        details = {"title": f"Plan {numbers[pick]:,}", "subtitle": f"{people(distances[pick])} people away"}
        shown.append(maps.plan_map(plan, [colours[int(letter)] for letter in letters], **details))
    return Maps(
        title=title,
        caption=f"From the nearest to the median of the {plural(len(numbers), 'plan')} that it covers, each "
        "district in the colour of its letter.",
        maps=shown,
        height=240,
        table=lambda: {"plan": numbers, "distance": distances},
    )


def kept_against_eta(scene: Scene) -> Picture:
    palette, current = scene.palette, scene.cover.eta
    etas = sorted({*eta_steps(scene, 9), current})
    counts = np.array([scene.analysis.kept_counts(replace(scene.setting, eta=eta), scene.progress) for eta in etas])
    totals = counts.sum(axis=1)
    x, y = spanning("Radius η", etas, "0.00"), from_zero("Words kept", totals, whole=True)
    return Plot(
        caption="A wide radius needs few words; a very narrow one leaves most plans to stage two. A click sets η.",
        x=x,
        y=y,
        lines=[
            upright(current, palette.selected, 0, 10 * y.high, "dotted"),
            Line(etas, counts[:, 1], palette.faint),
            Line(etas, totals, palette.accent),
        ],
        dots=[
            Dot(
                eta,
                total,
                palette.selected if eta == current else palette.accent,
                8,
                f"η = {eta:g}: {plural(total, 'word')}",
            )
            for eta, total in zip(etas, totals.tolist(), strict=True)
        ],
        legend=[Key("Both stages", [palette.accent], "line"), Key("Stage two", [palette.faint], "line")],
        shares_y=True,
        click=lambda x, _: {"eta": round(min(max(x, etas[0]), etas[-1]), 2)},
        table=lambda: {"eta": etas, "words": totals, "stage_one": counts[:, 0], "stage_two": counts[:, 1]},
    )


def cover_stages(scene: Scene) -> Picture:
    cover, palette = scene.cover, scene.palette
    reached = np.cumsum(cover.newly_covered) / len(scene.analysis.plans)
    stage_colours = {1: palette.accent, 2: palette.faint}
    bars = [
        Bar(
            s - 0.45,
            s + 0.45,
            0,
            share,
            palette.selected if s == scene.word_number else stage_colours[int(cover.stage[s])],
            f"Word {s}: {plural(int(cover.newly_covered[s]), 'new plan')}, {percent(share)} so far",
            alpha=1 if scene.uses_letter[s] else 0.3,
        )
        for s, share in enumerate(reached)
    ]
    first = int((cover.stage == 1).sum())
    return Plot(
        caption="Each word is picked to reach the most plans still left; stage two mops up those that lie beyond "
        "η of every word. A click selects a word.",
        x=word_axis(len(bars), "Word, in the order picked"),
        y=Axis("Plans reached so far", 0, 1.02, "0%"),
        bars=bars,
        legend=[
            Key(
                f"Stage one: {plural(first, 'word')} within {people(cover.core_radius)} people",
                [palette.accent],
            ),
            Key(f"Stage two: {len(bars) - first:,} within {people(cover.radius)}", [palette.faint]),
        ],
        click=lambda x, _: {"word": scene.kept_words[nearest_index(x, len(bars))]},
        table=lambda: {
            "word": range(len(bars)),
            "letters": list(map(listed, scene.kept_words)),
            "stage": cover.stage,
            "new_plans": cover.newly_covered,
        },
    )


def _shown_word(scene: Scene) -> Word:
    if scene.word:
        return scene.word
    return scene.kept_words[int(scene.strata.z.argmax())]


def _coverage(scene: Scene) -> Floats:
    """The share of plans that have each kept word in their beam."""
    return np.bincount(scene.cover.neighbourhoods.word, minlength=len(scene.kept_words)) / len(scene.analysis.plans)
