"""For kernels: 64 numbers as one value, which the compiler keeps in vector registers of whatever width there is.

Loops over arrays would be vectorised too, but each would test for overlap, and pass its results on through memory.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

WIDTH = 64
Lanes = Any
"""They add, subtract and multiply with each other and with numbers."""
Rows = NDArray[np.float32]
_ALIGNMENT = 64
_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)
_INDEX = ir.IntType(32)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("Lanes")


_LANES = _LanesType()
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def rows_of_lanes(*shape: int) -> Rows:
    """Zeros, with one more axis for the lanes. No row straddles a cache line."""
    size = math.prod(shape) * WIDTH
    space = np.zeros(size + _ALIGNMENT, np.float32)
    skipped = -space.ctypes.data % _ALIGNMENT // space.itemsize
    return space[skipped : skipped + size].reshape(*shape, WIDTH)


def _vectors(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """A number stands in every lane."""

    def vector(value: Any, kind: Any) -> Any:
        if kind == _LANES:
            return value
        first = builder.insert_element(_VECTOR(None), context.cast(builder, value, kind, types.float32), _INDEX(0))
        return _shuffled(builder, first, [0] * WIDTH)

    return list(map(vector, arguments, signature.args))


def _shuffled(builder: Any, vector: Any, places: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INDEX, len(places))(places))


def _larger(builder: Any, first: Any, second: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", first, second), first, second)


def _smaller(builder: Any, first: Any, second: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", first, second), first, second)


def _if_above(builder: Any, first: Any, second: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", first, second), then, otherwise)


def _lane_by_lane(make: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, *call: make(builder, *_vectors(context, builder, *call))


def _folding(combine: Callable[..., Any]) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = arguments[0]
        while (half := vector.type.count // 2) > 0:
            halves = (_shuffled(builder, vector, list(range(first, first + half))) for first in (0, half))
            vector = combine(builder, *halves)
        return builder.extract_element(vector, _INDEX(0))

    return intrinsic(lambda typing, lanes: (types.float32(lanes), build))


def _address(context: Any, builder: Any, kind: Any, row: Any) -> Any:
    return builder.bitcast(context.make_array(kind)(context, builder, row).data, _VECTOR.as_pointer())


def _load(typing: Any, row: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, row, arguments[0]), align=4)

    return _LANES(row), build


def _store(typing: Any, row: Any, lanes: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[1], _address(context, builder, row, arguments[0]), align=4)
        return context.get_dummy_value()

    return types.none(row, _LANES), build


for _operator, _instruction in ((operator.add, "fadd"), (operator.sub, "fsub"), (operator.mul, "fmul")):
    type_callable(_operator)(lambda context: lambda first, second: _LANES if first == _LANES else None)
    for _second in (_LanesType, types.Number):
        lower_builtin(_operator, _LanesType, _second)(_lane_by_lane(getattr(ir.IRBuilder, _instruction)))

load: Callable[[Rows], Lanes] = intrinsic(_load)
store: Callable[[Rows, Lanes], None] = intrinsic(_store)
everywhere: Callable[[Any], Lanes] = intrinsic(lambda typing, a: (_LANES(a), _lane_by_lane(lambda builder, it: it)))
larger: Callable[[Any, Any], Lanes] = intrinsic(lambda typing, a, b: (_LANES(a, b), _lane_by_lane(_larger)))
smaller: Callable[[Any, Any], Lanes] = intrinsic(lambda typing, a, b: (_LANES(a, b), _lane_by_lane(_smaller)))
if_above: Callable[[Any, Any, Any, Any], Lanes] = intrinsic(
    lambda typing, a, b, then, otherwise: (_LANES(a, b, then, otherwise), _lane_by_lane(_if_above))
)
total: Callable[[Lanes], float] = _folding(ir.IRBuilder.fadd)
greatest: Callable[[Lanes], float] = _folding(_larger)
least: Callable[[Lanes], float] = _folding(_smaller)
