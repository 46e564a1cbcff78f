"""What one browser tab has chosen, with its link."""

__all__: list[str] = []
