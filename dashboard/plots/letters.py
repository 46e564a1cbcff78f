"""The alphabet: its letters one by one, and the dendrogram that it is cut from."""

import numpy as np
from scipy.cluster.hierarchy import leaves_list

from dashboard.markup import choice, empty, joined, tag
from dashboard.pictures import Axis, Bar, Changes, Dot, Key, Label, Line, Maps, Picture, Plot, Text
from dashboard.plots import maps
from dashboard.plots.marks import from_zero, nearest_index, spanning, upright
from dashboard.scene import Scene
from dashboard.text import people, percent, plural
from engine.arrays import Floats, Ints
from engine.pipeline.setting import LETTERS_PER_DISTRICT

_EXAMPLES = 3
_LABELLED_LEAVES = 52


def most_letters(scene: Scene) -> int:
    """Where the K slider and the elbow plot end."""
    usual = max(60, 2 * LETTERS_PER_DISTRICT * scene.state.districts)
    return max(scene.letter_count, min(usual, len(scene.analysis.dendrogram.leaves)))


def gallery(scene: Scene) -> Picture:
    alphabet, precinct = scene.alphabet, scene.precinct
    letters = np.argsort(-alphabet.sizes, kind="stable").tolist()
    title = f"The alphabet: {plural(len(letters), 'letter')}"
    if precinct is not None:
        letters = [letter for letter in letters if alphabet.letters[letter, precinct]]
        title = f"{plural(len(letters), 'letter')} with {scene.state.names[precinct]}"
        if not letters:
            return Text(
                title=title,
                body=empty("No letter holds this precinct.", choice("Show all", "button", precinct=None)),
            )
    shown, pager = maps.one_page(letters, "letter_page", scene.choices.letter_page, scene.page_size)
    share = alphabet.sizes / alphabet.sizes.sum()
    return Maps(
        title=title,
        caption="Each letter is a district shape that keeps recurring, the commonest first. Click one to select it.",
        controls=pager,
        maps=[maps.letter_thumbnail(scene, letter, f"{percent(share[letter])} of districts") for letter in shown],
        thumbnail_width=140,
        height=150,
        table=lambda: {
            "letter": letters,
            "districts": alphabet.sizes[letters],
            "share_of_districts": share[letters],
            "population": alphabet.letters[letters] @ scene.state.graph.population,
        },
        geojson=lambda: maps.letters_geojson(scene, letters),
    )


def portrait(scene: Scene) -> Picture:
    letter, alphabet = _shown_letter(scene), scene.alphabet
    inside, membership = alphabet.letters[letter], alphabet.membership[letter]
    meaning = "A letter is the precincts that half or more of its cluster's districts hold."
    if (stored := scene.analysis.stored(scene.setting)) and not stored.options["passes"]:
        meaning = "This letter was taken over as it was, and its cluster is the districts nearest to it."
    return Maps(
        title=f"Letter {letter}" + (", the commonest" if scene.letter is None else ""),
        caption=f"{meaning} Click a precinct to see all the letters that it is in.",
        controls=choice("Its words", tab="words", letter=letter),
        maps=[
            maps.membership_map(
                scene,
                membership,
                title="Membership",
                subtitle=plural(int(alphabet.sizes[letter]), "district"),
            ),
            maps.letter_map(
                scene,
                letter,
                title="Centroid",
                subtitle=f"{people(scene.state.graph.population[inside].sum())} people",
            ),
        ],
        height=250,
        legend=maps.membership_legend(scene),
        table=lambda: maps.precinct_table(scene, {"membership": membership, "in_letter": inside.astype(int)}),
        geojson=lambda: maps.letters_geojson(scene, [letter]),
    )


def examples(scene: Scene) -> Picture:
    letter = _shown_letter(scene)
    numbers, labels = scene.analysis.letter_examples(scene.setting, letter, _EXAMPLES)
    plans = scene.ensemble.plans[numbers]
    shown = []
    for number, plan, label in zip(numbers, plans, labels, strict=True):
        colours = [scene.palette.ground] * scene.state.districts
        colours[label] = maps.letter_colour(scene, letter)
        shown.append(maps.plan_map(plan, colours, title=f"Plan {number:,}", emphasis=plan == label))
    return Maps(
        title=f"Plans with a district like letter {letter}",
        caption="The coloured district belongs to the letter's cluster; the first is the nearest to the centroid.",
        maps=shown,
        height=250,
        table=lambda: maps.precinct_table(scene, {f"plan_{n}": plan for n, plan in zip(numbers, plans, strict=True)}),
    )


def elbow(scene: Scene) -> Picture:
    counts, dispersion, relative = _dispersion(scene)
    palette, suggested = scene.palette, _tree_suggestion(scene)
    x = spanning("Letters K", counts, whole=True)
    y = spanning("Relative dispersion", relative, "0%")
    return Plot(
        caption=f"How far districts lie from their letters, relative to K = {counts[0]}; past the bend, more letters "
        "add little. A click sets K.",
        controls=choice(f"Use the suggested K = {suggested}", letters=suggested),
        x=x,
        y=y,
        lines=[
            Line(counts, relative, palette.accent),
            upright(suggested, palette.ink, y.low, y.high, "dotted"),
        ],
        dots=[
            Dot(
                k,
                share,
                _k_colour(scene, k),
                11 if k == scene.letter_count else 3,
                f"K = {k}: {percent(share)}",
            )
            for k, share in zip(counts.tolist(), relative, strict=True)
        ],
        legend=[
            Key(f"K = {scene.letter_count}", [palette.selected]),
            Key("Suggested", [palette.ink], "line"),
        ],
        click=lambda x, _: _choose_letters(scene, x),
        table=lambda: {"letters": counts, "dispersion": dispersion, "relative": relative},
    )


def marginal_gain(scene: Scene) -> Picture:
    counts, dispersion, relative = _dispersion(scene)
    gains = -np.diff(relative)
    return Plot(
        caption="What the K-th letter takes off the dispersion; a tall bar is a split worth having. A click sets K.",
        x=spanning("Letters K", counts, whole=True),
        y=from_zero("Drop in dispersion", gains, "0.[0]%"),
        bars=[
            Bar(k - 0.45, k + 0.45, 0, gain, _k_colour(scene, k), f"K = {k}: {percent(gain, 2)}")
            for k, gain in zip(counts[1:].tolist(), gains, strict=True)
        ],
        lines=[Line([scene.letter_count] * 2, [0, 1], scene.palette.selected, 1, dash="dotted")],
        click=lambda x, _: _choose_letters(scene, x),
        table=lambda: {"letters": counts[1:], "gain": -np.diff(dispersion), "relative_gain": gains},
    )


def dendrogram(scene: Scene) -> Picture:
    count, palette = scene.letter_count, scene.palette
    tree = scene.analysis.tree(count + 1)
    top = tree.top(count)
    order = leaves_list(top).tolist()
    below = tree.split(count + 1).height if count < tree.max_letters else 0.0
    cut = (below + top[0, 2]) / 2
    floor = cut - 0.1 * (top[-1, 2] - cut or cut or 1)
    place = {letter: (float(x), floor) for x, letter in enumerate(order)}
    lines = [Line([-1, count], [cut, cut], palette.selected, 1.5, dash="dashed")]
    for node, (first, second, height, _) in enumerate(top, start=count):
        (x0, y0), (x1, y1) = place[int(first)], place[int(second)]
        lines.append(Line([x0, x0, x1, x1], [y0, height, height, y1], palette.accent, 1.5))
        place[node] = ((x0 + x1) / 2, height)
    chosen = {scene.letter, *(scene.word or ())}
    y = spanning("Merge height (people)", [floor - 1.2 * (cut - floor), top[-1, 2]], "people")
    return Plot(
        caption="Letters that join low are alike; the dashed cut gives this alphabet. A click selects a letter.",
        x=Axis("", -1, count),
        y=y,
        lines=lines,
        dots=[
            Dot(
                x,
                floor,
                palette.selected if k in chosen else palette.accent,
                11 if k in chosen else 6,
                f"Letter {k}",
            )
            for x, k in enumerate(order)
        ],
        labels=[
            Label(x, floor - 0.8 * (cut - floor), str(k), palette.ink)
            for x, k in enumerate(order)
            if count <= _LABELLED_LEAVES // (2 if scene.choices.pinned else 1) or k in chosen
        ],
        height=260,
        click=lambda x, _: {"letter": order[nearest_index(x, count)]},
        table=lambda: dict(zip(("first", "second", "height", "letters"), top.T, strict=True)),
    )


def merge(scene: Scene) -> Picture:
    count = scene.letter_count
    split = scene.analysis.tree(count).split(count)
    titles = (f"Letter {split.letter}", f"Letter {split.new_letter}", f"Their parent at K = {count - 1}")
    clicks: tuple[Changes | None, ...] = ({"letter": split.letter}, {"letter": split.new_letter}, None)
    gain = split.gain / (_dispersion(scene)[1][0] or 1)
    return Maps(
        title=f"The merge at K = {count}",
        caption=f"With one letter fewer, the first two clusters become the third, and dispersion rises by "
        f"{percent(gain, 2)} of its value at K = {scene.state.districts}.",
        controls=joined([tag("span", f"They join at {people(split.height)} people", kind="muted")]),
        maps=[
            maps.membership_map(scene, membership, title=title, subtitle=plural(int(size), "district"), choose=click)
            for membership, title, size, click in zip(split.membership, titles, split.sizes, clicks, strict=True)
        ],
        height=240,
        legend=maps.membership_legend(scene),
        table=lambda: maps.precinct_table(scene, dict(zip(titles, split.membership, strict=True))),
    )


def _shown_letter(scene: Scene) -> int:
    return int(scene.alphabet.sizes.argmax()) if scene.letter is None else scene.letter


def _dispersion(scene: Scene) -> tuple[Ints, Ints, Floats]:
    """K from one letter a district up, the dispersion in people, and the same relative to the first."""
    counts = np.arange(scene.state.districts, most_letters(scene) + 1)
    dispersion = scene.analysis.tree(int(counts[-1])).dispersion[counts - 1]
    return counts, dispersion, dispersion / (dispersion[0] or 1)


def _tree_suggestion(scene: Scene) -> int:
    return scene.analysis.tree().suggested_letters(scene.state.districts)


def _k_colour(scene: Scene, count: int) -> str:
    return scene.palette.selected if count == scene.letter_count else scene.palette.accent


def _choose_letters(scene: Scene, x: float) -> Changes:
    return {"letters": max(scene.state.districts, min(round(x), most_letters(scene)))}
