"""Classical multidimensional scaling of districts, from landmarks (de Silva and Tenenbaum, 2004)."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.measures.distances import CELLS_AT_ONCE, distances_between
from engine.progress import Progress, silent
from engine.strata.blas import single_threaded_blas

LANDMARKS = 500
_NEGLIGIBLE = 1e-12  # of the largest eigenvalue


@dataclass(frozen=True, eq=False)
class Embedding:
    """The landmarks' exact classical solution, and the rule that places any other district by its distances to them."""

    landmarks: Bools  # [n, P]
    population: Ints  # [P]
    mean_squares: Floats  # [n] each landmark's mean squared distance to the landmarks
    projection: Floats  # [n, 2]
    explained: float  # the two axes' share of the positive eigenvalues

    @single_threaded_blas()
    def place(self, districts: Bools) -> Floats:
        """float[m, 2] for districts[m, P], in people."""
        squares = distances_between(districts, self.landmarks, self.population).astype(np.float64) ** 2
        return (self.mean_squares - squares) @ self.projection / 2

    def place_plans(self, plans: Ints, districts: int, progress: Progress = silent) -> Floats:
        """float32[M, I, 2] for every district of plans[M, P]."""
        places = np.empty((len(plans), districts, 2), np.float32)
        step = 1 + CELLS_AT_ONCE // (districts * plans.shape[1])
        for start in range(0, len(plans), step):
            progress("Placing districts", start, len(plans))
            masks = plans[start : start + step, None] == np.arange(districts, dtype=np.uint8)[:, None]
            places[start : start + step] = self.place(masks.reshape(-1, plans.shape[1])).reshape(-1, districts, 2)
        return places


@single_threaded_blas()
def embed(landmarks: Bools, population: Ints) -> Embedding:
    """Torgerson's solution for landmarks[n, P]. An axis without a positive eigenvalue is all zero."""
    squares = distances_between(landmarks, landmarks, population).astype(np.float64) ** 2
    means = squares.mean(axis=0)
    values, vectors = np.linalg.eigh((means + means[:, None] - means.mean() - squares) / 2)
    projection, kept = np.zeros((len(landmarks), 2)), 0.0
    for axis, (value, vector) in enumerate(zip(values[::-1][:2], vectors.T[::-1], strict=False)):
        if value > _NEGLIGIBLE * values[-1]:
            # The solver may return either sign, and the picture should not flip between machines.
            projection[:, axis] = vector * np.sign(vector[np.abs(vector).argmax()]) / np.sqrt(value)
            kept += value
    return Embedding(landmarks, population, means, projection, float(kept / (values.clip(min=0).sum() or 1)))


def landmarks_of(plans: Ints, districts: int, count: int = LANDMARKS) -> Bools:
    """All the districts of evenly spaced plans: about `count` of them."""
    rows = np.linspace(0, len(plans) - 1, min(len(plans), -(-count // districts))).round().astype(np.int64)
    return np.asarray(plans[rows, None] == np.arange(districts)[:, None]).reshape(-1, plans.shape[1])
