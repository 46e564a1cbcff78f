"""Words: the gallery, one word in detail, and how the cover chose them."""

from dataclasses import replace

import numpy as np

from dashboard.plots import settings
from dashboard.plots import strata as plots
from dashboard.plots.axes import nearest_index
from dashboard.state.choices import Word
from dashboard.state.scene import Scene
from dashboard.text.markup import choice, empty, joined, segments, tag
from dashboard.text.phrases import people, percent, short_spelling, spelling
from dashboard.views import maps
from dashboard.views.pictures import Chart, Gallery, Key, Maps, Picture, Text
from engine.analyses.fits import nearest_words_of
from engine.arrays import Floats
from engine.output.tables import Columns, listed
from engine.wording import plural
from engine.words import match_letters

_EXAMPLES = 4
_ORDERS = {"weight": "Kept, by weight", "coverage": "Kept, by coverage", "candidates": "Before pruning"}


def eta_steps(scene: Scene, count: int, start: float = 0) -> list[float]:
    """Evenly spaced hundredths, from a fraction of the way along the slider's range to its end."""
    low, high = scene.analysis.vocabulary(scene.setting, scene.progress).eta_range
    return sorted({round(low + (high - low) * float(t), 2) for t in np.linspace(start, 1, count)})


def gallery(scene: Scene) -> Picture:
    order, fitted = scene.choices.gallery, scene.setting.is_fitted
    reach = "it covers the plans that have it among their L nearest words"
    if fitted:
        z, nearest = scene.strata.z, _nearest_shares(scene)
        numbers = np.flatnonzero(scene.uses_letter)
        words, total = [scene.kept_words[s] for s in numbers], len(numbers)
        subtitles = [f"weight {percent(z[s])}, nearest for {percent(nearest[s])}" for s in numbers]
        title, reach = plural(total, "fitted word"), "the second figure counts only the plans that lie nearest to it"
        columns: Columns = {
            "word": numbers,
            "letters": list(map(listed, words)),
            "weight": z[numbers],
            "nearest_for": nearest[numbers],
        }
    elif order == "candidates":
        ranked = scene.analysis.widest_words(scene.setting, scene.letter, scene.progress)
        words, total = [tuple(word) for word in ranked.words.tolist()], ranked.among
        coverage: Floats = ranked.values / len(scene.analysis.plans)
        subtitles = [f"covers {percent(share)} of plans" for share in coverage]
        title = plural(total, "candidate word")
        columns = {"letters": list(map(listed, words)), "coverage": coverage}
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
    controls = joined([] if fitted else [segments("gallery", _ORDERS, order)])
    if not words:
        body = empty(f"None of these words uses letter {scene.letter}.", choice("Show all", "button", letter=None))
        return Text(title=title, controls=controls, body=body)
    shown, pager = maps.one_page(range(len(words)), "word_page", scene.choices.word_page, scene.page_size)
    return Gallery(
        title=title,
        caption=f"Each word is {'a way to cut the region' if scene.region else 'a kind of map'}. Its weight is its "
        f"share of the ensemble; {reach}. Click one to select it.",
        controls=joined([controls, pager]),
        maps=[maps.word_thumbnail(scene, words[index], subtitles[index]) for index in shown],
        table=lambda: columns,
        geojson=lambda: maps.words_geojson(scene, words),
    )


def portrait(scene: Scene) -> Picture:
    word = _shown_word(scene)
    number, letters = scene.word_numbers.get(word), scene.alphabet.letters[list(word)]
    facts = "Not kept at this setting, so it has no stratum"
    if number is not None:
        facts = f"Weight {percent(scene.strata.z[number])}"
        facts += "" if scene.setting.is_fitted else f", kept in stage {scene.cover.stage[number]}"
    return Maps(
        title=scene.word_name(word) + (", the heaviest" if scene.word is None else ""),
        caption="A word's letters need not fit together: they may overlap or leave gaps.",
        controls=tag("span", facts, kind="muted"),
        maps=[maps.word_map(scene, word, labelled=True)],
        aspect=1.45,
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
    return Gallery(
        title=f"Its letters: {spelling(word)}"
        if short_spelling(word) == spelling(word)
        else f"Its {len(word)} letters",
        caption="Click a letter to see only the words that use it.",
        maps=[
            maps.letter_thumbnail(scene, letter, f"{people(count)} people", colours[letter])
            for letter, count in zip(word, population, strict=True)
        ],
        width=135 if len(word) <= 6 else 120,
        columns=max(2, len(word)) if len(word) <= 8 else 7,
        table=lambda: {"letter": word, "population": population},
        geojson=lambda: maps.letters_geojson(scene, word),
    )


def examples(scene: Scene) -> Picture:
    word = _shown_word(scene)
    title = f"Plans near {scene.word_name(word).lower()}"
    numbers, distances = scene.analysis.plans_near(scene.setting, word, scene.progress)
    if not len(numbers):
        why = (
            "This is no plan's nearest word."
            if scene.setting.is_fitted
            else "No plan has this word among its L nearest."
        )
        body = empty(why, choice("Clear the selection", "button", word=None))
        return Text(title=title, body=body)
    picks = np.unique(np.linspace(0, (len(numbers) - 1) // 2, _EXAMPLES).astype(int))
    colours, speller = maps.word_colours(scene, word), scene.analysis.speller(scene.setting)
    shown = []
    for pick in map(int, picks):
        plan = scene.ensemble.plans[numbers[pick]]
        letters, _ = match_letters(speller, plan, np.array(word))
        details = {"title": f"Plan {numbers[pick]:,}", "subtitle": f"{people(distances[pick])} people away"}
        shown.append(
            maps.plan_map(plan, maps.spelled_colours(scene, plan, [colours[int(k)] for k in letters]), **details)
        )
    return Gallery(
        title=title,
        caption=f"From the nearest to the median of the {plural(len(numbers), 'plan')} that "
        f"{'lie nearest to it' if scene.setting.is_fitted else 'it covers'}, each district in the "
        "colour of its letter.",
        maps=shown,
        columns=2,
        table=lambda: {"plan": numbers, "distance": distances},
    )


def kept_against_eta(scene: Scene) -> Picture:
    palette, current = scene.palette, scene.cover.eta
    etas = sorted({*eta_steps(scene, 9), current})
    counts = np.array([scene.analysis.kept_counts(replace(scene.setting, eta=eta), scene.progress) for eta in etas])
    totals = counts.sum(axis=1)
    return Chart(
        caption="A wide radius needs few words; a very narrow one leaves most plans to stage two. A click sets η.",
        figure=settings.kept_against_eta(etas, counts, current, palette),
        legend=[Key("Both stages", [palette.accent], "line"), Key("Stage two", [palette.faint], "line")],
        shares_y=True,
        click=lambda x, _: {"eta": round(min(max(x, etas[0]), etas[-1]), 2)},
        table=lambda: {"eta": etas, "words": totals, "stage_one": counts[:, 0], "stage_two": counts[:, 1]},
    )


def cover_stages(scene: Scene) -> Picture:
    cover, palette = scene.cover, scene.palette
    reached = np.cumsum(cover.newly_covered) / len(scene.analysis.plans)
    colours = np.where(cover.stage == 1, palette.accent, palette.faint)
    colours[np.arange(len(reached)) == scene.word_number] = palette.selected
    tips = [
        f"Word {s}: {plural(int(cover.newly_covered[s]), 'new plan')}, {percent(share)} so far"
        for s, share in enumerate(reached)
    ]
    first = int((cover.stage == 1).sum())
    return Chart(
        caption="Each word is picked to reach the most plans still left; stage two mops up those that lie beyond "
        "η of every word. A click selects a word.",
        figure=plots.cover_stages(reached, colours.tolist(), tips, np.where(scene.uses_letter, 1, 0.3)),
        legend=[
            Key(
                f"Stage one: {plural(first, 'word')} within {people(cover.core_radius)} people",
                [palette.accent],
            ),
            Key(f"Stage two: {len(reached) - first:,} within {people(cover.radius)}", [palette.faint]),
        ],
        click=lambda x, _: {"word": scene.kept_words[nearest_index(x, len(reached))]},
        table=lambda: {
            "word": range(len(reached)),
            "letters": list(map(listed, scene.kept_words)),
            "stage": cover.stage,
            "new_plans": cover.newly_covered,
        },
    )


def _shown_word(scene: Scene) -> Word:
    if scene.word:
        return scene.word
    return scene.kept_words[int(scene.strata.z.argmax())]


def _nearest_shares(scene: Scene) -> Floats:
    """The share of plans, by weight, whose nearest word each is."""
    nearest = nearest_words_of(scene.analysis, scene.setting, scene.ensemble, scene.progress)[0]
    mass = np.bincount(nearest, scene.ensemble.weights, len(scene.kept_words))
    return np.asarray(mass / mass.sum())


def _coverage(scene: Scene) -> Floats:
    """The share of plans that have each kept word in their beam."""
    return np.bincount(scene.cover.neighbourhoods.word, minlength=len(scene.kept_words)) / len(scene.analysis.plans)
