"""The paper's D between a plan and a word: the cheapest way to give each district one of the letters."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Ints
from engine.kernels import kernel

UNLIMITED = 2**62
_UNMATCHED = -1


class Matcher(NamedTuple):
    """One plan's costs and the scratch to match words to it. A *place* is a position in the word."""

    cost: Ints  # [K, I]
    favourite: Ints  # [K] the district that each letter is nearest to
    least: Ints  # [K] the letter's cost there
    place: Ints  # [I] the place matched to each district
    waiting: Ints  # [I] places whose favourite district was taken
    place_price: Ints  # [I] dual variables
    district_price: Ints  # [I]
    reach: Ints  # [I] length of the shortest alternating path to each district
    previous: Ints  # [I] the district before it on that path
    settled: Ints  # [I]


def new_matcher(districts: int, letters: int) -> Matcher:
    """Makes the scratch space for one thread."""
    cost = np.empty((letters, districts), np.int64)
    return Matcher(cost, *np.empty((2, letters), np.int64), *np.empty((7, districts), np.int64))


@kernel(_nrt=False)
def load_plan(matcher: Matcher, cost: Ints) -> None:
    """Readies `matcher` for the plan with these costs, int64[I, K]."""
    for letter in range(cost.shape[1]):
        favourite = 0
        for district in range(cost.shape[0]):
            matcher.cost[letter, district] = cost[district, letter]
            if cost[district, letter] < cost[favourite, letter]:
                favourite = district
        matcher.favourite[letter] = favourite
        matcher.least[letter] = cost[favourite, letter]


@kernel(inline="always")
def _add_place(matcher: Matcher, word: Ints, start: int) -> int:
    """Matches one more place along a shortest augmenting path, and returns the rise in the total."""
    place, reach, previous, settled = matcher.place, matcher.reach, matcher.previous, matcher.settled
    districts = len(word)
    for district in range(districts):
        reach[district] = UNLIMITED
        settled[district] = False
    current, end, length = start, _UNMATCHED, 0
    while current != _UNMATCHED:
        letter, through, base = word[current], end, length - matcher.place_price[current]
        length = UNLIMITED
        for district in range(districts):
            if not settled[district]:
                offer = base + matcher.cost[letter, district] - matcher.district_price[district]
                if offer < reach[district]:
                    reach[district] = offer
                    previous[district] = through
                if reach[district] < length:
                    length, end = reach[district], district
        current = place[end]
        settled[end] = current != _UNMATCHED

    matcher.place_price[start] += length
    for district in range(districts):
        if settled[district]:
            matcher.district_price[district] -= length - reach[district]
            matcher.place_price[place[district]] += length - reach[district]
    while previous[end] != _UNMATCHED:
        place[end] = place[previous[end]]
        end = previous[end]
    place[end] = start
    return length


@kernel(_nrt=False)
def word_distance(matcher: Matcher, word: Ints, limit: int) -> int:
    """D to `word`, int64[I], if that is at most `limit`; else some lower bound on D that is above `limit`.

    The Hungarian method, started from each letter's favourite district. An exact answer leaves its matching
    in `matcher.place`.
    """
    for district in range(len(word)):
        matcher.place[district] = _UNMATCHED
        matcher.district_price[district] = 0
    total = waiting = 0
    for place in range(len(word)):
        favourite = matcher.favourite[word[place]]
        matcher.place_price[place] = matcher.least[word[place]]
        total += matcher.place_price[place]
        if matcher.place[favourite] == _UNMATCHED:
            matcher.place[favourite] = place
        else:
            matcher.waiting[waiting] = place
            waiting += 1
    for index in range(waiting):
        if total > limit:
            break
        total += _add_place(matcher, word, matcher.waiting[index])
    return total
