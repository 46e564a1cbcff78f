"""The top of the dendrogram, from which the letters for every K come at once."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.errors import InputError
from engine.kernel_tools import entry, frozen, lowest_bit
from engine.letters.bitsets import without_lowest_bit
from engine.letters.checks import checked_population, whole_in_range
from engine.letters.dendrogram import Dendrogram
from engine.letters.pool import DistrictPool

_ELBOW_LETTERS_PER_DISTRICT = 20


@dataclass(frozen=True, eq=False)
class Alphabet:
    """The K clusters of one cut."""

    letters: Bools  # [K, P] the precincts in at least half of a cluster's districts
    membership: Floats  # [K, P] the share of a cluster's districts that hold each precinct
    sizes: Ints  # [K] districts in each cluster
    dispersion: int  # L(K), in people, uncapped


@dataclass(frozen=True, eq=False)
class Split:
    """The merge that is undone between K-1 letters and K."""

    letter: int  # the parent's number, which the larger child keeps
    new_letter: int  # K-1
    height: float
    gain: int  # L(K-1) - L(K)
    sizes: Ints  # [3] of `letter`, `new_letter` and their parent
    membership: Floats  # [3, P] likewise


@dataclass(frozen=True, eq=False)
class LetterTree:
    """Every cut into at most `max_letters` clusters. The root is letter 0, and letter k splits off at K = k + 1."""

    dispersion: Ints  # int64[max_letters]; entry K-1 is L(K)
    _parent: Ints  # [max_letters] the letter that each splits off from
    _height: Floats  # [max_letters] the height of that split
    _counts: Ints  # int32[max_letters, P] at that split, how many of its districts hold each precinct
    _sizes: Ints  # [max_letters] and how many districts it has
    _finest: Ints  # [n] each leaf's letter at `max_letters`

    @property
    def max_letters(self) -> int:
        return len(self.dispersion)

    def alphabet(self, letters: int) -> Alphabet:
        """The cut into K = `letters` clusters."""
        letters = self._checked(letters)
        counts, sizes = self._cut(self._counts, letters), self._cut(self._sizes, letters)
        return Alphabet(
            letters=counts >= (sizes[:, None] + 1) // 2,
            membership=counts / sizes[:, None],
            sizes=sizes,
            dispersion=int(self.dispersion[letters - 1]),
        )

    def split(self, letters: int) -> Split:
        """How K-1 letters become K = `letters`."""
        new = self._checked(letters, least=2) - 1
        kept = int(self._parent[new])
        counts, sizes = (self._cut(totals, new + 1)[[kept, new]] for totals in (self._counts, self._sizes))
        counts, sizes = np.vstack([counts, counts.sum(axis=0)]), np.append(sizes, sizes.sum())
        gain = int(self.dispersion[new - 1] - self.dispersion[new])
        return Split(kept, new, float(self._height[new]), gain, sizes, counts / sizes[:, None])

    def leaf_letters(self, letters: int) -> Ints:
        """int[n]: the letter of each leaf of the dendrogram."""
        ancestor = np.arange(self.max_letters)
        for letter in range(self._checked(letters), self.max_letters):
            ancestor[letter] = ancestor[self._parent[letter]]
        return ancestor[self._finest]

    def top(self, letters: int) -> Floats:
        """float[K-1, 4]: a SciPy linkage whose leaves are the K letters. Its last column counts letters."""
        letters = self._checked(letters)
        node, size = list(range(letters)), [1] * letters
        linkage = np.empty((letters - 1, 4))
        for row, letter in enumerate(range(letters - 1, 0, -1)):
            parent = self._parent[letter]
            size[parent] += size[letter]
            linkage[row] = *sorted([node[parent], node[letter]]), self._height[letter], size[parent]
            node[parent] = letters + row
        return linkage

    def suggested_letters(self, districts: int) -> int:
        """The elbow: the K at which L lies farthest below its chord from K = I to K = 20 I, the least if tied."""
        first = whole_in_range(districts, "The number of districts", 1)
        if first > self.max_letters:
            raise InputError(
                f"Plans of {first} districts need at least {first} letters, but only {self.max_letters} can be cut "
                "from this dendrogram. Cluster more districts."
            )
        curve = self.dispersion[first - 1 : _ELBOW_LETTERS_PER_DISTRICT * first].tolist()
        steps, drop = len(curve) - 1, curve[0] - curve[-1]
        return first + min(range(len(curve)), key=lambda step: curve[step] * steps + drop * step)

    def _checked(self, letters: int, least: int = 1) -> int:
        return whole_in_range(letters, "Letters K", least, self.max_letters)

    def _cut(self, totals: Ints, letters: int) -> Ints:
        """Returns what each letter has left of its total once the first `letters` have split off."""
        left = totals[:letters].copy()
        for letter in range(1, letters):
            left[self._parent[letter]] -= totals[letter]
        return left


def letter_tree(pool: DistrictPool, dendrogram: Dendrogram, population: Ints, max_letters: int = 400) -> LetterTree:
    """The cuts of `dendrogram` into up to `max_letters` clusters, or as many as it has leaves."""
    population = checked_population(population, pool.precincts)
    leaves, linkage = len(dendrogram.leaves), frozen(dendrogram.linkage, np.float64)
    letters = min(whole_in_range(max_letters, "The most letters", 1), leaves)
    _check_match(pool, dendrogram)
    if leaves * int(population.sum()) >= 2**63:
        raise InputError("The populations are too large for the dispersion to be exact. Scale them down.")

    parent, finest = np.zeros(letters, np.int64), np.zeros(2 * leaves - 1, np.int64)
    _number_letters(linkage, parent, finest)
    finest = finest[:leaves].copy()
    counts, sizes = np.zeros((letters, pool.precincts), np.int32), np.bincount(finest, minlength=letters)
    _count_precincts(frozen(pool.bits, np.uint64), frozen(dendrogram.leaves, np.int64), finest, counts)

    def scatter(letter: int) -> int:
        return int(np.minimum(counts[letter], sizes[letter] - counts[letter]) @ population)

    dispersion = np.full(letters, sum(map(scatter, range(letters))), np.int64)
    for letter in range(letters - 1, 0, -1):
        kept = int(parent[letter])
        apart = scatter(kept) + scatter(letter)
        counts[kept] += counts[letter]
        sizes[kept] += sizes[letter]
        dispersion[letter - 1] = dispersion[letter] - apart + scatter(kept)
    height = np.append(np.inf, linkage[::-1, 2][: letters - 1])
    return LetterTree(dispersion, parent, height, counts, sizes, finest)


def _check_match(pool: DistrictPool, dendrogram: Dendrogram) -> None:
    """Raises if a stored dendrogram is damaged or belongs to another run, since kernels do not check their indices."""
    leaves, linkage = dendrogram.leaves, dendrogram.linkage
    if not (
        dendrogram.distinct_districts == len(pool)
        and linkage.shape == (len(leaves) - 1, 4)
        and 0 <= leaves.min() <= leaves.max() < len(pool)
        and np.array_equal(np.sort(linkage[:, :2], axis=None), np.arange(2 * len(linkage)))
        and (linkage[:, :2].max(axis=1) < len(leaves) + np.arange(len(linkage))).all()
    ):
        raise InputError("The dendrogram is damaged, or was made from other plans. Cluster the run again.")


@entry
def _number_letters(linkage: Floats, parent: Ints, letter_of: Ints) -> None:
    """Undoes the merges from the last, filling `parent` by letter and the zeroed `letter_of` by node."""
    leaves = len(linkage) + 1
    for undone in range(1, leaves):
        row = leaves - 1 - undone
        first, second = int(linkage[row, 0]), int(linkage[row, 1])
        letter_of[first] = letter_of[second] = letter_of[leaves + row]
        if undone < len(parent):
            first_size = 1.0 if first < leaves else linkage[first - leaves, 3]
            parent[undone] = letter_of[leaves + row]
            letter_of[second if 2 * first_size >= linkage[row, 3] else first] = undone


@entry
def _count_precincts(bits: Ints, rows: Ints, letter_of: Ints, counts: Ints) -> None:
    for leaf in range(len(rows)):
        letter_counts = counts[letter_of[leaf]]
        for word in range(bits.shape[1]):
            remaining = bits[rows[leaf], word]
            while remaining:
                letter_counts[64 * word + lowest_bit(remaining)] += 1
                remaining = without_lowest_bit(remaining)
