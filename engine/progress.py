"""How long functions report progress, and how they are cancelled."""

from collections.abc import Callable

SECONDS_BETWEEN_REPORTS = 0.2

Progress = Callable[[str, float, float], None]
"""Called with (stage in plain words, work done, work in all), on the calling thread, a few times a second.

A total of 0 means that the length of the stage is unknown. Raise `Cancelled` from it to stop the work.
"""


def silent(stage: str, done: float, total: float) -> None:
    """The default callback: report nothing, never cancel."""
