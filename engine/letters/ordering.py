"""Orders districts, and precincts, so that neighbours in the order are alike. Only speed depends on it."""

import numpy as np

from engine.arrays import Ints
from engine.kernel_tools import entry, inner, lowest_bit, unsigned
from engine.letters.bitsets import (
    byte_weights,
    distance,
    pack,
    people_in,
    prefetch_ahead,
    unpack,
    without_lowest_bit,
    write_centre,
)
from engine.progress import Progress, silent
from engine.threads import map_ranges, thread_count

_SAMPLED_DISTRICTS = 1024
_PRECINCTS_TOGETHER = 8
_ATTEMPTS = 8
_REFINEMENTS = 3
_ROWS_FOR_CENTRES = 256


def tiles(bits: Ints, weights: Ints, most_rows: int, stage: str = "", progress: Progress = silent) -> tuple[Ints, Ints]:
    """Splits the rows in two by 2-medians, again and again. Returns their order, and where each tile starts in it."""
    count, words = bits.shape
    threads = thread_count()
    with_centres = np.concatenate([bits, np.zeros((2 * threads, words), np.uint64)])
    order, starts, pending = np.arange(count, dtype=np.int32), [], [(0, count)]

    def split_some(thread: int, _: int) -> list[tuple[int, int]]:
        parts = []
        for start, stop in pending[thread::threads]:
            middle = start + _split(with_centres, weights, order[start:stop], count + 2 * thread)
            parts += [(start, middle), (middle, stop)]
        return parts

    while pending:
        starts += [start for start, stop in pending if stop - start <= most_rows]
        pending = sorted(
            (part for part in pending if part[1] - part[0] > most_rows), key=lambda part: part[0] - part[1]
        )
        progress(stage, count - sum(stop - start for start, stop in pending), count)
        pending = [part for parts in map_ranges(split_some, min(threads, len(pending)), 1) for part in parts]
    return order, np.array([*sorted(starts), count])


def precinct_order(bits: Ints, population: Ints) -> Ints:
    """Orders the inhabited precincts so that those that tend to share a district are adjacent, and share words."""
    inhabited = np.flatnonzero(population)
    sample = unpack(bits[:: -(-len(bits) // _SAMPLED_DISTRICTS)], len(population))[:, inhabited]
    order, _ = tiles(pack(sample.T), byte_weights(np.ones(len(sample), np.int64)), _PRECINCTS_TOGETHER)
    return inhabited[order]


@entry
def move_precincts(bits: Ints, places: Ints, moved: Ints) -> None:
    """Copies bit p of each row to bit `places[p]` of the zeroed `moved`, or drops it if that is negative."""
    for row in range(len(bits)):
        for word in range(bits.shape[1]):
            remaining = bits[row, word]
            while remaining:
                place = places[64 * word + lowest_bit(remaining)]
                if place >= 0:
                    moved[row, place >> 6] |= unsigned(1) << unsigned(place & 63)
                remaining = without_lowest_bit(remaining)


@entry
def _split(bits: Ints, weights: Ints, rows: Ints, left: int) -> int:
    """Reorders `rows` into two groups and returns the size of the first. Rows `left` and the next are scratch."""
    right, count = left + 1, len(rows)
    # The centres are found on a few rows from all over, which are gathered at the front.
    few = rows[: min(count, _ROWS_FOR_CENTRES)]
    for place in range(len(few)):
        rows[place], rows[place * count // len(few)] = rows[place * count // len(few)], rows[place]
    for attempt in range(_ATTEMPTS):
        # The majority of very different districts is empty, so the centres start as two of the rows.
        write_centre(bits, few[attempt * len(few) // _ATTEMPTS :][:1], left)
        write_centre(bits, few[(attempt * len(few) // _ATTEMPTS + len(few) // 2) % len(few) :][:1], right)
        for refinement in range(_REFINEMENTS):
            tried = rows if refinement == _REFINEMENTS - 1 else few
            middle = _nearer_first(bits, weights, tried, left, right)
            if min(middle, len(tried) - middle) <= len(tried) // 32:  # lopsided splits would take quadratic time
                break
            if refinement == _REFINEMENTS - 1:
                return middle
            write_centre(bits, few[:middle], left)
            write_centre(bits, few[middle:], right)
    return count // 2


@inner
def _nearer_first(bits: Ints, weights: Ints, rows: Ints, left: int, right: int) -> int:
    """Moves the rows nearer to `left` to the front and counts them. It reads only where the two centres differ."""
    nearer, apart = 0, distance(bits, weights, left, right)
    for place in range(len(rows)):
        prefetch_ahead(bits, rows, place)
        row, unlike_left = unsigned(rows[place]), 0
        for word in range(unsigned(bits.shape[1])):
            differing = bits[unsigned(left), word] ^ bits[unsigned(right), word]
            if differing:
                unlike_left += people_in(weights, word, differing & (bits[row, word] ^ bits[unsigned(left), word]))
        if 2 * unlike_left < apart:
            rows[place], rows[nearer] = rows[nearer], rows[place]
            nearer += 1
    return nearer
