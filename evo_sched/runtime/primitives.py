"""Compiled building blocks: random numbers, copying, sorting and the stop flag."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from evo_sched.runtime.jit import Floats, Ints, inline, routine, unsigned, zeros

Stream = NDArray[np.uint64]
StopFlag = NDArray[np.uint8]

NEVER = 1 << 60
"""Later than any time in ticks, with room left to add times to it."""

_CROWDED_BUCKET = 16
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def stream(seed: int | np.random.Generator) -> Stream:
    """The state of a compiled random generator."""
    state = zeros((1,), np.uint64)
    state[0] = seed if isinstance(seed, int) else seed.integers(1 << 63)
    return state


@inline
def scramble(bits: np.uint64) -> np.uint64:
    """The output function of SplitMix64 (Steele, Lea and Flood 2014)."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inline
def unit_interval(bits: np.uint64) -> float:
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inline
def uniform(rng: Stream) -> float:
    """A number in [0, 1)."""
    rng[0] += _GOLDEN
    return unit_interval(scramble(rng[0]))


@inline
def below(rng: Stream, limit: int) -> int:
    """A whole number in [0, limit)."""
    return int(uniform(rng) * limit)


@inline
def copy(source: NDArray[Any], target: NDArray[Any]) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inline
def fill(target: NDArray[Any], value: float) -> None:
    for index in range(len(target)):
        target[index] = value


@inline
def shuffle(items: Ints, rng: Stream) -> None:
    for last in range(len(items) - 1, 0, -1):
        other = below(rng, last + 1)
        items[last], items[other] = items[other], items[last]


@inline
def shift(items: NDArray[Any], source: int, target: int) -> None:
    """Move the item at `source` to `target`; those in between close up."""
    item = items[source]
    for index in range(source, target):
        items[index] = items[index + 1]
    for index in range(source, target, -1):
        items[index] = items[index - 1]
    items[target] = item


@inline
def swap_or_shift(order: Ints, here: int, there: int, is_swap: bool) -> None:
    """The two moves on an order. Each is undone by the same call with the places exchanged."""
    if is_swap:
        order[here], order[there] = order[there], order[here]
    else:
        shift(order, here, there)


@inline
def sort_nearly_sorted(items: Ints, keys: NDArray[Any]) -> None:
    """Insertion sort of `items` by `keys[item]`, rising and stable."""
    for end in range(1, len(items)):
        item = items[end]
        key = keys[item]
        place = end
        while place > 0 and keys[items[place - 1]] > key:
            items[place] = items[place - 1]
            place -= 1
        items[place] = item


@routine
def sort_by(items: Ints, keys: Floats | Ints, spare: Ints) -> None:
    """Merge sort of `items` by `keys[item]`, rising and stable."""
    count = len(items)
    width = 8
    for start in range(0, count, width):
        sort_nearly_sorted(items[start : start + width], keys)
    while width < count:
        copy(items, spare)
        for start in range(0, count - width, 2 * width):
            middle = start + width
            end = min(start + 2 * width, count)
            left = start
            right = middle
            place = start
            while left < middle and right < end:
                takes_right = keys[spare[right]] < keys[spare[left]]
                items[place] = spare[right if takes_right else left]
                right += takes_right
                left += 1 - takes_right
                place += 1
            copy(spare[left:middle], items[place:])
        width *= 2


@routine
def sort_by_unit_keys(items: Ints, keys: Floats, results: Ints, ends: Ints, spare: Ints) -> None:
    """`sort_by` into `results`, for keys from 0 to 1. Random ones fall into buckets of about one each."""
    count = len(items)
    fill(ends, 0)
    for item in items:
        ends[min(unsigned(keys[item] * count), count - 1)] += 1
    total = 0
    for bucket in range(count):
        total += ends[bucket]
        ends[bucket] = total - ends[bucket]
    for item in items:
        bucket = min(unsigned(keys[item] * count), count - 1)
        results[ends[bucket]] = item
        ends[bucket] += 1
    begin = 0
    for end in ends:
        if end - begin > _CROWDED_BUCKET:
            sort_by(results[begin:end], keys, spare)
        begin = end
    sort_nearly_sorted(results, keys)


@routine
def argsort(keys: Floats | Ints, order: Ints, spare: Ints) -> None:
    """The places of the keys, rising and stable. Few keys are ranked by counting, which has no branch to mispredict."""
    count = len(keys)
    if count > 128:
        for item in range(count):
            order[item] = item
        sort_by(order[:count], keys, spare)
        return
    fill(spare[:count], 0)
    for item in range(count):
        key = keys[item]
        below_it = 0
        for other in range(count):
            below_it += keys[other] < key
        order[below_it + spare[below_it]] = item
        spare[below_it] += 1


def _load_flag(context: Any, flag: Any) -> Any:
    def build(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = target.make_array(flag)(target, builder, arguments[0]).data
        return builder.load_atomic(data, "monotonic", 1)

    return types.uint8(flag), build


# An atomic load, because the compiler may lift a plain one out of the loop that polls it.
stopped = intrinsic(_load_flag)


def _count_trailing_zeros(context: Any, bits: Any) -> Any:
    def build(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], target.get_value_type(types.boolean)(0))

    return bits(bits), build


trailing_zeros = intrinsic(_count_trailing_zeros)
