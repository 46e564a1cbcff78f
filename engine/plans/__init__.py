"""Single plans: their districts, their flaws, changes to them, and the most typical of many."""

__all__: list[str] = []
