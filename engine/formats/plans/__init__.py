"""A reference plan from a file."""

__all__: list[str] = []
