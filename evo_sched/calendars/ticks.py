"""Exact decimals. Models hold whole millionths; kernels hold whole ticks, the largest unit that loses nothing."""

from collections.abc import Iterable
from fractions import Fraction
from math import gcd
from typing import Any

from evo_sched.errors import InputError

MICRO = 10**6
LARGEST = 10**12
# A float carries 15 digits, of which six may be decimals.
LARGEST_WITH_DECIMALS = 10**9


def micro(number: float) -> int:
    """A number in whole millionths."""
    if type(number) is int:
        return number * MICRO
    whole = int(number)
    return whole * MICRO + round((number - whole) * MICRO)


def plain(millionths: int) -> float:
    """Millionths as the number that users see: an int where it is whole."""
    return millionths / MICRO if millionths % MICRO else millionths // MICRO


def plain_all(ticks: Any, tick: int) -> list[float]:
    """`plain` for an array of ticks."""
    if tick % MICRO == 0:
        return (ticks * (tick // MICRO)).tolist()
    return [plain(count * tick) for count in ticks.tolist()]


def rounded(value: Fraction) -> float:
    """An exact value as the number that users see: an int where it is whole."""
    return value.numerator if value.denominator == 1 else float(value)


def common_tick(millionths: Iterable[int]) -> int:
    """The largest unit of which every value is a whole multiple."""
    return gcd(*set(millionths)) or MICRO


def require_horizon(source: str, horizon: int, times: Iterable[int], what: str = "times") -> None:
    """Refuse an instance whose schedules could reach times that no longer print exactly."""
    limit = LARGEST if common_tick(times) % MICRO == 0 else LARGEST_WITH_DECIMALS
    if horizon > limit * MICRO:
        raise InputError(
            f"{source}: the {what} add up to {horizon / MICRO:.3g}, above the limit of {limit:.0e}. Use a larger unit."
        )
