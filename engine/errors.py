"""The two exceptions that callers are expected to catch."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

_SENTENCE_WITH_OPTION = re.compile(r"(?<=\.) (?:(?!\. ).)*?(?<![\w-])--[a-z].*?\.(?= |$)")


class InputError(ValueError):
    """Something the user can mend. The message names the cause and the mend, and is shown as it is."""


class Cancelled(Exception):
    """Raised by a progress callback to stop the function that called it."""


@contextmanager
def advising(mend: str) -> Iterator[None]:
    """For a reader whose options this caller does not have: `mend` takes the place of advice to give one."""
    try:
        yield
    except InputError as error:
        if (cause := _SENTENCE_WITH_OPTION.sub("", str(error))) == str(error):
            raise
        raise InputError(f"{cause} {mend}") from error
