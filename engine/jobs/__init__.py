"""Runs workspace tasks in other processes, with progress and cancellation. Internal to the dashboard."""

__all__: list[str] = []
