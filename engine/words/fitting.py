"""Fitted words: S words with as small a mean distance from a plan to its nearest one as can be found."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.messages import Message, Option
from engine.progress import Progress, silent
from engine.wording import plural
from engine.words.checks import whole_number
from engine.words.distances import distances_to, sum_by_place
from engine.words.neighbourhoods import Neighbourhoods, every_word
from engine.words.search import beam_search
from engine.words.seeding import Shortlist, shortlist
from engine.words.speller import LETTER, Speller
from engine.words.spelling import CostTable, Spelling, best_letters, spell
from engine.words.weights import checked_weights

MOST_WORDS = 2000
_MOST_ROUNDS = 50
_STAGE = "Fitting the words"


@dataclass(frozen=True, eq=False)
class FittedWords:
    """The fitted words, ordered by how many plans each is nearest to, the most first. They are the strata."""

    speller: Speller
    words: Ints  # int16[S, I], letters ascending
    distances: Ints  # int32[M, S] exact D from the plans that they were fitted to

    @property
    def neighbourhoods(self) -> Neighbourhoods:
        """Every word, for every plan."""
        return every_word(self.distances)

    def spare(self, weights: Floats | None = None) -> Ints:
        """The words that are no plan's nearest. There are some only if every plan has its own best word."""
        return np.flatnonzero(np.bincount(self.distances.argmin(axis=1), weights, len(self.words)) == 0)


def fit_words(
    speller: Speller, plans: ArrayLike, count: int, weights: ArrayLike | None = None, progress: Progress = silent
) -> FittedWords:
    """Fits `count` different words to plans int[M, P]. weights float[M] may have any scale."""
    check_word_count(count, len(speller.letters), speller.districts)
    table = CostTable.of(speller, plans, progress=progress)
    scaled, spelling = checked_weights(weights, len(table.plans)), spell(table, progress)
    return fit_from(shortlist(table, spelling, scaled, progress), table, spelling, scaled, count, progress)


def check_word_count(count: int, letters: int, districts: int) -> None:
    possible = math.comb(letters, districts)
    if whole_number(count, "The number of words S") > possible:
        raise InputError(
            f"{letters:,} letters spell only {plural(possible, 'possible word')} of {districts}, so {count:,} cannot ",
            Message("be fitted. Give ", Option("words", min(possible, MOST_WORDS)), " or fewer, or raise Letters K."),
        )
    if count > MOST_WORDS:
        raise InputError(f"At most {MOST_WORDS:,} words can be fitted, not {count:,}. A few dozen are usual.")


def fitting_bytes(plans: int, districts: int, letters: int, count: int) -> int:
    """Estimates the most memory that `count` words and their strata take, besides a held table of costs."""
    return count * (40 * plans + 8 * districts * letters + 24 * count)


def fit_from(
    start: Shortlist, table: CostTable, spelling: Spelling, weights: Floats, count: int, progress: Progress = silent
) -> FittedWords:
    """Gives each plan to its nearest word, then each word the best letters for its plans, until none gains."""
    words = start.pick(count)
    distances = _distances(table, words, progress)
    for _ in range(_MOST_ROUNDS):
        words, distances = _replace_unused(words, distances, table, spelling, weights, count, progress)
        better = _recentre(table, words, distances, weights, progress)
        if not (changed := np.flatnonzero((better != words).any(axis=1))).size:
            break
        words, distances[:, changed] = better, _distances(table, better[changed], progress)
    if len(words) < count:
        spare = _runners_up(table, words, weights, count)
        words, distances = np.concatenate([words, spare]), np.hstack([distances, _distances(table, spare, progress)])
    shares = np.bincount(distances.argmin(axis=1), weights, count)
    order = np.lexsort((*words.T[::-1], -shares))
    return FittedWords(table.speller, words[order], np.ascontiguousarray(distances[:, order]))


def _distances(table: CostTable, words: Ints, progress: Progress = silent) -> Ints:
    """int32[M, S]: exact D from every plan to every word."""
    return np.concatenate(list(table.map(lambda _, costs: distances_to(costs, words), _STAGE, progress)))


def _recentre(table: CostTable, words: Ints, distances: Ints, weights: Floats, progress: Progress) -> Ints:
    """Gives each word the best letters for its own plans, as those are matched now. A word changes only for a gain."""
    nearest = distances.argmin(axis=1)
    sums = np.zeros((*words.shape, len(table.speller.letters)))
    for rows, costs in table.map(lambda rows, costs: (rows, costs), _STAGE, progress):
        sum_by_place(costs, words, np.arange(len(costs)), nearest[rows], weights[rows], sums)
    letters = best_letters(sums)
    now, then = (np.take_along_axis(sums, one[:, :, None], axis=2).sum(axis=(1, 2)) for one in (words, letters))
    better, taken = words.copy(), {tuple(word) for word in words.tolist()}
    for number in np.flatnonzero(then < now * (1 - 1e-12)):
        if (word := tuple(sorted(letters[number].tolist()))) not in taken:
            better[number] = word
            taken.add(word)
    return better


def _replace_unused(
    words: Ints, distances: Ints, table: CostTable, spelling: Spelling, weights: Floats, count: int, progress: Progress
) -> tuple[Ints, Ints]:
    """Drops the words that no plan is nearest to, and adds the best words of the plans that would gain most."""
    used = np.bincount(distances.argmin(axis=1), weights, len(words)) > 0
    if not used.all():
        words, distances = words[used], distances[:, used]
    while len(words) < count:
        gains = weights * (distances.min(axis=1) - spelling.distances.sum(axis=1))
        worst_fitted = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > 0)]
        if not len(worst_fitted):
            break
        own = np.sort(spelling.letters[worst_fitted], axis=1)
        added = own[np.sort(np.unique(own, axis=0, return_index=True)[1])[: count - len(words)]]
        words, distances = np.concatenate([words, added]), np.hstack([distances, _distances(table, added, progress)])
    return words, distances


def _runners_up(table: CostTable, words: Ints, weights: Floats, count: int) -> Ints:
    """Pads the list with the next best words of a few plans, for when every plan already has its own best word."""
    found: dict[tuple[int, ...], int] = {}
    plans = np.flatnonzero(weights)
    for costs in table.rows(plans[np.linspace(0, len(plans) - 1, min(len(plans), 64)).astype(np.int64)]):
        beam, distances = beam_search(costs, count)
        for word, distance in zip(map(tuple, beam.tolist()), distances.tolist(), strict=True):
            found[word] = min(distance, found.get(word, distance))
    spare = sorted(found.keys() - {tuple(word) for word in words.tolist()}, key=lambda word: (found[word], word))
    return np.array(spare[: count - len(words)], LETTER)
