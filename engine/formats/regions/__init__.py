"""Sets of precincts to and from map files."""

__all__: list[str] = []
