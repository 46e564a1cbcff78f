"""Assigns the plans of another run to words that are already kept, so that both runs have the same strata."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from engine.progress import Progress, silent
from engine.threads import map_ranges
from engine.words.beam import search_beams
from engine.words.cover import Cover
from engine.words.distances import distances_to
from engine.words.fitting import FittedWords
from engine.words.letter_sets import words_to_rows
from engine.words.nearest import nearest_of
from engine.words.neighbourhoods import Neighbourhoods, every_word, join_neighbourhoods, offsets_of
from engine.words.numbering import UNKNOWN, WordNumbers
from engine.words.speller import DISTANCE, LETTER
from engine.words.spelling import CostTable

_STAGE = "Assigning plans to words"


def assign_in_chunks(
    cover: Cover | FittedWords, plans: ArrayLike, progress: Progress = silent
) -> Iterator[Neighbourhoods]:
    """The neighbourhoods of plans int[M, P], a few plans at a time, in order."""
    speller, table = cover.speller, cover.speller.checked_plans(plans)
    if isinstance(cover, FittedWords):
        return CostTable(speller, table).map(
            lambda _, costs: every_word(distances_to(costs, cover.words)), _STAGE, progress
        )
    kept_words = np.array(cover.words, LETTER, order="C")
    kept_rows = words_to_rows(kept_words, len(speller.letters))
    kept = WordNumbers(kept_rows.shape[1])
    kept.add(kept_rows, np.empty(len(kept_rows), np.int32))

    def assign(start: int, stop: int) -> Neighbourhoods:
        costs = speller.costs(table[start:stop])
        beams = search_beams(costs, speller.shape)
        numbers = kept.look_up(beams.rows)
        held = np.flatnonzero(numbers != UNKNOWN)
        holder = np.searchsorted(beams.offsets, held, side="right") - 1
        sizes = np.bincount(holder, minlength=len(costs))
        uncovered = sizes == 0
        nearest, nearest_distance = nearest_of(costs[uncovered], kept_words)

        word = np.append(numbers[held], nearest).astype(np.int32)
        distance = np.append(beams.distance[held], nearest_distance).astype(DISTANCE)
        order = np.lexsort((word, np.append(holder, np.flatnonzero(uncovered))))
        offsets = offsets_of(sizes + uncovered)
        return Neighbourhoods(offsets, word[order], distance[order], len(kept_words), uncovered)

    return map_ranges(assign, len(table), speller.chunk, _STAGE, progress)


def assign_plans(cover: Cover | FittedWords, plans: ArrayLike, progress: Progress = silent) -> Neighbourhoods:
    """Finds the kept words in the beam of each of plans int[M, P]. With fitted words, every plan gets every word.

    A plan with none is marked uncovered and given to its nearest kept word by exact D.
    """
    return join_neighbourhoods(list(assign_in_chunks(cover, plans, progress)))
