"""What plans lead to: vote and demographic shares, seats, partisan bias and compactness."""

from engine.outcomes.distributions import Standing, histogram, mean, standing, words_producing
from engine.outcomes.statistics import (
    district_shares,
    district_totals,
    efficiency_gap,
    mean_median,
    mean_polsby_popper,
    ranked_shares,
    seats,
)

__all__ = [
    "Standing",
    "district_shares",
    "district_totals",
    "efficiency_gap",
    "histogram",
    "mean",
    "mean_median",
    "mean_polsby_popper",
    "ranked_shares",
    "seats",
    "standing",
    "words_producing",
]
