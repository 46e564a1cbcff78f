"""The names of the statistics whose sign is a convention. redistmetrics gives both the opposite one."""

SIGNED_NAMES = {"efficiency": "Efficiency gap (+ favours Dem)", "median": "Mean–median (+ favours Dem)"}
SIGN = "Above zero favours Democrats; redistmetrics has the opposite sign."
