"""What this package's kernels share."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np

from engine.kernels import kernel

entry = kernel(_nrt=False, no_cfunc_wrapper=True)
"""For a kernel that Python calls and that allocates nothing. Without reference counts, tuples are cheap to pass."""

_INNER = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "cache": False}

inner = kernel(**_INNER)
"""For a kernel that only other kernels may call, never Python. No wrappers means less to compile."""

inlined = kernel(forceinline=True, **_INNER)
"""An `inner` kernel so small that a call would cost more than its body."""

signed = cast(Callable[[Any], int], np.int64)
"""Numba compiles a callee anew for each integer type, and for each constant. This gives it one type."""

unsigned = cast(Callable[[Any], int], np.uint64)
"""For words of bits, and for an index in an innermost loop, where it spares the test for counting from the end."""


def frozen(array: Any, dtype: Any) -> Any:
    """A contiguous, read-only view (or copy), so that a kernel sees memory maps and arrays as one type."""
    view = np.ascontiguousarray(array, dtype).view(np.ndarray)
    view.flags.writeable = False
    return view
