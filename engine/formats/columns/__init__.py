"""What the columns of a user's table mean."""

__all__: list[str] = []
