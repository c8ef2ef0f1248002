"""A SIMD vector: eight float64 values that a kernel handles as one number.

LLVM turns each operation into the widest vector instructions of the machine. Unlike a loop left to the
auto-vectoriser, sums stay in registers and nothing is checked for aliasing. ``+ - * /``, ``abs`` and ``min``
work on vectors, and a float beside them is spread over all eight. For use inside kernels only.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_jitable, register_model

WIDTH = 8
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Vector")


_VECTOR_TYPE = _VectorType()


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _address(context: Any, builder: Any, array_type: Any, array: Any, first: Any) -> Any:
    """Emit a pointer to the vector that starts at the array's index ``first``."""
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [first]), _VECTOR.as_pointer())


def _holds_vectors(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == types.float64 and array.layout == "C"


@intrinsic
def load_at(_: Any, array: Any, first: Any) -> Any:
    """Return eight values of a contiguous array, from index ``first``. Bounds are not checked."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature.args[0], *args), align=8, typ=_VECTOR)

    return (_VECTOR_TYPE(array, types.intp), build) if _holds_vectors(array) else None


@intrinsic
def store_at(_: Any, array: Any, first: Any, value: Any) -> Any:
    """Write eight values of a contiguous array, from index ``first``. Bounds are not checked."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, signature.args[0], *args[:2]), align=8)
        return context.get_dummy_value()

    return (types.none(array, types.intp, _VECTOR_TYPE), build) if _holds_vectors(array) else None


@register_jitable(_nrt=False, forceinline=True)
def load(array: Any, group: int) -> Any:
    """Return the ``group``-th eight values of a contiguous array."""
    return load_at(array, WIDTH * group)


@register_jitable(_nrt=False, forceinline=True)
def store(array: Any, group: int, value: Any) -> None:
    """Write the ``group``-th eight values of a contiguous array."""
    store_at(array, WIDTH * group, value)


@intrinsic
def counting(_: Any) -> Any:
    """Return the vector 0, 1, ... 7."""
    return _VECTOR_TYPE(), lambda *_: ir.Constant(_VECTOR, [float(element) for element in range(WIDTH)])


@intrinsic
def exceeds(_: Any, left: Any, right: Any) -> Any:
    """Return an integer whose bit i is set where element i of ``left`` is greater than that of ``right``."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        greater = builder.fcmp_ordered(">", *args)
        bits = builder.bitcast(greater, ir.IntType(WIDTH))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(_VECTOR_TYPE, _VECTOR_TYPE), build


@intrinsic
def count_bits(_: Any, bits: Any) -> Any:
    """Return the number of bits that are set in an integer."""
    return types.int64(types.int64), lambda context, builder, signature, args: builder.ctpop(args[0])


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    """Return the position of an integer's lowest set bit, of which there must be one."""
    return types.int64(types.int64), lambda _, builder, __, args: builder.cttz(args[0], cgutils.true_bit)


@intrinsic
def add_up(_: Any, value: Any) -> Any:
    """Return the sum of a vector's elements, by adding its halves until one element is left."""

    def part(builder: Any, vector: Any, first: int, count: int) -> Any:
        indices = ir.VectorType(ir.IntType(32), count)(list(range(first, first + count)))
        return builder.shuffle_vector(vector, vector, indices)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        total = args[0]
        for half in (4, 2, 1):
            total = builder.fadd(part(builder, total, 0, half), part(builder, total, half, half))
        return builder.extract_element(total, ir.IntType(32)(0))

    return types.float64(_VECTOR_TYPE), build


@intrinsic
def spread(_: Any, value: Any) -> Any:
    """Return a vector with ``value`` in every element. A vector passes through."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if signature.args[0] == _VECTOR_TYPE:
            return args[0]
        first = builder.insert_element(ir.Constant(_VECTOR, None), args[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), None))

    return _VECTOR_TYPE(_VECTOR_TYPE if value == _VECTOR_TYPE else types.float64), build


def _llvm_function(name: str) -> Any:
    """Return an intrinsic that applies LLVM's function ``name`` to each element of a vector."""

    @intrinsic
    def apply(_: Any, value: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            kind = ir.FunctionType(_VECTOR, [_VECTOR])
            function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
            return builder.call(function, args)

        return _VECTOR_TYPE(_VECTOR_TYPE), build

    return apply


sqrt = _llvm_function("sqrt")
_fabs = _llvm_function("fabs")


@overload(abs, strict=False)
def _abs(value: Any) -> Any:
    return (lambda value: _fabs(value)) if value == _VECTOR_TYPE else None


def _define(emit: Callable[[Any, Any, Any], Any], *operations: Any) -> None:
    """Overload Python's binary ``operations`` for vectors, with the instruction that ``emit`` builds."""

    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return emit(builder, *args)

        return _VECTOR_TYPE(_VECTOR_TYPE, _VECTOR_TYPE), build

    def choose(left: Any, right: Any) -> Any:
        if _VECTOR_TYPE not in (left, right):
            return None
        return lambda left, right: apply(spread(left), spread(right))

    for operation in operations:
        overload(operation, strict=False)(choose)


_FUSE = ("contract",)  # LLVM may fuse a multiplication and an addition into one instruction.
_define(lambda builder, a, b: builder.fadd(a, b, flags=_FUSE), operator.add, operator.iadd)
_define(lambda builder, a, b: builder.fsub(a, b, flags=_FUSE), operator.sub, operator.isub)
_define(lambda builder, a, b: builder.fmul(a, b, flags=_FUSE), operator.mul, operator.imul)
_define(lambda builder, a, b: builder.fdiv(a, b), operator.truediv)
_define(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b), min)


@register_jitable
def scratch(groups: int) -> Any:
    """Return an array of zeros with room for ``groups`` vectors, which starts on a cache line."""
    room = np.zeros((groups + 1) * WIDTH)
    skip = (WIDTH - np.int64(room.ctypes.data // 8) % WIDTH) % WIDTH
    return room[skip : skip + groups * WIDTH]
