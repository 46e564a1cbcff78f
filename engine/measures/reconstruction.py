"""Histograms rebuilt from strata, as Σ z_s E_s[f] for the indicator f of each bin."""

import numpy as np

from engine.arrays import Floats
from engine.outcomes import histogram
from engine.strata import Strata

Bins = tuple[Floats, Floats]
"""Left edges and probabilities, as from `histogram`."""


def rebuilt_histogram(strata: Strata, values: Floats, width: float) -> Bins:
    """The strata's own histograms of values[M], weighted by z. Plans with no value are left out.

    An uncovered plan counts through its nearest word.
    """
    assert strata.phi is not None
    by_stratum, defined = strata.phi.tocsc(), np.isfinite(values)
    edges, total = histogram(values, width)[0], 0.0
    ends = [np.nanmin(values), np.nanmax(values)] if defined.any() else []  # Weightless, to fix the bins.
    mass = np.zeros(len(edges))
    for stratum in np.flatnonzero(~strata.empty):
        held = slice(*by_stratum.indptr[stratum : stratum + 2])
        plans = by_stratum.indices[held]
        weights = by_stratum.data[held] * (1.0 if strata.weights is None else strata.weights[plans])
        share = strata.z[stratum] * weights[defined[plans]].sum() / weights.sum()
        mass += share * histogram(np.append(values[plans], ends), width, np.append(weights, np.zeros(len(ends))))[1]
        total += share
    return edges, mass / (total or 1)


def total_variation(first: Bins, second: Bins, width: float) -> float:
    """Half the summed difference of two histograms on one grid of bins. NaN if either is empty."""
    if not (first[1].any() and second[1].any()):
        return np.nan
    bins = np.round(np.append(first[0], second[0]) / width).astype(np.int64)
    return float(np.abs(np.bincount(bins - bins.min(), np.append(first[1], -second[1]))).sum() / 2)


def chance_variation(bins: Bins, first_plans: float, second_plans: float) -> float:
    """Returns roughly the total-variation distance between two independent samples of these sizes from `bins`."""
    spread = np.sqrt(bins[1] * (1 - bins[1]) * (1 / first_plans + 1 / second_plans))
    return float(spread.sum() / np.sqrt(2 * np.pi))
