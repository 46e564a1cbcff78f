"""What plans lead to: vote and demographic shares, seats, partisan bias and compactness."""

from engine.outcomes.distributions import SHARE_BIN, Standing, histogram, in_range, mean, standing, words_producing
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
    "SHARE_BIN",
    "Standing",
    "district_shares",
    "district_totals",
    "efficiency_gap",
    "histogram",
    "in_range",
    "mean",
    "mean_median",
    "mean_polsby_popper",
    "ranked_shares",
    "seats",
    "standing",
    "words_producing",
]
