"""Building a HoloViews object takes milliseconds, and a slider leaves most of a page's objects as they were."""

import io
import pickle
from collections.abc import Callable
from functools import partial, wraps
from hashlib import blake2b
from types import MethodType
from typing import Any, ParamSpec, TypeVar
from weakref import WeakValueDictionary, finalize

import param

_Arguments = ParamSpec("_Arguments")
_Made = TypeVar("_Made")


def reused(build: Callable[_Arguments, _Made]) -> Callable[_Arguments, _Made]:
    """Equal arguments give the very same object for as long as it is in use, unless it has been given other options."""
    in_use: WeakValueDictionary[bytes, Any] = WeakValueDictionary()
    options: dict[bytes, object] = {}

    @wraps(build)
    def reusing(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Made:
        file = io.BytesIO()
        (pickler := _Pickler(file)).dump((arguments, keywords))
        found = in_use.get(key := blake2b(file.getvalue()).digest())
        if found is None or options.get(key, ...) != getattr(found, "id", None):
            found = in_use[key] = build(*arguments, **keywords)
            options[key] = getattr(found, "id", None)
            finalize(found, options.pop, key, pickler.kept)
        return found

    return reusing


class _Pickler(pickle.Pickler):
    """Writes heavy objects by their addresses, and keeps them so that no other can take one."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.fast = True  # Else the bytes would depend on which equal strings are the same object.
        self.kept: list[object] = []

    def reducer_override(self, value: Any) -> Any:
        if not isinstance(value, param.Parameterized | MethodType | partial):
            return NotImplemented
        self.kept.append(value)
        return int, (id(value),)
