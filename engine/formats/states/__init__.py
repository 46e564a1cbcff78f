"""A state from a file of shapes, a dual graph, or the catalogue."""

__all__: list[str] = []
