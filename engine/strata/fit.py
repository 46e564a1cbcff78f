"""How well words describe a run. A spectral gap cannot say: at T = 0 any fitted words have a gap of 1."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints

SHARPNESS = 0.5
HOTTEST = 10_000.0
_BISECTIONS = 14
_PLANS_AT_ONCE = 2**14


@dataclass(frozen=True)
class Fit:
    """A fit is 1 - mean D / 2W: about the share of people whom a plan's word places in the right district."""

    fit: float  # with each plan's nearest word
    one_word: float  # with the one word that suits the run best
    ceiling: float  # with each plan's own best word
    explained: Mapping[str, float]  # by election; NaN where the shares never vary
    explained_by_chance: float  # what groups drawn at random would explain, of independent plans


def fit_of(distances: Ints, weights: Floats | None, people: float) -> float:
    return 1 - float(np.average(distances, weights=weights)) / (2 * people)


def explained_variance(parts: Iterable[tuple[Sequence[Floats], Ints, Floats]], words: int) -> list[float]:
    """For each election, returns the share of the ranked vote shares' variance that lies between nearest words.

    The variance is summed over the ranks. Each part has every election's shares [n, I], and the plans' nearest
    words [n] and weights [n].
    """
    sums: defaultdict[int, _VarianceSums] = defaultdict(lambda: _VarianceSums(words))
    for by_election, nearest, weights in parts:
        for election, shares in enumerate(by_election):
            sums[election].add(shares, nearest, weights)
    return [one.between() for one in sums.values()]


class _VarianceSums:
    """Running sums by word. Plans with an undefined share are left out."""

    def __init__(self, words: int) -> None:
        self._mass, self._sums, self._squares = np.zeros(words), np.zeros((1, words)), 0.0
        self._origin: Floats | None = None  # one plan's shares, taken off all so that no digits cancel

    def add(self, shares: Floats, nearest: Ints, weights: Floats) -> None:
        if (usable := np.isfinite(shares).all(axis=1) & (weights > 0)).any():
            self._origin = shares[usable][0] if self._origin is None else self._origin
            shares, nearest, weights = shares[usable] - self._origin, nearest[usable], weights[usable]
            self._mass += np.bincount(nearest, weights, len(self._mass))
            self._sums = self._sums + [np.bincount(nearest, weights * rank, len(self._mass)) for rank in shares.T]
            self._squares += float((weights[:, None] * shares**2).sum())

    def between(self) -> float:
        mass, used = float(self._mass.sum()), self._mass > 0
        of_mean = float((self._sums.sum(axis=1) ** 2).sum()) / (mass or 1)
        between, total = float((self._sums[:, used] ** 2 / self._mass[used]).sum()) - of_mean, self._squares - of_mean
        return min(1.0, max(0.0, between / total)) if total > 1e-20 * mass else math.nan


def explained_by_chance(nearest: Ints, weights: Floats) -> float:
    """The mean of `explained_variance` if the shares had nothing to do with the words: (S - 1) / (M - 1) unweighted."""
    mass, squares = np.bincount(nearest, weights), np.bincount(nearest, weights**2)
    of_mean = squares.sum() / mass.sum()
    between = (squares[mass > 0] / mass[mass > 0]).sum() - of_mean
    return float(between / (mass.sum() - of_mean)) if mass.sum() > of_mean else math.nan


def sharp_temperature(distances: Ints, weights: Floats, people: float) -> float:
    """Returns the T, to two digits, at which sharpness is 0.5. `distances` is D, int[M, S] with S above 1.

    Two words already have a sharpness of 0.5 at T = 0, where they are alike, so their target is 0.625.
    """
    target = max(SHARPNESS, 0.25 + 0.75 / distances.shape[1])
    beyond = (distances - distances.min(axis=1, keepdims=True)).astype(np.float32) / np.float32(-people)

    def sharpness(temperature: float) -> float:
        parts = (beyond[start : start + _PLANS_AT_ONCE] for start in range(0, len(beyond), _PLANS_AT_ONCE))
        largest = np.concatenate([1 / np.exp(part * np.float32(temperature)).sum(axis=1) for part in parts])
        return float(np.average(largest, weights=weights))

    low, high = 0.01, HOTTEST
    for _ in range(_BISECTIONS):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if sharpness(middle) < target else (low, middle)
    return float(f"{high:.2g}")
