"""Stratum weights z, the flux matrix F and its spectral gap."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Bools, Floats, Ints
from engine.errors import InputError
from engine.progress import Progress, silent
from engine.strata.moments import Moments, add_plans, checked_temperature, new_moments
from engine.strata.spectrum import flux_eigenvalues, overlap_pieces
from engine.words.assignment import assign_in_chunks
from engine.words.cover import Cover
from engine.words.fitting import FittedWords
from engine.words.neighbourhoods import Neighbourhoods
from engine.words.weights import checked_weights

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# Below this, the terms of a sum have lost digits to underflow, and a row of F could not be trusted.
_SMALLEST_MASS = 1e-290


@dataclass(frozen=True, eq=False)
class Strata:
    """How a run spreads over the kept words, at one temperature. Strata follow the order of the cover."""

    temperature: float
    phi: csr_array | None  # [M, S'] the partition of unity; None from `evaluate_plans`
    weights: Floats | None  # [M] relative, kept beside `phi` if the plans were weighted
    z: Floats  # [S']
    flux: Floats  # [S', S']; an empty stratum has the row of the identity
    eigenvalues: Floats  # descending, one for each stratum that is not empty
    piece: Ints  # [S'] the stratum's piece of the overlap graph; -1 if it is empty
    effective_plans: Floats  # [S'] Kish's (Σ wφ)² / Σ (wφ)²
    uncovered: float  # the share of the plans, by weight, with no kept word in their beam
    sharpness: float = math.nan  # the mean of each plan's largest φ: 1/S' if the strata are all alike, 1 if apart

    @property
    def empty(self) -> Bools:
        """bool[S']: the strata with no mass."""
        return self.piece < 0

    @property
    def components(self) -> int:
        """The number of pieces of the overlap graph, empty strata aside."""
        return int(self.piece.max()) + 1

    @property
    def spectral_gap(self) -> float | None:
        """1 - λ₂: exactly 0 with several components, and None when only one stratum has mass."""
        return float(1 - self.eigenvalues[1]) if len(self.eigenvalues) > 1 else None

    @property
    def nbytes(self) -> int:
        arrays = [self.z, self.flux, self.eigenvalues, self.piece, self.effective_plans, self.weights]
        if self.phi is not None:
            arrays += [self.phi.data, self.phi.indices, self.phi.indptr]
        return sum(array.nbytes for array in arrays if array is not None)


def _strata_from(
    moments: Moments, temperature: float, uncovered: float, phi: csr_array | None, weights: Floats | None
) -> Strata:
    """Turns the sums into a result, reusing their matrix for F."""
    empty = moments.mass < _SMALLEST_MASS
    mass = np.where(empty, 0, moments.mass)
    flux = moments.products
    np.maximum(flux, flux.T, out=flux)
    flux[empty] = flux[:, empty] = 0
    flux[empty, empty] = 1
    flux /= flux.sum(axis=1, keepdims=True)

    effective_plans = np.zeros(len(mass))
    effective_plans[~empty] = (mass[~empty] / moments.largest[~empty]) ** 2 / moments.squares[~empty]
    piece = overlap_pieces(flux, empty)
    eigenvalues = flux_eigenvalues(flux, piece)
    z, sharpness = mass / mass.sum(), float(moments.peaks[0] / moments.peaks[1])
    return Strata(temperature, phi, weights, z, flux, eigenvalues, piece, effective_plans, uncovered, sharpness)


def stratify(
    neighbourhoods: Neighbourhoods,
    total_population: float,
    temperature: float,
    weights: ArrayLike | None = None,
) -> Strata:
    """φ, z and F for ψ = exp(-T·D/W) on each plan's neighbourhood. weights float[M] may have any scale.

    W is `total_population`: for a region, the speller's `people`.
    """
    from scipy.sparse import csr_array  # slow to import, and most commands never need it

    temperature = checked_temperature(temperature)
    if (
        isinstance(total_population, bool)
        or not isinstance(total_population, Real)
        or not 0 < total_population < math.inf
    ):
        raise InputError(f"The total population is {total_population!r}. Give a number above 0.")
    rate = temperature / total_population
    scaled = checked_weights(weights, neighbourhoods.plans)
    moments = new_moments(neighbourhoods.words)
    shares = add_plans(moments, neighbourhoods, rate, scaled)
    # Copies, so that SciPy's in-place methods cannot reach the cover.
    rows = (shares, neighbourhoods.word.copy(), neighbourhoods.offsets.copy())
    phi = csr_array(rows, shape=(neighbourhoods.plans, neighbourhoods.words))
    uncovered = float(np.average(neighbourhoods.uncovered, weights=scaled))
    return _strata_from(moments, temperature, uncovered, phi, None if weights is None else scaled)


def evaluate_plans(
    cover: Cover | FittedWords,
    plans: ArrayLike,
    temperature: float,
    weights: ArrayLike | None = None,
    progress: Progress = silent,
) -> Strata:
    """`stratify(assign_plans(cover, plans), ...)` without φ, which is never held for more than a chunk."""
    temperature = checked_temperature(temperature)
    rate = temperature / cover.speller.people
    table = cover.speller.checked_plans(plans)
    scaled = checked_weights(weights, len(table))
    moments = new_moments(len(cover.words))
    uncovered = np.empty(len(table), np.bool_)
    done = 0
    for part in assign_in_chunks(cover, table, progress):
        chunk = slice(done, done + part.plans)
        add_plans(moments, part, rate, scaled[chunk])
        uncovered[chunk] = part.uncovered
        done = chunk.stop
    return _strata_from(moments, temperature, float(np.average(uncovered, weights=scaled)), None, None)


def stratum_means(strata: Strata, values: ArrayLike, weights: ArrayLike | None = None) -> Floats:
    """E_s[f] = E[φ_s f] / z_s, from values float[M] or [M, n] to float[S'] or [S', n]. NaN where s is empty.

    The weights default to those that `strata` was made with.
    """
    if strata.phi is None:
        raise InputError("These strata do not keep each plan's φ. Make them with assign_plans and stratify.")
    plans, table = strata.phi.shape[0], np.asarray(values)
    if table.ndim not in (1, 2) or len(table) != plans or table.dtype.kind not in "biuf":
        raise InputError(f"The values do not fit the {plans:,} plans. Give a number or a row for each plan.")
    scaled = checked_weights(strata.weights if weights is None else weights, plans)
    mass = strata.phi.T @ scaled
    mass[mass < _SMALLEST_MASS] = np.nan
    return ((strata.phi.T @ (table.T * scaled).T).T / mass).T
