"""Reads and writes sets of precincts as map files."""

__all__: list[str] = []
