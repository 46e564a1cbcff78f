"""The commands that carry strata over to other runs, and that adapt the alphabet."""

from typing import Annotated, Any

from typer import Argument, Context, Option

from dashboard.cli import describe_measures as describe
from dashboard.cli.options import (
    AlphabetOption,
    BeamOption,
    CountyWeightOption,
    EtaOption,
    JsonOption,
    LettersOption,
    MaxSplitsOption,
    OpportunityOption,
    RegionDistrictsOption,
    RegionOption,
    SchedulerOption,
    StoredRun,
    TemperatureOption,
    TemperedOption,
    UnitWeightsOption,
    WalkOption,
    WordsOption,
    WorkspaceOption,
    open_library,
    wants_json,
)
from dashboard.cli.terminal import progress_bar, show
from dashboard.operations.options import given_terms, make_setting


def sweep(
    context: Context,
    name: Annotated[str, Argument(metavar="NAME", help="A new sweep, or a stored one to resume.")],
    baseline: Annotated[str | None, Option(metavar="RUN", help="The clustered run whose strata are used.")] = None,
    gammas: Annotated[str | None, Option(metavar="LIST", help="Default: 0,0.25,0.5,0.75,1.")] = None,
    seeds: Annotated[str | None, Option(metavar="LIST", help="Two or more. Default: 1,2.")] = None,
    plans: Annotated[int | None, Option(metavar="M", help="Plans a run. Default: 5000.")] = None,
    every: Annotated[int | None, Option(help="Steps between saved plans at γ = 0. Default: 1000.")] = None,
    stretch: Annotated[float | None, Option(help="How many times as many steps at γ = 1. Default: 50.")] = None,
    tolerance: Annotated[float | None, Option(help="The population tolerance. Default: the baseline's.")] = None,
    iso: Annotated[str | None, Option(metavar="LIST", help="An iso weight for each γ. Default: calibrate.")] = None,
    county_weight: CountyWeightOption = None,
    unit_weights: UnitWeightsOption = None,
    max_splits: MaxSplitsOption = None,
    opportunity: OpportunityOption = None,
    walk: WalkOption = None,
    tempered: TemperedOption = False,
    letters: LettersOption = None,
    beam: BeamOption = 2000,
    eta: EtaOption = None,
    temperature: TemperatureOption = None,
    alphabet: AlphabetOption = None,
    words: WordsOption = None,
    region: RegionOption = None,
    region_districts: RegionDistrictsOption = None,
    scheduler: SchedulerOption = None,
    processes: Annotated[int | None, Option(metavar="N", help="Local processes. Default: one a core.")] = None,
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Calibrate and sample a grid of γ, and weigh each run on a baseline's strata.

    Weights and rules default to the baseline's.
    """
    from dashboard.operations import steps

    design: dict[str, Any] = {"gammas": gammas, "seeds": seeds, "isos": iso, "plans": plans, "every": every}
    design |= {"stretch": stretch, "tolerance": tolerance, "tempered": tempered or None}
    design |= given_terms(county_weight, unit_weights, max_splits, opportunity, walk)
    library = open_library(context, workspace)
    setting = make_setting(letters, beam, eta, temperature, alphabet, words, region, region_districts)
    with progress_bar() as progress:
        summary = steps.sweep(library, name, baseline, design, setting, scheduler, processes, progress)
    show(summary, wants_json(context, as_json), describe.sweep)


def compare(
    context: Context,
    baseline: Annotated[str, Argument(metavar="BASELINE", help="The clustered run whose strata are used.")],
    runs: Annotated[list[str] | None, Argument(metavar="[RUN]...", help="Default: all the state's runs.")] = None,
    letters: LettersOption = None,
    beam: BeamOption = 2000,
    eta: EtaOption = None,
    temperature: TemperatureOption = None,
    alphabet: AlphabetOption = None,
    words: WordsOption = None,
    region: RegionOption = None,
    region_districts: RegionDistrictsOption = None,
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Weigh stored or imported runs on a baseline's strata, with intervals."""
    from engine.output.measure_summaries import comparison_summary

    library = open_library(context, workspace)
    setting = make_setting(letters, beam, eta, temperature, alphabet, words, region, region_districts)
    runs = runs or [run.name for run in library.workspace.runs(library.workspace.run_record(baseline).state)]
    with progress_bar() as progress:
        summary = comparison_summary(library, baseline, runs, setting, progress)
    show(summary, wants_json(context, as_json), describe.comparison)


def reconstruct(
    context: Context,
    run: Annotated[str, Argument(metavar="RUN_A", help="The clustered run whose strata are used.")],
    other: Annotated[str, Argument(metavar="RUN_B", help="The run to rebuild: best another seed of one measure.")],
    election: Annotated[str | None, Option(metavar="NAME", help="Default: the state's first.")] = None,
    letters: LettersOption = None,
    beam: BeamOption = 2000,
    eta: EtaOption = None,
    temperature: TemperatureOption = None,
    alphabet: AlphabetOption = None,
    words: WordsOption = None,
    region: RegionOption = None,
    region_districts: RegionDistrictsOption = None,
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Rebuild one run's ranked vote shares from another's strata."""
    from engine.output.measure_summaries import reconstruction_summary

    setting = make_setting(letters, beam, eta, temperature, alphabet, words, region, region_districts)
    with progress_bar() as progress:
        summary = reconstruction_summary(open_library(context, workspace), run, other, election, setting, progress)
    show(summary, wants_json(context, as_json), describe.reconstruction)


def alphabet(
    context: Context,
    run: StoredRun,
    name: Annotated[str | None, Argument(metavar="[NAME]", help="The alphabet to make. Default: list.")] = None,
    update: Annotated[list[str] | None, Option(metavar="RUN", help="Take in this run. May be repeated.")] = None,
    pool: Annotated[list[str] | None, Option(metavar="RUN", help="Add this run's letters. May be repeated.")] = None,
    letters: LettersOption = None,
    start: Annotated[str | None, Option(metavar="NAME", help="Start from this stored alphabet.")] = None,
    passes: Annotated[int | None, Option(metavar="N", help="K-median passes. Default: 10, or 0 with --pool.")] = None,
    within: Annotated[float, Option(help="Pool letters this near as one, as a share of a district's people.")] = 0.25,
    on: Annotated[list[str] | None, Option(metavar="RUN", help="Also measure on this run. May be repeated.")] = None,
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Refine a run's alphabet by K-median, update it with new runs, or pool several runs' letters."""
    from dashboard.operations import steps

    library, others = open_library(context, workspace), (update or (), pool or (), on or ())
    with progress_bar() as progress:
        summary = steps.alphabet(
            library, run, name, *others, progress, letters=letters, start=start, passes=passes, within=within
        )
    show(summary, wants_json(context, as_json), describe.alphabets)
