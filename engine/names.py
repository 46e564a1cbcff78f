"""Names in any letter case."""

from collections.abc import Iterable


def spelled_as_in(known: Iterable[str], name: str) -> str:
    """The one known name that differs from `name` in letter case at most, else `name` itself."""
    alike = {one for one in known if one.casefold() == name.strip().casefold()}
    return alike.pop() if len(alike) == 1 else name
