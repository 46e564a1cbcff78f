"""What the parts of the sampler's hot loop share."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np

from engine.kernels import kernel

inlined = kernel(_nrt=False, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, cache=False)
"""For a kernel that allocates nothing and that only other kernels may call: from Python it would crash.

With no reference counts and no calls, tuples of arrays are free to pass. No wrappers means less to compile.
"""

widen = cast(Callable[[Any], int], np.int64)
"""To a signed 64-bit integer. Numba's `int` keeps narrow types, and compiles a callee anew for each."""

unsigned = cast(Callable[[Any], int], np.uint64)
"""For an index in an innermost loop: it spares numba's test for counting from the end."""
