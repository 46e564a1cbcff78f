"""How well the words fit: the figures, what they leave unsaid, and the fit against S."""

import math
from collections.abc import Sequence

import numpy as np
from markupsafe import Markup

from dashboard.plots import settings
from dashboard.state.choices import slider_end
from dashboard.state.scene import Scene
from dashboard.text.markup import choice, empty, joined, note, on_screen, table, tag
from dashboard.text.phrases import percent
from dashboard.views.pictures import Chart, Key, Picture, Text
from engine.analyses.fits import assess_fit, findings_of, fit_with
from engine.geography.region import join_list
from engine.pipeline.setting import DEFAULT_WORDS
from engine.strata import Finding
from engine.strata.findings import TO_FIT, diagnose_fit
from engine.strata.fit import Fit
from engine.wording import plural

_COUNTS = (1, 2, 4, 8, 12, 16, 24, 32, 48, 64)
_LISTED_WORDS = 8
_OFFERED_COUNTIES = 3
_OF_THE_FIT = ("alike", "explains_little")


def figures(scene: Scene) -> Picture:
    fit, strata = _fit(scene), scene.strata
    found = diagnose_fit(strata, fit, np.zeros(0, np.int64), scene.region is not None)
    shown = {
        f"fit, between {percent(fit.one_word)} for one word and a ceiling of {percent(fit.ceiling)}": percent(fit.fit),
        f"sharpness, between {1 / len(strata.z):.2f} and 1": f"{strata.sharpness:.2f}",
    }
    if scene.election and math.isfinite(share := fit.explained[scene.election]):
        title = scene.state.elections[scene.election].title
        shown[f"explained in {title}; by chance {percent(fit.explained_by_chance, 0)}"] = percent(share, 0)
    headlines = (tag("div", tag("span", value, kind="figure"), name, kind="headline") for name, value in shown.items())
    return Text(
        caption="Fit is about the share of people whom a plan's nearest word puts in the right district. Sharpness is "
        "a plan's share in its main stratum. Explained is the part of the variance in ranked vote shares that lies "
        "between words. All are of the plans that the words came from, which flatters them a little.",
        body=joined([tag("div", *headlines, kind="headlines"), *finding_notes(scene, found)]),
        table=lambda: {
            "figure": [
                "fit",
                "fit_one_word",
                "fit_ceiling",
                "sharpness",
                *(f"explained {key}" for key in fit.explained),
            ],
            "value": [fit.fit, fit.one_word, fit.ceiling, strata.sharpness, *fit.explained.values()],
        },
    )


def against_words(scene: Scene) -> Picture:
    fit, palette, current = _fit(scene), scene.palette, len(scene.kept_words)
    most = min(slider_end("words"), scene.analysis.most_words(scene.setting))
    counts, fits = sorted({*(min(count, most) for count in _COUNTS), current}), []
    for done, count in enumerate(counts):

        def progress(*_: object, done: int = done) -> None:
            scene.progress("Fitting other numbers of words", done, len(counts))

        fits.append(fit_with(scene.analysis, scene.setting, count, progress))
    return Chart(
        caption="The floor is one word for all plans, and the ceiling is each plan's own best word. A click sets S.",
        figure=settings.fit_against_words(counts, fits, current, fit, palette),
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
        return Text(body=empty("This state has no elections, so there are no votes to explain."))
    rows = [[elections[key].title, percent(share, 0)] for key, share in fit.explained.items()]
    return Text(
        caption="How much of the variance in ranked vote shares lies between nearest words. With "
        f"{plural(len(scene.kept_words), 'word')} that had nothing to do with votes, it would be about "
        f"{percent(fit.explained_by_chance, 0)}, or more if the plans are not independent.",
        body=table(["Election", "Explained"], rows, parts=3),
        table=lambda: {"election": list(fit.explained), "explained": list(fit.explained.values())},
    )


def findings(scene: Scene) -> list[Finding]:
    return findings_of(scene.analysis, scene.setting, scene.strata, progress=scene.progress)


def finding_notes(scene: Scene, found: Sequence[Finding]) -> list[Markup]:
    """Each with buttons for its words, and for what it advises where a slider will not do."""
    notes = []
    for finding in found:
        links = [choice(f"word {s}", word=scene.kept_words[s]) for s in finding.strata[:_LISTED_WORDS]]
        more = len(finding.strata) - len(links)
        which = joined([" See ", joined(links, ", "), f" and {more:,} more." if more else "."]) if links else None
        advice, offer = finding.advice.removesuffix(TO_FIT).replace(" (--region)", ""), None
        if finding.advice.endswith(TO_FIT):
            offer = joined(
                [" With many districts no cover holds together: ", choice("use fitted words", words=DEFAULT_WORDS), "."]
            )
        elif finding.kind in _OF_THE_FIT and scene.region is None:
            offer = _regions_on_offer(scene)
        notes.append(note(tag("b", finding.message), " ", advice, which, offer))
    return notes


def _regions_on_offer(scene: Scene) -> Markup:
    if (counties := scene.state.counties) is None:
        return joined(
            [" This state has no counties, so give a file of precincts to ", tag("code", "strata --region"), "."]
        )
    largest = np.argsort(-np.bincount(counties.of_precinct, scene.state.graph.population), kind="stable")
    buttons = (choice(counties.names[at], region=join_list([counties.codes[at]])) for at in largest[:_OFFERED_COUNTIES])
    return on_screen(" Try ", joined(buttons, ", "), ", or any in the sidebar.")


def _fit(scene: Scene) -> Fit:
    return assess_fit(scene.analysis, scene.setting, progress=scene.progress)
