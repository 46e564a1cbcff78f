"""Refits letters and words in turn: each plan takes its best word, and each letter the majority of its districts."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, Ints
from engine.kernel_tools import frozen
from engine.kernels import kernel
from engine.letters import Alphabet
from engine.progress import Progress, silent
from engine.threads import run_ranges, thread_count
from engine.words.speller import Speller
from engine.words.spelling import CostTable, spell
from engine.words.weights import checked_weights, evenly_spaced

ROUNDS = 10
PLANS_A_ROUND = 2000  # except in the last round, which takes them all
_STAGE = "Refitting the letters"
_NO_LETTER = -1


def refit_letters(
    speller: Speller, plans: ArrayLike, weights: ArrayLike | None = None, progress: Progress = silent
) -> Alphabet:
    """Refits the speller's letters, which keep their numbers. One that spells no district stays as it was.

    `sizes` counts the districts that each letter spelled in the last round, and `membership` is by weight.
    """
    table = speller.checked_plans(plans)
    scaled = checked_weights(weights, len(table))
    rows, shares = evenly_spaced(scaled, PLANS_A_ROUND)
    some = table[rows]

    def after(rounds: int) -> Progress:
        return lambda _, part, whole: progress(_STAGE, rounds + part / whole, ROUNDS)

    for done in range(ROUNDS - 1):
        letters = _round(speller, some, shares, after(done)).letters
        if np.array_equal(letters, speller.letters):
            break
        speller = replace(speller, letters=letters)
    return _round(speller, table, scaled, after(ROUNDS - 1))


def _round(speller: Speller, plans: Ints, weights: Floats, progress: Progress) -> Alphabet:
    spelled, count = spell(CostTable(speller, plans), progress).letters, len(speller.letters)
    letter_of = np.full((len(plans), speller.plan_districts), _NO_LETTER, np.int64)
    np.put_along_axis(letter_of, speller.labels(plans), spelled, axis=1)
    mass = np.bincount(spelled.ravel(), np.repeat(weights, speller.districts), count)[:, None]
    held, labels = np.zeros(speller.letters.shape), frozen(plans, np.uint8)

    def count_members(start: int, stop: int) -> None:
        _count_members(labels, letter_of, weights, start, stop, held)

    # By precincts, so that every sum is taken in the order of the plans.
    run_ranges(count_members, plans.shape[1], -(-plans.shape[1] // thread_count()))
    membership = np.divide(held, mass, out=speller.letters.astype(np.float64), where=mass > 0)
    scatter = (np.minimum(held, mass - held) * speller.population).sum() / weights.mean()
    return Alphabet(membership >= 0.5, membership, np.bincount(spelled.ravel(), minlength=count), round(scatter))


@kernel(_nrt=False)
def _count_members(plans: Ints, letter_of: Ints, weights: Floats, start: int, stop: int, held: Floats) -> None:
    """Adds to held [K, P] the weight of each letter's districts in the precincts `start` to `stop`."""
    for plan in range(len(plans)):
        for precinct in range(np.uint64(start), np.uint64(stop)):
            letter = letter_of[plan, plans[plan, precinct]]
            if letter != _NO_LETTER:
                held[np.uint64(letter), precinct] += weights[plan]
