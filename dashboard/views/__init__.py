"""What each card says. A view is a function from a `Scene` to a `Picture`, and computes nothing itself."""

__all__: list[str] = []
