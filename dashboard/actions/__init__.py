"""What the buttons do."""

__all__: list[str] = []
