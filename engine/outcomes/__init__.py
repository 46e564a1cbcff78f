"""What plans lead to: vote and demographic shares, seats, partisan bias and compactness."""

from engine.outcomes.distributions import Standing, histogram, mean, standing, words_producing
from engine.outcomes.statistics import (
    competitive_seats,
    declination,
    district_shares,
    district_totals,
    efficiency_gap,
    expected_seats,
    mean_median,
    mean_polsby_popper,
    partisan_bias,
    rank_deviation,
    ranked_mean_shares,
    ranked_shares,
    seats,
)

__all__ = [
    "Standing",
    "competitive_seats",
    "declination",
    "district_shares",
    "district_totals",
    "efficiency_gap",
    "expected_seats",
    "histogram",
    "mean",
    "mean_median",
    "mean_polsby_popper",
    "partisan_bias",
    "rank_deviation",
    "ranked_mean_shares",
    "ranked_shares",
    "seats",
    "standing",
    "words_producing",
]
