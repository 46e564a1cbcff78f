"""Stratified sampling: chains held in windows of an outcome or near words, and joined again by EMUS."""

__all__: list[str] = []
