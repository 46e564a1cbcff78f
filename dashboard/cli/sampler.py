"""The commands of the stratified sampler."""

from typing import Annotated, Any

from typer import Argument, Context, Option

from dashboard.cli import describe_sampler as describe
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
    SwingOption,
    TemperatureOption,
    UnitWeightsOption,
    WalkOption,
    WordsOption,
    WorkspaceOption,
    open_library,
    wants_json,
)
from dashboard.cli.terminal import progress_bar, show
from dashboard.operations.options import given_terms, make_setting

Election = Annotated[str | None, Option(metavar="NAME", help="The election whose Democratic share is meant.")]
Demographic = Annotated[str | None, Option(metavar="NAME", help="A group, in place of an election.")]
Seconds = Annotated[
    float | None, Option(metavar="S", help="How long to sample, on top of any stored time. Default: 60. 0 only shows.")
]
Steps = Annotated[int | None, Option(metavar="N", help="Steps in place of seconds, for a repeatable result.")]
Seed = Annotated[int, Option(metavar="S", help="Another seed is another, independent result.")]
Repeats = Annotated[int, Option(metavar="N", help="Independent repeats. They give the interval.")]
Fresh = Annotated[bool, Option("--fresh", help="Start again instead of continuing the stored result.")]
Processes = Annotated[int | None, Option(metavar="N", help="Local processes. Default: one a core.")]


def tail(
    context: Context,
    state: Annotated[str, Argument(metavar="STATE", help="A stored state. It needs no run.")],
    election: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="The election. Expected seats take several, and by default those of `findings`."),
    ] = None,
    demographic: Demographic = None,
    rank: Annotated[int | None, Option(metavar="R", help="Ask about this ranked share. 1 is the lowest.")] = None,
    efficiency_gap: Annotated[
        bool, Option("--efficiency-gap", help="The efficiency gap. Above 0 favours Democrats.")
    ] = False,
    mean_median: Annotated[
        bool, Option("--mean-median", help="Median less mean share. Above 0 favours Democrats.")
    ] = False,
    compactness: Annotated[bool, Option("--compactness", help="Ask about the mean Polsby–Popper score.")] = False,
    county_splits: Annotated[bool, Option("--county-splits", help="Ask about the number of county splits.")] = False,
    cut_edges: Annotated[bool, Option("--cut-edges", help="Ask about the number of cut edges.")] = False,
    seats: Annotated[bool, Option("--seats", help="Ask about the number of districts above 50%.")] = False,
    expected_seats: Annotated[
        bool, Option("--expected-seats", help="Ask about expected Democratic seats, as in `findings`.")
    ] = False,
    statistic: Annotated[
        str | None, Option(metavar="NAME", help="Ask about any statistic of `export --what outcomes`, by its name.")
    ] = None,
    swing: SwingOption = None,
    region: Annotated[
        str | None, Option(metavar="COUNTIES|FILE", help="Count a rank or seats among this region's districts.")
    ] = None,
    region_districts: RegionDistrictsOption = None,
    below: Annotated[float | None, Option(metavar="X", help="The chance of less than X. 45% is 0.45.")] = None,
    above: Annotated[float | None, Option(metavar="X", help="The chance of more than X.")] = None,
    or_equal: Annotated[bool, Option("--or-equal", help="Count plans at exactly X too.")] = False,
    seconds: Seconds = None,
    steps: Steps = None,
    seed: Seed = 0,
    repeats: Repeats = 8,
    measure_of: Annotated[
        str | None, Option(metavar="RUN", help="Take this run's gamma, tolerance, weights and rules as the defaults.")
    ] = None,
    gamma: Annotated[
        float | None, Option(help="0, the default, weights plans by spanning trees; 1 weights them equally.")
    ] = None,
    iso: Annotated[float | None, Option(help="The weight on compactness: more gives rounder districts.")] = None,
    tolerance: Annotated[float | None, Option(help="The population tolerance. Default: 0.02, which is 2%.")] = None,
    county_weight: CountyWeightOption = None,
    unit_weights: UnitWeightsOption = None,
    max_splits: MaxSplitsOption = None,
    opportunity: OpportunityOption = None,
    walk: WalkOption = None,
    fresh: Fresh = False,
    scheduler: SchedulerOption = None,
    processes: Processes = None,
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Estimate how rare an outcome is, far beyond what a plain run can see."""
    from dashboard.operations.steps import Effort, tail, tail_statistic

    switches = {"efficiency_gap": efficiency_gap, "mean_median": mean_median, "compactness": compactness}
    switches |= {"county_splits": county_splits, "cut_edges": cut_edges, "expected_seats": expected_seats}
    asked = tail_statistic(rank, below, above, statistic, seats=seats, **switches)
    given = given_terms(county_weight, unit_weights, max_splits, opportunity, walk)
    given |= {"gamma": gamma, "iso": iso, "tolerance": tolerance, "seed": seed, "repeats": repeats}
    library, effort = open_library(context, workspace), Effort.of(seconds, steps, fresh, scheduler, processes)
    of: dict[str, Any] = {"election": election, "demographic": demographic, "region": region}
    of |= {"region_districts": region_districts, "measure_of": measure_of, "swing": swing}
    with progress_bar() as progress:
        summary = tail(library, state, asked, given, effort, progress, or_equal=or_equal, **of)
    show(summary, wants_json(context, as_json), describe.tail)


def sample_strata(
    context: Context,
    run: StoredRun,
    bias: Annotated[str, Option(metavar="phi|exp", help="A word's chain samples φ·π, or exp(φ)·π.")] = "phi",
    election: Election = None,
    demographic: Demographic = None,
    letters: LettersOption = None,
    beam: BeamOption = 2000,
    eta: EtaOption = None,
    temperature: TemperatureOption = None,
    alphabet: AlphabetOption = None,
    words: WordsOption = None,
    region: RegionOption = None,
    region_districts: RegionDistrictsOption = None,
    seconds: Seconds = None,
    steps: Steps = None,
    seed: Seed = 0,
    repeats: Repeats = 8,
    gamma: Annotated[float | None, Option(help="Default: the run's.")] = None,
    iso: Annotated[float | None, Option(help="The weight on compactness. Default: the run's.")] = None,
    tolerance: Annotated[float | None, Option(help="The population tolerance. Default: the run's.")] = None,
    county_weight: CountyWeightOption = None,
    unit_weights: UnitWeightsOption = None,
    max_splits: MaxSplitsOption = None,
    opportunity: OpportunityOption = None,
    walk: WalkOption = None,
    fresh: Fresh = False,
    scheduler: SchedulerOption = None,
    processes: Processes = None,
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Run a chain for each kept word, and estimate the weights and the outcomes by EMUS.

    Weights and rules default to the run's.
    """
    from dashboard.operations.steps import Effort, sample_strata

    library, effort = open_library(context, workspace), Effort.of(seconds, steps, fresh, scheduler, processes)
    setting = make_setting(letters, beam, eta, temperature, alphabet, words, region, region_districts)
    given = given_terms(county_weight, unit_weights, max_splits, opportunity, walk)
    given |= {"gamma": gamma, "iso": iso, "tolerance": tolerance, "seed": seed, "repeats": repeats}
    with progress_bar() as progress:
        summary = sample_strata(library, run, setting, bias, election, demographic, effort, progress, **given)
    show(summary, wants_json(context, as_json), describe.words)
