"""Finds the connected components and the eigenvalues of a flux matrix."""

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.strata.blas import single_threaded_blas


def overlap_pieces(flux: Floats, empty: Bools) -> Ints:
    """int[S']: each stratum's piece of the overlap graph, numbered by lowest stratum; -1 if it is empty."""
    overlaps = flux > 0
    overlaps |= overlaps.T
    piece = np.full(len(flux), -1)
    pieces = 0
    # A search on the dense matrix: SciPy's would first copy it to a sparse one of twelve times the size.
    for seed in np.flatnonzero(~empty):
        if piece[seed] < 0:
            frontier = np.array([seed])
            while len(frontier):
                piece[frontier] = pieces
                frontier = np.flatnonzero(overlaps[frontier].any(axis=0) & (piece < 0))
            pieces += 1
    return piece


def symmetric_form(flux: Floats, members: Ints) -> Floats:
    """E[φφᵀ]/√(z zᵀ) on these strata, as √F_st · √F_ts, in which no small z is multiplied by another."""
    root = flux[np.ix_(members, members)]
    np.sqrt(root, out=root)
    root *= root.T
    return root


@single_threaded_blas()
def flux_eigenvalues(flux: Floats, piece: Ints) -> Floats:
    """Returns an eigenvalue for each stratum that is not empty, descending. Each piece gives one of exactly 1."""
    spectra = []
    for number in range(piece.max() + 1):
        # NumPy's solver, unlike SciPy's, lets other threads run meanwhile.
        spectrum = np.linalg.eigvalsh(symmetric_form(flux, np.flatnonzero(piece == number)))
        spectrum[-1] = 1
        spectra.append(spectrum)
    return np.sort(np.concatenate(spectra).clip(0, 1))[::-1].copy()
