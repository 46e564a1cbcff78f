"""Puts the report together."""

import base64
import hashlib
from collections.abc import Iterable
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from markupsafe import Markup

from dashboard.report.cards import cards_of
from dashboard.report.contents import Chapter, chapters
from dashboard.report.figures import Figures, data_block, scripts
from dashboard.report.plan_recipe import plans_behind
from dashboard.report.provenance import provenance
from dashboard.report.request import Request
from dashboard.shell.summary import figures_of
from dashboard.state.scene import Scene, Stage
from dashboard.text.findings import findings_json, plan_in_words
from dashboard.text.markup import joined, note, style_sheets, table_of_columns, tag, tile
from dashboard.text.phrases import percent, spelling
from dashboard.views.findings import findings
from dashboard.views.fit import strata_problems
from dashboard.views.runs import credits_of, mixing_of, origin_of
from dashboard.views.selection import selection
from dashboard.views.statistics import election_or_group
from engine.analyses.comparability import resemblance
from engine.analyses.geometry import geometry_warnings
from engine.analyses.shareless import shareless_warning
from engine.atomic import replacing
from engine.errors import InputError
from engine.geography.state import PlanNote
from engine.messages import Message
from engine.outcomes.elections import election_warnings
from engine.output.summaries import strata_summary
from engine.pipeline import Library
from engine.progress import Progress, silent
from engine.wording import plural

_METHOD = (
    "The method is that of Wang, Herschlag, Yim, Mattingly and Gilbert, “Towards stratified sampling for "
    "redistricting plans”. The clustering is from Yim and Gilbert, “Fitting trees to ℓ1-hyperbolic distances”, and "
    "the built-in sampler from DeFord, Herschlag and Mattingly, “A Cycle Walk for Sampling Measures on Spanning "
    "Forests for Redistricting”. Districtionary is under the MIT licence, and the "
    "figures are drawn by Bokeh (BSD 3-clause)."
)
# The report loads nothing and runs only its own scripts. Bokeh needs 'unsafe-eval' for the code of its tooltips.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; script-src 'unsafe-eval'"
_FICTIONAL = "This state is fictional. No place, vote or plan here is real."
_WHOLE_PRECINCTS = "The compared plan is taken in whole precincts, which approximates one drawn on census blocks."
_NO_SCRIPT = "Charts and large maps need JavaScript, which is off. Everything that draws them is in this file."


def check_report_path(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".htm") or not path.parent.is_dir() or path.is_dir():
        raise InputError(f"Cannot write the report to {path}. Name an .html file in a folder that exists.")


def write_report(library: Library, request: Request, path: Path, progress: Progress = silent) -> list[str]:
    """Writes the report and returns its warnings."""
    check_report_path(path)
    scene = request.scene(library, progress)
    page = report_html(scene)
    with replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8")
    return [*_run_warnings(scene), *_strata_warnings(scene)]


def report_html(scene: Scene) -> str:
    run = scene.ensemble.record
    results = strata_summary(scene.library, run.name, scene.setting, progress=scene.progress)
    figures, code = Figures(scene.precinct_facts), scripts()
    # An analyst's other picks and drafts are no part of a report, and its commands do not remake them.
    private = {name for name, plan in scene.state.reference_plans.items() if plan.is_made_here} - plans_behind(scene)
    for by_plan in results["nearest_to_references"], (results["region"] or {}).get("references", {}):
        for name in private & by_plan.keys():
            del by_plan[name]
    notes = [one for one in scene.state.notes if not (isinstance(one, PlanNote) and one.plan in private)]
    credits = [*notes, *credits_of(scene), _METHOD]
    title = f"{scene.state.title}: the run {run.name}" + (f", in {scene.region.name}" if scene.region else "")
    of_findings, *of_evidence = chapters(scene)
    body = [
        _opening(scene, title),
        tag("noscript", note(_NO_SCRIPT)),
        tag("section", _cards(of_findings, figures), *_further_warnings(scene), id="findings"),
        _evidence(scene),
        *(_chapter(chapter.title, _cards(chapter, figures)) for chapter in of_evidence),
        _chapter(f"The {'fitted' if scene.setting.is_fitted else 'kept'} words", _word_table(scene)),
        _chapter("How to repeat this", provenance(scene)),
        _chapter("Data, licences and credits", tag("ul", *(tag("li", line) for line in credits))),
        data_block("results", results),  # what `strata --json` prints, in full precision
        data_block("findings-json", findings_json(findings(scene))),  # and `findings --json`
        figures.data(),
        *(tag("script", Markup(one)) for one in code),
    ]
    return whole_page(title, body, code)


def whole_page(title: str, body: Iterable[object], code: Iterable[str], *sheets: str, width: str = "980") -> str:
    """`code` holds the only scripts that may run, and `sheets` names further styles."""
    head = Markup(
        '<meta charset="utf-8"><meta name="viewport" content="width={}">'
        '<meta http-equiv="Content-Security-Policy" content="{}">'
    ).format(width, " ".join([_POLICY, *map(_digest, code)])) + joined(
        [tag("title", title), tag("style", Markup(style_sheets("report", *sheets)))]
    )
    return f"<!doctype html>\n{tag('html', tag('head', head), tag('body', joined(body, chr(10))), lang='en')}\n"


def dateline() -> Markup:
    return tag("p", f"Districtionary report, {datetime.now(UTC):%Y-%m-%d %H:%M} UTC", kind="muted")


def _opening(scene: Scene, title: str) -> Markup:
    run = scene.ensemble.record
    plan = plan_in_words(findings(scene), article="the")
    subject = f"compares {plan} with" if scene.reference else "describes"
    return tag(
        "header",
        dateline(),
        tag("h1", title),
        tag(
            "p",
            f"This report {subject} {plural(run.plans, 'plan')} of {scene.state.districts} districts that a computer "
            "drew. The findings come first and can be read alone. The evidence for them follows.",
        ),
        note(_FICTIONAL) if scene.state.fictional else None,
    )


def _further_warnings(scene: Scene) -> list[Markup]:
    """The warnings about the data and the run that the findings have not already given."""
    given = {*findings(scene).warnings, _FICTIONAL, _WHOLE_PRECINCTS}
    notes = [note(warning) for warning in _run_warnings(scene) if warning not in given]
    return [tag("h3", "Further warnings", kind="further"), *notes] if notes else []


def _evidence(scene: Scene) -> Markup:
    figures, pinned = figures_of(scene).values.items(), scene.pinned()
    selected = "; ".join(selection(scene, Stage.WORDS).values())
    return tag(
        "section",
        tag("h1", "The evidence"),
        tag("p", _in_brief(scene)),
        tag("p", f"The run: {origin_of(scene.ensemble.record)}. The setting: {scene.describe(Stage.WORDS)}."),
        tag("p", f"Selected in the views below: {selected}.", id="selection") if selected else None,
        tag("p", f"The cards marked “pinned” are of a second setting: {pinned.describe(Stage.WORDS)}.")
        if pinned
        else None,
        tag("div", *(tile(value, name) for name, value in figures), kind="figures"),
        *map(note, _strata_warnings(scene)),
        id="evidence",
    )


def _in_brief(scene: Scene) -> str:
    districts = "The run's districts"
    kept = (
        "Each plan's L nearest words are found, and enough words are kept for most plans to have one within the "
        "distance η, which is a share of the state's people."
    )
    if scene.setting.is_fitted:
        kept = "Instead of the paper's cover, S words are fitted so that the plans lie as near to one as can be found."
    if region := scene.region:
        districts = (
            f"Each plan is reduced to the {plural(scene.districts, 'whole district')} with most of the "
            f"{region.population(scene.state):,} people of {region.name}. Those districts"
        )
    return (
        f"{districts} are clustered into K letters: shapes that keep recurring. A word is one letter for each "
        f"district, and so a kind of map. {kept} Each such word defines a stratum, and the temperature T sets how "
        "firmly a plan belongs to its nearest word. Every figure describes this ensemble, under its own measure."
    )


def _run_warnings(scene: Scene) -> list[str]:
    like = resemblance(scene.ensemble)
    warnings = [
        _FICTIONAL if scene.state.fictional else "",
        "The graph has no shapes, so the maps are schematic." if scene.base_map.drawing.schematic else "",
        _WHOLE_PRECINCTS if scene.reference and scene.reference.approximate else "",
        *findings(scene).warnings,
        *election_warnings(scene.state, election_or_group(scene)[0]),
        shareless_warning(scene.ensemble, *election_or_group(scene)),
        *(scene.ensemble.record.source or {}).get("warnings", ()),
        *mixing_of(scene).warnings,
        *geometry_warnings(scene.ensemble, plan=scene.reference_key),
        *(like.doubts if like and like.plan == scene.reference_key else ()),
    ]
    return list(dict.fromkeys(filter(None, warnings)))


def _strata_warnings(scene: Scene) -> list[str]:
    problems = (Message(one.message, " ", one.advice) for one in strata_problems(scene))
    return [*scene.analysis.warnings(scene.setting), *problems]


def _cards(chapter: Chapter, figures: Figures) -> Markup:
    scene, cards = chapter.scene, []
    for index, view in enumerate(chapter.views):
        scene.progress(f"Drawing “{chapter.title}”", index, len(chapter.views))
        pinned = chapter.pinned if view.has_twin(scene.choices) else None
        cards += cards_of(view, scene, pinned, figures)
    return joined([tag("p", chapter.lead) if chapter.lead else None, tag("div", *cards, kind="cards")])


def _digest(script: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"


def _word_table(scene: Scene) -> Markup:
    columns: dict[str, Any] = {"Word": range(len(scene.kept_words)), "Letters": map(spelling, scene.kept_words)}
    columns |= {} if scene.setting.is_fitted else {"Stage": scene.cover.stage}
    columns["Weight z"] = [percent(weight, 3) for weight in scene.strata.z]
    return table_of_columns(columns, "numbers spellings", parts=2 if scene.districts <= 7 else 1)


def _chapter(title: str, content: Markup) -> Markup:
    return tag("article", tag("h2", title), content)
