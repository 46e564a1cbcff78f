"""The two exceptions that callers are expected to catch."""

from collections.abc import Iterator
from contextlib import contextmanager

from engine.messages import Message, Part


class InputError(ValueError):
    """A fault that the user can correct. The message gives the cause and says what to try, and is shown as it is.

    The arguments are the parts of a `Message`. Advice that only some callers can follow goes in `advice`.
    """

    def __init__(self, *parts: Part, advice: str = "") -> None:
        self.cause = Message(*(part if isinstance(part, Part) else str(part) for part in parts))
        self.advice = advice
        super().__init__(Message(self.cause, " ", advice) if advice else self.cause)


class Cancelled(Exception):
    """Raised by a progress callback to stop the function that called it."""


@contextmanager
def advising(advice: str) -> Iterator[None]:
    """Replaces the `advice` of an error, for a caller that does not offer the options that it mentions."""
    try:
        yield
    except InputError as error:
        if not error.advice:
            raise
        raise InputError(error.cause, advice=advice) from error
