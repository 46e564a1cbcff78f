"""Fitted and regional words, straight from their definitions. Districts and letters are sets of precincts."""

import itertools
import math
from collections import deque

import numpy as np


def districts_of(plan):
    return [{p for p, label in enumerate(plan) if label == district} for district in range(max(plan) + 1)]


def kept_labels(state, plan, region, kept):
    """The districts with most of the region's people; of equals, the one with the precinct fewest steps from it."""
    neighbours = {p: set() for p in range(len(plan))}
    for a, b in state.graph.edges.tolist():
        neighbours[a].add(b)
        neighbours[b].add(a)
    steps, queue = dict.fromkeys(region, 0), deque(region)
    while queue:
        here = queue.popleft()
        for other in neighbours[here] - steps.keys():
            steps[other] = steps[here] + 1
            queue.append(other)
    districts = districts_of(plan)

    def rank(label):
        people = sum(int(state.graph.population[p]) for p in districts[label] & set(region))
        return -people, min((steps[p], state.ids[p]) for p in districts[label])

    return sorted(sorted(range(len(districts)), key=rank)[:kept])


def cost_table(districts, letters, population, cap):
    return [[min(cap, sum(int(population[p]) for p in one ^ letter)) for letter in letters] for one in districts]


def distance(costs, word):
    return min(sum(row[k] for row, k in zip(costs, order, strict=True)) for order in itertools.permutations(word))


def every_word(costs):
    return list(itertools.combinations(range(len(costs[0])), len(costs)))


def mean(values, weights):
    return math.fsum(v * w for v, w in zip(values, weights, strict=True)) / math.fsum(weights)


def strata(distances, weights, temperature, people):
    """(φ, z, F) from D[plan][word]."""
    psi = [[math.exp(-temperature * d / people) for d in row] for row in distances]
    phi = [[one / math.fsum(row) for one in row] for row in psi]
    words = range(len(phi[0]))
    z = [mean([row[s] for row in phi], weights) for s in words]
    flux = [[mean([row[s] * row[t] for row in phi], weights) / z[s] for t in words] for s in words]
    return phi, z, flux


def explained(shares, nearest, weights):
    """Between-word variance over all variance, summed over the ranks of shares[plan][rank]."""
    between = total = 0.0
    for rank in zip(*shares, strict=True):
        centre = mean(rank, weights)
        own = {s: mean(rank, [w * (n == s) for w, n in zip(weights, nearest, strict=True)]) for s in set(nearest)}
        total += mean([(value - centre) ** 2 for value in rank], weights)
        between += mean([(own[s] - centre) ** 2 for s in nearest], weights)
    return between / total


def best_mean_distance(tables, weights, count):
    """The least mean distance to the nearest of any `count` words, by trying them all."""
    words = every_word(tables[0])
    distances = np.array([[distance(costs, word) for costs in tables] for word in words])
    sets = np.array(list(itertools.combinations(range(len(words)), count)))
    return float((distances[sets].min(axis=1) @ np.asarray(weights, float)).min() / math.fsum(weights))
