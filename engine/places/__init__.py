"""Results by precinct: the district that its voters can expect, where borders run, and where a plan is unusual."""

__all__: list[str] = []
