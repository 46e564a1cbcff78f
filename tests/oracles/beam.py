"""The paper's Algorithm 1 line by line, and the distances that it starts from."""

import heapq
from itertools import combinations

import numpy as np
from scipy.optimize import linear_sum_assignment


def district_costs(plan, letters, population, districts, cap):
    """int[I, K]: the capped distance d from each district to each letter."""
    return np.array(
        [
            [min(cap, int(population[(plan == district) != letter].sum())) for letter in letters]
            for district in range(districts)
        ]
    )


def assignment_cost(cost, word):
    """D by SciPy's solver."""
    square = cost[:, list(word)]
    return int(square[linear_sum_assignment(square)].sum())


def literal_beam(cost, width):
    """[(distance, sorted letters)], nearest first."""
    cost = np.asarray(cost)
    beam = [(0, ())]
    for row in cost.tolist():
        candidates = sorted((distance, letter) for letter, distance in enumerate(row))
        best = {}
        for so_far, partial in beam:
            for distance, letter in candidates:
                if letter in partial:
                    continue
                longer = tuple(sorted((*partial, letter)))
                if longer not in best or so_far + distance < best[longer]:
                    best[longer] = so_far + distance
        beam = heapq.nsmallest(width, ((distance, word) for word, distance in best.items()))
    return sorted((assignment_cost(cost, word), word) for _, word in beam)


def every_word(cost):
    """[(distance, sorted letters)] of all the words there are, nearest first."""
    districts, letters = cost.shape
    return sorted((assignment_cost(cost, word), word) for word in combinations(range(letters), districts))
