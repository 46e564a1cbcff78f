"""Assigns another run's plans to the words of several covers, with one beam search for all of them."""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Ints
from engine.words import Candidates, Neighbourhoods, Speller, find_candidates
from engine.words.nearest import nearest_of
from engine.words.neighbourhoods import offsets_of
from engine.words.speller import DISTANCE, LETTER


def neighbourhoods_among(candidates: Candidates, plans: Ints, words: Ints) -> Neighbourhoods:
    """Returns what `assign_plans` would for the words int[S, I], using the plans' existing beams in `candidates`."""
    nothing = np.zeros(0, np.int64), np.zeros(0, DISTANCE)
    numbers = (candidates.find(word) for word in words.tolist())
    held = [nothing if number is None else candidates.distances_to(number) for number in numbers]
    holders, distances = (list(column) for column in zip(*held, strict=True))
    indices = [np.full(len(holder), index) for index, holder in enumerate(holders)]
    sizes = np.bincount(np.concatenate(holders), minlength=len(plans))
    uncovered, speller = np.flatnonzero(sizes == 0), candidates.speller
    for start in range(0, len(uncovered), speller.chunk):
        rows = uncovered[start : start + speller.chunk]
        nearest, distance = nearest_of(speller.costs(plans[rows]), np.array(words, LETTER, order="C"))
        holders.append(rows)
        indices.append(nearest)
        distances.append(distance)
    order = np.argsort(np.concatenate(holders), kind="stable")
    word, distance = np.concatenate(indices)[order].astype(np.int32), np.concatenate(distances)[order].astype(DISTANCE)
    return Neighbourhoods(offsets_of(np.maximum(sizes, 1)), word, distance, len(words), sizes == 0)


def assign_to_each(speller: Speller, plans: Ints, word_sets: Sequence[Ints]) -> list[Neighbourhoods]:
    candidates = find_candidates(speller, plans)
    return [neighbourhoods_among(candidates, plans, words) for words in word_sets]
