"""The method of docs/method/places.md, one plan and one precinct at a time."""

import math

import numpy as np

from engine.places.flags import blocks_of


def share(plan, precinct, counts):
    part, whole = (sum(counts[p, k] for p in range(len(plan)) if plan[p] == plan[precinct]) for k in (0, 1))
    return part / whole if whole else math.nan


def shares(plans, counts):
    return np.array([[share(plan, p, counts) for p in range(len(plan))] for plan in plans])


def summary(values, weights, own):
    """Mean, standard deviation, chance above one half and percentile, for one precinct."""
    pairs = [(value, weight) for value, weight in zip(values, weights, strict=True) if not math.isnan(value)]
    if not (total := sum(weight for _, weight in pairs)):
        return [math.nan] * 4
    mean = sum(value * weight for value, weight in pairs) / total
    spread = math.sqrt(sum(weight * (value - mean) ** 2 for value, weight in pairs) / total)
    below = sum(weight * (1 if value < own else 0.5 if value == own else 0) for value, weight in pairs)
    above_half = sum(weight for value, weight in pairs if value > 0.5) / total
    return [mean, spread, above_half, math.nan if math.isnan(own) else 100 * below / total]


def scores(plan, own, others, weights, people, judged):
    """Of a plan with the shares `own`, against plans with the shares `others`."""
    found = np.full(len(plan), -1.0)
    scored = [p for p in range(len(plan)) if judged[p] and not math.isnan(own[p])]
    for sign in 1, -1:
        tails = {p: weights[sign * others[:, p] >= sign * own[p]].sum() / weights.sum() for p in scored}
        for p in scored:
            beyond = sum(people[q] for q in scored if plan[q] == plan[p] and tails[q] == 0)
            found[p] = max(found[p], beyond if tails[p] == 0 else -tails[p])
    return found


def highest_scores(plans, values, weights, people, judged):
    block = blocks_of(weights)
    return np.array(
        [
            scores(plan, own, values[block != b], weights[block != b], people, judged).max()
            for plan, own, b in zip(plans, values, block, strict=True)
        ]
    )
