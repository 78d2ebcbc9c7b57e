"""How kernels are compiled and where their machine code is kept.

Kernels are compiled without Numba's runtime. They cannot allocate, so callers hand them their work space, and they
count no references, which would make threads fight over the instance's arrays.
"""

import hashlib
import inspect
import math
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numpy.typing import DTypeLike, NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Function = TypeVar("Function", bound=Callable[..., Any])
# Casts inside kernels. An unsigned index spares the test for wrapping around.
signed: Callable[[Any], Any] = np.int64
unsigned: Callable[[Any], Any] = np.uint32
single: Callable[[Any], Any] = np.float32

_PACKAGE = Path(__file__).parent.parent
_SHARED_FOLDERS = (_PACKAGE / "core", _PACKAGE / "formulas", _PACKAGE / "problems" / "shared")
_CACHE_LINE = 128
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk if any folder is writable."""
    root = _cache_root()
    if root is None:
        return numba.njit(**_OPTIONS)(function)
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(root / _digest(_home(Path(inspect.getfile(function)))))
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = users_folder


def routine(function: Function) -> Function:
    """Compile a function that only other compiled functions call."""
    return _for_any_value(numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inline(function: Function) -> Function:
    """Like `routine`, for a small function that dissolves into its callers."""
    return _for_any_value(numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))


def view(function: Function) -> Function:
    """Like `inline`, for one that returns a slice of an array, which only a caller's own code may make."""
    return numba.njit(no_cpython_wrapper=True, inline="always", **_OPTIONS)(function)


def _for_any_value(dispatcher: Any) -> Any:
    """Numba would compile a callee once more for every constant that it is called with, such as 0 or True."""
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda arguments, named: template(
        tuple(map(numba.types.unliteral, arguments)), named
    )
    return dispatcher


def zeros(shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """Work space with margins. NumPy hands neighbouring blocks to different threads, which would share cache lines."""
    margin = _CACHE_LINE // np.dtype(dtype).itemsize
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


def _home(file: Path) -> Path:
    """A problem's kernels reach into all of its folder."""
    return next((folder for folder in file.parents if folder.parent == _PACKAGE / "problems"), file.parent)


@cache
def _digest(folder: Path) -> str:
    """A name for all source that a folder's kernels can reach. A constant from any file is compiled in.

    Numba watches only a kernel's own file, and would run stale code after an edit to a callee elsewhere.
    """
    digest = hashlib.sha256(repr(numba.config.BOUNDSCHECK).encode())
    for path in sorted(
        path
        for place in {folder, *_SHARED_FOLDERS}
        for path in (place.rglob if place.is_relative_to(_PACKAGE) else place.glob)("*.py")
    ):
        source = path.read_bytes()
        if b"core.jit" in source:
            digest.update(source)
    return digest.hexdigest()[:16]


@cache
def _cache_root() -> Path | None:
    for folder in _cache_candidates():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _cache_candidates() -> Iterator[Path]:
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR) / "evo-sched"
    yield _PACKAGE / "__pycache__" / "kernels"
    with suppress(RuntimeError):
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "evo-sched"
    if hasattr(os, "getuid"):
        # Cached code is executed, so a folder in a shared place must be ours alone.
        with suppress(OSError):
            folder = Path(tempfile.gettempdir()) / f"evo-sched-{os.getuid()}"
            folder.mkdir(mode=0o700, exist_ok=True)
            status = folder.lstat()
            if status.st_uid == os.getuid() and not status.st_mode & 0o077:
                yield folder
