"""Bounds the distances from one district to many by |a| + |b| - 2·|a ∩ b|, reading only the words that a occupies.

Counting the shared people coarsely, in lanes, is several times quicker, and bounds the distance on both sides.
"""

from engine.arrays import Ints
from engine.kernel_tools import inlined, inner, prefetch, signed, unsigned
from engine.letters.bitsets import people_in
from engine.letters.lanes import add, keep_bits, load, repeat, total
from engine.letters.layout import Layout

_ROWS_AHEAD = 8


@inlined
def occupied_words(layout: Layout, origin: int, words: Ints) -> int:
    """Lists the nonzero words of row `origin` in `words`, which has one spare entry, and returns their number."""
    count = unsigned(0)
    for word in range(unsigned(layout.bits.shape[1])):
        words[count] = word
        count += unsigned(layout.bits[unsigned(origin), word] != 0)
    return count


@inlined
def shared_people(layout: Layout, words: Ints, count: int, origin: int, row: int) -> int:
    people = 0
    for place in range(count):
        word = unsigned(words[place])
        people += people_in(
            layout.weights, word, layout.bits[unsigned(origin), word] & layout.bits[unsigned(row), word]
        )
    return people


@inner
def count_shared(layout: Layout, words: Ints, origin: int, rows: Ints, shared: Ints) -> None:
    """Fills the start of `shared` with the coarse people that `origin` has in common with each of `rows`."""
    count = occupied_words(layout, origin, words)
    first, last = signed(words[0]), signed(words[unsigned(max(signed(count) - 1, 0))])
    for ahead in range(len(rows) + _ROWS_AHEAD):
        if ahead < len(rows):
            later = signed(rows[unsigned(ahead)])
            prefetch(layout.people, later)
            prefetch(layout.sketches.size, later)
            start = later * layout.bits.shape[1]
            prefetch(layout.bits, start + first)
            prefetch(layout.bits, start + ((first + last) >> 1))
            prefetch(layout.bits, start + last)
        if ahead >= _ROWS_AHEAD:
            row, people = unsigned(rows[unsigned(ahead - _ROWS_AHEAD)]), repeat(0)
            for place in range(count):
                word = unsigned(words[place])
                both = layout.bits[unsigned(origin), word] & layout.bits[row, word]
                people = add(people, keep_bits(load(layout.coarse_lanes, signed(word)), both))
            shared[unsigned(ahead - _ROWS_AHEAD)] = total(people)


@inlined
def upper_bound(layout: Layout, origin: int, row: int, shared: int) -> int:
    """An upper bound on the distance, from the coarse people in common. `origin` may be a centre."""
    return layout.people[unsigned(origin)] + layout.people[unsigned(row)] - 2 * layout.unit * shared


@inlined
def lower_bound(layout: Layout, origin: int, row: int, shared: int) -> int:
    """A lower bound on the distance, from the coarse people in common. Both rows must be districts, not centres."""
    return layout.unit * (layout.sketches.size[unsigned(origin)] + layout.sketches.size[unsigned(row)] - 2 * shared)


@inlined
def bound_rows(layout: Layout, words: Ints, origin: int, rows: Ints, distances: Ints) -> None:
    """Fills the start of `distances` with upper bounds."""
    count_shared(layout, words, origin, rows, distances)
    for place in range(unsigned(len(rows))):
        distances[place] = upper_bound(layout, origin, signed(rows[place]), distances[place])
