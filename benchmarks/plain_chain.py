"""The plain Cycle Walk, as the peer of the stratified sampler."""

import time
from collections.abc import Callable

import numpy as np

from benchmarks.resumable import in_stages
from engine.arrays import Floats, Ints
from engine.geography import State
from engine.sampling import CycleWalk, SamplerSettings


def plain_run(state: State, settings: SamplerSettings, kept: Callable[[Ints], Floats | Ints]) -> tuple[Floats, float]:
    """`kept` of each plan, and the CPU seconds of the steps between them. The burn-in is not timed."""

    def advance(before: tuple | None, steps: int) -> tuple:
        snapshot, parts, seconds = before or (None, [], 0.0)
        walk = CycleWalk(state, SamplerSettings(**vars(settings) | {"plans": steps // settings.every}))
        if snapshot:
            walk.restore(snapshot)
        walk.advance(max(0, settings.burn_in_steps(state) - walk.steps))
        began = time.thread_time()
        chunks = list(walk.sample())
        seconds += time.thread_time() - began
        return walk.snapshot(), parts + [kept(chunk) for chunk in chunks], seconds

    _, parts, seconds = in_stages((state.title, settings), settings.plans * settings.every, advance)
    return np.concatenate(parts), seconds
