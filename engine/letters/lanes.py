"""64 unsigned 16-bit numbers as one value inside a kernel.

These are LLVM's generic vectors, which it lowers to whatever the processor has (AVX2, SSE, NEON), so there is
one code path. Numba's own loop vectoriser would keep a running sum in memory rather than in registers.
Sums wrap around. A mask is a uint64 with one bit for each lane.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from engine.arrays import Ints

LANES = 64
LANE_MAX = 2**16 - 1

Lanes = Any

_VECTOR = ir.VectorType(ir.IntType(16), LANES)
_FLAGS = ir.VectorType(ir.IntType(1), LANES)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_LANES = _LanesType()
_TABLE = types.uint16[:, ::1]


def lane_table(rows: int) -> Ints:
    """Zeroed uint16[rows, LANES] that starts on a cache line, so that no load straddles two."""
    spare = np.zeros((rows + 1) * LANES, np.uint16)
    start = -spare.ctypes.data % 64 // 2
    return spare[start : start + rows * LANES].reshape(rows, LANES)


def _operation(signature: Any) -> Callable[[Callable[..., Any]], Any]:
    """Turns `emit(builder, *values)` into a function of one to three arguments that kernels can call."""

    def define(emit: Callable[..., Any]) -> Any:
        def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
            plain = [
                context.make_array(kind)(context, builder, value).data if kind == _TABLE else value
                for kind, value in zip(signature.args, values, strict=True)
            ]
            result = emit(builder, *plain)
            return context.get_dummy_value() if result is None else result

        typers: list[Any] = [
            lambda typing_context, a: (signature, lower),
            lambda typing_context, a, b: (signature, lower),
            lambda typing_context, a, b, c: (signature, lower),
        ]
        typer = typers[len(signature.args) - 1]
        typer.__name__, typer.__doc__ = emit.__name__, emit.__doc__
        return intrinsic(typer)

    return define


def _row_address(builder: Any, table: Any, row: Any) -> Any:
    return builder.bitcast(builder.gep(table, [builder.mul(row, row.type(LANES))]), _VECTOR.as_pointer())


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}i16"), values)


@_operation(_LANES(_TABLE, types.int64))
def load(builder: Any, table: Any, row: Any) -> Any:
    """A row of a `lane_table`."""
    return builder.load(_row_address(builder, table, row), align=2)


@_operation(types.void(_TABLE, types.int64, _LANES))
def store(builder: Any, table: Any, row: Any, lanes: Any) -> None:
    builder.store(lanes, _row_address(builder, table, row), align=2)


@_operation(_LANES(types.int64))
def repeat(builder: Any, number: Any) -> Any:
    """The low 16 bits of `number` in every lane."""
    first = builder.insert_element(_VECTOR(None), builder.trunc(number, _VECTOR.element), ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


@_operation(_LANES(_LANES, _LANES))
def add(builder: Any, first: Any, second: Any) -> Any:
    return builder.add(first, second)


@_operation(_LANES(_LANES, _LANES))
def subtract(builder: Any, first: Any, second: Any) -> Any:
    return builder.sub(first, second)


@_operation(_LANES(_LANES, _LANES))
def lesser(builder: Any, first: Any, second: Any) -> Any:
    return _call(builder, "umin", _VECTOR, first, second)


@_operation(types.int64(_LANES, _LANES))
def least_excess(builder: Any, first: Any, second: Any) -> Any:
    """The smallest of max(first - second, 0) over the lanes."""
    excess = _call(builder, "usub.sat", _VECTOR, first, second)
    return builder.zext(_call(builder, "vector.reduce.umin", _VECTOR.element, excess), ir.IntType(64))


@_operation(types.uint64(_LANES, _LANES))
def below(builder: Any, first: Any, second: Any) -> Any:
    """The mask of the lanes where first < second."""
    return builder.bitcast(builder.icmp_unsigned("<", first, second), ir.IntType(LANES))


@_operation(_LANES(_LANES, _LANES, _LANES))
def count_below(builder: Any, counts: Any, first: Any, second: Any) -> Any:
    """`counts`, plus one in the lanes where first < second."""
    return builder.sub(counts, builder.sext(builder.icmp_unsigned("<", first, second), _VECTOR))


@_operation(_LANES(_LANES, _LANES, _LANES))
def keep_below(builder: Any, values: Any, first: Any, second: Any) -> Any:
    """`values` in the lanes where first < second, and 0 in the others."""
    return builder.select(builder.icmp_unsigned("<", first, second), values, _VECTOR(None))


@_operation(_LANES(types.uint64, _LANES, _LANES))
def choose(builder: Any, mask: Any, where_set: Any, where_clear: Any) -> Any:
    return builder.select(builder.bitcast(mask, _FLAGS), where_set, where_clear)


BIT_OF_LANE = 16 * (np.arange(LANES) % 4) + np.arange(LANES) // 4
"""The order in which `keep_bits` reads a word: one that needs no shuffle after the word is repeated."""


@_operation(_LANES(_LANES, types.uint64))
def keep_bits(builder: Any, values: Any, word: Any) -> Any:
    """`values` in the lanes whose `BIT_OF_LANE` is set in `word`, and 0 in the others."""
    words = ir.VectorType(ir.IntType(64), LANES // 4)
    first = builder.insert_element(words(None), word, ir.IntType(32)(0))
    repeated = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), words.count)(None))
    tested = builder.and_(builder.bitcast(repeated, _VECTOR), _VECTOR([1 << lane // 4 for lane in range(LANES)]))
    return builder.select(builder.icmp_unsigned("==", tested, _VECTOR(None)), _VECTOR(None), values)


@_operation(types.int64(_LANES))
def total(builder: Any, lanes: Any) -> Any:
    return builder.zext(_call(builder, "vector.reduce.add", _VECTOR.element, lanes), ir.IntType(64))
