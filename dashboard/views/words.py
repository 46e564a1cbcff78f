"""Words: the gallery, one word in detail, and how the cover chose them."""

from dataclasses import replace

import numpy as np
from markupsafe import Markup

from dashboard.plots import settings
from dashboard.plots.axes import Axes, between, from_zero, item_at, numbered, spanning
from dashboard.state.choices import Word
from dashboard.state.scene import Scene
from dashboard.text.markup import choice, joined, segments, tag
from dashboard.text.phrases import people, percent, short_spelling, spelling
from dashboard.views import maps
from dashboard.views.pictures import Chart, Gallery, Key, Maps, Picture, largest_first, placeholder
from engine.analyses.fits import nearest_words_of
from engine.arrays import Floats
from engine.output.tables import listed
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
    second = "It covers the plans that have it among their L nearest words."
    if fitted:
        z, nearest = scene.strata.z, _nearest_shares(scene)
        numbers = np.flatnonzero(scene.uses_letter).tolist()
        words, total, kind = [scene.kept_words[s] for s in numbers], len(numbers), "fitted word"
        subtitles = [f"weight {percent(z[s])}, nearest for {percent(nearest[s])}" for s in numbers]
        second = "The second figure counts only the plans whose nearest word it is."
        columns = maps.word_table(scene, numbers, weight=z[numbers], nearest_for=nearest[numbers])
    elif order == "candidates":
        ranked = scene.analysis.widest_words(scene.setting, scene.letter, scene.progress)
        words, total, kind = [tuple(word) for word in ranked.words.tolist()], ranked.among, "candidate word"
        coverage: Floats = ranked.values / len(scene.analysis.plans)
        subtitles = [f"covers {percent(share)} of plans" for share in coverage]
        columns = {"letters": list(map(listed, words)), "coverage": coverage}
    else:
        z, coverage, stage = scene.strata.z, _coverage(scene), scene.cover.stage
        numbers = [s for s in largest_first(z if order == "weight" else coverage) if scene.uses_letter[s]]
        words, total, kind = [scene.kept_words[s] for s in numbers], len(numbers), "kept word"
        subtitles = [f"weight {percent(z[s])}, covers {percent(coverage[s], 0)}" for s in numbers]
        columns = maps.word_table(scene, numbers, weight=z[numbers], coverage=coverage[numbers], stage=stage[numbers])
    title = plural(total, kind)
    title += "" if scene.letter is None else f" with letter {scene.letter}"
    title += f": the {len(words):,} that cover most" if len(words) < total else ""
    controls = joined([] if fitted else [segments("gallery", _ORDERS, order)])
    if not words:
        message = f"None of these words uses letter {scene.letter}."
        return placeholder(message, choice("Show all", "button", letter=None), title=title, controls=controls)
    selected = words.index(scene.word) if scene.word in words else None
    shown, pager = maps.one_page(range(len(words)), "word_page", scene.choices.word_page, scene.page_size, selected)
    thumbnails = [maps.word_thumbnail(scene, words[index], subtitles[index]) for index in shown]
    return Gallery(
        title=title,
        caption=f"Each word is {'a way to cut the region' if scene.region else 'a kind of map'}. Its weight is its "
        f"share of the ensemble. {second}",
        usage="Click one to select it.",
        total=len(words),
        controls=joined([controls, pager]),
        lead=_why_left_out(scene, scene.word) if scene.word and selected is None else "",
        maps=maps.staying(thumbnails, "word_page", shown[0] // scene.page_size),
        table=lambda: columns,
        geojson=lambda: maps.words_geojson(scene, words),
    )


def _why_left_out(scene: Scene, word: Word) -> Markup:
    name = f"{scene.word_name(word)}, which is selected,"
    if scene.letter is not None and scene.letter not in word:
        return maps.left_out(f"{name} does not use letter {scene.letter}.", letter=None, word=word)
    if word in scene.word_numbers:
        return maps.left_out(f"{name} is not among these candidates.", gallery="weight", word=word)
    return maps.left_out(f"{name} is not among these words. It is drawn below.")


def portrait(scene: Scene) -> Picture:
    word = _shown_word(scene)
    number, letters = scene.word_numbers.get(word), scene.alphabet.letters[list(word)]
    facts = "This word is not kept at this setting, so it has no stratum"
    if number is not None:
        facts = f"Weight {percent(scene.strata.z[number])}"
        facts += "" if scene.setting.is_fitted else f", kept in stage {scene.cover.stage[number]}"
    return Maps(
        title=scene.word_name(word) + (", the heaviest" if scene.word is None else ""),
        caption="A word's letters need not fit together: they may overlap or leave gaps.",
        controls=tag("span", facts, kind="muted") + maps.typical_link(scene, word),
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
    colours, is_short = maps.word_colours(scene, word), short_spelling(word) == spelling(word)
    population = scene.alphabet.letters[list(word)] @ scene.state.graph.population
    return Gallery(
        title=f"The word's letters: {spelling(word)}" if is_short else f"The word's {len(word)} letters",
        caption="The word has one letter for each district.",
        usage="Click a letter to see only the words that use it.",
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
        why = f"No plan has this word {'as its' if scene.setting.is_fitted else 'among its L'} nearest."
        return placeholder(why, choice("Clear the selection", "button", word=None), title=title)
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
        caption=f"These range from the nearest to the median of the {plural(len(numbers), 'plan')} that "
        f"{'lie nearest to it' if scene.setting.is_fitted else 'it covers'}. Each district has its letter's colour.",
        maps=shown,
        columns=2,
        table=lambda: {"plan": numbers, "distance": distances},
    )


def kept_against_eta(scene: Scene) -> Picture:
    palette, current = scene.palette, scene.cover.eta
    etas = sorted({*eta_steps(scene, 9), current})
    counts = np.array([scene.analysis.kept_counts(replace(scene.setting, eta=eta), scene.progress) for eta in etas])
    totals = counts.sum(axis=1)
    axes = Axes(spanning("Radius η", etas, "0.00"), from_zero("Words kept", totals, whole=True))
    tips = [f"η = {eta:g}: {plural(total, 'word')}" for eta, total in zip(etas, totals.tolist(), strict=True)]
    stage_two = axes.curve(etas, counts[:, 1], palette.faint)
    return Chart(
        caption="A wide radius needs few words. A very narrow one leaves most plans to stage two.",
        usage="Click to set η.",
        figure=settings.slider_curve(axes, [etas, totals], tips, current, palette, stage_two),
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
    first, alphas = int((cover.stage == 1).sum()), np.where(scene.uses_letter, 1, 0.3)
    axes = Axes(numbered("Word, in the order picked", len(reached)), between("Plans reached so far", 0, 1.02, "0%"))
    return Chart(
        caption="Each word is picked to reach the most plans that are still uncovered. Stage two covers those that "
        "lie farther than η from every word.",
        usage="Click a bar to select its word.",
        figure=axes.chart(axes.bars(np.arange(len(reached)), reached, colours.tolist(), tips, fill_alpha=alphas)),
        legend=[
            Key(
                f"Stage one: {plural(first, 'word')} within {people(cover.core_radius)} people",
                [palette.accent],
            ),
            Key(f"Stage two: {len(reached) - first:,} within {people(cover.radius)}", [palette.faint]),
        ],
        click=lambda x, _: {"word": item_at(x, scene.kept_words)},
        table=lambda: maps.word_table(scene, range(len(reached)), stage=cover.stage, new_plans=cover.newly_covered),
    )


def _shown_word(scene: Scene) -> Word:
    return scene.word or scene.kept_words[int(scene.strata.z.argmax())]


def _nearest_shares(scene: Scene) -> Floats:
    """For each word, the weighted share of plans whose nearest word it is."""
    nearest = nearest_words_of(scene.analysis, scene.setting, scene.ensemble, scene.progress)[0]
    mass = np.bincount(nearest, scene.ensemble.weights, len(scene.kept_words))
    return np.asarray(mass / mass.sum())


def _coverage(scene: Scene) -> Floats:
    """The share of plans that have each kept word in their beam."""
    return np.bincount(scene.cover.neighbourhoods.word, minlength=len(scene.kept_words)) / len(scene.analysis.plans)
