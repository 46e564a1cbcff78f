"""The decorator for every numba kernel: compiled once, cached on disk, and free of the GIL.

Kernels never use `prange`, because numba's fallback thread pool aborts when two threads enter it and the
dashboard computes on several. `engine.threads` runs them in parallel instead.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast, overload

import numba

from engine.kernel_cache import cache_folder

_Function = TypeVar("_Function", bound=Callable[..., Any])


@overload
def kernel(function: _Function, /) -> _Function: ...
@overload
def kernel(**options: Any) -> Callable[[_Function], _Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """`numba.njit` with the project's settings. Use as `@kernel` or `@kernel(inline="always")`."""

    def compile_lazily(function: _Function) -> _Function:
        config: Any = numba.config
        outer_folder = config.CACHE_DIR
        config.CACHE_DIR = str(cache_folder(function.__module__))
        try:
            settings = {"cache": True, "nogil": True, "error_model": "numpy", **options}
            return cast(_Function, numba.njit(**settings)(function))
        finally:
            config.CACHE_DIR = outer_folder

    return compile_lazily if function is None else compile_lazily(function)
