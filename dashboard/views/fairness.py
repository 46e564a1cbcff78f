"""Whether the plan can fairly be compared with the run, and the button that samples a run like the plan."""

from collections.abc import Iterable
from dataclasses import asdict

from markupsafe import Markup

from dashboard.state.scene import Scene, Stage
from dashboard.text.markup import command, joined, note, table, tag
from dashboard.text.phrases import comparability_rows, compared_statistics
from dashboard.views.pictures import Picture, Text, given
from engine.analyses.comparability import Comparability, comparability, resemblance
from engine.geography import ENACTED
from engine.messages import Message
from engine.pipeline import Ensemble


def compared(scene: Scene, run: Ensemble | None = None) -> Comparability | None:
    """Compares the plan with the open run, unless another run is given."""
    if scene.reference_key is None or (run is None and scene.reach < Stage.RUN):
        return None
    return comparability(run or scene.ensemble, scene.reference_key, scene.progress)


def unfair(scene: Scene, run: Ensemble | None = None) -> dict[str, str]:
    """The caveats for any view that says where the compared plan stands among the run's plans."""
    if (found := compared(scene, run)) is None:
        return {}
    return {**found.flaws, **({"not comparable": Message.joined(" ", found.warnings)} if found.warnings else {})}


def remedy(scene: Scene, warnings: Iterable[str]) -> Markup:
    """Gives the warnings, with a button unless the open run was already sampled to be like this plan."""
    is_tried = scene.reach >= Stage.RUN and scene.ensemble.record.like == scene.reference_key
    name = "the enacted plan" if scene.reference_key == ENACTED else scene.reference_name
    button = None if is_tried else command(f"Sample a run like {name}", "sample-like", scene.reference_key, "button")
    return tag("div", tag("div", note(joined(warnings, " "))), button, kind="remedy")


def warning(scene: Scene) -> Picture | None:
    found = compared(scene)
    return Text(body=remedy(scene, found.warnings)) if found and found.warnings else None


@given(compared)
def comparability_table(scene: Scene, found: Comparability) -> Picture:
    fields, like = asdict(found), resemblance(scene.ensemble, scene.progress)
    verdicts = []
    if like and like.plan == scene.reference_key:
        verdicts.append(note(like.message, kind="good" if like.matched else "warning"))
    elif like:
        other = scene.state.reference_plans[like.plan].title
        verdicts.append(tag("p", f"This run was sampled to be like another plan: {other}.", kind="sentence muted"))
    if found.warnings:
        verdicts.append(remedy(scene, found.warnings))
    verdicts += map(note, found.cautions)
    caption = "A comparison is fair only if the plan is like the run's plans in the things that map-drawers aim for."
    if scene.reference_is_approximate:
        caption += " Its population deviation may come from laying it over whole precincts."
    if not found.county_splits:
        caption += " This state has no counties."
    if not found.compactness:
        caption += " This state has no areas, so cut edges stand for compactness."
    known = {key: one for key, *_, one in compared_statistics(fields)}
    header = ["", scene.reference_heading, "Run's mean", "Run's central 98%"]
    return Text(
        caption=caption,
        body=joined([*verdicts, table(header, comparability_rows(fields))]),
        table=lambda: {
            "statistic": list(known),
            **{column: [one[column] for one in known.values()] for column in ("plan", "mean", "low", "high")},
        },
    )
