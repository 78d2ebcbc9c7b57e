"""Calling compiled code through an address, so that one cached kernel can call any function of the user's, and back.

A kernel that took a function as its argument would be compiled anew for each, and would miss the disk cache. Here a
function and its arguments are bound once, and the call is two addresses.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple, NoReturn

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core.imputils import lower_constant
from numba.extending import intrinsic, models, register_model, typeof_impl

from evo_sched.runtime.jit import Ints, ints, routine

_WORD = ir.IntType(64)


class BoundCall(NamedTuple):
    """It holds no references: whoever makes one keeps the arguments' arrays alive."""

    entry: int
    arguments: Ints
    """The bytes of the tuple of arguments."""


def bind(function: Callable[..., None], *arguments: Any) -> BoundCall:
    return BoundCall(_entry_to(function, numba.typeof(arguments)).address, packed(arguments))


def packed(value: tuple[Any, ...]) -> Ints:
    """The tuple as compiled code has it, for `unpack`."""
    store, words = _storing(numba.typeof(value))
    store(value, (space := ints(words)).ctypes.data)
    return space


@cache
def _entry_to(function: Callable[..., None], kind: Any) -> Any:
    def enter(address: int) -> None:
        function(*unpack(address, kind))

    return numba.cfunc(types.void(types.int64))(enter)


@cache
def _storing(kind: Any) -> tuple[Callable[[Any, int], None], int]:
    """A function that writes a value of this type to an address, and the words that this takes."""
    store = numba.njit((kind, types.int64))(lambda value, address: _store(value, address))
    context = store.targetctx
    return store, context.get_abi_sizeof(context.get_value_type(kind)) // 8 + 1


def _store_value(typing: Any, value: Any, address: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[0], builder.inttoptr(arguments[1], arguments[0].type.as_pointer()))
        return context.get_dummy_value()

    return types.void(value, address), build


def _load_value(typing: Any, address: Any, kind: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = builder.inttoptr(arguments[0], context.get_value_type(signature.return_type).as_pointer())
        return _unowned(context, builder, signature.return_type, builder.load(pointer))

    return kind.instance_type(address, kind), build


def _unowned(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """Its arrays as views of foreign memory, whose references nobody counts."""
    if isinstance(kind, types.BaseTuple):
        parts = [_unowned(context, builder, each, builder.extract_value(value, n)) for n, each in enumerate(kind)]
        return context.make_tuple(builder, kind, parts)
    if isinstance(kind, types.Array):
        array = context.make_array(kind)(context, builder, value)
        array.meminfo = array.meminfo.type(None)
        array.parent = array.parent.type(None)
        return array._getvalue()
    return value


def _call_entry(typing: Any, entry: Any, address: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        function = builder.inttoptr(arguments[0], ir.FunctionType(ir.VoidType(), [_WORD]).as_pointer())
        builder.call(function, [arguments[1]])
        return context.get_dummy_value()

    return types.void(types.int64, types.int64), build


def _exchange_word(typing: Any, address: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.atomic_rmw("xchg", builder.inttoptr(arguments[0], _WORD.as_pointer()), arguments[1], "acq_rel")

    return types.int64(types.int64, types.int64), build


_store = intrinsic(_store_value)
unpack = intrinsic(_load_value)
"""From an address and a Numba type to the value that `packed` has put there."""
enter = intrinsic(_call_entry)
exchange = intrinsic(_exchange_word)
"""Write a word to an address and return the one that was there, in one step that no other thread can split."""


@routine
def call(bound: BoundCall) -> None:
    enter(bound.entry, bound.arguments.ctypes.data)


class Address:
    """An array's address as a constant of compiled code, which then can neither be cached nor sent elsewhere."""

    _kept: list[Any] = []
    """Compiled code is never freed, so neither may be what it points to."""

    def __init__(self, array: np.ndarray[Any, Any], *owners: Any) -> None:
        self.value = array.ctypes.data
        self._kept.append((array, owners))

    def __reduce__(self) -> NoReturn:
        raise TypeError("a compiled cost belongs to the process that made it")


class _AddressType(types.Integer):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("address", 64, True)


def _address_constant(context: Any, builder: Any, kind: Any, address: Address) -> Any:
    return builder.ptrtoint(context.add_dynamic_addr(builder, address.value, "address"), _WORD)


register_model(_AddressType)(models.IntegerModel)
typeof_impl.register(Address)(lambda value, context: _AddressType())
lower_constant(_AddressType)(_address_constant)
