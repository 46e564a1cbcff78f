"""The alphabet: its letters one by one, and the dendrogram that it is cut from."""

import numpy as np
from scipy.cluster.hierarchy import leaves_list

from dashboard.plots import letters as plots
from dashboard.plots import settings
from dashboard.plots.axes import Axes, from_zero, item_at, spanning
from dashboard.state.scene import Scene
from dashboard.text.markup import choice, joined, tag
from dashboard.text.phrases import people, percent
from dashboard.views import maps
from dashboard.views.pictures import (
    Changes,
    Chart,
    Gallery,
    Key,
    Maps,
    Picture,
    largest_first,
    named_columns,
    placeholder,
)
from engine.arrays import Floats, Ints
from engine.settings.strata import LETTERS_PER_DISTRICT
from engine.wording import plural

_EXAMPLES = 5
_LABELLED_LEAVES = 52


def most_letters(scene: Scene) -> int:
    """Where the K slider and the elbow plot end."""
    usual = max(60, 2 * LETTERS_PER_DISTRICT * scene.districts)
    return max(scene.letter_count, min(usual, scene.leaves))


def gallery(scene: Scene) -> Picture:
    alphabet, precinct = scene.alphabet, scene.precinct
    letters = largest_first(alphabet.sizes)
    title = f"The alphabet: {plural(len(letters), 'letter')}"
    if precinct is not None:
        letters = [letter for letter in letters if alphabet.letters[letter, precinct]]
        title = f"{plural(len(letters), 'letter')} with {scene.state.names[precinct]}"
        if not letters:
            return placeholder(
                "No letter holds this precinct.", choice("Show all", "button", precinct=None), title=title
            )
    shown, pager = maps.one_page(letters, "letter_page", scene.choices.letter_page, scene.page_size, scene.letter)
    share, lead = alphabet.sizes / alphabet.sizes.sum(), ""
    thumbnails = [maps.letter_thumbnail(scene, letter, f"{percent(share[letter])} of districts") for letter in shown]
    if scene.letter not in (None, *letters):
        lead = maps.left_out(f"Letter {scene.letter}, which is selected, does not hold this precinct.", precinct=None)
    return Gallery(
        title=title,
        caption="Each letter is a district shape that keeps recurring. The commonest come first.",
        usage="Click one to select it.",
        total=len(letters),
        controls=pager,
        lead=lead,
        maps=maps.staying(thumbnails, "letter_page", letters.index(shown[0]) // scene.page_size),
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
    population = scene.state.graph.population[inside].sum()
    meaning = "A letter consists of the precincts that are in at least half of its cluster's districts."
    if (stored := scene.analysis.stored(scene.setting)) and not stored.options["passes"]:
        meaning = "This letter was taken over as it was, and its cluster is the districts nearest to it."
    if scene.setting.refits_letters:
        meaning = "A refitted letter consists of the precincts in at least half of the districts that it spelled best."
    return Maps(
        title=scene.letter_name(letter) + (", the commonest" if scene.letter is None else ""),
        caption=meaning,
        usage="Click a precinct to see all the letters that it is in.",
        controls=choice("Its words", tab="words", letter=letter),
        maps=[
            maps.membership_map(scene, membership, "Membership", int(alphabet.sizes[letter])),
            maps.letter_map(scene, letter, title="Centroid", subtitle=f"{people(population)} people"),
        ],
        legend=maps.membership_legend(scene),
        table=lambda: maps.precinct_table(scene, {"membership": membership, "in_letter": inside.astype(int)}),
        geojson=lambda: maps.letters_geojson(scene, [letter]),
    )


def examples(scene: Scene) -> Picture:
    letter = _shown_letter(scene)
    numbers, labels = scene.analysis.letter_examples(scene.setting, letter, _EXAMPLES)
    if not len(numbers):
        return placeholder(f"Letter {letter} is in no plan's best word. A lower K would remove it.")
    plans = scene.ensemble.plans[numbers]
    shown, near = [], (plans == labels[:, None]).any(axis=0)
    for number, plan, label in zip(numbers, plans, labels, strict=True):
        colours = [scene.palette.ground] * scene.state.districts
        colours[label] = maps.letter_colour(scene, letter)
        shown.append(maps.plan_map(plan, colours, title=f"Plan {number:,}", emphasis=plan == label, close_up=near))
    return Gallery(
        title=f"Plans with a district like letter {letter}",
        caption="The coloured district belongs to the letter's cluster. The first is the nearest to the centroid.",
        maps=shown,
        columns=_EXAMPLES,
        table=lambda: maps.precinct_table(scene, {f"plan_{n}": plan for n, plan in zip(numbers, plans, strict=True)}),
    )


def elbow(scene: Scene) -> Picture:
    counts, dispersion, relative = _dispersion(scene)
    palette, suggested = scene.palette, scene.tree().suggested_letters(scene.districts)
    axes = Axes(spanning("Letters K", counts, whole=True), spanning("Relative dispersion", relative, "0%"))
    tips = [f"K = {k}: {percent(share)}" for k, share in zip(counts, relative, strict=True)]
    mark = axes.verticals(suggested, palette.ink, line_dash="dotted")
    return Chart(
        caption=f"Dispersion is how far districts lie from their letters, here relative to K = {counts[0]}. Past the "
        f"bend, more letters add little.{_before_refitting(scene)}",
        usage="Click to set K.",
        controls=choice(f"Use the suggested K = {suggested}", letters=suggested),
        figure=settings.slider_curve(axes, [counts, relative], tips, scene.letter_count, palette, mark, size=3),
        legend=[
            Key(f"K = {scene.letter_count}", [palette.selected]),
            Key("Suggested", [palette.ink], "line"),
        ],
        click=lambda x, _: _choose_letters(scene, x),
        table=lambda: {"letters": counts, "dispersion": dispersion, "relative": relative},
    )


def marginal_gain(scene: Scene) -> Picture:
    counts, dispersion, relative = _dispersion(scene)
    gains, palette = -np.diff(relative), scene.palette
    axes = Axes(spanning("Letters K", counts, whole=True), from_zero("Drop in dispersion", gains, "0.[0]%"))
    tips = [f"K = {k}: {percent(gain, 2)}" for k, gain in zip(counts[1:], gains, strict=True)]
    mark = axes.verticals(scene.letter_count, palette.selected, line_width=1, line_dash="dotted")
    return Chart(
        caption="Each bar shows how much the K-th letter lowers the dispersion. A tall bar marks a useful split.",
        usage="Click to set K.",
        figure=axes.chart(mark, axes.bars(counts[1:], gains, palette.marking(counts[1:] == scene.letter_count), tips)),
        click=lambda x, _: _choose_letters(scene, x),
        table=lambda: {"letters": counts[1:], "gain": -np.diff(dispersion), "relative_gain": gains},
    )


def dendrogram(scene: Scene) -> Picture:
    count, palette = scene.letter_count, scene.palette
    tree = scene.tree(count + 1)
    top = tree.top(count)
    below = tree.split(count + 1).height if count < tree.max_letters else 0.0
    # Refitting moves letters, so the tree's own are not named for places.
    names = [f"Letter {k}" if scene.setting.refits_letters else scene.letter_name(k) for k in range(count)]
    labelled = count <= _LABELLED_LEAVES // (2 if scene.choices.pinned else 1)
    order = leaves_list(top).tolist()
    return Chart(
        caption=f"Letters that join low are alike. The dashed cut gives this alphabet.{_before_refitting(scene)}",
        usage="Click a letter to select it.",
        figure=plots.dendrogram(top, below, names, {scene.letter, *(scene.word or ())}, labelled, palette),
        height=260,
        click=lambda x, _: {"letter": item_at(x, order)},
        table=lambda: named_columns(top, "first", "second", "height", "letters"),
    )


def merge(scene: Scene) -> Picture:
    count = scene.letter_count
    split = scene.tree(count).split(count)
    titles = (f"Letter {split.letter}", f"Letter {split.new_letter}", f"Their parent at K = {count - 1}")
    selects = [choice(f"Select letter {letter}", letter=letter) for letter in (split.letter, split.new_letter)]
    gain = split.gain / (_dispersion(scene)[1][0] or 1)
    return Maps(
        title=f"The merge at K = {count}",
        caption=f"With one letter fewer, the first two clusters become the third, and dispersion rises by "
        f"{percent(gain, 2)} of its value at K = {scene.districts}.{_before_refitting(scene)}",
        controls=joined(
            [tag("span", f"They join at a distance of {people(split.height)} people", kind="muted"), *selects]
        ),
        maps=[
            maps.membership_map(scene, membership, title, int(size))
            for membership, title, size in zip(split.membership, titles, split.sizes, strict=True)
        ],
        aspect=1.6,
        legend=maps.membership_legend(scene),
        table=lambda: maps.precinct_table(scene, dict(zip(titles, split.membership, strict=True))),
    )


def _before_refitting(scene: Scene) -> str:
    return " These are the letters before they are refitted." if scene.setting.refits_letters else ""


def _shown_letter(scene: Scene) -> int:
    return int(scene.alphabet.sizes.argmax()) if scene.letter is None else scene.letter


def _dispersion(scene: Scene) -> tuple[Ints, Ints, Floats]:
    """Returns each K from the number of districts up, its dispersion in people, and that relative to the first."""
    counts = np.arange(scene.districts, most_letters(scene) + 1)
    dispersion = scene.tree(int(counts[-1])).dispersion[counts - 1]
    return counts, dispersion, dispersion / (dispersion[0] or 1)


def _choose_letters(scene: Scene, x: float) -> Changes:
    return {"letters": max(scene.districts, min(round(x), most_letters(scene)))}
