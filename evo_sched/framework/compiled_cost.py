"""A decoder's cost as a Numba function, which the user's own compiled code can call.

The function is a thin closure over an address. Behind that lie the decoder's kernels, bound to their work space, in a
slot per thread. Whatever is not the usual case goes back to Python: a faulty genome, the end of a budget, or a decoder
that is not all compiled.
"""

import os
from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np

from evo_sched.encodings.layout import SOUND, Layout, first_fault, layout_of
from evo_sched.model.decoder import Decoder, Genome
from evo_sched.runtime.jit import Floats, Ints, floats, ints, zeros
from evo_sched.runtime.native import Address, bind, enter, exchange, packed, unpack
from evo_sched.runtime.primitives import NEVER, StopFlag, copy, stopped
from evo_sched.runtime.user_code import Function

COUNT, LIMIT = range(2)
_LOCK, _PLACE, _STRIDE = 0, 1, 16
"""A slot's words in the table, which keeps them a cache line apart."""
_in_python: list[Callable[[Genome], Any]] = []
_compiled: Callable[[Function], Function] = numba.njit
"""With Numba's runtime, unlike a kernel, since the user's code calls these and they call Python."""


class Ledger(NamedTuple):
    """What compiled calls have priced since Python last looked."""

    counts: Ints
    """From LIMIT on, calls go to Python."""
    least: Floats
    best: Floats
    stop: StopFlag

    @classmethod
    def of(cls, length: int, stop: StopFlag) -> "Ledger":
        return cls(ints(2), floats(1), floats(length), stop)

    def allow(self, calls: int) -> None:
        self.counts[LIMIT] = calls

    def take(self) -> int:
        """The calls since the last time. `best` is the best of them."""
        calls = int(self.counts[COUNT])
        self.counts[LIMIT] -= calls
        self.counts[COUNT] = 0
        return calls


class _Slot(NamedTuple):
    layout: Layout
    keys: Floats
    items: Ints
    """The genome goes into one of these two, by its type. The other is empty."""
    calls: Ints
    """By pass: its entry, and the address of its arguments."""
    cost: Floats
    ledger: Ledger
    numerator: float
    denominator: float


_ANY_LAYOUT = Layout(*ints(4, 1))
_SLOT = numba.typeof(
    (_Slot(_ANY_LAYOUT, floats(1), ints(1), ints(1, 2), floats(1), Ledger.of(1, zeros((1,), np.uint8)), 1.0, 1.0),)
)
_TABLE = numba.typeof((ints(1),))


def compiled_cost(decoder: Decoder, in_python: Callable[[Genome], Any], several: bool, ledger: Ledger | None) -> Any:
    """`in_python` does the same, slowly. With a ledger, threads take turns."""
    _in_python.append(in_python)
    key = len(_in_python) - 1
    owners: list[Any] = []
    slots = 0 if not decoder.passes() or layout_of(decoder.encoding) is None else 1 if ledger else os.cpu_count() or 1
    table = ints(slots * _STRIDE)
    for number in range(slots):
        owners.append(packed((_slot_for(decoder, ledger, owners),)))
        table[number * _STRIDE + _PLACE] = owners[-1].ctypes.data
    address = Address(packed((table,)), table, owners)

    # Naming the address keeps a function that has none to go by from being cached or sent away too.
    def cost(genome: Genome) -> Any:
        return _value(address, key, genome)

    def costs(genome: Genome) -> Any:
        return _values_in_python(key if address else 0, genome)

    return numba.njit(costs if several else cost)


def _slot_for(decoder: Decoder, ledger: Ledger | None, owners: list[Any]) -> _Slot:
    """`owners` gets all that it points to."""
    encoding = decoder.encoding
    rows = first = zeros((1, encoding.length), encoding.dtype)
    calls = []
    for each in decoder.passes():
        results = each.results_for(1)
        bound = bind(each.kernel, rows, results, *each.work)
        calls.append((bound.entry, bound.arguments.ctypes.data))
        owners.append((bound, rows, results, each))
        rows = results
    if ledger is None:
        ledger = Ledger.of(0, zeros((1,), np.uint8))
        ledger.allow(NEVER)
    keys, items = (first[0], ints(0)) if first.dtype.kind == "f" else (floats(0), first[0])
    layout = layout_of(encoding)
    assert layout is not None
    unit = float(decoder.unit.numerator), float(decoder.unit.denominator)
    owners.append(slot := _Slot(layout, keys, items, np.array(calls), rows, ledger, *unit))
    return slot


@_compiled
def _value(address: int, key: int, genome: Genome) -> float:
    (table,) = unpack(address, _TABLE)
    value = np.nan
    if len(table):
        place = 0
        while exchange(table[place + _LOCK :].ctypes.data, 1):
            place = (place + _STRIDE) % len(table)
        value = _priced(unpack(table[place + _PLACE], _SLOT)[0], genome)
        exchange(table[place + _LOCK :].ctypes.data, 0)
    return _value_in_python(key, genome) if np.isnan(value) else value


@_compiled
def _priced(slot: _Slot, genome: Genome) -> float:
    """NaN leaves it to Python."""
    ledger = slot.ledger
    has_room = ledger.counts[COUNT] < ledger.counts[LIMIT] and not stopped(ledger.stop)
    if not has_room or len(genome) != slot.layout.start[-1] or first_fault(genome, slot.layout) != SOUND:
        return np.nan
    if len(slot.keys):
        copy(genome, slot.keys)
    else:
        copy(genome, slot.items)
    for number in range(len(slot.calls)):
        enter(slot.calls[number, 0], slot.calls[number, 1])
    ledger.counts[COUNT] += 1
    if len(ledger.best) and (ledger.counts[COUNT] == 1 or slot.cost[0] < ledger.least[0]):
        ledger.least[0] = slot.cost[0]
        copy(genome, ledger.best)
    return slot.cost[0] * slot.numerator / slot.denominator


def _call(key: int, genome: Genome) -> Any:
    return _in_python[key](genome)


@_compiled
def _value_in_python(key: int, genome: Genome) -> float:
    with numba.objmode(value="float64"):
        value = _call(key, genome)
    return value  # noqa: RET504


@_compiled
def _values_in_python(key: int, genome: Genome) -> Floats:
    with numba.objmode(values="float64[:]"):
        values = _call(key, genome)
    return values  # noqa: RET504
