"""The operations that carry strata over to other runs, and that adapt the alphabet."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from dashboard.operations.parameters import Given
from dashboard.operations.shared import (
    Election,
    Processes,
    Scheduler,
    StoredRun,
    Summary,
    number,
    stored_run,
    stored_runs,
    text,
    whole,
)
from engine.errors import InputError
from engine.messages import Command, Option
from engine.progress import Progress
from engine.settings.declarations import declarations
from engine.settings.strata import Setting
from engine.settings.sweep import SweepDesign

if TYPE_CHECKING:
    from engine.pipeline import Library

_BASELINE = "The clustered run whose strata are used."


def sweep(
    library: "Library",
    progress: Progress,
    name: Annotated[str, text("The name of a new sweep, or of a stored one to resume.")],
    *,
    baseline: Annotated[str | None, stored_run(_BASELINE)] = None,
    design: Annotated[Given, SweepDesign],
    setting: Setting,
    scheduler: Scheduler = None,
    processes: Processes = None,
) -> Summary:
    """Calibrate and sample a grid of γ, and weigh each run on a baseline's strata.

    The weights and rules default to the baseline's, and every γ is calibrated to be as compact as the baseline.
    """
    from engine.analyses.sweeps import run_sweep
    from engine.output.measure_summaries import sweep_summary

    record = run_sweep(library, name, baseline, design, setting, scheduler, processes, progress)
    return sweep_summary(library, record, setting, progress)


def compare(
    library: "Library",
    progress: Progress,
    baseline: Annotated[str, stored_run(_BASELINE, "BASELINE")],
    runs: Annotated[Sequence[str], stored_runs("The runs to weigh. Default: all the state's runs.", "[RUN]...")] = (),
    *,
    setting: Setting,
) -> Summary:
    """Weigh stored or imported runs on a baseline's strata, with intervals."""
    from engine.output.measure_summaries import comparison_summary

    runs = runs or [run.name for run in library.workspace.runs(library.workspace.run_record(baseline).state)]
    return comparison_summary(library, baseline, runs, setting, progress)


def reconstruct(
    library: "Library",
    progress: Progress,
    run: Annotated[str, stored_run(_BASELINE, "RUN_A")],
    other: Annotated[str, stored_run("The run to rebuild, ideally another seed of the same measure.", "RUN_B")],
    *,
    election: Election = None,
    setting: Setting,
) -> Summary:
    """Rebuild one run's ranked vote shares from another's strata."""
    from engine.output.measure_summaries import reconstruction_summary

    return reconstruction_summary(library, run, other, election, setting, progress)


def alphabet(
    library: "Library",
    progress: Progress,
    run: StoredRun,
    name: Annotated[str | None, text("The alphabet to make. Default: list the stored ones.", "[NAME]")] = None,
    *,
    update: Annotated[Sequence[str], stored_runs("A run whose districts are taken in.")] = (),
    pool: Annotated[Sequence[str], stored_runs("A clustered run whose letters are added.")] = (),
    letters: Annotated[int | None, declarations(Setting)["letters"]] = None,
    start: Annotated[str | None, text("A stored alphabet to start from.")] = None,
    passes: Annotated[int | None, whole("The passes of K-median. Default: 10, or 0 after pooling.")] = None,
    within: Annotated[float, number("Pool letters this near as one, as a share of a district's people.")] = 0.25,
    on: Annotated[Sequence[str], stored_runs("A further run to test the alphabets on.")] = (),
) -> Summary:
    """Refine a run's alphabet by K-median, update it with new runs, or pool several runs' letters."""
    from engine.analyses.alphabets import Recipe, make_alphabet
    from engine.output.measure_summaries import alphabets_summary

    if update and pool:
        chaining = ", not both. To chain two steps, use "
        raise InputError(
            "Give ", Option("update"), " or ", Option("pool"), chaining, Option("start"), " in the second."
        )
    if name is None and (update or pool or start or passes is not None):
        raise InputError("Name the alphabet when you call ", Command("alphabet", "RUN NAME"), ".")
    others = [*update, *pool]
    for other in on:  # A run of another state is refused before anything is stored.
        library.analysis(run).check_same_state(library.ensemble(other))
    if name is not None:
        recipe = Recipe("pool" if pool else "update" if update else "refine", others, letters, start, passes, within)
        make_alphabet(library, run, name, recipe, progress)
    return alphabets_summary(library, run, [*others, *on], letters, progress)
