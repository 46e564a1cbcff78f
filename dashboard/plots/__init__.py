"""A plot is a function from a `Scene` to a `Picture`. It arranges the engine's results and computes none."""

__all__: list[str] = []
