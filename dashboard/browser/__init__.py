"""The components that run in the browser: cards, their maps and charts, and clickable markup."""

__all__: list[str] = []
