"""The paper's Algorithm 2, the greedy subcover, evaluated lazily.

A word's gain only falls as plans are covered, so an old gain bounds the present one. Words wait in lists by
that bound, and only those in the top list are counted again. Each count keeps the plans that it found
uncovered, so the next one reads those alone.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Bools, Ints
from engine.kernels import kernel
from engine.progress import Progress
from engine.words.candidates import BeamEntries

_END = -1
_NOT_COUNTED = -1


class _Queue(NamedTuple):
    first: Ints  # int32[M + 1] the first word of the list for each bound
    following: Ints  # int32[S] the next word in the same list
    start: Ints  # int64[S] where in `open_plans` the word's plans begin; there are as many as its bound
    open_plans: Ints  # [n + 1] filled from the front, so that the pages left over are never touched
    used: Ints  # int64[1] of `open_plans`
    uncovered: Bools  # [M]
    radius: int


@kernel(inline="always")
def _enqueue(queue: _Queue, word: int, bound: int) -> None:
    queue.following[word] = queue.first[bound]
    queue.first[bound] = word


@kernel(_nrt=False)
def _enqueue_all(queue: _Queue, bounds: Ints) -> None:
    for word in range(len(bounds) - 1, -1, -1):
        _enqueue(queue, word, bounds[word])


@kernel(_nrt=False)
def _gain(queue: _Queue, entries: BeamEntries, word: int, bound: int) -> int:
    """The paper's g(s): the uncovered plans within the radius of `word`, which waited with this bound."""
    gain = np.uint64(0)
    if queue.start[word] == _NOT_COUNTED:
        plans = entries.plan[entries.offsets[word] : entries.offsets[word + 1]]
        distances = entries.distance[entries.offsets[word] : entries.offsets[word + 1]]
        queue.start[word] = queue.used[0]
        kept = queue.open_plans[queue.used[0] :]
        for index in range(len(plans)):
            plan = plans[index]
            kept[gain] = plan
            gain += np.uint64(queue.uncovered[plan] & (distances[index] <= queue.radius))
        queue.used[0] += np.int64(gain)
    else:
        kept = queue.open_plans[queue.start[word] :]
        for index in range(bound):
            plan = kept[index]
            kept[gain] = plan
            gain += np.uint64(queue.uncovered[plan])
    return np.int64(gain)  # type: ignore[return-value]


@kernel(_nrt=False)
def _find_best(queue: _Queue, entries: BeamEntries, bound: int, best: Ints) -> tuple[int, int]:
    """Takes the words of largest gain, at most `bound`, out of the queue. Returns (that gain, how many)."""
    for gain in range(bound, 0, -1):
        ties = 0
        while queue.first[gain] != _END:
            word = np.int64(queue.first[gain])
            queue.first[gain] = queue.following[word]
            now = _gain(queue, entries, word, gain)  # type: ignore[arg-type]
            if now == gain:
                best[ties] = word
                ties += 1
            else:
                _enqueue(queue, word, now)  # type: ignore[arg-type]
        if ties:
            return gain, ties
    return 0, 0


@kernel(_nrt=False)
def _select(queue: _Queue, entries: BeamEntries, gain: int, best: Ints) -> int:
    """Selects in turn each of `best` that still has this gain, moves those to the front and counts them."""
    selected = 0
    for index in range(len(best)):
        word = np.int64(best[index])
        now = _gain(queue, entries, word, gain)  # type: ignore[arg-type]
        if now == gain:
            for entry in range(queue.start[word], queue.start[word] + gain):
                queue.uncovered[queue.open_plans[entry]] = False
            best[selected] = word
            selected += 1
        else:
            _enqueue(queue, word, now)  # type: ignore[arg-type]
    return selected


def greedy_subcover(
    entries: BeamEntries, bounds: Ints, radius: int, uncovered: Bools, stage: str, progress: Progress
) -> tuple[list[int], list[int]]:
    """The words selected, in order, and the plans that each newly covers. Ties go to the lowest word.

    bounds int32[S] are at least the words' gains, and 0 for words that may not be used. Clears the covered
    plans in uncovered bool[M].
    """
    plans = left = int(uncovered.sum())
    words: list[int] = []
    gains: list[int] = []
    queue = _Queue(
        first=np.full(len(uncovered) + 1, _END, np.int32),
        following=np.empty(len(bounds), np.int32),
        start=np.full(len(bounds), _NOT_COUNTED, np.int64),
        open_plans=np.empty(len(entries.plan) + 1, entries.plan.dtype),
        used=np.zeros(1, np.int64),
        uncovered=uncovered,
        radius=min(radius, np.iinfo(np.int64).max),
    )
    _enqueue_all(queue, np.minimum(bounds, plans))
    best = np.empty(len(bounds), np.int32)
    gain = plans
    while left and gain:
        progress(stage, plans - left, plans)
        gain, ties = _find_best(queue, entries, gain, best)
        best[:ties].sort()
        selected = _select(queue, entries, gain, best[:ties])
        words += best[:selected].tolist()
        gains += [gain] * selected
        left -= gain * selected
    return words, gains
