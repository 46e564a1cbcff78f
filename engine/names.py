"""Names in any letter case."""

from collections.abc import Iterable


def spelled_as_in(known: Iterable[str], name: str) -> str:
    """Returns the only known name that equals `name` apart from letter case, or else `name` itself."""
    alike = {one for one in known if one.casefold() == name.strip().casefold()}
    return alike.pop() if len(alike) == 1 else name
