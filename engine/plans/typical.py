"""The most typical of some plans: the one with the least weighted mean distance D to them all.

If there are too many pairs to compare, the candidates are narrowed down against growing random samples. That is the
sequential halving of Baharav and Tse, "Ultra fast medoid identification via correlated sequential halving".
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.geography import State
from engine.plans.distances import PlanDistances
from engine.progress import Progress, silent
from engine.threads import map_ranges
from engine.words.focus import Focus

# The work is counted and not timed, so that every machine picks the same plan.
_WORK, _WORK_A_PAIR = 300_000_000, 25  # a pair costs this much, plus the square of its number of districts
_LEAST_PAIRS_A_PLAN = 60
_ROUNDS, _NARROWING = 5, 4
_MOST_PLANS = 20_000
_TIE = 1e-12
_STAGE = "Finding the typical plan"


class Typical(NamedTuple):
    row: int
    distance: float  # the weighted mean of D from it to the plans, itself included
    exact: bool  # whether every pair was compared


def typical_plan(
    state: State,
    plans: Ints,
    weights: Floats,
    focus: Focus | None = None,
    exact: bool = False,
    progress: Progress = silent,
) -> Typical:
    """Chooses among the plans [M, P] that have weight. Of equals, the first wins. `exact` lifts the limit on work."""
    rows, random = np.flatnonzero(weights > 0), np.random.default_rng(0)
    mass, is_whole = weights[rows] / weights[rows].sum(), exact or len(rows) <= _MOST_PLANS
    if not is_whole:
        drawn, mass = _sample(mass, _MOST_PLANS, random)
        rows = rows[drawn]
    distances, candidates = PlanDistances(state, plans, rows, focus, progress), np.arange(len(rows))
    pairs = max(
        _WORK // ((focus.kept if focus else state.districts) ** 2 + _WORK_A_PAIR), _LEAST_PAIRS_A_PLAN * len(rows)
    )
    if exact or len(rows) ** 2 <= 2 * pairs:
        means = _among_all(distances, mass, progress)
    else:
        finalists = pairs // _ROUNDS // len(rows)
        while len(candidates) > finalists:
            drawn, shares = _sample(mass, pairs // _ROUNDS // len(candidates), random)
            nearest = np.argsort(_table(distances, candidates, drawn, progress) @ shares, kind="stable")
            candidates = np.sort(candidates[nearest[: max(finalists, len(candidates) // _NARROWING)]])
        means = _table(distances, candidates, np.arange(len(rows)), progress) @ mass
    best = int(np.argmax(means <= means.min() * (1 + _TIE)))
    return Typical(int(rows[candidates[best]]), float(means[best]), is_whole and len(candidates) == len(rows))


def _sample(mass: Floats, size: int, random: np.random.Generator) -> tuple[Ints, Floats]:
    """Draws evenly along the run, in proportion to the mass. Returns the distinct plans and their shares."""
    marks = (np.arange(size) + random.random()) / size
    drawn, counts = np.unique(np.searchsorted(np.cumsum(mass)[:-1], marks, side="right"), return_counts=True)
    return drawn, counts / size


def _among_all(distances: PlanDistances, mass: Floats, progress: Progress) -> Floats:
    """Returns each plan's mean distance. D is symmetric, so each pair is computed once."""
    means, every = np.zeros(len(mass)), np.arange(len(mass))

    def onward(start: int, stop: int) -> tuple[int, int, Ints]:
        return start, stop, distances.between(every[start:stop], every[start:])

    for start, stop, table in map_ranges(onward, len(mass), distances.block, _STAGE, progress):
        means[start:stop] += (table * mass[start:]).sum(axis=1)
        means[stop:] += (table[:, stop - start :] * mass[start:stop, None]).sum(axis=0)
    return means


def _table(distances: PlanDistances, rows: Ints, columns: Ints, progress: Progress) -> Ints:
    if len(rows) > len(columns):
        return _table(distances, columns, rows, progress).T
    blocks = map_ranges(
        lambda a, b: distances.between(rows[a:b], columns), len(rows), distances.block, _STAGE, progress
    )
    return np.concatenate(list(blocks))
