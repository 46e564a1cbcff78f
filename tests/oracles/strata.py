"""The paper's φ, z and F from their definitions, in decimals that cannot underflow."""

from decimal import Decimal
from typing import NamedTuple

import numpy as np


class DenseStrata(NamedTuple):
    phi: np.ndarray
    z: np.ndarray
    flux: np.ndarray
    gap: float | None
    effective_plans: np.ndarray


def dense_strata(distances, total_population, temperature, weights=None):
    """From float[M, S'], infinite outside a plan's neighbourhood. Every stratum must have some mass."""
    rate = Decimal(temperature) / total_population
    psi = np.array([[(-rate * int(d)).exp() if np.isfinite(d) else Decimal(0) for d in row] for row in distances])
    phi = psi / psi.sum(axis=1, keepdims=True)
    weights = np.array([Decimal(float(w)) for w in (np.ones(len(phi)) if weights is None else weights)])
    mass = phi * (weights / weights.sum())[:, np.newaxis]
    z = mass.sum(axis=0)
    flux = (mass.T @ phi / z[:, np.newaxis]).astype(float)
    eigenvalues = np.sort(np.linalg.eigvals(flux).real)
    gap = 1 - eigenvalues[-2] if len(z) > 1 else None
    effective_plans = z**2 / (mass**2).sum(axis=0)
    return DenseStrata(phi.astype(float), z.astype(float), flux, gap, effective_plans.astype(float))
