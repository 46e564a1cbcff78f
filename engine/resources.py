"""Finds the files of `assets/` and `data/`, in a wheel or in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def resource(relative: str) -> Path:
    """The path of a shipped file, given as it is in the checkout, such as `data/catalog/states.csv`."""
    bundled = _PACKAGE / "bundled" / relative
    return bundled if bundled.exists() else _PACKAGE.parent / relative
