"""Puts the report together."""

import base64
import hashlib
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from markupsafe import Markup

from dashboard.report.cards import card
from dashboard.report.contents import Chapter, chapters
from dashboard.report.figures import Figures, data_block, scripts
from dashboard.report.provenance import provenance
from dashboard.report.request import Request
from dashboard.shell.summary import figures_of
from dashboard.state.scene import Scene, Stage
from dashboard.text.markup import joined, note, table, tag
from dashboard.text.phrases import percent, plural, spelling
from dashboard.views.fairness import compared
from dashboard.views.fit import findings
from dashboard.views.runs import credits_of, mixing_of, origin_of
from dashboard.views.statistics import election_or_group
from engine.analyses.comparability import resemblance
from engine.analyses.geometry import geometry_warnings
from engine.errors import InputError
from engine.outcomes.elections import election_warnings
from engine.output.summaries import strata_summary
from engine.pipeline import Library
from engine.progress import Progress, silent
from engine.resources import resource
from engine.workspace.files import replacing

_METHOD = (
    "The method is that of Wang, Herschlag, Yim, Mattingly and Gilbert, “Towards stratified sampling for "
    "redistricting plans”. The clustering is from Yim and Gilbert, “Fitting trees to ℓ1-hyperbolic distances”, and "
    "the built-in sampler from DeFord, Herschlag and Mattingly, “A Cycle Walk for Sampling Measures on Spanning "
    "Forests for Redistricting”. Districtionary is under the MIT licence, and the "
    "figures are drawn by Bokeh (BSD 3-clause)."
)
# Whatever names the page holds, nothing loads, and only its own scripts run. Bokeh compiles its hovers' code.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; script-src 'unsafe-eval'"
_NO_SCRIPT = "Charts and large maps need JavaScript, which is off. All that draws them is in this file."


def check_report_path(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".htm") or not path.parent.is_dir() or path.is_dir():
        raise InputError(f"Cannot write the report to {path}. Name an .html file in a folder that exists.")


def write_report(library: Library, request: Request, path: Path, progress: Progress = silent) -> list[str]:
    """Returns the report's warnings."""
    check_report_path(path)
    scene = request.scene(library, progress)
    page = report_html(scene)
    with replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8")
    return _warnings(scene)


def report_html(scene: Scene) -> str:
    run = scene.ensemble.record
    results = strata_summary(scene.library, run.name, scene.setting, progress=scene.progress)
    figures, code = Figures(scene.precinct_facts), scripts()
    credits = credits_of(scene)
    title = f"{scene.state.title}: the run {run.name}" + (f", in {scene.region.name}" if scene.region else "")
    body = [
        _opening(scene, title),
        tag("noscript", note(_NO_SCRIPT)),
        *(_drawn(chapter, figures) for chapter in chapters(scene)),
        _chapter(f"The {'fitted' if scene.setting.is_fitted else 'kept'} words", _word_table(scene)),
        _chapter("How to repeat this", provenance(scene)),
        _chapter("Data, licences and credits", _list([*scene.state.notes, *credits, _METHOD])),
        data_block("results", results),  # what `strata --json` prints, in full precision
        figures.data(),
        *(tag("script", Markup(one)) for one in code),
    ]
    styles = (resource(f"assets/page/{name}.css").read_text(encoding="utf-8") for name in ("page", "report"))
    head = Markup(
        '<meta charset="utf-8"><meta name="viewport" content="width=980">'
        '<meta http-equiv="Content-Security-Policy" content="{}">'
    ).format(" ".join([_POLICY, *map(_digest, code)])) + joined(
        [tag("title", title), tag("style", Markup("\n".join(styles)))]
    )
    return f"<!doctype html>\n{tag('html', tag('head', head), tag('body', joined(body, chr(10))), lang='en')}\n"


def _opening(scene: Scene, title: str) -> Markup:
    run, figures = scene.ensemble.record, figures_of(scene).values.items()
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
        tag("p", _in_brief(scene)),
        tag("h2", "Warnings"),
        *warnings or [note("No check raised a warning.", kind="good")],
    )


def _in_brief(scene: Scene) -> str:
    districts, kept = (
        "The run's districts",
        (
            "Each plan finds its L nearest words, and enough are kept for most plans to have one within η of the "
            "state's people."
        ),
    )
    if scene.setting.is_fitted:
        kept = "In place of the paper's cover, S words are fitted so that the plans lie as near to one as can be found."
    if region := scene.region:
        districts = (
            f"From each plan, the {plural(scene.districts, 'district')} with most of the "
            f"{region.population(scene.state):,} people of {region.name} are taken, whole. Those districts"
        )
    return (
        f"{districts} are clustered into K letters: shapes that keep recurring. A word is one letter for each "
        f"district, and so a kind of map. {kept} Each such word is a stratum; the temperature T sets how firmly "
        "a plan belongs to its nearest. Every figure describes this ensemble, under its own measure."
    )


def _warnings(scene: Scene) -> list[str]:
    return [
        *["This state is fictional. No place, vote or plan here is real."] * scene.state.fictional,
        *["The graph has no shapes, so the maps are schematic."] * scene.base_map.drawing.schematic,
        *["The compared plan is taken in whole precincts, which approximates one drawn on census blocks."]
        * bool(scene.reference),
        *election_warnings(scene.state, election_or_group(scene)[0]),
        *scene.analysis.warnings(scene.setting),
        *(scene.ensemble.record.source or {}).get("warnings", ()),
        *mixing_of(scene).warnings,
        *geometry_warnings(scene.ensemble),
        *(beside.warnings if (beside := compared(scene)) else ()),
        *(like.doubts if (like := resemblance(scene.ensemble)) else ()),
        *(f"{finding.message} {finding.advice}" for finding in findings(scene)),
    ]


def _drawn(chapter: Chapter, figures: Figures) -> Markup:
    scene, cards = chapter.scene, []
    for index, view in enumerate(chapter.views):
        scene.progress(f"Drawing “{chapter.title.partition(':')[0]}”", index, len(chapter.views))
        if picture := view.plot(scene):
            cards.append(card(scene, view, picture, figures))
    lead = tag("p", chapter.lead) if chapter.lead else None
    return _chapter(chapter.title, joined([lead, tag("div", *cards, kind="cards")]))


def _digest(script: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"


def _word_table(scene: Scene) -> Markup:
    columns: dict[str, Any] = {"Word": range(len(scene.kept_words)), "Letters": map(spelling, scene.kept_words)}
    columns |= {} if scene.setting.is_fitted else {"Stage": scene.cover.stage}
    columns["Weight z"] = [percent(weight, 3) for weight in scene.strata.z]
    rows = zip(*columns.values(), strict=True)
    return table(list(columns), rows, "numbers spellings", parts=2 if scene.districts <= 7 else 1)


def _chapter(title: str, content: Markup) -> Markup:
    return tag("article", tag("h2", title), content)


def _list(lines: list[str]) -> Markup:
    return tag("ul", *(tag("li", line) for line in lines))
