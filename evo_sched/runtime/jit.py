"""The decorators that compile kernels with Numba, and the arrays that kernels work in.

Kernels are compiled without Numba's runtime. They cannot allocate, so callers hand them their work space, and they
count no references, which would make threads fight over the instance's arrays.
"""

import inspect
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numpy.typing import DTypeLike, NDArray

from evo_sched.runtime import kernel_cache, numba_internals

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Function = TypeVar("Function", bound=Callable[..., Any])
# Casts inside kernels. An unsigned index spares the test for wrapping around.
signed: Callable[[Any], Any] = np.int64
unsigned: Callable[[Any], Any] = np.uint32
single: Callable[[Any], Any] = np.float32

_CACHE_LINE = 128
_OPTIONS = {"nogil": True, "error_model": "numpy", **numba_internals.options(_nrt=False, no_cfunc_wrapper=True)}
_NO_WRAPPER = _OPTIONS | numba_internals.options(no_cpython_wrapper=True)
_NOT_FROM_PYTHON = _NO_WRAPPER | numba_internals.only_for_linking(optimises=True)
_DEEP = _NO_WRAPPER | numba_internals.only_for_linking(optimises=False)
numba_internals.skip_probe_for_blas()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk if any folder is writable."""
    folder = kernel_cache.folder_for(Path(inspect.getfile(function)))
    compiled = numba.njit(**_OPTIONS)(function)
    if folder is not None:
        numba_internals.cache_in(folder, compiled)
    return compiled


def routine(function: Function) -> Function:
    """Compile a function that only other compiled functions call."""
    return numba_internals.for_any_value(numba.njit(**_NOT_FROM_PYTHON)(function))


def inline(function: Function) -> Function:
    """Like `routine`, for a small function that dissolves into its callers."""
    return numba_internals.for_any_value(numba.njit(forceinline=True, **_NOT_FROM_PYTHON)(function))


def deep_routine(function: Function) -> Function:
    """Like `routine`, within a deep chain of calls. It is optimised only with its kernel, which compiles far sooner."""
    return numba_internals.for_any_value(numba.njit(**_DEEP)(function))


def deep_inline(function: Function) -> Function:
    """Like `inline`, within such a chain."""
    return numba_internals.for_any_value(numba.njit(forceinline=True, **_DEEP)(function))


def view(function: Function) -> Function:
    """Like `inline`, for one that returns a slice of an array, which only a caller's own code may make."""
    return numba.njit(inline="always", **_NOT_FROM_PYTHON)(function)


def zeros(shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """Work space with margins. NumPy hands neighbouring blocks to different threads, which would share cache lines."""
    margin = math.ceil(_CACHE_LINE / np.dtype(dtype).itemsize)
    return np.zeros(math.prod(shape) + 2 * margin, dtype)[margin:-margin].reshape(shape)


def ints(*shape: int) -> Ints:
    return zeros(shape, np.int64)


def floats(*shape: int) -> Floats:
    return zeros(shape, np.float64)


def own(array: NDArray[Any]) -> NDArray[Any]:
    """A copy as work space."""
    space = zeros(array.shape, array.dtype)
    space[...] = array
    return space
