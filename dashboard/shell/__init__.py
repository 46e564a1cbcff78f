"""The page around the plots: sidebar, cards, refreshing."""

__all__: list[str] = []
