"""The paper's Algorithm 2, the greedy subcover, evaluated lazily.

A word's gain only falls as plans are covered, so an old gain bounds the present one. Words wait in lists by
that bound, and only those in the top list are counted again. Each count keeps the plans that it found
uncovered, so the next one reads those alone. Now and then all words are counted in their stored order, which
is much quicker than reaching the many small ones at random.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Bools, Ints
from engine.kernels import kernel
from engine.progress import Progress
from engine.words.beam_index import BeamEntries

_END = -1
_NOT_COUNTED = -1
_SHRINKAGE_BETWEEN_RECOUNTS = 4


class _Queue(NamedTuple):
    first: Ints  # int64[M + 1] the first word of the list for each bound
    bound: Ints  # int32[S]
    following: Ints  # int32[S] the next word in the same list
    start: Ints  # int64[S] where in `open_plans` the word's plans begin; there are as many as its bound
    open_plans: Ints  # [n + 1] filled from the front, so that the pages left over are never touched
    used: Ints  # int64[1] of `open_plans`
    uncovered: Bools  # [M]
    radius: int


@kernel(inline="always")
def _enqueue(queue: _Queue, word: int) -> None:
    queue.following[word] = queue.first[queue.bound[word]]
    queue.first[queue.bound[word]] = word


@kernel(_nrt=False, forceinline=True)
def _recount(queue: _Queue, entries: BeamEntries, word: int) -> None:
    """Lowers the bound of `word` to the paper's g(s): the uncovered plans within its radius."""
    gain = np.uint64(0)
    if queue.start[word] == _NOT_COUNTED:
        queue.start[word] = queue.used[0]
        kept = queue.open_plans[queue.used[0] :]
        for entry in range(np.uint64(entries.offsets[word]), np.uint64(entries.offsets[word + 1])):
            plan = entries.plan[entry]
            kept[gain] = plan
            gain += np.uint64(queue.uncovered[plan] & (entries.distance[entry] <= queue.radius))
        queue.used[0] += np.int64(gain)
    else:
        kept = queue.open_plans[queue.start[word] :]
        for index in range(queue.bound[word]):
            plan = kept[index]
            kept[gain] = plan
            gain += np.uint64(queue.uncovered[plan])
    queue.bound[word] = gain


@kernel(_nrt=False)
def _relist(queue: _Queue, entries: BeamEntries, recount: bool) -> None:
    """Rebuilds the lists, after counting every word's gain again if `recount` is set."""
    for bound in range(len(queue.first)):
        queue.first[bound] = _END
    for word in range(len(queue.bound)):
        if queue.bound[word]:
            if recount:
                _recount(queue, entries, word)
            _enqueue(queue, word)


@kernel(_nrt=False)
def _find_best(queue: _Queue, entries: BeamEntries, bound: int, best: Ints) -> tuple[int, int]:
    """Takes the words of largest gain, at most `bound`, out of the queue. Returns (that gain, how many)."""
    for gain in range(bound, 0, -1):
        ties = 0
        while queue.first[gain] != _END:
            word = queue.first[gain]
            queue.first[gain] = queue.following[word]
            _recount(queue, entries, word)
            if queue.bound[word] == gain:
                best[ties] = word
                ties += 1
            else:
                _enqueue(queue, word)
        if ties:
            return gain, ties
    return 0, 0


@kernel(_nrt=False)
def _select(queue: _Queue, entries: BeamEntries, gain: int, best: Ints) -> int:
    """Selects in turn each of `best` that still has this gain, moves those to the front and counts them."""
    selected = 0
    for word in best:
        _recount(queue, entries, word)
        if queue.bound[word] == gain:
            for entry in range(queue.start[word], queue.start[word] + gain):
                queue.uncovered[queue.open_plans[entry]] = False
            best[selected] = word
            selected += 1
        else:
            _enqueue(queue, word)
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
        first=np.empty(len(uncovered) + 1, np.int64),
        bound=bounds.copy(),
        following=np.empty(len(bounds), np.int32),
        start=np.full(len(bounds), _NOT_COUNTED, np.int64),
        open_plans=np.empty(len(entries.plan) + 1, entries.plan.dtype),
        used=np.zeros(1, np.int64),
        uncovered=uncovered,
        radius=min(radius, np.iinfo(np.int64).max),
    )
    best = np.empty(len(bounds), np.int64)
    gain = left_at_recount = len(uncovered)
    _relist(queue, entries, False)
    while left and gain:
        progress(stage, plans - left, plans)
        if left * _SHRINKAGE_BETWEEN_RECOUNTS <= left_at_recount:
            _relist(queue, entries, True)
            left_at_recount = left
        gain, ties = _find_best(queue, entries, gain, best)
        best[:ties].sort()
        selected = _select(queue, entries, gain, best[:ties])
        words += best[:selected].tolist()
        gains += [gain] * selected
        left -= gain * selected
    return words, gains
