"""Results as JSON, tables and files."""

__all__: list[str] = []
