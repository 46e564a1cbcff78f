"""The two exceptions that callers are expected to catch."""


class InputError(ValueError):
    """Something the user can mend. The message names the cause and the mend, and is shown as it is."""


class Cancelled(Exception):
    """Raised by a progress callback to stop the function that called it."""
