"""The decorators, casts and primitives that kernels share."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

from engine.arrays import Ints
from engine.kernels import kernel

entry = kernel(_nrt=False, no_cfunc_wrapper=True)
"""Marks a kernel that Python calls and that allocates nothing. Without reference counts, tuples are cheap to pass."""

_INNER = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "cache": False}

inner = kernel(**_INNER)
"""Marks a kernel that only other kernels may call: from Python it would crash. It has no wrappers to compile."""

inlined = kernel(forceinline=True, **_INNER)
"""Marks an `inner` kernel that LLVM must inline, because a call would cost too much in a hot loop."""

pasted = kernel(inline="always")
"""Marks a kernel that numba copies into its caller before compiling.

It may return a view, which a call cannot without reference counts. And since each compiled kernel optimises all
that it calls over again, this saves seconds on a kernel that stands between two large ones.
"""

signed = cast(Callable[[Any], int], np.int64)
"""Casts to int64. Numba's `int` keeps narrow types, and a callee is compiled anew for each type and each constant."""

unsigned = cast(Callable[[Any], int], np.uint64)
"""Casts to uint64, for words of bits and for indices in innermost loops, where it spares the test for negatives."""

_intrinsic: Any = extending.intrinsic  # Untyped, since callers do not pass the `typing_context`.


@_intrinsic
def lowest_bit(typing_context: Any, word: Any) -> Any:
    """The position of the lowest set bit of a word."""
    return types.int64(types.uint64), lambda context, builder, _, values: builder.cttz(values[0], cgutils.false_bit)


@_intrinsic
def count_bits(typing_context: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda context, builder, _, values: builder.ctpop(values[0])


@_intrinsic
def prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    """Starts loading an element of a contiguous array, by its flat index. Only a hint: any index is safe."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        address = builder.bitcast(builder.gep(data, [values[1]]), cgutils.voidptr_t)
        for_reading, in_every_cache, as_data = (cgutils.int32_t(flag) for flag in (0, 3, 1))
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = builder.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], kind)
        builder.call(function, [address, for_reading, in_every_cache, as_data])
        return context.get_dummy_value()

    return types.void(array, types.int64), emit


LOOKAHEAD = 16
"""How many turns of a loop ahead to prefetch."""


def frozen(array: Any, dtype: Any) -> Any:
    """A contiguous, read-only view (or copy), so that a kernel sees memory maps and arrays as one type."""
    view = np.ascontiguousarray(array, dtype).view(np.ndarray)
    view.flags.writeable = False
    return view


@inner
def select(values: Ints, count: int, rank: int) -> int:
    """Returns what `sorted(values[:count])[rank]` would be, by quickselect. It overwrites `values`."""
    start, stop = 0, count
    while stop - start > 1:
        first, middle, last = values[start], values[(start + stop) // 2], values[stop - 1]
        pivot = max(min(first, middle), min(max(first, middle), last))
        smaller, equal = start, 0
        for place in range(start, stop):  # no branch, because it could not be predicted
            value = values[unsigned(place)]
            values[unsigned(place)] = values[unsigned(smaller)]
            values[unsigned(smaller)] = value
            smaller += value < pivot
            equal += value == pivot
        if rank < smaller:
            stop = smaller
        elif rank < smaller + equal:
            return pivot
        else:
            start = smaller + equal
            kept = stop
            for place in range(stop - 1, smaller - 1, -1):
                value = values[unsigned(place)]
                values[unsigned(kept - 1)] = value
                kept -= value > pivot
    return values[start]
