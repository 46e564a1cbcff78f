"""The commands that take several steps of the engine. Each returns what it prints with `--json`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from dashboard.operations.options import file_or_counties, numbers
from dashboard.text.findings import findings_json
from engine.analyses.alphabets import Recipe, make_alphabet
from engine.analyses.findings import plan_findings
from engine.analyses.sampler import Effort, design_of, pose, run_tail, run_words
from engine.analyses.sweeps import run_sweep
from engine.errors import InputError
from engine.outcomes.statistics import SWING
from engine.outcomes.table import definition
from engine.output.measure_summaries import alphabets_summary, sweep_summary
from engine.output.sampler_summaries import (
    comparability_warnings,
    election_or_first,
    question_warnings,
    result_summary,
    run_of_its_measure,
    words_summary,
)
from engine.output.summaries import Summary, run_summary
from engine.pipeline import Library, Setting
from engine.pipeline.setting import usual_setting
from engine.progress import Progress
from engine.sampling import AutoSettings
from engine.workspace import prepare_state
from engine.workspace.tasks import catalog_name, study_name


def study(
    library: Library,
    state: str,
    folder: Path | None,
    out: Path | None,
    like: str,
    plans: int,
    seed: int,
    scheduler: str | None,
    progress: Progress,
) -> Summary:
    from dashboard.report import Request, write_report  # It takes seconds to load.
    from dashboard.report.document import check_report_path

    store, settings = library.workspace, AutoSettings({"plans": plans, "seed": seed}, like)
    state = state if store.has_state(state) else catalog_name(state)
    run = study_name(state, like, plans, seed)
    out = out or Path("".join(letter if letter.isalnum() else "-" for letter in run) + ".html")
    check_report_path(out)
    if store.has_run(run) and ((found := store.run_record(run)).state, found.like, found.plans) != (state, like, plans):
        raise InputError(f"The run {run!r} is not one that this study makes. Delete it, or give another --seed.")
    prepare_state(store, state, run, settings, progress, folder=folder, scheduler=scheduler)
    setting = usual_setting(store.state_record(state).districts)
    warnings = write_report(library, Request(run, setting, reference=like), out, progress)
    summary = run_summary(library, run, progress) | {"run": run, "file": str(out), "warnings": warnings}
    return summary | {"findings": findings(library, run, like, (), None, progress)}


def findings(
    library: Library, run: str, plan: str | None, elections: Sequence[str], swing: float | None, progress: Progress
) -> Summary:
    return findings_json(plan_findings(library, run, plan, elections, SWING if swing is None else swing, progress))


def sweep(
    library: Library,
    name: str,
    baseline: str | None,
    design: Mapping[str, Any],
    setting: Setting,
    scheduler: str | None,
    processes: int | None,
    progress: Progress,
) -> Summary:
    """`design` has None for what was left out, and its `gammas`, `seeds` and `isos` as they were given."""
    lists = {"gammas": (float, "--gammas"), "seeds": (int, "--seeds"), "isos": (float, "--iso")}
    read = {**design, **{key: numbers(design[key], *how) for key, how in lists.items()}}
    given = {key: value for key, value in read.items() if value is not None}
    record = run_sweep(library, name, baseline, given, setting, scheduler, processes, progress)
    return sweep_summary(library, record, setting, progress)


def alphabet(
    library: Library,
    run: str,
    name: str | None,
    update: Sequence[str],
    pool: Sequence[str],
    on: Sequence[str],
    progress: Progress,
    *,
    letters: int | None,
    start: str | None,
    passes: int | None,
    within: float,
) -> Summary:
    if update and pool:
        raise InputError("Give --update or --pool, not both. To chain two steps, use --start in the second.")
    if name is None and (update or pool or start or passes is not None):
        raise InputError("Name the alphabet, as in: districtionary alphabet RUN NAME")
    others = [*update, *pool]
    for other in on:  # Refused before anything is stored.
        library.analysis(run).check_same_state(library.ensemble(other))
    if name is not None:
        recipe = Recipe("pool" if pool else "update" if update else "refine", others, letters, start, passes, within)
        make_alphabet(library, run, name, recipe, progress)
    return alphabets_summary(library, run, [*others, *on], letters, progress)


def tail_statistic(
    rank: int | None, below: float | None, above: float | None, statistic: str | None = None, **switches: bool
) -> tuple[str, str, float]:
    """The statistic, the side and the threshold. Each switch is short for the statistic of its name."""
    statistics = [name for name, is_on in switches.items() if is_on]
    statistics += filter(None, [statistic, None if rank is None else f"rank{rank}"])
    sides = [(side, threshold) for side, threshold in (("below", below), ("above", above)) if threshold is not None]
    if len(statistics) != 1:
        flags = ", ".join(f"--{name.replace('_', '-')}" for name in switches)
        raise InputError(f"Give exactly one of --rank R, {flags} and --statistic NAME.")
    if len(sides) != 1:
        raise InputError("Give exactly one of --below X and --above X.")
    return statistics[0], *sides[0]


def tail(
    library: Library,
    state: str,
    asked: tuple[str, str, float],
    given: Mapping[str, Any],
    effort: Effort,
    progress: Progress,
    *,
    measure_of: str | None,
    or_equal: bool,
    election: str | Sequence[str] | None,
    demographic: str | None,
    region: str | Path | None,
    region_districts: int | None,
    swing: float | None = None,
) -> Summary:
    """`given` holds fields of `Design`, in place of the defaults or of those of the run `measure_of`."""
    run = None if measure_of is None else library.workspace.run_record(measure_of)
    design, place = design_of(run, **given), (file_or_counties(region), region_districts)
    if run and run.state != state:
        raise InputError(f"The run {run.name!r} is of {run.state}, not of {state}. Give --measure-of one of its runs.")
    if run and not run.knows_measure:
        raise InputError(f"The whole measure of the run {run.name!r} is not known. Give --gamma and the rest instead.")
    geography, more = library.state(state), dict[str, Any](swing=SWING if swing is None else swing)
    if run and definition(asked[0]).needs_centre:
        more["run"] = library.ensemble(run.name)
    question, notes = pose(geography, *asked, or_equal, election, demographic, *place, **more)
    record = run_tail(library, state, question, design, effort, progress)
    notes += question_warnings(geography, question)
    summary = result_summary(record, [*notes, *comparability_warnings(library, record, progress)])
    witness = run_of_its_measure(library, record, measure_of)
    return summary | {"measure_of": witness and witness.record.name}


def sample_strata(
    library: Library,
    run: str,
    setting: Setting,
    bias: str,
    election: str | None,
    demographic: str | None,
    effort: Effort,
    progress: Progress,
    **given: Any,
) -> Summary:
    """`given` holds fields of `Design`, in place of the run's."""
    owner = library.workspace.run_record(run)
    design, election = design_of(owner, **given), election_or_first(library.state(owner.state), election, demographic)
    record = run_words(library, run, setting, bias, design, effort, progress)
    return words_summary(library, record, election, demographic, progress)
