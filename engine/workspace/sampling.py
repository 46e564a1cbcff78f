"""Samples a run into a workspace: settles its settings, runs its chains here or on a cluster, and stores them."""

import json
import math
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from engine.arrays import Ints
from engine.errors import InputError
from engine.executors import open_workers
from engine.geography import State
from engine.measures.chains import total_steps
from engine.memory import in_units
from engine.progress import Progress, silent
from engine.sampling import AutoSettings, CycleWalk, SamplerSettings
from engine.sampling.pilot import Sitting
from engine.sampling.reduction import reduction_of
from engine.sampling.walk import Snapshot, plan_in, require_samplable
from engine.settings.sampler import stored_settings
from engine.settings.terms import NEWEST_WALK
from engine.threads import side_by_side
from engine.workspace.checkpoints import Checkpoint, UnfinishedRun, remembered
from engine.workspace.records import RunRecord
from engine.workspace.run_files import read_ends
from engine.workspace.store import Workspace

_SECONDS_BETWEEN_CHECKPOINTS = 2.0


@dataclass(frozen=True)
class Continuation:
    """A stored run's chains, carried on until there are so many `plans`, its own among them."""

    earlier: RunRecord
    plans: int


Request = SamplerSettings | AutoSettings | Continuation
_Starts = list[tuple[Ints, Snapshot]]


def check_sampling(workspace: Workspace, state: str, run: str, settings: Request) -> None:
    """Refuses at once a run whose name is taken or whose plans would not fit on the disk."""
    each = 2 * workspace.state_record(state).precincts  # bytes for each plan, in the checkpoint and the run
    workspace.check_new_name(run)
    free = shutil.disk_usage(workspace.folder).free
    free += sum(each // 2 * begun.saved_plans for begun in workspace.unfinished_runs(state) if begun.name == run)
    if settings.plans * each > free:
        raise InputError(
            f"{settings.plans:,} plans need {in_units(settings.plans * each)} of disk, and "
            f"{in_units(free)} is free. At most {free // each:,} plans would fit."
        )


def sample_run(
    workspace: Workspace,
    state: str,
    run: str,
    settings: Request,
    progress: Progress = silent,
    scheduler: str | None = None,
) -> RunRecord:
    """Runs the Cycle Walk and stores its plans. After an interruption, the same call resumes it.

    With `scheduler` the chains run on that Dask cluster, with the same result. A pilot always runs here.
    """
    with begin_run(workspace, state, run, settings, progress) as sampling:
        sampling.advance("Sampling plans", progress, scheduler)
        return sampling.store(progress)


@dataclass(frozen=True)
class Sampling:
    """A run that is under way."""

    workspace: Workspace
    state: State
    run: str
    checkpoint: Checkpoint
    asked: Mapping[str, Any] | None

    def advance(self, stage: str, progress: Progress, scheduler: str | None, most: int | None = None) -> None:
        """Takes every chain to its end, or to its `most` plans."""
        state, chains = self.state, self.checkpoint.chains
        total = sum(total_steps(state, chain.settings) for chain in chains)

        def report() -> None:
            progress(stage, min(sum(chain.steps for chain in chains), total), total)

        def here(chain: Checkpoint, progress: Progress) -> None:
            walk = CycleWalk(state, chain.up_to(most), plan_in(chain.snapshot) if chain.snapshot else None, progress)
            if chain.snapshot:
                walk.restore(chain.snapshot)
            for plans in walk.sample(progress, seconds=_SECONDS_BETWEEN_CHECKPOINTS):
                chain.keep(plans, walk.steps, walk.snapshot())

        if scheduler is not None:
            with open_workers(scheduler) as workers:
                workers.drive([chain.walk(state, most=most) for chain in chains], report)
        elif len(chains) == 1 and most is None:
            here(chains[0], progress)
        else:
            side_by_side([partial(here, chain) for chain in chains], report)
            report()  # Short chains can end before the first report of any progress.

    def resize(self, plans: int, thinning: int = 1) -> None:
        """Changes the number of plans to reach, and keeps one in `thinning` of those that there are and will be."""
        checkpoint, settings = self.checkpoint, self.checkpoint.settings
        starts = (
            (np.concatenate([*chain.chunks()])[thinning - 1 :: thinning], chain.snapshot or {})
            for chain in checkpoint.chains
        )
        with self.workspace.changing() as scratch:
            checkpoint.refill(replace(settings, plans=plans, every=settings.every * thinning), starts, scratch)

    def store(self, progress: Progress, notes: Sequence[str] = (), wanted: int | None = None) -> RunRecord:
        checkpoint, notes = self.checkpoint, [*reduction_of(self.state, self.checkpoint.settings).notes, *notes]
        like, given = (self.asked["like"], list(self.asked["given"])) if self.asked else (None, [])
        plans = checkpoint.chunks()
        return store_sampled(self.workspace, self.run, checkpoint, plans, like, progress, notes, given, wanted)


@contextmanager
def begin_run(
    workspace: Workspace, state: str, run: str, request: Request, progress: Progress, deadline: float | None = None
) -> Iterator[Sampling]:
    """Yields the run at its checkpoint, at the end of its pilot or where an earlier run stopped.

    A run with a `deadline`, on the monotonic clock, is one that may grow. Its pilot makes do with what it has by then.
    """
    check_sampling(workspace, state, run, request)
    workspace.check_writable()
    geography, asked, starts = workspace.load_state(state), _as_stored(request, deadline is not None), _Starts()
    begun = next((one for one in workspace.unfinished_runs(state) if one.name == run), None)
    if isinstance(request, SamplerSettings):
        settings = request
    elif begun and begun.asked == asked:
        settings = SamplerSettings(**begun.sampler)
    elif isinstance(request, Continuation):
        settings, starts = _carried_on(workspace, request, progress)
    else:
        with workspace.unfinished(state, run) as folder:
            identity = workspace.state_record(state).fingerprint, geography.revision
            sitting = Sitting(partial(remembered, folder, identity), math.inf if deadline is None else deadline)
            settings, snapshots = request.piloted(geography, progress, sitting)
        starts = [(np.empty((0, geography.graph.precincts), np.uint8), snapshot) for snapshot in snapshots]
    settings, is_resumed = _settled(geography, settings, begun)
    if begun and is_resumed and deadline is not None:  # Its chains may be past the length that is asked for now.
        settings = replace(settings, plans=max(settings.plans, begun.sampler["plans"]))
    asked = asked or (begun.asked if begun and is_resumed else None)
    require_samplable(geography, settings)
    with workspace.checkpoint(state, run, settings, asked) as checkpoint:
        if any(chain.snapshot for chain in checkpoint.chains):
            progress("Resuming from the checkpoint", 0, 0)
        elif starts:
            with workspace.changing() as scratch:
                checkpoint.refill(settings, starts, scratch)
        yield Sampling(workspace, geography, run, checkpoint, asked)


def resumes(workspace: Workspace, begun: UnfinishedRun, request: Request, may_grow: bool = False) -> bool:
    """Whether `begin_run` is sure to keep all of the unfinished run's plans in the new one."""
    if isinstance(request, SamplerSettings):
        return begun.fits_in(_settled(workspace.load_state(begun.state), request, begun)[0])
    return begun.asked == _as_stored(request, may_grow)


def store_sampled(
    workspace: Workspace,
    run: str,
    checkpoint: Checkpoint,
    plans: Iterable[Ints],
    like: str | None,
    progress: Progress,
    notes: Sequence[str] = (),
    given: Sequence[str] = (),
    wanted: int | None = None,
) -> RunRecord:
    chunks = ((chunk, None) for chunk in plans)

    def origin() -> dict[str, Any]:
        made = {"sampler": checkpoint.sampler(), "ends": checkpoint.ends()}
        return made | {"like": like, "notes": notes, "given": given, "wanted": wanted}

    return workspace.store_run(run, checkpoint.state.name, chunks, origin, progress=progress)


def _as_stored(request: Request, may_grow: bool) -> Mapping[str, Any] | None:
    """Returns the request in the form by which a checkpoint recognises it, unless it is the settings themselves."""
    growth = {"until_converged": True} if may_grow else {}
    if isinstance(request, SamplerSettings):
        return growth or None
    if isinstance(request, AutoSettings):
        return dict(json.loads(json.dumps(asdict(request)))) | growth
    earlier = request.earlier
    given = json.loads(json.dumps({key: (earlier.sampler or {})[key] for key in earlier.given}))
    return {"given": given, "like": earlier.like, "continues": [earlier.fingerprint, request.plans]} | growth


def _carried_on(workspace: Workspace, request: Continuation, progress: Progress) -> tuple[SamplerSettings, _Starts]:
    earlier = request.earlier
    settings = replace(stored_settings(earlier.sampler or {}), plans=max(request.plans, earlier.plans))
    plans, ends = workspace.load_plans(earlier.name), read_ends(workspace.folder_of(earlier.name))
    if not ends:
        progress(f"Repeating the steps of {earlier.name}, which has not kept its chains", 0, 0)
    return settings, [(plans[rows], end) for rows, end in zip(earlier.stretches, ends, strict=False)]


def _settled(state: State, settings: SamplerSettings, begun: UnfinishedRun | None) -> tuple[SamplerSettings, bool]:
    """Returns the settings with every value decided, and whether they are those of the unfinished run.

    That run keeps its version of the walk.
    """
    settings = replace(settings, burn_in=settings.burn_in_steps(state))
    if begun:
        stored = SamplerSettings(**begun.sampler)
        with suppress(InputError):  # Too few plans for the stored run's chains: it is another run.
            if replace(settings, walk=settings.walk or stored.walk) == replace(stored, plans=settings.plans):
                return replace(settings, walk=stored.walk), True
    return replace(settings, walk=settings.walk or NEWEST_WALK), False
