"""The beam search for one table of costs."""

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Ints
from engine.errors import InputError
from engine.words.beam import search_beams
from engine.words.checks import checked_shape, integer_array
from engine.words.letter_sets import rows_to_words

# Leaves the matching's dual variables and the search's ceiling room in 64 bits.
_LARGEST_SUM = 2**59


def beam_search(cost: ArrayLike, width: int) -> tuple[Ints, Ints]:
    """The words that a beam of this width finds for one plan: the paper's Algorithm 1.

    `cost[i, k]`, int[I, K], is the distance from district i to letter k. Returns the words, int64[n, I] with
    letters ascending, and their exact distances D, int64[n], nearest first, with n ≤ `width`. Ties go by
    (distance, sorted letters), at every stage and at the end.
    """
    table = integer_array(cost, "the cost table", 2)
    if table.size == 0:
        raise InputError("The cost table is empty. Give a row for each district, a column for each letter.")
    districts, letters = table.shape
    shape = checked_shape(districts, letters, width)
    if sum(max(int(row.max()), -int(row.min())) for row in table) > _LARGEST_SUM:
        raise InputError(
            "The costs are too large to add exactly: the largest of each row must sum to at most 2**59. "
            "Divide them by a common factor, or cap them."
        )
    beam = search_beams(table.astype(np.int64)[np.newaxis], shape)
    words = rows_to_words(beam.rows, districts)
    order = np.lexsort((*words.T[::-1], beam.distance))
    return words[order], beam.distance[order]
