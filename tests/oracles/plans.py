"""The distance between plans and the most typical plan, literally."""

from itertools import permutations

import numpy as np


def districts_of(plan, labels):
    return [{at for at, label in enumerate(plan) if label == one} for one in labels]


def plan_distance(first, second, population, cap):
    """Each plan is a list of sets of precincts."""
    apart = [[min(cap, sum(population[at] for at in one ^ other)) for other in second] for one in first]
    return min(sum(row[at] for row, at in zip(apart, order, strict=True)) for order in permutations(range(len(second))))


def distance_table(state, plans, labels=None):
    labels = [range(state.districts)] * len(plans) if labels is None else labels
    sets, people = list(map(districts_of, plans.tolist(), labels)), state.graph.population.tolist()
    return np.array([[plan_distance(one, other, people, state.distance_cap) for other in sets] for one in sets])


def most_typical(table, weights):
    """Returns the first plan of least weighted mean distance among those that have weight, and that distance."""
    means = {row: float(table[row] @ weights / weights.sum()) for row in np.flatnonzero(weights).tolist()}
    best = min(means.values())
    return next(row for row, mean in means.items() if mean <= best * (1 + 1e-12)), best
