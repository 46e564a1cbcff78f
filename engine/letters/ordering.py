"""Orders districts, and precincts, so that neighbours in the order are alike. Only speed depends on it."""

import numpy as np

from engine.arrays import Ints
from engine.letters.bitsets import byte_weights, distance, pack, unpack, without_lowest_bit, write_centre
from engine.letters.compiled import entry, inner, lowest_bit, signed, unsigned
from engine.progress import Progress, silent

_SAMPLED_DISTRICTS = 1024
_PRECINCTS_TOGETHER = 8
_ATTEMPTS = 8
_REFINEMENTS = 3
_WORDS_BETWEEN_REPORTS = 4_000_000


def tiles(bits: Ints, weights: Ints, most_rows: int, stage: str = "", progress: Progress = silent) -> tuple[Ints, Ints]:
    """Splits the rows in two by 2-medians, again and again. Returns their order, and where each tile starts in it."""
    count, words = bits.shape
    with_centres = np.concatenate([bits, np.zeros((2, words), np.uint64)])
    order = np.arange(count, dtype=np.int32)
    starts, pending, unreported = [], [(0, count)], 0
    while pending:
        start, stop = pending.pop()
        if stop - start <= most_rows:
            starts.append(start)
            continue
        middle = start + _split(with_centres, weights, order[start:stop])
        pending += [(middle, stop), (start, middle)]
        unreported += (stop - start) * words
        if unreported > _WORDS_BETWEEN_REPORTS:
            progress(stage, start, count)
            unreported = 0
    return order, np.array([*starts, count])


def precinct_order(bits: Ints, population: Ints) -> Ints:
    """The inhabited precincts, those that tend to share a district together, so that a district fills few words."""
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
def _split(bits: Ints, weights: Ints, rows: Ints) -> int:
    """Reorders `rows` into two groups and returns the size of the first. The last two rows of `bits` are scratch."""
    left, right = len(bits) - 2, len(bits) - 1
    count = len(rows)
    for attempt in range(_ATTEMPTS):
        # The majority of a mixed crowd is empty, so the centres start as two of the rows.
        write_centre(bits, rows[attempt * count // _ATTEMPTS :][:1], left)
        write_centre(bits, rows[(attempt * count // _ATTEMPTS + count // 2) % count :][:1], right)
        for refinement in range(_REFINEMENTS):
            middle = _nearer_first(bits, weights, rows, left, right)
            if min(middle, count - middle) <= count // 32:  # lopsided splits would take quadratic time
                break
            if refinement == _REFINEMENTS - 1:
                return middle
            write_centre(bits, rows[:middle], left)
            write_centre(bits, rows[middle:], right)
    return count // 2


@inner
def _nearer_first(bits: Ints, weights: Ints, rows: Ints, left: int, right: int) -> int:
    nearer = 0
    for place in range(len(rows)):
        row = signed(rows[place])
        if distance(bits, weights, row, left) < distance(bits, weights, row, right):
            rows[place], rows[nearer] = rows[nearer], row
            nearer += 1
    return nearer
