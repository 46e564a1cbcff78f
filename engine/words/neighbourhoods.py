"""Which kept words each plan belongs to."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Ints


@dataclass(frozen=True, eq=False)
class Neighbourhoods:
    """The paper's N(x) for each plan, as compressed rows: plan m has `offsets[m] : offsets[m + 1]`.

    No row is empty. An uncovered plan has no kept word in its beam; its row is the nearest kept word.
    """

    offsets: Ints  # int64[M + 1]
    word: Ints  # int32[n] index into the kept words, ascending within a plan
    distance: Ints  # int32[n] exact D
    words: int  # S'
    uncovered: Bools  # [M]

    @property
    def plans(self) -> int:
        return len(self.uncovered)

    @property
    def nbytes(self) -> int:
        return self.offsets.nbytes + self.word.nbytes + self.distance.nbytes + self.uncovered.nbytes


def offsets_of(sizes: Ints) -> Ints:
    """Returns int64[M + 1]: where rows of these sizes, int[M], begin and end."""
    offsets = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=offsets[1:])
    return offsets


def every_word(distances: Ints) -> Neighbourhoods:
    """Puts every word in every plan's neighbourhood, as fitted words have it. `distances` is D, int32[M, S]."""
    plans, words = distances.shape
    word = np.tile(np.arange(words, dtype=np.int32), plans)
    return Neighbourhoods(np.arange(plans + 1) * words, word, distances.ravel(), words, np.zeros(plans, np.bool_))


def join_neighbourhoods(parts: Sequence[Neighbourhoods]) -> Neighbourhoods:
    """The plans of all parts, in order."""
    return Neighbourhoods(
        offsets=offsets_of(np.concatenate([np.diff(part.offsets) for part in parts])),
        word=np.concatenate([part.word for part in parts]),
        distance=np.concatenate([part.distance for part in parts]),
        words=parts[0].words,
        uncovered=np.concatenate([part.uncovered for part in parts]),
    )
