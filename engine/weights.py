"""The effective number of plans in a weighted sample."""

from engine.arrays import Floats


def kish_size(weights: Floats) -> float:
    """Returns Kish's (Σw)² / Σw²: the number of equally weighted plans that would give as precise a mean."""
    return float(weights.sum() ** 2 / (weights**2).sum())


def kish_factor(weights: Floats | None) -> float:
    """Returns the factor by which weights shrink an effective sample size, if they are independent of the values."""
    return 1.0 if weights is None else kish_size(weights) / len(weights)
