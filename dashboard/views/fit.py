"""How well the words fit: the main figures, their warnings, and the fit against S."""

import math
from collections.abc import Sequence

import numpy as np
from markupsafe import Markup

from dashboard.plots import settings
from dashboard.plots.axes import Axes, spanning
from dashboard.state.choices import slider_end
from dashboard.state.scene import Scene
from dashboard.text.markup import choice, joined, note, on_screen, table, tag, tile
from dashboard.text.phrases import percent
from dashboard.views.pictures import Chart, Key, Picture, Text, largest_first, named_columns, placeholder
from engine.analyses.fits import assess_fit, findings_of, fit_with
from engine.geography.region import join_list
from engine.settings.strata import DEFAULT_WORDS
from engine.strata import Finding
from engine.strata.findings import diagnose_fit
from engine.strata.fit import Fit
from engine.wording import plural

_COUNTS = (1, 2, 4, 8, 12, 16, 24, 32, 48, 64)
_LISTED_WORDS = 8
_OFFERED_COUNTIES = 3
_OF_THE_FIT = ("alike", "explains_little")


def figures(scene: Scene) -> Picture:
    fit, strata = _fit(scene), scene.strata
    found = diagnose_fit(strata, fit, np.zeros(0, np.int64), scene.region is not None)
    tiles = [
        tile(percent(fit.fit), f"Fit (one word gives {percent(fit.one_word)}, the ceiling is {percent(fit.ceiling)})"),
        tile(f"{strata.sharpness:.2f}", f"Sharpness (from {1 / len(strata.z):.2f} to 1)"),
    ]
    if scene.election and math.isfinite(share := fit.explained[scene.election]):
        title, chance = scene.state.elections[scene.election].title, percent(fit.explained_by_chance, 0)
        tiles.append(tile(percent(share, 0), f"Variance explained in {title} ({chance} by chance)"))
    values = {"fit": fit.fit, "fit_one_word": fit.one_word, "fit_ceiling": fit.ceiling, "sharpness": strata.sharpness}
    values |= {f"explained {key}": share for key, share in fit.explained.items()}
    return Text(
        caption="Fit is roughly the share of people whom a plan's nearest word puts in the right district. Sharpness "
        "is the share of a plan that belongs to its main stratum. Variance explained is the part of the variance in "
        "ranked vote shares that lies between words. All are computed on the plans that the words came from, so they "
        "are slightly optimistic.",
        body=joined([tag("div", *tiles, kind="headlines"), *problem_notes(scene, found)]),
        table=lambda: named_columns(values.items(), "figure", "value"),
    )


def most_words(scene: Scene) -> int:
    """Where the S slider and the plot against S end."""
    return int(min(slider_end("words"), scene.analysis.most_words(scene.setting)))


def against_words(scene: Scene) -> Picture:
    fit, palette, current = _fit(scene), scene.palette, len(scene.kept_words)
    most = most_words(scene)
    counts, fits = sorted({*(min(count, most) for count in _COUNTS), current}), []
    for done, count in enumerate(counts):

        def progress(*_: object, done: int = done) -> None:
            scene.progress("Fitting other numbers of words", done, len(counts))

        fits.append(fit_with(scene.analysis, scene.setting, count, progress))
    axes = Axes(spanning("Words S", counts, whole=True), spanning("Fit", [*fits, fit.ceiling], "0.[0]%"))
    tips = [f"S = {count}: fit {percent(value)}" for count, value in zip(counts, fits, strict=True)]
    ends = axes.horizontals([fit.one_word, fit.ceiling], [palette.faint, palette.ink], line_dash="dashed")
    return Chart(
        caption="The floor is the fit of a single word for all plans. The ceiling gives each plan its own best word.",
        usage="Click to set S.",
        figure=settings.slider_curve(axes, [counts, fits], tips, current, palette, ends),
        legend=[
            Key(f"Floor, {percent(fit.one_word)}", [palette.faint], "line"),
            Key(f"S = {current}, {percent(fit.fit)}", [palette.selected]),
            Key(f"Ceiling, {percent(fit.ceiling)}", [palette.ink], "line"),
        ],
        click=lambda x, _: {"words": min(max(round(x), 1), counts[-1])},
        table=lambda: {"words": counts, "fit": fits, "ceiling": [fit.ceiling] * len(counts)},
    )


def explained(scene: Scene) -> Picture:
    fit, elections = _fit(scene), scene.state.elections
    if not elections:
        return placeholder("This state has no elections, so there are no votes to explain.")
    rows = [[elections[key].title, percent(share, 0)] for key, share in fit.explained.items()]
    return Text(
        caption="This is the share of the variance in ranked vote shares that a plan's nearest word explains. With "
        f"{plural(len(scene.kept_words), 'word')} that had nothing to do with votes, it would be about "
        f"{percent(fit.explained_by_chance, 0)}, or more if the plans are not independent.",
        body=table(["Election", "Explained"], rows, parts=3),
        table=lambda: named_columns(fit.explained.items(), "election", "explained"),
    )


def strata_problems(scene: Scene) -> list[Finding]:
    return findings_of(scene.analysis, scene.setting, scene.strata, progress=scene.progress)


def problem_notes(scene: Scene, problems: Sequence[Finding]) -> list[Markup]:
    """Writes a note for each problem, with buttons for its words and for any advice that no slider can follow."""
    notes = []
    for problem in problems:
        links = [choice(f"word {s}", word=scene.kept_words[s]) for s in problem.strata[:_LISTED_WORDS]]
        more, offer = len(problem.strata) - len(links), None
        which = joined([" See ", joined(links, ", "), f" and {more:,} more." if more else "."]) if links else None
        if problem.kind == "disconnected" and not scene.setting.is_fitted:
            offer = on_screen(" ", choice("Use fitted words", words=DEFAULT_WORDS), ".")
        elif problem.kind in _OF_THE_FIT and scene.region is None:
            offer = _regions_on_offer(scene)
        notes.append(note(tag("b", problem.message), " ", problem.advice, offer, which))
    return notes


def _regions_on_offer(scene: Scene) -> Markup:
    if (counties := scene.state.counties) is None:
        return on_screen(" This state has no counties, so ", choice("draw a region", tab="places", pick="lasso"), ".")
    largest = largest_first(np.bincount(counties.of_precinct, scene.state.graph.population))[:_OFFERED_COUNTIES]
    buttons = (choice(counties.names[at], region=join_list([counties.codes[at]])) for at in largest)
    return on_screen(" Try ", joined(buttons, ", "), ", or any county in the sidebar.")


def _fit(scene: Scene) -> Fit:
    return assess_fit(scene.analysis, scene.setting, progress=scene.progress)
