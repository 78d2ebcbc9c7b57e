"""Calling a kernel without Numba's look at its arguments' types, which for nested tuples costs more than a step."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numba


def bound(kernel: Any, *arguments: Any, last: Any = None) -> Callable[..., Any]:
    """The kernel with these arguments. It then takes one more of the type of `last`, unless that is None."""
    examples = arguments if last is None else (*arguments, last)
    return partial(kernel.compile(tuple(map(numba.typeof, examples))), *arguments)
