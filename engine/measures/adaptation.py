"""Alphabets that are not cuts of a dendrogram: K-median passes, and the pruned union of several alphabets."""

from collections.abc import Iterator, Sequence

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.letters import Alphabet, DistrictPool
from engine.measures.distances import CELLS_AT_ONCE, distances_between
from engine.progress import Progress, silent
from engine.strata.blas import single_threaded_blas
from engine.words import Speller
from engine.words.spelling import best_letters


def joined_pool(pools: Sequence[DistrictPool]) -> DistrictPool:
    """The distinct districts of several pools, in no useful order and without their plans."""
    bits = pools[0].bits if len(pools) == 1 else np.unique(np.concatenate([pool.bits for pool in pools]), axis=0)
    return DistrictPool(bits, np.zeros((0, 0), np.int32), np.zeros(0, np.int32), pools[0].precincts)


def nearest_examples(
    pool: DistrictPool, alphabet: Alphabet, letter: int, population: Ints, count: int
) -> tuple[Ints, Ints]:
    """Returns the plans and labels of districts whose nearest letter this is, from the nearest to the median one.

    A letter that is nearest to none of these districts gets the district nearest to it.
    """
    parts = (distances_between(masks, alphabet.letters, population) for masks in _chunks(pool, "", silent))
    found = [(part[:, letter].copy(), part.argmin(axis=1) == letter) for part in parts]
    distance, is_member = map(np.concatenate, zip(*found, strict=True))
    order = np.argsort(distance, kind="stable")
    members = order[is_member[order]] if is_member.any() else order[:1]
    rows = members[np.unique(np.linspace(0, len(members) // 2, count).astype(np.int64))]
    return np.divmod(pool.first_seen[rows], pool.plan_districts.shape[1])


def k_median(
    pool: DistrictPool, start: Alphabet, population: Ints, passes: int, progress: Progress = silent
) -> tuple[Alphabet, list[int]]:
    """Each pass gives every district to its nearest letter, then makes each letter its districts' majority.

    Also returns the dispersion around the starting letters and after each pass, which never rises. It stops early
    once no letter changes. A letter that is nearest to no district stays as it was. With no passes the letters
    all stay, and only their districts are counted.
    """
    alphabet = start
    history: list[int] = []
    for number in range(max(passes, 1)):
        counts, sizes, before = _count_members(
            pool, alphabet.letters, population, f"K-median pass {number + 1}", progress
        )
        history = history or [before]
        used, previous = sizes[:, None] > 0, alphabet.letters
        membership = np.where(used, counts / np.maximum(sizes, 1)[:, None], alphabet.membership)
        if passes == 0:
            return Alphabet(previous, membership, sizes, before), history
        history.append(int((np.minimum(counts, sizes[:, None] - counts) @ population).sum()))
        alphabet = Alphabet(np.where(used, 2 * counts >= sizes[:, None], previous), membership, sizes, history[-1])
        if np.array_equal(alphabet.letters, previous):
            break
    return alphabet, history


def pruned_union(alphabets: Sequence[Alphabet], population: Ints, radius: float) -> Alphabet:
    """Takes letters by falling share of their own run, dropping each within `radius` people of one already taken.

    Sizes and dispersion are still those of the sources: `k_median` counts them afresh.
    """
    letters, membership, sizes = (
        np.concatenate([getattr(alphabet, name) for alphabet in alphabets])
        for name in ("letters", "membership", "sizes")
    )
    shares = np.concatenate([alphabet.sizes / alphabet.sizes.sum() for alphabet in alphabets])
    distances = distances_between(letters, letters, population)
    kept: list[int] = []
    for letter in np.argsort(-shares, kind="stable").tolist():
        if (distances[letter, kept] > radius).all():
            kept.append(letter)
    return Alphabet(letters[kept], membership[kept], sizes[kept], sum(alphabet.dispersion for alphabet in alphabets))


def plan_fit(speller: Speller, plans: Ints, progress: Progress = silent) -> tuple[Floats, Ints]:
    """[M] each: the mean distance d from a plan's districts to their nearest letters, and D to its nearest word.

    The word is the best that the alphabet can spell, by exact assignment and with no beam.
    """
    to_letters, to_word = np.empty(len(plans)), np.empty(len(plans), np.int64)
    for start in range(0, len(plans), speller.chunk):
        progress("Fitting plans to letters", start, len(plans))
        costs = speller.costs(plans[start : start + speller.chunk])
        to_letters[start : start + len(costs)] = costs.min(axis=2).mean(axis=1)
        to_word[start : start + len(costs)] = np.take_along_axis(costs, best_letters(costs)[:, :, None], 2).sum((1, 2))
    return to_letters, to_word


def _chunks(pool: DistrictPool, stage: str, progress: Progress) -> Iterator[Bools]:
    step = 1 + CELLS_AT_ONCE // (1 + pool.precincts)
    for start in range(0, len(pool), step):
        progress(stage, start, len(pool))
        yield pool.masks(slice(start, start + step))


@single_threaded_blas()
def _count_members(
    pool: DistrictPool, letters: Bools, population: Ints, stage: str, progress: Progress
) -> tuple[Ints, Ints, int]:
    """By nearest letter: how many districts hold each precinct [K, P], their number [K], and their total distance."""
    counts, sizes, total = np.zeros(letters.shape, np.int64), np.zeros(len(letters), np.int64), 0
    for masks in _chunks(pool, stage, progress):
        distances = distances_between(masks, letters, population)
        members = distances.argmin(axis=1) == np.arange(len(letters))[:, None]
        counts += (members.astype(np.float32) @ masks.astype(np.float32)).astype(np.int64)
        sizes += members.sum(axis=1)
        total += int(distances.min(axis=1).sum())
    return counts, sizes, total
