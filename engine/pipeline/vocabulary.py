"""A setting's candidate words without their beams: small enough to stay in the cache."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Ints
from engine.words import Candidates, Speller, nearest_words, suggested_eta
from engine.words.eta import eta_range

_NEAREST = 12
_WIDEST = 600


@dataclass(frozen=True, eq=False)
class RankedWords:
    """Some words in order, with the number that ranks them: a distance in people, or a count of plans."""

    words: Ints  # [n, I]
    values: Ints  # [n]
    among: int  # how many words they were picked from


@dataclass(frozen=True, eq=False)
class Vocabulary:
    words: Ints  # [S, I]
    coverage: Ints  # [S] the plans whose beam holds the word
    eta_range: tuple[float, float]
    suggested_eta: float

    @classmethod
    def of(cls, candidates: Candidates) -> "Vocabulary":
        return cls(candidates.words, candidates.coverage, eta_range(candidates), suggested_eta(candidates))

    def widest(self, letter: int | None = None) -> RankedWords:
        """Returns the words in the most beams, among all or those that use `letter`. Ties go to the lower number."""
        words, coverage = self.words, self.coverage.astype(np.int64)
        eligible = np.arange(len(words)) if letter is None else np.flatnonzero((words == letter).any(axis=1))
        among = len(eligible)
        if among > _WIDEST:
            eligible = eligible[coverage[eligible] >= np.partition(coverage[eligible], -_WIDEST)[-_WIDEST]]
        best = eligible[np.argsort(-coverage[eligible], kind="stable")[:_WIDEST]]
        return RankedWords(words[best], coverage[best], among)


def nearest(speller: Speller, plan: Ints, words: Ints) -> RankedWords:
    indices, distances = nearest_words(speller, plan, words, min(_NEAREST, len(words)))
    return RankedWords(words[indices], distances, len(words))
