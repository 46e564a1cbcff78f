"""Real districts that show what a letter stands for."""

import numpy as np

from engine.arrays import Ints
from engine.letters.bitsets import byte_weights, distances_from, pack
from engine.letters.checks import checked_population, whole_in_range
from engine.letters.dendrogram import Dendrogram
from engine.letters.pool import DistrictPool
from engine.letters.tree import LetterTree


def example_districts(
    pool: DistrictPool,
    dendrogram: Dendrogram,
    tree: LetterTree,
    letters: int,
    letter: int,
    population: Ints,
    count: int,
) -> tuple[Ints, Ints]:
    """Up to `count` members of a letter's cluster at K = `letters`, as (plan indices, district labels).

    Example e is at quantile e / count of the distance to the letter, so the first is the nearest. A district is
    shown in the first plan that has it, and gives way to the next in distance if that plan is already shown.
    """
    alphabet = tree.alphabet(letters)
    letter = whole_in_range(letter, "The letter", 0, len(alphabet.sizes) - 1)
    count = whole_in_range(count, "The number of examples", 0)
    weights = byte_weights(checked_population(population, pool.precincts))
    rows = dendrogram.leaves[tree.leaf_letters(letters) == letter]
    bits = np.concatenate([pool.bits.take(rows, axis=0), pack(alphabet.letters[[letter]])])
    distances = np.empty(len(rows), np.int64)
    distances_from(bits, weights, len(rows), np.arange(len(rows), dtype=np.int32), distances)
    plans, labels = np.divmod(pool.first_seen[rows[np.argsort(distances, kind="stable")]], pool.plan_districts.shape[1])

    count = min(count, len(rows))
    rank_by_plan: dict[int, int] = {}
    for example in range(count):
        ranks = (rank % len(rows) for rank in range(example * len(rows) // count, 2 * len(rows)))
        rank = next((rank for rank in ranks if plans[rank] not in rank_by_plan), None)
        if rank is None:
            break
        rank_by_plan[plans[rank]] = rank
    chosen = sorted(rank_by_plan.values())
    return plans[chosen], labels[chosen]
