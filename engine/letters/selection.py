"""Order statistics inside kernels."""

from engine.arrays import Ints
from engine.kernel_tools import inner, unsigned


@inner
def select(values: Ints, count: int, rank: int) -> int:
    """The value that sorting the first `count` of `values` would put at `rank`, from 0. Destroys them."""
    start, stop = 0, count
    while stop - start > 1:
        first, middle, last = values[start], values[(start + stop) // 2], values[stop - 1]
        pivot = max(min(first, middle), min(max(first, middle), last))
        smaller, equal = start, 0
        for place in range(start, stop):  # no branch, because it could not be predicted
            value = values[unsigned(place)]
            values[unsigned(place)] = values[unsigned(smaller)]
            values[unsigned(smaller)] = value
            smaller += value < pivot
            equal += value == pivot
        if rank < smaller:
            stop = smaller
        elif rank < smaller + equal:
            return pivot
        else:
            start = smaller + equal
            kept = stop
            for place in range(stop - 1, smaller - 1, -1):
                value = values[unsigned(place)]
                values[unsigned(kept - 1)] = value
                kept -= value > pivot
    return values[start]
