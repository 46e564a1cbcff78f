"""The commands that sample a run, and say what it shows."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from dashboard.cli import describe, describe_findings
from dashboard.cli.options import (
    CountyWeightOption,
    FromOption,
    JsonOption,
    MaxSplitsOption,
    OpportunityOption,
    SchedulerOption,
    StoredRun,
    SwingOption,
    TemperedOption,
    UnitWeightsOption,
    WalkOption,
    WorkspaceOption,
    open_library,
    wants_json,
)
from dashboard.cli.terminal import progress_bar, show
from dashboard.operations.options import given_terms, spacing

Seed = Annotated[int, Option(help="The same seed gives the same plans.")]


def sample(
    context: Context,
    state: Annotated[str, Argument(metavar="STATE", help="A stored state.")],
    run: Annotated[str, Argument(metavar="RUN", help="What to call the new run.")],
    plans: Annotated[int, Option(metavar="M", help="How many plans to save, from all chains together.")],
    like: Annotated[
        str | None,
        Option(
            metavar="PLAN",
            help="Make this plan, such as enacted, ordinary in county splits and compactness. Pilot chains choose "
            "the weights, spacing and burn-in that you leave out.",
        ),
    ] = None,
    every: Annotated[
        str | None, Option(metavar="N|auto", help="Steps between saved plans. Default: 1000, or auto with --like.")
    ] = None,
    chains: Annotated[
        int | None, Option(metavar="N", help="Independent chains, which give R-hat. Default: 1, or 4 with --like.")
    ] = None,
    gamma: Annotated[
        float | None, Option(help="0, the default, weights plans by spanning trees; 1 weights them equally.")
    ] = None,
    iso: Annotated[float | None, Option(help="The weight on compactness: more gives rounder districts.")] = None,
    tolerance: Annotated[
        float | None,
        Option(help="The population tolerance. Default: 0.02; with --like, 0.005 for Congress and else 0.05."),
    ] = None,
    county_weight: CountyWeightOption = None,
    unit_weights: UnitWeightsOption = None,
    max_splits: MaxSplitsOption = None,
    opportunity: OpportunityOption = None,
    walk: WalkOption = None,
    tempered: TemperedOption = False,
    seed: Seed = 0,
    burn_in: Annotated[int | None, Option(help="Steps before the first plan. Default: by state size.")] = None,
    scheduler: SchedulerOption = None,
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Sample plans with the Metropolized Cycle Walk."""
    from engine.output.summaries import run_summary
    from engine.sampling.automatic import settings_from
    from engine.workspace import sample_run

    library = open_library(context, workspace)
    measure = {"gamma": gamma, "iso": iso, "tolerance": tolerance, "tempered": tempered or None}
    measure |= given_terms(county_weight, unit_weights, max_splits, opportunity, walk)
    settings = settings_from(
        like, plans=plans, every=spacing(every), chains=chains, seed=seed, burn_in=burn_in, **measure
    )
    with progress_bar() as progress:
        sample_run(library.workspace, state, run, settings, progress, scheduler)
        summary = run_summary(library, run, progress)
    show(summary, wants_json(context, as_json), describe.run)


def study(
    context: Context,
    state: Annotated[str, Argument(metavar="STATE", help="A postal code such as VA, or a stored state.")],
    folder: FromOption = None,
    out: Annotated[Path | None, Option(metavar="FILE.html", help="The report. Default: named for the run.")] = None,
    like: Annotated[str, Option(metavar="PLAN", help="The plan to study.")] = "enacted",
    plans: Annotated[int, Option(metavar="M", help="How many plans to sample.")] = 2000,
    seed: Seed = 0,
    scheduler: SchedulerOption = None,
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """From a postal code to findings and a report: fetch, sample like the enacted plan, find words. It resumes."""
    from dashboard.operations import steps

    with progress_bar() as progress:
        summary = steps.study(
            open_library(context, workspace), state, folder, out, like, plans, seed, scheduler, progress
        )
    show(summary, wants_json(context, as_json), describe_findings.study, warnings_first=True)


def findings(
    context: Context,
    run: StoredRun,
    plan: Annotated[str | None, Option(metavar="NAME", help="The plan to judge. Default: enacted.")] = None,
    election: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="An election to use. May be repeated. Default: every sound one from 2016 on."),
    ] = None,
    swing: SwingOption = None,
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Say whether a plan is unusual among a run's, by how much, and where. It needs no clustering."""
    from dashboard.operations import steps

    with progress_bar() as progress:
        summary = steps.findings(open_library(context, workspace), run, plan, election or (), swing, progress)
    show(summary, wants_json(context, as_json), describe_findings.findings, warnings_first=True)
