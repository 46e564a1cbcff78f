"""Exact distances D from plans to given words, whether or not a beam would find them."""

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Ints
from engine.errors import InputError
from engine.kernels import kernel
from engine.progress import Progress, silent
from engine.threads import map_ranges
from engine.words.checks import integer_array, whole_number
from engine.words.matching import UNLIMITED, Matcher, load_plan, new_matcher, word_distance
from engine.words.speller import LETTER, Speller

_FIRST_STEP = 2**10
_LARGEST_STEP = 2**16
_PAIRS_A_STEP = 2**19


@kernel(inline="always")
def _distance_within(matcher: Matcher, words: Ints, index: int, limit: int, word: Ints) -> int:
    """`word_distance` for a row of words int16[S, I], after a bound that settles most. `word` is scratch."""
    bound = 0
    for place in range(len(word)):
        bound += matcher.least[np.uint16(words[index, place])]
    if bound > limit:
        return bound
    for place in range(len(word)):
        word[place] = words[index, place]
    return word_distance(matcher, word, limit)


@kernel(_nrt=False)
def _distances_within(matcher: Matcher, words: Ints, limit: int, distances: Ints, word: Ints) -> None:
    for index in range(len(words)):
        distances[index] = _distance_within(matcher, words, index, limit, word)


@kernel(_nrt=False)
def _nearest(matcher: Matcher, costs: Ints, words: Ints, nearest: Ints, distances: Ints, word: Ints) -> None:
    for plan in range(len(costs)):
        load_plan(matcher, costs[plan])
        distances[plan] = UNLIMITED
        for index in range(len(words)):
            distance = _distance_within(matcher, words, index, distances[plan] - 1, word)
            if distance < distances[plan]:
                nearest[plan], distances[plan] = index, distance


def nearest_of(costs: Ints, words: Ints) -> tuple[Ints, Ints]:
    """For costs int[M, I, K] and words int16[S, I]: each plan's nearest word (the lowest) and D to it."""
    nearest, distances = np.empty((2, len(costs)), np.int64)
    _nearest(new_matcher(*costs.shape[1:]), costs, words, nearest, distances, np.empty(words.shape[1], np.int64))
    return nearest, distances


def _checked_words(speller: Speller, words: ArrayLike) -> Ints:
    """A copy of `words` as int16[S, I]."""
    table = integer_array(words, "the words", 2)
    if len(table) == 0:
        raise InputError("There are no words. Give at least one.")
    if table.shape[1] != speller.districts or table.min() < 0 or table.max() >= len(speller.letters):
        raise InputError(
            f"The words do not fit this alphabet. Give each word {speller.districts} letters, "
            f"numbered from 0 to {len(speller.letters) - 1}."
        )
    return np.array(table, LETTER, order="C")


def _matcher_for(speller: Speller, plan: ArrayLike) -> Matcher:
    matcher = new_matcher(speller.districts, len(speller.letters))
    load_plan(matcher, speller.costs(integer_array(plan, "the plan", 1)[np.newaxis])[0])
    return matcher


def nearest_words(speller: Speller, plan: ArrayLike, words: ArrayLike, count: int) -> tuple[Ints, Ints]:
    """The rows of words int[S, I] that are the `count` nearest to plan int[P], and D to each.

    Nearest first; ties go to the lowest row.
    """
    count = whole_number(count, "The number of nearest words")
    table, matcher = integer_array(words, "the words", 2), _matcher_for(speller, plan)
    best = distances = np.empty(0, np.int64)
    start, step = 0, _FIRST_STEP
    while start < len(table):
        # A later word has to beat the last of the best, which rules most out before any matching.
        limit = int(distances[-1]) - 1 if len(best) == count else UNLIMITED
        chunk = _checked_words(speller, table[start : start + step])
        found = np.empty(len(chunk), np.int64)
        _distances_within(matcher, chunk, limit, found, np.empty(speller.districts, np.int64))
        close = np.flatnonzero(found <= limit)
        best, distances = np.append(best, start + close), np.append(distances, found[close])
        order = np.argsort(distances, kind="stable")[:count]
        best, distances = best[order], distances[order]
        start, step = start + step, max(min(2 * step, _LARGEST_STEP), count)
    return best, distances


def match_letters(speller: Speller, plan: ArrayLike, word: ArrayLike) -> tuple[Ints, Ints]:
    """The letter of word int[I] that each district of plan int[P] is matched to, and d to it.

    The distances sum to D. In a region, the districts are those of `speller.labels`.
    """
    letters = np.sort(_checked_words(speller, integer_array(word, "the word", 1)[np.newaxis])[0]).astype(np.int64)
    matcher = _matcher_for(speller, plan)
    word_distance(matcher, letters, UNLIMITED)
    matched = letters[matcher.place]
    return matched, matcher.cost[matched, np.arange(speller.districts)]


def nearest_distances(speller: Speller, plans: ArrayLike, words: ArrayLike, progress: Progress = silent) -> Ints:
    """int64[M]: D from each of plans int[M, P] to the nearest of words int[S, I]."""
    table, checked = speller.checked_plans(plans), _checked_words(speller, words)

    def distances(start: int, stop: int) -> Ints:
        return nearest_of(speller.costs(table[start:stop]), checked)[1]

    step = max(1, min(speller.chunk, _PAIRS_A_STEP // len(checked)))
    return np.concatenate(list(map_ranges(distances, len(table), step, "Computing distances", progress)))
