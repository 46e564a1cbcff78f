"""The kernels of fitted words: D from many plans to a few words, and the costs summed by a word's places."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.kernels import kernel
from engine.words.matching import UNLIMITED, Matcher, load_plan, new_matcher, word_distance
from engine.words.speller import DISTANCE


def distances_to(costs: Ints, words: Ints) -> Ints:
    """int32[n, S]: exact D, from costs int32[n, I, K] and words int[S, I]."""
    distances = np.empty((len(costs), len(words)), DISTANCE)
    _distances(new_matcher(*costs.shape[1:]), costs, np.array(words, np.int64, order="C"), distances)
    return distances


def sum_by_place(costs: Ints, words: Ints, plans: Ints, owners: Ints, weights: Floats, sums: Floats) -> None:
    """Matches each of `plans` to its word among `owners`, and adds its districts' costs to their places in sums.

    `sums` is [S, I, K]: what each letter would cost in each place of each word.
    """
    matcher = new_matcher(*costs.shape[1:])
    _sum_by_place(matcher, costs, np.array(words, np.int64, order="C"), plans, owners, weights, sums)


@kernel(_nrt=False)
def _distances(matcher: Matcher, costs: Ints, words: Ints, distances: Ints) -> None:
    for plan in range(len(costs)):
        load_plan(matcher, costs[plan])
        for word in range(len(words)):
            distances[plan, word] = word_distance(matcher, words[word], UNLIMITED)


@kernel(_nrt=False)
def _sum_by_place(
    matcher: Matcher, costs: Ints, words: Ints, plans: Ints, owners: Ints, weights: Floats, sums: Floats
) -> None:
    for entry in range(len(plans)):
        cost, weight = costs[plans[entry]], weights[plans[entry]]
        if entry == 0 or plans[entry] != plans[entry - 1]:
            load_plan(matcher, cost)
        word_distance(matcher, words[owners[entry]], UNLIMITED)
        for district in range(len(cost)):
            total = sums[owners[entry], matcher.place[district]]
            for letter in range(len(total)):
                total[letter] += weight * cost[district, letter]
