"""The decorator for every numba kernel: compiled once, cached on disk, and free of the GIL.

Kernels never use `prange`, because numba's fallback thread pool aborts when two threads enter it and the
dashboard computes on several. `engine.threads` runs them in parallel instead.
"""

import hashlib
import os
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast, overload

import numba
from platformdirs import user_cache_path

_Function = TypeVar("_Function", bound=Callable[..., Any])
_ROOT = Path(__file__).resolve().parent.parent
_ENGINE_IMPORT = re.compile(rb"^from (engine(?:\.\w+)+) import", re.MULTILINE)


@overload
def kernel(function: _Function, /) -> _Function: ...
@overload
def kernel(**options: Any) -> Callable[[_Function], _Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """`numba.njit` with the project's settings. Use as `@kernel` or `@kernel(inline="always")`."""

    def compile_lazily(function: _Function) -> _Function:
        config: Any = numba.config
        outer_folder = config.CACHE_DIR
        config.CACHE_DIR = str(_cache_folder(function.__module__))
        try:
            settings = {"cache": True, "nogil": True, "error_model": "numpy", **options}
            return cast(_Function, numba.njit(**settings)(function))
        finally:
            config.CACHE_DIR = outer_folder

    return compile_lazily if function is None else compile_lazily(function)


@cache
def _cache_folder(module: str) -> Path:
    """A folder named for the source of `module` and of the engine modules it imports.

    Numba notices a change to a kernel's own file only, so after an upgrade it could run a stale copy of a
    kernel that it had inlined from another file. The user's cache folder also suits read-only installs.
    """
    sources: dict[str, bytes] = {}
    pending = [module]
    while pending:
        name = pending.pop()
        path = _ROOT.joinpath(*name.split("."))
        path = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
        if name not in sources and path.exists():
            sources[name] = path.read_bytes()
            pending += [match.decode() for match in _ENGINE_IMPORT.findall(sources[name])]
    digest = hashlib.sha256(b"".join(sources[name] for name in sorted(sources))).hexdigest()
    base = os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("districtionary", appauthor=False) / "kernels"
    return Path(base) / digest[:16]
