"""How things are written, the same on the page and at the terminal."""

__all__: list[str] = []
