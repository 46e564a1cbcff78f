"""Bytes to text and rows: archives, limits, downloads, tables and R's files."""

__all__: list[str] = []
