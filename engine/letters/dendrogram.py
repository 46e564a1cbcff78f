"""The dendrogram of a pool of districts."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.letters.bitsets import word_count
from engine.letters.checks import checked_cap, checked_population, whole_in_range
from engine.letters.linkage import packed_linkage
from engine.letters.merge_queue import PARTNER
from engine.letters.pool import DistrictPool
from engine.letters.tuning import Tuning
from engine.progress import Progress, silent
from engine.threads import thread_count


@dataclass(frozen=True, eq=False)
class Dendrogram:
    """HccUltraFit's merges of n districts of a pool."""

    linkage: Floats  # [n-1, 4] in SciPy's format
    leaves: Ints  # [n] the pool's row of each leaf, ascending
    distinct_districts: int  # N, the size of the pool
    cap: int  # d_max

    @property
    def is_subsample(self) -> bool:
        return len(self.leaves) < self.distinct_districts


def cluster_districts(
    pool: DistrictPool,
    population: Ints,
    cap: int,
    *,
    max_districts: int | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Dendrogram:
    """Clusters the whole pool or, if it has more than `max_districts`, that many drawn uniformly with `seed`.

    A district that every plan has, such as a held one, is always among them. Nothing else could stand in for it.
    """
    population, cap = checked_population(population, pool.precincts), checked_cap(cap)
    if len(pool) == 0:
        raise InputError("There are no districts to cluster. Sample or import at least one plan.")
    leaves = np.arange(len(pool))
    if max_districts is not None:
        most = whole_in_range(max_districts, "The most districts to cluster", 1)
        generator = np.random.default_rng(whole_in_range(seed, "The seed", 0))
        if most < len(pool):
            plans = np.bincount(pool.plan_districts[pool.plan_districts >= 0])
            constant = np.flatnonzero(plans == max(len(pool.plan_districts), 2))[:most]
            others = generator.choice(np.delete(leaves, constant), most - len(constant), replace=False)
            leaves = np.union1d(constant, others)
    bits = pool.bits[leaves] if len(leaves) < len(pool) else pool.bits
    return Dendrogram(packed_linkage(bits, population, cap, Tuning(), progress), leaves, len(pool), cap)


def clustering_bytes(distinct_districts: int, precincts: int) -> int:
    """Estimates the most memory that pooling and clustering add to a process."""
    # A neighbour is a row and a coarse median. On sampled districts, under a third of the lists are ever in use.
    lists = (PARTNER.itemsize // 3 + 6) * Tuning().neighbours
    copies_of_bits = 4 * 8 * word_count(precincts)
    changes = precincts // 5  # at 4 bytes each; sampled districts differ from a centre in about 1/20 of a state
    each_thread = 8 * 2**20 + 300 * precincts + 24 * distinct_districts
    return distinct_districts * (lists + copies_of_bits + changes + 500) + (2 * thread_count() + 1) * each_thread
