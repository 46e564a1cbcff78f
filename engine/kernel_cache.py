"""Where compiled kernels are kept. It needs no numba, so it is quick to ask."""

import hashlib
import os
import re
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path

_ROOT = Path(__file__).resolve().parent.parent
_ENGINE_IMPORT = re.compile(rb"^from (engine(?:\.\w+)+) import", re.MULTILINE)


@cache
def cache_folder(module: str) -> Path:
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
