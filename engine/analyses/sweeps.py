"""A sweep as one job: calibrate each γ, sample each seed, and evaluate the runs on a baseline's strata."""

import shutil
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from engine.arrays import Ints
from engine.errors import InputError
from engine.executors import Activity, Calls, open_workers
from engine.geography import State, canonical_labels
from engine.measures.calibration import (
    Calibration,
    calibrate,
    find_target,
    pilot_steps,
    require_measured,
    target_steps,
)
from engine.measures.chains import total_steps
from engine.measures.shared_beams import assign_to_each
from engine.memory import in_units
from engine.messages import Option
from engine.pipeline import Library
from engine.progress import Progress, silent
from engine.sampling import SamplerSettings
from engine.sampling.reduction import reduction_of
from engine.sampling.walk import require_samplable
from engine.settings.strata import Setting
from engine.settings.sweep import PILOT_SEED, SweepDesign, inherited_from
from engine.settings.terms import NEWEST_WALK
from engine.words import Cover, Neighbourhoods
from engine.words.neighbourhoods import join_neighbourhoods
from engine.workspace import RunRecord, Workspace, sample_run
from engine.workspace import sweep_files as files
from engine.workspace.checkpoints import Checkpoint
from engine.workspace.evaluation_files import read_evaluation, write_evaluation
from engine.workspace.files import check_name, stamp, writing
from engine.workspace.sampling import store_sampled
from engine.workspace.sweep_files import SweepRecord

_PLANS_A_CALL = 1000


def check_sweep(
    workspace: Workspace, name: str, baseline: str | None, design: Mapping[str, Any], regional: bool = False
) -> SweepRecord:
    """Returns the stored sweep of this name or the one that would be stored, or raises at once if it cannot work."""
    workspace.check_writable()
    check_name(name)
    if baseline is None or files.has_sweep(workspace, name):
        record = files.read_sweep(workspace, name)
        if replace(record.design, **design) != record.design:
            raise InputError(
                f"The sweep {name!r} was started with other settings. Give none to resume it, or choose another name."
            )
        record = replace(record, baseline=baseline or record.baseline)
        if baseline is None and not workspace.has_run(record.baseline):
            cause = f"The sweep's baseline {record.baseline!r} was deleted."
            raise InputError(f"{cause} Give another with ", Option("baseline"), ".")
        for run in filter(workspace.has_run, record.run_names):
            _own_run(workspace, record, run)
    else:
        base = workspace.run_record(baseline)
        asked = SweepDesign(**{"walk": NEWEST_WALK, **inherited_from(base.measure), **design})
        record = SweepRecord(name, base.state, baseline, asked, stamp()["created"])
        for run in record.run_names:
            workspace.check_new_name(run)
    run_record = workspace.run_record(record.baseline)
    if run_record.state != record.state or (run_record.clustered_districts is None and not regional):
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

    `design` holds fields of `SweepDesign`. Every part of the measure defaults to the baseline's.
    """
    workspace, setting, design = library.workspace, setting or Setting(), design or {}
    check = partial(check_sweep, workspace, name, baseline, design, setting.region is not None)
    record = check()
    state, analysis = library.state(record.state), library.analysis(record.baseline, setting)
    if record.design.isos is None or any(record.design.isos):
        require_measured(state)
    require_samplable(state, record.design.settings(0))
    with open_workers(scheduler, processes) as workers:
        analysis.kept(setting, progress)
        # Fitted words need no beams, so runs are quickly weighed on them later.
        etas = [] if setting.is_fitted else analysis.eta_grid(setting, progress)
        covers = [analysis.cover(replace(setting, eta=eta), progress) for eta in etas]
        if not files.has_sweep(workspace, name):
            files.create_sweep(workspace, record)
        with files.holding(workspace, name) as folder, writing(workspace.folder):
            sweep = _Sweep(workspace, state, check(), folder, covers)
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
    """The released name for `sample_run` with a scheduler."""
    return sample_run(workspace, state, run, settings, progress, scheduler)


@dataclass
class _Sweep:
    """The activities of one sweep. Each skips what is stored already."""

    workspace: Workspace
    state: State
    record: SweepRecord
    folder: Path
    covers: Sequence[Cover]
    _chains: list[Checkpoint] = field(default_factory=list)  # those that this process has worked on
    _due: int = 0  # the steps of the parts that were unfinished when it began

    def report(self, progress: Progress) -> None:
        taken = sum(chain.steps for chain in self._chains)
        progress("Calibrating and sampling", min(taken, self._due), self._due)

    def begin(self) -> Activity:
        record, design, state = self.record, self.record.design, self.state
        self._update(record)
        for gamma in design.gammas:
            found = record.calibration(gamma)
            if design.isos is None and found is None:
                self._due += pilot_steps(state, gamma, design.pilot_steps(gamma), design)
            for seed in design.seeds:
                if not self.workspace.has_run(record.run_name(gamma, seed)):
                    self._due += total_steps(state, design.settings(gamma, found.iso if found else 0.0))
        if design.isos is None and record.target is None:
            self._due += target_steps(state, design.matched.every, design)
            target = yield from find_target(state, design.tolerance, design.matched.every, self._pilot, design)
            self._update(replace(self.record, target=target))
            self._discard_pilots(design.base_gamma)
        return [self._calibrate(gamma) for gamma in sorted(design.gammas)]

    def _calibrate(self, gamma: float) -> Activity:
        design, found = self.record.design, self.record.calibration(gamma)
        if found is None:
            if design.isos is not None:
                found = Calibration(gamma, design.isos[design.gammas.index(gamma)], None)
            else:
                assert self.record.target
                steps, target = design.pilot_steps(gamma), self.record.target
                found = yield from calibrate(self.state, gamma, design.tolerance, target, steps, self._pilot, design)
            calibrations = sorted([*self.record.calibrations, found], key=lambda one: one.gamma)
            self._update(replace(self.record, calibrations=tuple(calibrations)))
        self._discard_pilots(gamma)
        return [self._run(design.settings(gamma, found.iso, seed)) for seed in design.seeds]

    def _pilot(self, settings: SamplerSettings, start: Ints | None) -> Calls[Ints]:
        """A finished round is read back, so a calibration resumes by going through its rounds again."""
        settings = replace(settings, tempered=self.record.design.settings(settings.gamma).tempered)
        chain = self._checkpoint(f"pilot-g{settings.gamma:g}-{settings.seed - PILOT_SEED}", settings)
        yield from chain.walk(self.state, start)
        return np.concatenate(list(chain.chunks()))

    def _discard_pilots(self, gamma: float) -> None:
        for path in self.folder.glob(f"pilot-g{gamma:g}-*"):
            shutil.rmtree(path)

    def _run(self, settings: SamplerSettings) -> Activity:
        workspace, state = self.workspace, self.state
        name, covers = self.record.run_name(settings.gamma, settings.seed), self.covers
        settings = replace(settings, burn_in=settings.burn_in_steps(state))
        chain = self._checkpoint(f"run-g{settings.gamma:g}-s{settings.seed}", settings)
        if workspace.has_run(name):
            run = _own_run(workspace, self.record, name)
            covers = [cover for cover in covers if read_evaluation(workspace, run, cover) is None]
            plans = workspace.load_plans(name)
            starts = range(0, len(plans) if covers else 0, _PLANS_A_CALL)
            found = yield from _evaluate((plans[start : start + _PLANS_A_CALL] for start in starts), covers)
        else:
            yield from chain.walk(state)
            # Evaluated before it is stored, so that an open page finds the work done when the run appears.
            found = yield from _evaluate((canonical_labels(p, state) for p in chain.chunks(_PLANS_A_CALL)), covers)
            run = store_sampled(
                workspace, name, chain, chain.chunks(), None, silent, reduction_of(state, settings).notes
            )
        for cover, near in zip(covers, found, strict=True):
            write_evaluation(workspace, run, cover, near)
        chain.discard()
        return ()

    def _checkpoint(self, stem: str, settings: SamplerSettings) -> Checkpoint:
        state = self.workspace.state_record(self.record.state)
        self._chains.append(Checkpoint(self.folder / stem, state, stem, settings))
        return self._chains[-1]

    def _update(self, record: SweepRecord) -> None:
        self.record = record
        files.update_sweep(self.workspace, record)


def _own_run(workspace: Workspace, sweep: SweepRecord, name: str) -> RunRecord:
    if not sweep.owns(run := workspace.run_record(name)):
        raise InputError(f"The run {name!r} is not the one that the sweep {sweep.name!r} makes. Delete it to go on.")
    return run


def _evaluate(chunks: Iterable[Ints], covers: Sequence[Cover]) -> Calls[list[Neighbourhoods]]:
    parts = []
    for plans in chunks if covers else ():
        parts.append((yield partial(assign_to_each, covers[0].speller, plans, [cover.words for cover in covers])))
    return [join_neighbourhoods(of_cover) for of_cover in zip(*parts, strict=True)]
