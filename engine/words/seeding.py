"""Chooses the starting words of a fit: a shortlist, and the S among them that suit a sample of the plans best."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints
from engine.kernels import kernel
from engine.progress import Progress, silent
from engine.threads import map_ranges
from engine.words.distances import distances_to, sum_by_place
from engine.words.speller import LETTER
from engine.words.spelling import CostTable, Spelling, best_letters
from engine.words.weights import evenly_spaced

_OWN_WORDS = 300
_PLANS = 2000
_MOST_COSTS = 2**24  # fewer plans are taken where I · K is large
_NEAR_SHARE = 1 / 24
_PLANS_A_STEP, _WORDS_A_STEP = 64, 32
_SWAP_ROUNDS = 3
_WEIGHT_PARTS = 2**20
_STAGE = "Shortlisting words"


@dataclass(frozen=True, eq=False)
class Shortlist:
    """The words from which a fit may start. They do not depend on S, so one shortlist serves every S."""

    words: Ints  # int16[C, I], letters ascending, in lexicographic order
    distances: Ints  # int32[C, n] D from the sampled plans
    weights: Ints  # int32[n], in whole parts so that sums are exact

    def pick(self, count: int) -> Ints:
        """Picks up to `count` of the words, greedily as for k-medoids and then by swaps. Ties go to the lowest."""
        chosen: list[int] = []
        nearest = np.full(len(self.weights), np.iinfo(np.int32).max, np.int32)
        while len(chosen) < count:
            totals = self._totals_with_each(nearest)
            if chosen and totals.min() == totals[chosen[0]]:
                break
            chosen.append(int(totals.argmin()))
            nearest = np.minimum(nearest, self.distances[chosen[-1]])
        for _ in range(_SWAP_ROUNDS if len(chosen) > 1 else 0):
            before = list(chosen)
            for place in range(len(chosen)):
                totals = self._totals_with_each(self.distances[chosen[:place] + chosen[place + 1 :]].min(axis=0))
                if totals.min() < totals[chosen[place]]:
                    chosen[place] = int(totals.argmin())
            if chosen == before:
                break
        return self.words[chosen]

    def _totals_with_each(self, nearest: Ints) -> Ints:
        """Returns int64[C]: the plans' total distance if each word were added. `nearest` has their distances now."""
        totals = np.empty(len(self.words), np.int64)
        _add_up(self.distances, nearest, self.weights, totals)
        return totals


@kernel(_nrt=False)
def _add_up(distances: Ints, nearest: Ints, weights: Ints, totals: Ints) -> None:
    for word in range(len(distances)):
        row, total = distances[word], 0
        for plan in range(len(row)):
            total += np.int64(min(row[plan], nearest[plan])) * weights[plan]
        totals[word] = total


def shortlist(table: CostTable, spelling: Spelling, weights: Floats, progress: Progress = silent) -> Shortlist:
    """Lists some plans' own best words, and each of those words moved to the centre of the plans nearest to it.

    With many districts a plan's own word is mostly noise, and the moved one is a much better start.
    """
    costs_a_plan = table.speller.districts * len(table.speller.letters)
    rows, shares = evenly_spaced(weights, max(_OWN_WORDS, min(_PLANS, _MOST_COSTS // costs_a_plan)))
    costs = table.rows(rows)

    def distances_from_sample(words: Ints) -> Ints:
        parts = map_ranges(lambda a, b: distances_to(costs[a:b], words), len(costs), _PLANS_A_STEP, _STAGE, progress)
        return np.concatenate(list(parts)).T.copy()

    own = np.unique(np.sort(spelling.letters[rows], axis=1), axis=0)
    if len(own) > _OWN_WORDS:
        own = np.unique(np.sort(spelling.letters[evenly_spaced(weights, _OWN_WORDS)[0]], axis=1), axis=0)
    to_own = distances_from_sample(own)
    near = np.argsort(to_own, axis=1, kind="stable")[:, : max(1, round(_NEAR_SHARE * len(rows)))]

    def centre(start: int, stop: int) -> Ints:
        sums, owners = np.zeros((stop - start, *costs.shape[1:])), np.repeat(np.arange(stop - start), near.shape[1])
        sum_by_place(costs, own[start:stop], near[start:stop].ravel(), owners, shares, sums)
        return np.sort(best_letters(sums), axis=1).astype(LETTER)

    moved = np.concatenate(list(map_ranges(centre, len(own), _WORDS_A_STEP, _STAGE, progress)))
    words, first = np.unique(np.concatenate([own, moved]), axis=0, return_index=True)
    distances, is_own = np.empty((len(words), len(rows)), np.int32), first < len(own)
    distances[is_own] = to_own[first[is_own]]
    if not is_own.all():
        distances[~is_own] = distances_from_sample(words[~is_own])
    return Shortlist(words, distances, np.ceil(shares / shares.max() * _WEIGHT_PARTS).astype(np.int32))
