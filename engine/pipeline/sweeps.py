"""A sweep as one job: calibrate each γ, sample each seed, and evaluate the runs on a baseline's strata."""

import shutil
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from engine.arrays import Ints
from engine.errors import InputError
from engine.executors import Activity, Calls, open_workers
from engine.geography import State
from engine.measures.calibration import Calibration, calibrate, find_target, pilot_steps, require_measured, target_steps
from engine.measures.carrying import assign_to_each
from engine.measures.chains import total_steps, walk_in_calls
from engine.measures.design import SweepDesign
from engine.memory import in_units
from engine.pipeline.library import Library
from engine.pipeline.setting import Setting
from engine.progress import Progress, silent
from engine.sampling import SamplerSettings
from engine.sampling.start import require_feasible
from engine.words import Cover, Neighbourhoods
from engine.words.neighbourhoods import join_neighbourhoods
from engine.workspace import RunRecord, Workspace, sample_run
from engine.workspace import sweep_files as files
from engine.workspace.evaluation_files import read_evaluation, write_evaluation
from engine.workspace.files import check_name, folder_name, staging, stamp
from engine.workspace.run_files import canonical_labels
from engine.workspace.sweep_files import Checkpoint, SweepRecord
from engine.workspace.tasks import check_sampling

_PLANS_A_CALL = 1000


def check_sweep(workspace: Workspace, name: str, baseline: str | None, design: Mapping[str, Any]) -> SweepRecord:
    """The stored sweep of this name, or the one that would be stored. Refuses at once what cannot work."""
    check_name(name)
    if baseline is None or files.has_sweep(workspace, name):
        record = files.read_sweep(workspace, name)
        if replace(record.design, **design) != record.design:
            raise InputError(
                f"The sweep {name!r} was started with other settings. Give none to resume it, or choose another name."
            )
        record = replace(record, baseline=baseline or record.baseline)
    else:
        base = workspace.run_record(baseline)
        asked = SweepDesign(**{"tolerance": base.measure.get("tolerance", SweepDesign.tolerance), **design})
        record = SweepRecord(name, base.state, baseline, asked, stamp()["created"])
        for run in record.run_names:
            workspace.check_new_name(run)
    run_record = workspace.run_record(record.baseline)
    if run_record.state != record.state or run_record.clustered_districts is None:
        raise InputError(
            f"The baseline {record.baseline!r} is not a clustered run of {record.state!r}, so it has no strata for "
            "this sweep. Cluster it first, or choose another."
        )
    missing = sum(not workspace.has_run(run) for run in record.run_names)
    needed = missing * record.design.plans * workspace.state_record(record.state).precincts
    if needed > (free := shutil.disk_usage(workspace.folder).free):
        raise InputError(f"The sweep needs {in_units(needed)} of disk, and {in_units(free)} is free. Use fewer plans.")
    return record


def run_sweep(
    library: Library,
    name: str,
    baseline: str | None = None,
    design: Mapping[str, Any] | None = None,
    setting: Setting | None = None,
    scheduler: str | None = None,
    processes: int | None = None,
    progress: Progress = silent,
) -> SweepRecord:
    """Starts a sweep, or resumes the one of this name. Its runs depend on the design alone.

    `design` holds fields of `SweepDesign`. The tolerance defaults to the baseline's.
    """
    workspace, setting, design = library.workspace, setting or Setting(), design or {}
    record = check_sweep(workspace, name, baseline, design)
    state, analysis = library.state(record.state), library.analysis(record.baseline)
    if record.design.isos is None or any(record.design.isos):
        require_measured(state)
    require_feasible(state, record.design.tolerance)
    with open_workers(scheduler, processes) as workers:
        covers = [analysis.cover(replace(setting, eta=eta), progress) for eta in analysis.eta_grid(setting, progress)]
        if not files.has_sweep(workspace, name):
            files.create_sweep(workspace, record)
        with files.holding(workspace, name) as folder:
            sweep = _Sweep(workspace, state, check_sweep(workspace, name, baseline, design), folder, covers)
            workers.drive([sweep.begin()], partial(sweep.report, progress))
    return sweep.record


def sample_anywhere(
    workspace: Workspace,
    state: str,
    run: str,
    settings: SamplerSettings,
    scheduler: str | None,
    progress: Progress = silent,
) -> RunRecord:
    """`sample_run`, here or on a Dask worker, with the same result."""
    if scheduler is None:
        return sample_run(workspace, state, run, settings, progress)
    check_sampling(workspace, state, run, settings)
    geography = workspace.load_state(state)
    settings = replace(settings, burn_in=settings.burn_in_steps(geography))
    with open_workers(scheduler) as workers, staging(workspace.folder / ".unfinished") as scratch:
        chain, total = Checkpoint(scratch / "chain", geography.graph.precincts), total_steps(geography, settings)
        workers.finish(
            walk_in_calls(geography, settings, chain.keep), lambda: progress("Sampling plans", chain.steps, total)
        )
        return _store(workspace, state, run, settings, chain)


def _store(workspace: Workspace, state: str, run: str, settings: SamplerSettings, chain: Checkpoint) -> RunRecord:
    chunks = ((plans, None) for plans in chain.chunks(_PLANS_A_CALL))
    return workspace.store_run(run, state, chunks, lambda: {"sampler": asdict(settings)})


@dataclass
class _Sweep:
    """The activities of one sweep. Each skips what is stored already."""

    workspace: Workspace
    state: State
    record: SweepRecord
    folder: Path
    covers: Sequence[Cover]

    def __post_init__(self) -> None:
        self._shares: dict[object, Callable[[], tuple[int, int]]] = {}  # steps taken and due, of each part

    def report(self, progress: Progress) -> None:
        shares = [share() for share in self._shares.values()]
        done, total = sum(taken for taken, _ in shares), sum(due for _, due in shares)
        progress("Calibrating and sampling", min(done, total), total)

    def begin(self) -> Activity:
        design, state = self.record.design, self.state
        files.update_sweep(self.workspace, self.record)
        for gamma in design.gammas:
            if design.isos is None and gamma and not self.record.calibration(gamma):
                self._counter(gamma, pilot_steps(state, gamma, design.pilot_steps(gamma)))
            for seed in design.seeds:
                if not self.workspace.has_run(run := self.record.run_name(gamma, seed)):
                    self._counter(run, total_steps(state, design.settings(gamma)), self._checkpoint(run).steps)
        if design.isos is None and self.record.target is None:
            target = yield from find_target(state, design.tolerance, self._counter("target", target_steps(state)))
            self._update(replace(self.record, target=target))
        return [self._measure(gamma) for gamma in sorted(design.gammas)]

    def _measure(self, gamma: float) -> Activity:
        design, found = self.record.design, self.record.calibration(gamma)
        if found is None:
            if design.isos is not None:
                found = Calibration(gamma, design.isos[design.gammas.index(gamma)], None)
            else:
                assert self.record.target
                steps = design.pilot_steps(gamma)
                advance = self._counter(gamma, pilot_steps(self.state, gamma, steps) if gamma else 0)
                found = yield from calibrate(self.state, gamma, design.tolerance, self.record.target, steps, advance)
            calibrations = sorted([*self.record.calibrations, found], key=lambda one: one.gamma)
            self._update(replace(self.record, calibrations=tuple(calibrations)))
        return [self._run(design.settings(gamma, found.iso, seed)) for seed in design.seeds]

    def _run(self, settings: SamplerSettings) -> Activity:
        workspace, state = self.workspace, self.state
        name, covers = self.record.run_name(settings.gamma, settings.seed), self.covers
        settings, chain = replace(settings, burn_in=settings.burn_in_steps(state)), self._checkpoint(name)
        if workspace.has_run(name):
            run = workspace.run_record(name)
            if (run.state, run.sampler) != (self.record.state, asdict(settings)):
                raise InputError(f"The run {name!r} is not the one that this sweep would make. Delete it to go on.")
            covers = [cover for cover in covers if read_evaluation(workspace, run, cover) is None]
            plans = workspace.load_plans(name)
            starts = range(0, len(plans) if covers else 0, _PLANS_A_CALL)
            found = yield from _evaluate((plans[start : start + _PLANS_A_CALL] for start in starts), covers)
        else:
            self._shares[name] = lambda: (chain.steps, total_steps(state, settings))
            yield from walk_in_calls(state, settings, chain.keep, chain.steps, chain.snapshot)
            # Evaluated before it is stored, so that an open page finds the work done when the run appears.
            found = yield from _evaluate((canonical_labels(p, state) for p in chain.chunks(_PLANS_A_CALL)), covers)
            run = _store(workspace, self.record.state, name, settings, chain)
        for cover, near in zip(covers, found, strict=True):
            write_evaluation(workspace, run, cover, near)
        chain.discard()
        return ()

    def _checkpoint(self, run: str) -> Checkpoint:
        return Checkpoint(self.folder / folder_name(run), self.state.graph.precincts)

    def _counter(self, part: object, due: int, taken: int = 0) -> Callable[[int], None]:
        def advance(steps: int) -> None:
            nonlocal taken
            taken += steps

        self._shares[part] = lambda: (taken, due)
        return advance

    def _update(self, record: SweepRecord) -> None:
        self.record = record
        files.update_sweep(self.workspace, record)


def _evaluate(chunks: Iterable[Ints], covers: Sequence[Cover]) -> Calls[list[Neighbourhoods]]:
    parts = []
    for plans in chunks:
        parts.append((yield partial(assign_to_each, covers[0].speller, plans, [cover.words for cover in covers])))
    return [join_neighbourhoods(of_cover) for of_cover in zip(*parts, strict=True)]
