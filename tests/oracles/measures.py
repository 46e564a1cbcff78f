"""Classical MDS, K-median and the block bootstrap, a line of the definition at a time."""

from itertools import permutations

import numpy as np


def distance(first, second, population):
    return int(population[first != second].sum())


def distance_table(many, few, population):
    return np.array([[distance(one, other, population) for other in few] for one in many])


def classical_mds(distances):
    """Torgerson: the top two eigenvectors of -J D² J / 2, each scaled by the root of its eigenvalue."""
    centring = np.eye(len(distances)) - 1 / len(distances)
    values, vectors = np.linalg.eigh(-centring @ (distances.astype(float) ** 2) @ centring / 2)
    return vectors[:, -2:] * np.sqrt(values[-2:])


def k_median_pass(districts, letters, population):
    """The new letters, the clusters' sizes, and the districts' summed distance to their clusters' new letters."""
    nearest = distance_table(districts, letters, population).argmin(axis=1)
    clusters = [districts[nearest == letter] for letter in range(len(letters))]
    new = [cluster.mean(axis=0) >= 0.5 if len(cluster) else old for cluster, old in zip(clusters, letters, strict=True)]
    total = sum(distance(one, new[letter], population) for one, letter in zip(districts, nearest, strict=True))
    return np.array(new), [len(cluster) for cluster in clusters], total


def best_word_distance(cost):
    """Over every way to give each district its own letter."""
    districts, letters = cost.shape
    return min(sum(cost[i, k] for i, k in enumerate(word)) for word in permutations(range(letters), districts))


def weights_flux_and_gap(phi, weights):
    z = weights @ phi / weights.sum()
    flux = (phi.T * weights) @ phi / weights.sum() / z[:, None]
    return z, flux, 1 - np.sort(np.linalg.eigvals(flux).real)[-2]


def resampled(phi, weights, blocks, resamples, random):
    """z, F and the gap of chains glued together from blocks drawn with replacement."""
    rows = np.arange(len(phi)).reshape(blocks, -1)
    picks = (rows[random.integers(blocks, size=blocks)].ravel() for _ in range(resamples))
    return map(np.array, zip(*(weights_flux_and_gap(phi[pick], weights[pick]) for pick in picks), strict=True))
