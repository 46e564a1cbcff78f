"""The decorator for every numba kernel: compiled once, cached on disk, and free of the GIL.

Kernels never use `prange`, because numba's fallback thread pool aborts when two threads enter it and the
dashboard computes on several. `engine.threads` runs them in parallel instead.
"""

import tempfile
from collections.abc import Callable
from typing import Any, Self, TypeVar, cast, overload

import numba

from engine.kernel_cache import cache_folder

_Function = TypeVar("_Function", bound=Callable[..., Any])
_LOCATORS = f"{__name__}.BySource,UserProvidedCacheLocator,InTreeCacheLocator,UserWideCacheLocator"


class BySource:
    """Tells numba where a kernel is cached. Its own locators go by the file's path, so each install compiles anew."""

    def __init__(self, function: Any, file: str) -> None:
        self._folder = cache_folder(function.__module__) / numba.__version__
        self._line, self._py_file = function.__code__.co_firstlineno, file  # Numba's warnings name the file.

    @classmethod
    def from_function(cls, function: Any, file: str) -> Self | None:
        """None leaves it to numba's locators."""
        try:
            (locator := cls(function, file)).ensure_cache_path()
        except OSError:
            return None
        return locator if function.__module__.startswith("engine.") else None

    def ensure_cache_path(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=self._folder).close()

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> str:
        return self._folder.parent.name

    def get_disambiguator(self) -> str:
        return str(self._line)


@overload
def kernel(function: _Function, /) -> _Function: ...
@overload
def kernel(**options: Any) -> Callable[[_Function], _Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """`numba.njit` with the project's settings. Use as `@kernel` or `@kernel(inline="always")`."""

    def compile_lazily(function: _Function) -> _Function:
        config: Any = numba.config
        outer = config.CACHE_DIR, getattr(config, "CACHE_LOCATOR_CLASSES", "")  # Numba 0.61 has only the first.
        config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = str(cache_folder(function.__module__)), _LOCATORS
        try:
            settings = {"cache": True, "nogil": True, "error_model": "numpy", **options}
            return cast(_Function, numba.njit(**settings)(function))
        finally:
            config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = outer

    return compile_lazily if function is None else compile_lazily(function)
