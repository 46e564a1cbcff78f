"""Block-bootstrap intervals for a chain's weights z and spectral gap, refused where the chain is too short."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from engine.arrays import Floats
from engine.progress import Progress, silent
from engine.sampling import effective_sample_size
from engine.strata import Strata
from engine.strata.blas import single_threaded_blas
from engine.strata.spectrum import symmetric_form
from engine.weights import kish_factor

LEVEL = 0.95
TIMES_A_BLOCK = 5  # A block spans at least this many autocorrelation times.
FEWEST_BLOCKS, _MOST_BLOCKS = 8, 40
MOST_STRATA_FOR_GAP = 400  # each resample solves an eigenvalue problem of this size
_RESAMPLES = 200
_SLOW_MODES = 3
_FEWEST_VISITS = 3


@dataclass(frozen=True, eq=False)
class Intervals:
    """95% intervals. NaN marks one that cannot be given."""

    blocks: int
    z: Floats  # [S', 2]; NaN for a stratum that fewer than three blocks visit
    gap: tuple[float, float]
    z_variance: float  # summed over the strata
    flux_variance: Floats  # [S'] summed over each row of F


@single_threaded_blas()
def effective_samples(strata: Strata) -> float:
    """Returns a chain's effective sample size along the slowest modes of F, which set the gap. NaN if unknown."""
    assert strata.phi is not None
    present = np.flatnonzero(~strata.empty)
    vectors = np.linalg.eigh(symmetric_form(strata.flux, present))[1][:, ::-1][:, : _SLOW_MODES + 1]
    modes = np.zeros((len(strata.z), vectors.shape[1]))
    modes[present] = vectors / np.sqrt(strata.z[present])[:, None]
    # Rounded, so that a constant mode is not judged by its rounding noise.
    sizes = [effective_sample_size(series.round(9)) for series in (strata.phi @ modes).T]
    fewest = min((size for size in sizes if not math.isnan(size)), default=math.nan)
    return fewest * kish_factor(strata.weights)


@single_threaded_blas()
def block_bootstrap(strata: Strata, samples: float, progress: Progress = silent) -> Intervals | None:
    """Resamples consecutive blocks of a chain whose effective sample size is `samples`. None if too few blocks fit."""
    from scipy.special import stdtrit

    assert strata.phi is not None
    plans, size = strata.phi.shape
    if not samples >= TIMES_A_BLOCK * FEWEST_BLOCKS:
        return None
    blocks = min(_MOST_BLOCKS, int(min(samples, plans) / TIMES_A_BLOCK))
    weights = np.ones(plans) if strata.weights is None else strata.weights
    edges = np.linspace(0, plans, blocks + 1).round().astype(int)
    parts = [(strata.phi[start:stop], weights[start:stop]) for start, stop in pairwise(edges)]
    mass = np.array([phi.T @ weight for phi, weight in parts])
    counts = np.random.default_rng(0).multinomial(blocks, np.full(blocks, 1 / blocks), _RESAMPLES).astype(np.float64)
    counts = counts[counts @ mass.sum(axis=1) > 0]
    # Blocks understate the variance by being few, and by the correlation that crosses their ends.
    widening = blocks / (blocks - 1) / (1 - blocks / (2 * samples))
    quantile = float(stdtrit(blocks - 1, (1 + LEVEL) / 2))

    resampled = counts @ mass
    z_variance = widening * (resampled / resampled.sum(axis=1, keepdims=True)).var(axis=0, ddof=1)
    z = _around(strata.z, quantile * np.sqrt(z_variance))
    z[(mass > 0).sum(axis=0) < _FEWEST_VISITS] = np.nan
    gap, flux_variance = (math.nan, math.nan), np.full(size, np.nan)
    if size <= MOST_STRATA_FOR_GAP:
        products = np.array([(phi.T @ (phi * weight[:, None])).toarray() for phi, weight in parts])
        gaps, flux_variance = _resample_flux(strata.flux, products, counts, progress)
        if strata.spectral_gap and np.isfinite(gaps).all():
            reach = quantile * math.sqrt(widening * gaps.var(ddof=1))
            gap = max(0.0, strata.spectral_gap - reach), min(1.0, strata.spectral_gap + reach)
    return Intervals(blocks, z, gap, float(z_variance.sum()), widening * flux_variance)


def _around(shares: Floats, reach: Floats) -> Floats:
    """Returns intervals that are symmetric in log odds, so that a small weight's leans upward and stays above 0."""
    with np.errstate(all="ignore"):
        spread = np.exp(np.minimum(reach / (shares * (1 - shares)), 700))[:, None] ** [-1.0, 1.0]
        odds = shares[:, None] * spread
        return np.where(shares[:, None] == 1, 1.0, odds / (odds + 1 - shares[:, None]))


def _resample_flux(flux: Floats, products: Floats, counts: Floats, progress: Progress) -> tuple[Floats, Floats]:
    """The gap of each resample, and each row's mean squared distance from F over the resamples that reach it."""
    gaps, squares, seen = np.full(len(counts), np.nan), np.zeros(len(flux)), np.zeros(len(flux))
    for number, count in enumerate(counts):
        progress("Resampling blocks", number, len(counts))
        summed = np.tensordot(count, products, 1)
        mass = summed.sum(axis=1)
        present = np.flatnonzero(mass > 1e-290)
        summed[present] /= mass[present, None]
        squares[present] += ((summed[present] - flux[present]) ** 2).sum(axis=1)
        seen[present] += 1
        if len(present) > 1:
            gaps[number] = 1 - np.linalg.eigvalsh(symmetric_form(summed, present))[-2]
    return gaps, squares / np.maximum(seen, 1)
