"""Puts the report together."""

import json
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

from markupsafe import Markup

from dashboard.markup import joined, note, table, tag
from dashboard.plots.runs import mixing_of, origin_of
from dashboard.report.atlas import Atlas
from dashboard.report.cards import card
from dashboard.report.provenance import provenance
from dashboard.report.request import Request
from dashboard.scene import Scene, Stage
from dashboard.summary import FIGURE_NAMES, figures_of
from dashboard.tabs import TABS
from dashboard.text import percent, plural, spelling
from engine.errors import InputError
from engine.geography.map_drawing import drawing
from engine.pipeline import Library
from engine.pipeline.summaries import strata_summary
from engine.progress import Progress, silent
from engine.resources import resource
from engine.strata import diagnose
from engine.workspace.files import replacing

_CHAPTERS = {
    "runs": "The state and the run",
    "letters": "Letters: the districts that keep recurring",
    "words": "Words: the kinds of map",
    "enacted": "The compared plan among the words",
    "flux": "Strata: weights and overlap",
    "outcomes": "Outcomes",
}
# Views of the workspace at large, which the commands of one run would not bring back, and those told elsewhere.
_LEFT_OUT = ("inventory", "provenance", "rebuilt", "rebuilt-distances")
_METHOD = (
    "The method is that of Wang, Herschlag, Yim, Mattingly and Gilbert, “Towards stratified sampling for "
    "redistricting plans”. The clustering is from Yim and Gilbert, “Fitting trees to ℓ1-hyperbolic distances”, and "
    "the built-in sampler from DeFord, Herschlag and Mattingly, “A Cycle Walk for Sampling Measures on Spanning "
    "Forests for Redistricting”. Districtionary is under the MIT licence."
)
# Nothing in the page may run or load, whatever names it holds.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


def write_report(library: Library, request: Request, path: Path, progress: Progress = silent) -> list[str]:
    """Returns the report's warnings."""
    if path.suffix.lower() not in (".html", ".htm") or not path.parent.is_dir() or path.is_dir():
        raise InputError(f"Cannot write the report to {path}. Name an .html file in a folder that exists.")
    scene = request.scene(library, progress)
    page = report_html(scene)
    with replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8")
    return _warnings(scene)


def report_html(scene: Scene) -> str:
    run = scene.ensemble.record
    results = strata_summary(scene.library, run.name, scene.setting, progress=scene.progress)
    atlas = Atlas(drawing(scene.state), scene.base_map)
    title = f"{scene.state.title}: the run {run.name}"
    body = [
        _opening(scene, title),
        *_chapters(scene, atlas),
        _chapter("The kept words", _word_table(scene)),
        _chapter("How to repeat this", provenance(scene)),
        _chapter("Data, licences and credits", _list([*scene.state.notes, *scene.state.credits, _METHOD])),
        atlas.definitions(),
        # What `strata --json` prints, in full precision. No "<" is left that could end the element.
        tag("script", Markup(json.dumps(results).replace("<", "\\u003c")), type="application/json", id="results"),
    ]
    styles = (resource(f"assets/page/{name}.css").read_text(encoding="utf-8") for name in ("page", "report"))
    head = Markup(
        '<meta charset="utf-8"><meta name="viewport" content="width=980">'
        '<meta http-equiv="Content-Security-Policy" content="{}">'
    ).format(_POLICY) + joined([tag("title", title), tag("style", Markup("\n".join(styles)))])
    return f"<!doctype html>\n{tag('html', tag('head', head), tag('body', joined(body, chr(10))), lang='en')}\n"


def _opening(scene: Scene, title: str) -> Markup:
    run, figures = scene.ensemble.record, zip(FIGURE_NAMES, figures_of(scene).values, strict=True)
    size = f"{plural(run.plans, 'plan')} of {scene.state.districts} districts"
    facts = f"{size} ({origin_of(run)}). {scene.describe(Stage.WORDS)}."
    warnings = [note(warning) for warning in _warnings(scene)]
    return tag(
        "header",
        tag("p", f"Districtionary report, {datetime.now(UTC):%Y-%m-%d %H:%M} UTC", kind="muted"),
        tag("h1", title),
        tag("p", facts),
        tag(
            "div",
            *(tag("div", tag("span", value, kind="figure"), name, kind="headline") for name, value in figures),
            kind="figures",
        ),
        tag(
            "p",
            "The run's districts are clustered into K letters: shapes that keep recurring. A word is one letter for "
            "each district, and so a kind of map. Each plan finds its L nearest words, and enough are kept for most "
            "plans to have one within η of the state's people. Each kept word is a stratum; the temperature T sets "
            "how firmly a plan belongs to its nearest. Every figure describes this ensemble, under its own measure.",
        ),
        tag("h2", "Warnings"),
        *warnings or [note("No check raised a warning.", kind="good")],
    )


def _warnings(scene: Scene) -> list[str]:
    return [
        *["This state is fictional. No place, vote or plan here is real."] * scene.state.fictional,
        *["The graph has no shapes, so the maps are schematic."] * scene.base_map.schematic,
        *["The compared plan is taken in whole precincts, which approximates one drawn on census blocks."]
        * bool(scene.reference),
        *scene.caveats(Stage.WORDS).values(),
        *(scene.ensemble.record.source or {}).get("warnings", ()),
        *mixing_of(scene).warnings,
        *(f"{finding.message} {finding.advice}" for finding in diagnose(scene.strata)),
    ]


def _chapters(scene: Scene, atlas: Atlas) -> Iterator[Markup]:
    for tab in TABS:
        if tab.name in _CHAPTERS and not tab.obstacle(scene):
            cards = []
            for index, view in enumerate(tab.views):
                scene.progress(f"Drawing the {tab.title} tab", index, len(tab.views))
                if view.name not in _LEFT_OUT and (picture := view.plot(scene)):
                    cards.append(card(view, picture, atlas, scene.caveats(view.stage_in(scene)), view.span))
            yield _chapter(_CHAPTERS[tab.name], tag("div", *cards, kind="cards"))


def _word_table(scene: Scene) -> Markup:
    rows = (
        [number, spelling(word), scene.cover.stage[number], percent(scene.strata.z[number], 3)]
        for number, word in enumerate(scene.kept_words)
    )
    return tag("div", table(["Word", "Letters", "Stage", "Weight z"], rows), kind="columns")


def _chapter(title: str, content: Markup) -> Markup:
    return tag("article", tag("h2", title), content)


def _list(lines: list[str]) -> Markup:
    return tag("ul", *(tag("li", line) for line in lines))
