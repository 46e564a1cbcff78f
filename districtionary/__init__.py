"""Districtionary in Python. Start from a state:

    import districtionary as dy

    state = dy.fetch("VA")  # or dy.read_state(a path, a GeoDataFrame or a GerryChain Graph)
    run = state.sample(plans=2000, like="enacted")  # or state.import_run(a path, an array or Partitions)
    strata = run.strata(words=24)

All of it is stored in the workspace that the commands and the dashboard use.
"""

from importlib import import_module
from importlib.metadata import version
from typing import Any

from engine.errors import InputError

__version__ = version("districtionary")
__all__ = [
    "InputError",
    "Result",
    "ResultWarning",
    "Run",
    "State",
    "Strata",
    "delete",
    "fetch",
    "import_run",
    "info",
    "open_run",
    "open_state",
    "read_state",
    "serve",
    "study",
]

# These are loaded on first use, since the engine takes a second. Editors read __init__.pyi instead.
_HOMES = {"ResultWarning": "keywords", "Result": "results", "Run": "run", "State": "state", "Strata": "strata"}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'districtionary' has no attribute {name!r}")
    return getattr(import_module(f"dashboard.notebook.{_HOMES.get(name, 'start')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
