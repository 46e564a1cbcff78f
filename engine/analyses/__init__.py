"""The questions that are asked of stored runs: outcomes, places, comparisons, sweeps and tails."""

__all__: list[str] = []
