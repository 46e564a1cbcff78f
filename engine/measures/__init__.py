"""Whether strata carry over to other measures and other seeds, and alphabets that adapt to them."""

__all__: list[str] = []
