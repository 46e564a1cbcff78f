"""How often a tail's 95% interval holds the truth, when each estimate stops as soon as it has converged."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.common import DATA, Row, connecticut
from benchmarks.resumable import remembered
from engine.arrays import Floats
from engine.settings.sampler import Design
from engine.stratified.budget import Allowance
from engine.stratified.intervals import MOST_SCATTER, probability_interval, scatter
from engine.stratified.question import Question
from engine.stratified.tail import estimate_tail, has_travelled, tail_interval
from engine.stratified.tail_repeat import extend_repeat
from tests.oracles.seven_grid import exact_tail, seven_grids

_ON_THE_GRID = Question("cuts", "above", 41, or_equal=True)
_ON_CONNECTICUT = Question("rank1", "below", 0.4937, election="G20PRE")
_POOL, _STEPS_A_LOOK, _LOOKS = 100, 2_000_000, 18


def measure(quick: bool) -> Iterator[Row]:
    trials = 10 if quick else 200
    stops = [remembered((_ON_THE_GRID, seed), partial(stop_on_the_grid, seed)) for seed in range(trials)]
    yield _row("7×7 grid, 41 cut edges or more", stops, exact_tail(DATA, 0, "above", 41))

    # Independent estimates would take hours, so each draws its repeats from one pool. The truth is what the other
    # repeats of the pool give at their end.
    pool = np.array([remembered((_ON_CONNECTICUT, n), partial(history, n)) for n in range(16 if quick else _POOL)])
    random, stops, truths = np.random.default_rng(0), [], []
    for _ in range(trials):
        chosen = random.choice(len(pool), Design.repeats, replace=False)
        looks = pool[chosen].transpose(1, 2, 0)
        stops.append(next((look for look in looks if has_converged(*look[:2, :, None])), looks[-1]))
        truths.append(np.delete(pool[:, -1, 0], chosen).mean())
    yield _row("Connecticut, lowest share below 0.4937", stops, np.array(truths))


def has_converged(estimates: Floats, trips: Floats) -> bool:
    """Whether the repeats [repeats, 1] have made enough trips, and agree."""
    return bool(has_travelled(estimates, trips)[0] and scatter(estimates)[0] <= MOST_SCATTER)


def stop_on_the_grid(seed: int) -> Floats:
    """Returns [3, repeats]: each repeat's estimate, trips and CPU seconds."""
    state, design, steps = seven_grids(1), Design(tolerance=0, seed=seed), 1_500_000
    tail_repeats: list = [None] * design.repeats
    while True:
        allowance, steps = Allowance(steps=steps), round(1.1 * steps)
        tail_repeats = [
            extend_repeat(state, _ON_THE_GRID, design.settings(n), one, allowance) for n, one in enumerate(tail_repeats)
        ]
        if (found := estimate_tail(_ON_THE_GRID, tail_repeats)).converged:
            return np.array([found.by_repeat, found.trips, [one.seconds for one in tail_repeats]])


def history(repeat: int) -> Floats:
    """Returns [looks, 3]: one repeat's estimate, trips and CPU seconds at each look."""
    tail_repeat, looks = None, []
    for look in range(1, _LOOKS + 1):
        allowance = Allowance(steps=look * _STEPS_A_LOOK)
        tail_repeat = extend_repeat(
            connecticut(), _ON_CONNECTICUT, Design(seed=777).settings(repeat), tail_repeat, allowance
        )
        visits = tail_repeat.usable_visits()
        looks.append((visits.survival().at(0), visits.trips(0), tail_repeat.seconds))
    return np.array(looks)


def _row(work: str, stops: list[Floats], truth: float | Floats) -> Row:
    estimates, trips, seconds = np.transpose(stops, (1, 2, 0))
    (mean, low, high), (_, near, far) = tail_interval(estimates, trips), probability_interval(estimates)
    held, plain = (int(((first <= truth) & (truth <= last)).sum()) for first, last in ((low, high), (near, far)))
    ours = f"{held} of {len(stops)}, ends {np.median(high / low):.2f}× apart, after {seconds.sum(0).mean():.0f} CPU s"
    beside = f"from the spread alone {plain}, {np.median(far / near):.2f}× apart"
    ratio = f"mean {mean.mean():.3g}, truth {np.mean(truth):.3g}"
    return Row(f"Coverage: {work}", ours, beside, ratio, "≥ 93%", held >= 0.93 * len(stops))
