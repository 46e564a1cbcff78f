"""The partition of unity, and its sums over plans, from which z and F follow."""

import math
from numbers import Real
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.kernels import kernel
from engine.messages import Option
from engine.words.neighbourhoods import Neighbourhoods

MOST_STRATA = 6000
"""F is dense and its spectrum costs the cube of its size. At this size they take about 1 GB."""


class Moments(NamedTuple):
    """Running sums over plans x with weights w(x). Adding plans in chunks changes no digit."""

    mass: Floats  # [S'] Σ w φ_s
    lost: Floats  # [S'] what rounding has taken from `mass` (Kahan summation)
    products: Floats  # [S', S'] Σ w φ_s φ_t, for t ≥ s only
    largest: Floats  # [S'] max w φ_s
    squares: Floats  # [S'] Σ (w φ_s / largest)², scaled since the plain squares underflow at high T
    peaks: Floats  # [2] Σ w max φ, and Σ w


def new_moments(strata: int) -> Moments:
    """Returns sums of zero, to which plans can be added."""
    if strata > MOST_STRATA:
        raise InputError(
            f"{strata:,} words are kept, and the flux matrix can be computed for at most {MOST_STRATA:,}. "
            "Lower Letters K, raise Radius η or Beam L, or fit a short list in place of the cover with ",
            Option("words", 24),
            ".",
        )
    mass, lost, largest, squares = np.zeros((4, strata))
    return Moments(mass, lost, np.zeros((strata, strata)), largest, squares, np.zeros(2))


def checked_temperature(temperature: float) -> float:
    if not isinstance(temperature, Real) or not math.isfinite(temperature) or temperature < 0:
        raise InputError(f"Temperature T is {temperature!r}. Give a number from 0, such as 10.")
    return float(temperature)


@kernel(_nrt=False)
def _partition(offsets: Ints, distance: Ints, rate: float, phi: Floats) -> None:
    """Writes φ for each entry. `rate` is T/W."""
    for plan in range(len(offsets) - 1):
        start, stop = offsets[plan], offsets[plan + 1]
        nearest = distance[start]
        for entry in range(start, stop):
            nearest = min(nearest, distance[entry])
        total = 0.0
        for entry in range(start, stop):
            phi[entry] = math.exp(-rate * (distance[entry] - nearest))
            total += phi[entry]
        for entry in range(start, stop):
            phi[entry] /= total


@kernel(_nrt=False)
def _accumulate(moments: Moments, offsets: Ints, word: Ints, phi: Floats, weights: Floats) -> None:
    for plan in range(len(weights)):
        strata, shares = word[offsets[plan] : offsets[plan + 1]], phi[offsets[plan] : offsets[plan + 1]]
        peak = 0.0
        for first in range(len(strata)):
            stratum, mass = strata[first], weights[plan] * shares[first]
            peak = max(peak, mass)
            if mass == 0:
                continue
            corrected = mass + moments.lost[stratum]
            total = moments.mass[stratum] + corrected
            moments.lost[stratum] = corrected - (total - moments.mass[stratum])
            moments.mass[stratum] = total
            if mass > moments.largest[stratum]:
                moments.squares[stratum] *= (moments.largest[stratum] / mass) ** 2
                moments.largest[stratum] = mass
            moments.squares[stratum] += (mass / moments.largest[stratum]) ** 2
            products = moments.products[stratum]
            for second in range(np.uint64(first), np.uint64(len(strata))):
                products[np.uint32(strata[second])] += mass * shares[second]
        moments.peaks[0] += peak
        moments.peaks[1] += weights[plan]


def add_plans(moments: Moments, neighbourhoods: Neighbourhoods, rate: float, weights: Floats) -> Floats:
    """Adds these plans to `moments`, and returns φ for each entry of their neighbourhoods."""
    offsets = np.require(neighbourhoods.offsets, np.int64, ["C", "W"])
    word = np.require(neighbourhoods.word, np.int32, ["C", "W"])
    phi = np.empty(len(word))
    _partition(offsets, np.require(neighbourhoods.distance, np.int32, ["C", "W"]), rate, phi)
    _accumulate(moments, offsets, word, phi, weights)
    return phi
