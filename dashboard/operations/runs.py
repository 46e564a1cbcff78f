"""The operations that sample a run and say what it shows."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from dashboard.operations.parameters import Given
from dashboard.operations.shared import (
    Demographic,
    Election,
    NewRun,
    Plan,
    Plans,
    Scheduler,
    StoredRun,
    StoredState,
    Summary,
    Swing,
    WordName,
    elections,
    path,
    stored_run,
    stored_runs,
    text,
    whole,
)
from dashboard.operations.stored import info
from engine.progress import Progress
from engine.settings.declarations import Declaration
from engine.settings.kinds import Names
from engine.settings.length import Length
from engine.settings.sampler import SamplerSettings
from engine.settings.strata import Setting, usual_setting

if TYPE_CHECKING:
    from engine.pipeline import Library

_SHOW = "A further choice of the page as its link spells it, such as precinct=ID or letter=3."
_LIKE = (
    "Make this plan, such as enacted, ordinary in splits, compactness and cores. Pilot chains choose the weights, "
    "spacing and burn-in that you leave out."
)
_CONTINUE = (
    "Carry on this run's chains, with its settings. The new run includes its plans, and by default has twice as many."
)
_FIXED = Length()
_EXPORTS = (
    "What to write: plans, letters, words, weights, flux, phi, dendrogram, precincts or outcomes. Or, of one plan: "
    "districts, splits, assignment or blocks."
)
_JUDGED = "The plan to judge. Up to six stand side by side. Default: enacted."
_BESIDE = "Other runs of the state to check the finding against. Default: those of its study."


def sample(
    library: "Library",
    progress: Progress,
    state: StoredState,
    run: NewRun,
    *,
    like: Annotated[str | None, text(_LIKE, "PLAN", names="reference_plans")] = None,
    settings: Annotated[Given, SamplerSettings],
    continue_: Annotated[str | None, stored_run(_CONTINUE)] = None,
    length: Length = _FIXED,
    scheduler: Scheduler = None,
) -> Summary:
    """Sample plans with the Metropolized Cycle Walk."""
    from engine.analyses.convergence import request_for, sample_as_asked

    request = request_for(library.workspace, state, length, continue_, like=like, **settings)
    sample_as_asked(library, state, run, request, length, progress, scheduler)
    return info(library, progress, run)


def findings(
    library: "Library",
    progress: Progress,
    run: StoredRun,
    *,
    plan: Annotated[Sequence[str], Declaration(Names(), _JUDGED, names="reference_plans")] = (),
    election: Annotated[
        Sequence[str] | None, elections("An election to use. Default: every sound statewide one from 2016 on.")
    ] = None,
    swing: Swing = None,
    beside: Annotated[Sequence[str], stored_runs(_BESIDE)] = (),
) -> Summary:
    """Say whether a plan is unusual among a run's plans, by how much, and where. This needs no clustering."""
    from dashboard.text.findings import findings_json
    from engine.analyses.checks import checked
    from engine.analyses.findings import plan_findings
    from engine.analyses.plan_cards import check_side_by_side
    from engine.outcomes.statistics import SWING
    from engine.output.plan_summaries import side_by_side_summary

    check_side_by_side(names := list(dict.fromkeys(plan)))
    found = []
    for name in list[str | None](names) or [None]:
        alone = plan_findings(library, run, name, election or (), SWING if swing is None else swing, progress)
        found.append(checked(library, alone, beside, not beside, progress))
    if not plan[1:]:
        return findings_json(found[0])
    first = next(iter(election or found[0].run.state.elections), None)
    return side_by_side_summary(found, first, progress) | {
        "plans": {one.plan_name: findings_json(one) for one in found}
    }


def cluster(
    library: "Library",
    progress: Progress,
    run: StoredRun,
    *,
    max_districts: Annotated[
        int | None, whole("Cluster a random subsample of this size, which is an approximation. Default: all.")
    ] = None,
) -> Summary:
    """Cluster a run's districts with HccUltraFit."""
    from engine.output.summaries import record_summary
    from engine.workspace import cluster_run

    record = cluster_run(library.workspace, run, max_districts, progress)
    return record_summary(record, library.workspace.state_record(record.state).districts)


def strata(
    library: "Library",
    progress: Progress,
    run: StoredRun,
    *,
    setting: Setting,
    evaluate: Annotated[str | None, stored_run("Another run to weigh on this run's strata.", "OTHER_RUN")] = None,
) -> Summary:
    """Spell a clustered run's plans as words, and give the strata's weights and flux."""
    from engine.output.summaries import strata_summary

    return strata_summary(library, run, setting, evaluate, progress)


def export(
    library: "Library",
    progress: Progress,
    run: StoredRun,
    file: Annotated[Path, path("The file to write.")],
    *,
    what: Annotated[str, text(_EXPORTS)] = "plans",
    format: Annotated[str | None, text("For plans: atlas, ben, bendl, jsonl or csv. Default: by extension.")] = None,
    setting: Setting,
    election: Election = None,
    demographic: Demographic = None,
    plan: Plan = None,
    blocks: Annotated[Path | None, path("Each census block's precinct, if the state does not know its blocks.")] = None,
) -> Summary:
    """Write a run's plans or results, or one reference plan, for another tool.

    An election, a group and a plan can be chosen for precincts and outcomes. For one plan, a state will do for the run.
    """
    from engine.output.exports import OF_ONE_PLAN, export_run

    shares = {"election": election, "demographic": demographic, "plan": plan}
    warnings = export_run(library, run, file, what, format, setting, progress, blocks=blocks, **shares)
    written = {"run": run, "what": what, "file": str(file), "warnings": warnings}
    if what in OF_ONE_PLAN:
        state = library.state(run) if library.workspace.has_state(run) else library.ensemble(run).state
        written["plan"] = plan or state.plan_named(None) or ""
    return written


def report(
    library: "Library",
    progress: Progress,
    run: StoredRun,
    file: Annotated[Path, path("The page to write, ending in .html.", "FILE.html")],
    *,
    setting: Setting,
    election: Election = None,
    demographic: Demographic = None,
    reference: Plan = None,
    word: Annotated[
        str | None, Declaration(WordName(), "A word to show in detail, as in 0-3-4-9-12.", "LETTERS")
    ] = None,
    compare: Annotated[Sequence[str], stored_runs("Another run to weigh on these strata.")] = (),
    swing: Swing = None,
    beside: Annotated[Sequence[str], stored_runs("Runs to check the finding against, after those of its study.")] = (),
    plan: Plans = (),
    show: Annotated[Sequence[str], Declaration(Names(), _SHOW, "KEY=VALUE")] = (),
) -> Summary:
    """Write one page to keep: the findings, the evidence for them, and the commands that repeat them.

    If nothing is said about the words, a state of 7 districts or more gets 24 fitted words, as on the dashboard. An
    election that is chosen is for the evidence: the findings use all of theirs.
    """
    from dashboard.report import Request, write_report

    if setting == Setting() and word is None:
        setting = usual_setting(library.workspace.state_record(library.workspace.run_record(run).state).districts)
    further = tuple(beside), tuple(plan), tuple(show)
    request = Request(run, setting, election, demographic, reference, word, tuple(compare), swing, *further)
    return {"run": run, "what": "report", "file": str(file), "warnings": write_report(library, request, file, progress)}
