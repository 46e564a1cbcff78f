"""The operations that sample a run and say what it shows."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from dashboard.operations.parameters import Given
from dashboard.operations.shared import (
    Demographic,
    Election,
    NewRun,
    Plan,
    Scheduler,
    StoredRun,
    StoredState,
    Summary,
    Swing,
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
from engine.settings.kinds import Kind
from engine.settings.length import Length
from engine.settings.sampler import SamplerSettings
from engine.settings.strata import Setting, usual_setting

if TYPE_CHECKING:
    from engine.pipeline import Library

_LIKE = (
    "Make this plan, such as enacted, ordinary in splits, compactness and cores. Pilot chains choose the weights, "
    "spacing and burn-in that you leave out."
)
_CONTINUE = (
    "Carry on this run's chains, with its settings. The new run includes its plans, and by default has twice as many."
)
_FIXED = Length()
_EXPORTS = "What to write: plans, letters, words, weights, flux, phi, dendrogram, precincts or outcomes."
_BESIDE = "Other runs of the state to check the finding against. Default: those of its study."


class _Word(Kind):
    accepts = Iterable[int] | str
    wanted = "a word's letters, such as a row of strata.words"

    def read(self, given: Any) -> str:
        if not isinstance(given, Iterable):
            raise ValueError
        return given if isinstance(given, str) else "-".join(map(str, given))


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
    plan: Plan = None,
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
    from engine.outcomes.statistics import SWING

    found = plan_findings(library, run, plan, election or (), SWING if swing is None else swing, progress)
    return findings_json(checked(library, found, beside, not beside, progress))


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
) -> Summary:
    """Write a run's plans or results for another tool.

    An election, a group and a plan can be chosen for precincts and outcomes.
    """
    from engine.output.exports import export_run

    shares = {"election": election, "demographic": demographic, "plan": plan}
    warnings = export_run(library, run, file, what, format, setting, progress, **shares)
    return {"run": run, "what": what, "file": str(file), "warnings": warnings}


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
    word: Annotated[str | None, Declaration(_Word(), "A word to show in detail, as in 0-3-4-9-12.", "LETTERS")] = None,
    compare: Annotated[Sequence[str], stored_runs("Another run to weigh on these strata.")] = (),
    swing: Swing = None,
    beside: Annotated[Sequence[str], stored_runs("Runs to check the finding against, after those of its study.")] = (),
) -> Summary:
    """Write one page to keep: the findings, the evidence for them, and the commands that repeat them.

    If nothing is said about the words, a state of 7 districts or more gets 24 fitted words, as on the dashboard. An
    election that is chosen is for the evidence: the findings use all of theirs.
    """
    from dashboard.report import Request, write_report

    if setting == Setting() and word is None:
        setting = usual_setting(library.workspace.state_record(library.workspace.run_record(run).state).districts)
    request = Request(run, setting, election, demographic, reference, word, tuple(compare), swing, tuple(beside))
    return {"run": run, "what": "report", "file": str(file), "warnings": write_report(library, request, file, progress)}
