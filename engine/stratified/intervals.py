"""95% intervals from a few independent repeats. Each function takes estimates[repeats, n] and gives three [n]."""

import numpy as np

from engine.arrays import Floats

MOST_SCATTER = 0.7  # Repeats agree if their `scatter` is at most this.

Interval = tuple[Floats, Floats, Floats]
"""The mean of the repeats, and the interval's lower and upper ends."""


def mean_interval(estimates: Floats) -> Interval:
    """Returns Student's t interval for the mean."""
    mean = estimates.mean(axis=0)
    margin = _student(len(estimates)) * estimates.std(axis=0, ddof=1) / np.sqrt(len(estimates))
    return mean, mean - margin, mean + margin


def probability_interval(estimates: Floats) -> Interval:
    """Returns an interval for a probability, whose estimates are skewed away from 0 or 1, whichever is nearer.

    It spans Student's interval, taken on the scale of log odds, and Cox's for the mean of a log-normal law. Cox's
    allows for the large estimates that a few repeats are likely to have missed.
    """
    count, common = len(estimates), estimates.mean(axis=0) > 0.5
    rare = np.where(common, 1 - estimates, estimates).clip(0, 1)
    mean, _, high = mean_interval(rare)
    with np.errstate(all="ignore"):
        factor = np.exp((high - mean) / (mean * (1 - mean)))
        ends = [mean / (mean + (1 - mean) * scale) for scale in (factor, 1 / factor)]
        centre, variance = np.log(rare).mean(axis=0), np.log(rare).var(axis=0, ddof=1)
        margin = _student(count) * np.sqrt(variance / count + variance**2 / (2 * (count - 1)))
        ends += [np.exp(centre + variance / 2 + side * margin) for side in (-1, 1)]
    low, high = np.fmin.reduce([mean, *ends]), np.fmax.reduce([mean, *ends]).clip(max=1)
    return estimates.mean(axis=0).clip(0, 1), np.where(common, 1 - high, low), np.where(common, 1 - low, high)


def scatter(estimates: Floats) -> Floats:
    """Returns [n]: the standard deviation of the logs of the estimates. It is infinite where an estimate is 0."""
    with np.errstate(all="ignore"):
        return np.where(estimates.all(axis=0), np.log(estimates).std(axis=0, ddof=1), np.inf)


def _student(count: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(count - 1, 0.975))
