"""Iterated EMUS (Dinner, Thiede, Van Koten and Weare, 2020), whose fixed point is the MBAR estimate."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from engine.arrays import Floats, Ints

_MOST_ITERATIONS = 200
_TOLERANCE = 1e-10


@dataclass(frozen=True, eq=False)
class Reweighting:
    """The weights that turn the samples of biased chains into a sample of the unbiased measure π."""

    normalisers: Floats  # [S] E_π[bias_s]
    weights: Floats  # [n] of one sample of each row, so that the weights of all samples sum to 1
    overlap: Floats  # [S, S] the chance that a sample of chain s is taken for one of chain t


class Failure(Enum):
    """Why the samples give no weights."""

    EMPTY_CHAIN = auto()  # a chain has no samples
    OUTSIDE_EVERY_BIAS = auto()  # a sample has the bias 0 in every chain
    UNLINKED = auto()  # the samples do not link all the chains, so their relative weights are unknown
    UNSETTLED = auto()  # the iteration reached no fixed point


def reweigh(bias: Floats, chain: Ints, copies: Floats | Ints | None = None) -> Reweighting | Failure:
    """Row i of bias[n, S] holds every chain's bias at a sample of `chain[i]`, which was seen `copies[i]` times."""
    from scipy.sparse import csr_array

    rows, chains = bias.shape
    copies = np.ones(rows) if copies is None else copies
    sizes = np.bincount(chain, copies, chains)
    if not sizes.all():
        return Failure.EMPTY_CHAIN
    if not bias.any(axis=1).all():
        return Failure.OUTSIDE_EVERY_BIAS
    average = csr_array((copies / sizes[chain], (chain, np.arange(rows))), shape=(chains, rows))
    normalisers = np.ones(chains)
    for _ in range(_MOST_ITERATIONS):
        terms = bias * (sizes / normalisers)
        mixture = terms.sum(axis=1)
        overlap = average @ (terms / mixture[:, None]) if mixture.all() else None
        if overlap is None or (stationary := _stationary(overlap)) is None:
            return Failure.UNLINKED
        correction = stationary * sizes.sum() / sizes
        if np.abs(correction - 1).max() < _TOLERANCE:
            total = (copies / mixture).sum()
            return Reweighting(normalisers / total, 1 / (mixture * total), overlap)
        normalisers = normalisers * correction
        normalisers /= normalisers.max()
    return Failure.UNSETTLED


def _stationary(matrix: Floats) -> Floats | None:
    """Returns the stationary distribution, or None unless every state of the matrix leads to every other.

    It uses Grassmann, Taksar and Heyman's elimination, which never subtracts and so keeps tiny weights accurate.
    """
    folded = np.array(matrix)
    for last in range(len(folded) - 1, 0, -1):
        if not (leaving := folded[last, :last].sum()) > 1e-200:
            return None
        folded[:last, last] /= leaving
        folded[:last, :last] += np.outer(folded[:last, last], folded[last, :last])
    stationary = np.ones(len(folded))
    for state in range(1, len(folded)):
        stationary[state] = stationary[:state] @ folded[:state, state]
    return stationary / stationary.sum() if stationary.min() > 1e-200 * stationary.max() else None
