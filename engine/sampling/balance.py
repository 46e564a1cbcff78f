"""Which populations a district may have."""

import math
from fractions import Fraction

from engine.errors import InputError


def population_bounds(total: int, districts: int, tolerance: float) -> tuple[int, int]:
    """Returns the fewest and the most people that are within `tolerance` of total/districts. Both are allowed.

    The tolerance counts as the decimal it prints as, so 0.03 of 100 people is 3 people and not a hair less.
    """
    if districts < 1:
        raise InputError(f"The number of districts is {districts}. It must be at least 1.")
    if not 0 <= tolerance < 1:
        raise InputError(
            f"The population tolerance is {tolerance}. Give a number from 0 to below 1. For 2%, give 0.02."
        )
    ideal = Fraction(int(total), int(districts))
    slack = ideal * Fraction(repr(float(tolerance)))
    return math.ceil(ideal - slack), math.floor(ideal + slack)
