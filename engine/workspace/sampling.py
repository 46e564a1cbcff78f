"""Samples a run into a workspace: settles its settings, runs its chains here or on a cluster, and stores them."""

import json
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from functools import partial
from typing import Any

from engine.arrays import Ints
from engine.errors import InputError
from engine.executors import open_workers
from engine.geography import State
from engine.measures.chains import total_steps
from engine.memory import in_units
from engine.progress import Progress, silent
from engine.sampling import AutoSettings, CycleWalk, SamplerSettings
from engine.sampling.reduction import reduction_of
from engine.sampling.walk import plan_in, require_samplable
from engine.settings.terms import NEWEST_WALK
from engine.threads import side_by_side
from engine.workspace.checkpoints import Checkpoint, UnfinishedRun
from engine.workspace.records import RunRecord
from engine.workspace.store import Workspace

_SECONDS_BETWEEN_CHECKPOINTS = 2.0


def check_sampling(workspace: Workspace, state: str, run: str, settings: SamplerSettings | AutoSettings) -> None:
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
    settings: SamplerSettings | AutoSettings,
    progress: Progress = silent,
    scheduler: str | None = None,
) -> RunRecord:
    """Runs the Cycle Walk and stores its plans. After an interruption, the same call resumes it.

    With `scheduler` the chains run on that Dask cluster, with the same result. A pilot always runs here.
    """
    check_sampling(workspace, state, run, settings)
    workspace.check_writable()
    geography = workspace.load_state(state)
    begun = next((one for one in workspace.unfinished_runs(state) if one.name == run), None)
    settings, asked = _settled(geography, settings, begun, progress)
    require_samplable(geography, settings)
    with workspace.checkpoint(state, run, settings, asked) as checkpoint:
        plans = _run_chains(geography, checkpoint, scheduler, progress)
        notes = reduction_of(geography, settings).notes
        like, given = (asked["like"], list(asked["given"])) if asked else (None, [])
        return store_sampled(workspace, run, checkpoint, plans, like, progress, notes, given)


def store_sampled(
    workspace: Workspace,
    run: str,
    checkpoint: Checkpoint,
    plans: Iterable[Ints],
    like: str | None,
    progress: Progress,
    notes: Sequence[str] = (),
    given: Sequence[str] = (),
) -> RunRecord:
    chunks = ((chunk, None) for chunk in plans)

    def origin() -> dict[str, Any]:
        return {"sampler": checkpoint.sampler(), "like": like, "notes": notes, "given": given}

    return workspace.store_run(run, checkpoint.state.name, chunks, origin, progress=progress)


def _settled(
    state: State, settings: SamplerSettings | AutoSettings, begun: UnfinishedRun | None, progress: Progress
) -> tuple[SamplerSettings, Any]:
    """Returns the settings with every value decided, and the request that a pilot run chose them from, if any.

    An unfinished run keeps its version of the walk and the settings that its pilot chose.
    """
    asked = None
    if isinstance(settings, AutoSettings):
        asked = json.loads(json.dumps(asdict(settings)))
        settings = (
            SamplerSettings(**begun.sampler) if begun and begun.asked == asked else settings.choose(state, progress)
        )
    settings = replace(settings, burn_in=settings.burn_in_steps(state))
    if begun:
        stored = SamplerSettings(**begun.sampler)
        with suppress(InputError):  # Too few plans for the stored run's chains: it is another run.
            if replace(settings, walk=settings.walk or stored.walk) == replace(stored, plans=settings.plans):
                return replace(settings, walk=stored.walk), asked or begun.asked
    return replace(settings, walk=settings.walk or NEWEST_WALK), asked


def _run_chains(state: State, checkpoint: Checkpoint, scheduler: str | None, progress: Progress) -> Iterator[Ints]:
    """Takes every chain to its end, and then yields all the run's plans."""
    chains = checkpoint.chains
    total = sum(total_steps(state, chain.settings) for chain in chains)

    def report() -> None:
        progress("Sampling plans", min(sum(chain.steps for chain in chains), total), total)

    def here(chain: Checkpoint, progress: Progress) -> None:
        walk = CycleWalk(state, chain.settings, plan_in(chain.snapshot) if chain.snapshot else None, progress)
        if chain.snapshot:
            walk.restore(chain.snapshot)
        for plans in walk.sample(progress, seconds=_SECONDS_BETWEEN_CHECKPOINTS):
            chain.keep(plans, walk.steps, walk.snapshot())

    if any(chain.snapshot for chain in chains):
        progress("Resuming from the checkpoint", 0, 0)
    if scheduler is not None:
        with open_workers(scheduler) as workers:
            workers.drive([chain.walk(state) for chain in chains], report)
    elif len(chains) == 1:
        here(chains[0], progress)
    else:
        side_by_side([partial(here, chain) for chain in chains], report)
        report()  # Short chains can end before the first report of any progress.
    yield from checkpoint.chunks()
