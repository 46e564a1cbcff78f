"""The commands of the stratified sampler."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Context, Option

from dashboard.cli import describe_sampler as describe
from dashboard.cli.options import (
    AlphabetOption,
    BeamOption,
    EtaOption,
    JsonOption,
    LettersOption,
    SchedulerOption,
    StoredRun,
    TemperatureOption,
    WorkspaceOption,
    open_library,
    wants_json,
)
from dashboard.cli.terminal import progress_bar, show
from engine.errors import InputError

if TYPE_CHECKING:
    from engine.pipeline.sampler import Effort

_DEFAULT_SECONDS = 60.0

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
    election: Election = None,
    demographic: Demographic = None,
    rank: Annotated[int | None, Option(metavar="R", help="Ask about this ranked share. 1 is the lowest.")] = None,
    efficiency_gap: Annotated[bool, Option("--efficiency-gap", help="Ask about the efficiency gap.")] = False,
    mean_median: Annotated[bool, Option("--mean-median", help="Ask about the median share less the mean.")] = False,
    compactness: Annotated[bool, Option("--compactness", help="Ask about the mean Polsby–Popper score.")] = False,
    below: Annotated[float | None, Option(metavar="X", help="The chance of less than X. 45% is 0.45.")] = None,
    above: Annotated[float | None, Option(metavar="X", help="The chance of more than X.")] = None,
    or_equal: Annotated[bool, Option("--or-equal", help="Count plans at exactly X too.")] = False,
    seconds: Seconds = None,
    steps: Steps = None,
    seed: Seed = 0,
    repeats: Repeats = 8,
    gamma: Annotated[float, Option(help="0 weights plans by spanning trees; 1 weights them equally.")] = 0.0,
    iso: Annotated[float, Option(help="The weight on compactness: more gives rounder districts.")] = 0.0,
    tolerance: Annotated[float, Option(help="The population tolerance: 0.02 is 2%.")] = 0.02,
    fresh: Fresh = False,
    scheduler: SchedulerOption = None,
    processes: Processes = None,
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Estimate how rare an outcome is, far beyond what a plain run can see."""
    from engine.pipeline.sampler import run_tail
    from engine.pipeline.sampler_summaries import result_summary
    from engine.stratified.question import Design, Question

    asked = {
        f"rank{rank}": rank is not None,
        "efficiency": efficiency_gap,
        "median": mean_median,
        "compactness": compactness,
    }
    statistics = [key for key, chosen in asked.items() if chosen]
    sides = [(side, threshold) for side, threshold in (("below", below), ("above", above)) if threshold is not None]
    if len(statistics) != 1:
        raise InputError("Give exactly one of --rank R, --efficiency-gap, --mean-median and --compactness.")
    if len(sides) != 1:
        raise InputError("Give exactly one of --below X and --above X.")
    question = Question(statistics[0], *sides[0], or_equal, election, demographic)
    design, effort = Design(gamma, iso, tolerance, seed, repeats), _effort(seconds, steps, fresh, scheduler, processes)
    with progress_bar() as progress:
        record = run_tail(open_library(context, workspace), state, question, design, effort, progress)
    show(result_summary(record), wants_json(context, as_json), describe.tail)


def sample_strata(
    context: Context,
    run: StoredRun,
    bias: Annotated[str, Option(metavar="phi|exp", help="A word's chain samples φ·π, or exp(φ)·π.")] = "phi",
    election: Election = None,
    demographic: Demographic = None,
    letters: LettersOption = None,
    beam: BeamOption = 2000,
    eta: EtaOption = None,
    temperature: TemperatureOption = 10.0,
    alphabet: AlphabetOption = None,
    seconds: Seconds = None,
    steps: Steps = None,
    seed: Seed = 0,
    repeats: Repeats = 8,
    gamma: Annotated[float | None, Option(help="Default: the run's.")] = None,
    iso: Annotated[float | None, Option(help="The weight on compactness. Default: the run's.")] = None,
    tolerance: Annotated[float | None, Option(help="The population tolerance. Default: the run's.")] = None,
    fresh: Fresh = False,
    scheduler: SchedulerOption = None,
    processes: Processes = None,
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Run a chain for each kept word, and estimate the weights and the outcomes by EMUS."""
    from engine.pipeline import Setting
    from engine.pipeline.sampler import design_of, run_words
    from engine.pipeline.sampler_summaries import counted_or_first, words_summary

    library, setting = open_library(context, workspace), Setting(letters, beam, eta, temperature, alphabet)
    owner, effort = library.workspace.run_record(run), _effort(seconds, steps, fresh, scheduler, processes)
    design = design_of(owner, gamma=gamma, iso=iso, tolerance=tolerance, seed=seed, repeats=repeats)
    election = counted_or_first(library.state(owner.state), election, demographic)
    with progress_bar() as progress:
        record = run_words(library, run, setting, bias, design, effort, progress)
        summary = words_summary(library, record, election, demographic, progress)
    show(summary, wants_json(context, as_json), describe.words)


def _effort(
    seconds: float | None, steps: int | None, fresh: bool, scheduler: str | None, processes: int | None
) -> "Effort":
    from engine.pipeline.sampler import Effort
    from engine.stratified.budget import Budget

    budget = Budget(_DEFAULT_SECONDS if seconds is None and steps is None else seconds, steps)
    return Effort(budget, fresh, scheduler, processes)
