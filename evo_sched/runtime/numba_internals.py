"""All that relies on parts of Numba which it does not promise to keep.

Each of them only saves time. So where one is gone, the work goes on without it, and a warning says which.
"""

import logging
import zlib
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numba

_CHECKSUM_BYTES = 4
_UNWRITABLE = "cannot be written, so the next run compiles again"


@cache
def _do_without(part: str, cost: str) -> None:
    logging.getLogger("evo_sched").warning(
        "Numba %s has no %s, so %s. Results are not affected. pyproject.toml names the versions that have it.",
        numba.__version__,
        part,
        cost,
    )


def _part(module: str, name: str) -> Any:
    try:
        return getattr(import_module(module), name, None)
    except ImportError:
        return None


def options(**wanted: bool) -> dict[str, bool]:
    """Those of the undocumented options of `njit` that this Numba has."""
    known = _part("numba.core.cpu", "CPUTargetOptions")
    for name in wanted:
        if not hasattr(known, name):
            _do_without(f"option {name}", "kernels are slower to compile or to run")
    return {name: value for name, value in wanted.items() if hasattr(known, name)}


def for_any_value(dispatcher: Any) -> Any:
    """Numba would compile a callee once more for every constant that it is called with, such as 0 or True."""
    template = getattr(dispatcher, "get_call_template", None)
    plain = getattr(numba.types, "unliteral", None)
    if template and plain:
        dispatcher.get_call_template = lambda arguments, named: template(tuple(map(plain, arguments)), named)
    elif not numba.config.DISABLE_JIT:
        _do_without("get_call_template", "compiling takes longer")
    return dispatcher


def only_for_linking(*, optimises: bool) -> dict[str, Any]:
    """The option of `njit` for a function that only compiled code calls.

    Numba would make machine code of it that nothing runs. It also optimises it again within each caller, and theirs.
    """
    compiler = _part("numba.core.compiler", "Compiler")
    library = _part("numba.core.codegen", "JITCodeLibrary")
    if not (compiler and all(hasattr(library, name) for name in ("_optimize_final_module", "_finalize_final_module"))):
        _do_without("JITCodeLibrary", "compiling takes longer")
        return {}

    class Unfinished(library):  # type: ignore[misc, valid-type]
        codegen = SimpleNamespace(set_env=lambda name, environment: None)

        def _optimize_final_module(self) -> None:
            if optimises:
                super()._optimize_final_module()

        def _finalize_final_module(self) -> None:
            self._finalized = True

        def get_pointer_to_function(self, name: str) -> int:
            self._ensure_finalized()
            return 0

    class Pipeline(compiler):  # type: ignore[misc, valid-type]
        def compile_extra(self, function: Any) -> Any:
            self.state.library = Unfinished(self.state.targetctx.codegen(), function.__qualname__)
            return super().compile_extra(function)

    return {"pipeline_class": Pipeline}


def cache_in(folder: Path, dispatcher: Any) -> None:
    """A cache only saves time, so a full disk or a damaged file costs a compilation and nothing else."""
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        # Numba would fall back on a folder of its own, where it cannot tell that a callee was edited.
        folder.mkdir(exist_ok=True)
        if not numba.config.DISABLE_JIT:
            dispatcher.enable_caching()
    except (OSError, RuntimeError):
        _warn_of_cache(folder.parent, _UNWRITABLE)
        return
    finally:
        numba.config.CACHE_DIR = users_folder
    store: Any = getattr(dispatcher, "_cache", None)
    files = getattr(store, "_cache_file", None)
    if all(hasattr(files, name) for name in ("_dump", "_load_data", "_data_path")):
        _add_checksums(files)
        _forgive_faults(store, folder.parent)
    elif not numba.config.DISABLE_JIT:
        _do_without("IndexDataCacheFile", "a damaged cache must be removed by hand")


def _add_checksums(files: Any) -> None:
    """Damaged machine code would crash the process rather than raise. Numba overlooks what follows its data."""
    dump = files._dump
    load = files._load_data

    def checksum(data: bytes) -> bytes:
        return zlib.crc32(data).to_bytes(_CHECKSUM_BYTES, "big")

    def checked(name: str) -> Any:
        data = Path(files._data_path(name)).read_bytes()
        if checksum(data[:-_CHECKSUM_BYTES]) != data[-_CHECKSUM_BYTES:]:
            raise ValueError(f"{name} is damaged")
        return load(name)

    files._dump = lambda content: (data := dump(content)) + checksum(data)
    files._load_data = checked


def _forgive_faults(store: Any, root: Path) -> None:
    load = store.load_overload
    save = store.save_overload

    def loaded(*arguments: Any) -> Any:
        try:
            return load(*arguments)
        except Exception:  # Unpickling what is damaged can raise anything.
            _warn_of_cache(root, "has a damaged file, which is compiled anew")
            with suppress(OSError):
                store.flush()
            return None

    def saved(*arguments: Any) -> None:
        try:
            save(*arguments)
        except Exception:  # It reads the index first, which may still be damaged.
            _warn_of_cache(root, _UNWRITABLE)

    store.load_overload = loaded
    store.save_overload = saved


@cache
def _warn_of_cache(root: Path, fault: str) -> None:
    logging.getLogger("evo_sched").warning("The cache of compiled code in %s %s. It is safe to remove.", root, fault)


def skip_probe_for_blas() -> None:
    """Before its first kernel, Numba imports all of scipy.linalg only to see that it is there.

    We require SciPy anyway.
    """
    if (probe := _part("numba.np.linalg", "ensure_blas")) is None:
        _do_without("ensure_blas", "starting takes longer")
        return
    linalg: Any = import_module("numba.np.linalg")
    linalg.ensure_blas = lambda: None
    try:
        _part("numba.np.arraymath", "_HAVE_BLAS")
    finally:
        linalg.ensure_blas = probe
