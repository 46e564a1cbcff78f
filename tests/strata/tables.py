"""Strata from a table of distances."""

import numpy as np

from engine.strata import stratify
from engine.words import Neighbourhoods
from engine.words.neighbourhoods import offsets_of

FAR = np.inf
PEOPLE = 1000


def strata_of(distances, temperature=10, weights=None):
    """From float[M, S'], FAR outside a plan's neighbourhood."""
    distances = np.array(distances, float)
    held = np.isfinite(distances)
    neighbourhoods = Neighbourhoods(
        offsets=offsets_of(held.sum(axis=1)),
        word=np.nonzero(held)[1],
        distance=distances[held].astype(int),
        words=distances.shape[1],
        uncovered=np.zeros(len(distances), bool),
    )
    return stratify(neighbourhoods, PEOPLE, temperature, weights)


def plans_in(strata, *groups):
    """Distances of 0 for each (number of plans, the strata that they share)."""
    rows = [np.where(np.isin(np.arange(strata), members), 0, FAR) for _, members in groups]
    return np.repeat(rows, [plans for plans, _ in groups], axis=0)
