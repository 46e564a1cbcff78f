"""The paper's Algorithms 2 and 3 on a dense matrix of distances, infinite outside a plan's beam."""

from fractions import Fraction

import numpy as np


def distance_matrix(beams):
    """(the words in lexicographic order, float[M, S]) from each plan's [(distance, word)]."""
    words = sorted({word for beam in beams for _, word in beam})
    number = {word: index for index, word in enumerate(words)}
    distances = np.full((len(beams), len(words)), np.inf)
    for plan, beam in enumerate(beams):
        for distance, word in beam:
            distances[plan, number[word]] = distance
    return words, distances


def greedy_subcover(adjacent, uncovered, remaining):
    """([(word, newly covered)], the plans left). Ties go to the lowest word."""
    selected = []
    while uncovered and remaining:
        gains = adjacent[np.ix_(uncovered, remaining)].sum(axis=0)
        if gains.max() == 0:
            break
        best = remaining[gains.argmax()]
        selected.append((best, int(gains.max())))
        uncovered = [plan for plan in uncovered if not adjacent[plan, best]]
        remaining = [word for word in remaining if word != best]
    return selected, uncovered


def two_stage_cover(distances, total_population, eta):
    """(stage one, stage two, the plans that stage two leaves). `eta` is a decimal string."""
    plans, words = distances.shape
    radius = distances.min(axis=1).max()
    share = Fraction(eta)
    core = distances * share.denominator <= share.numerator * total_population
    first, uncovered = greedy_subcover(core, list(range(plans)), list(range(words)))
    unused = sorted(set(range(words)) - {word for word, _ in first})
    second, left = greedy_subcover(distances <= radius, uncovered, unused)
    return first, second, left
