"""Users' functions: finding one by `module:function`, naming it, and telling whose code it is."""

import sys
import sysconfig
from collections.abc import Callable
from functools import cache, partial, reduce
from importlib import import_module, invalidate_caches
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

from evo_sched.errors import InputError, quoted, suggestion

Function = Callable[..., Any]
_PACKAGE = Path(__file__).parent.parent
_found_in: dict[str, Path] = {}
"""The modules that were loaded from a folder here, and that folder."""


def name_of(function: Any) -> str:
    while isinstance(function, partial) and not hasattr(function, "__name__"):
        function = function.func
    return str(getattr(function, "__name__", type(function).__name__)).strip("<>")


def resolved(name: Any, home: Path = Path()) -> Any:
    """The function that `module:function` names, looked for in `home` first. Anything else is returned as it is."""
    if not isinstance(name, str) or ":" not in name:
        return name
    module_name, _, path = (part.strip() for part in name.partition(":"))
    module_name = module_name.removesuffix(".py")
    if not all(word.isidentifier() for word in (*module_name.split("."), *path.split("."))):
        raise InputError(f"{quoted(name)} is not of the form module:function.")
    try:
        module = _imported(module_name, home.resolve())
    except Exception as error:
        raise InputError(f"{name}: the module cannot be loaded: {type(error).__name__}: {error}.") from error
    try:
        function = reduce(getattr, path.split("."), module)
    except AttributeError:
        raise InputError(f"{name}: the module has no '{path}'.{suggestion(path, dir(module))}") from None
    if not callable(function):
        raise InputError(f"{name}: is no function.")
    return function


def _imported(name: str, home: Path) -> ModuleType:
    """A module from `home` is read anew each time, and never from bytecode, which misses an edit within one second."""
    invalidate_caches()
    if PathFinder.find_spec(name.partition(".")[0], [str(home)]) is None:
        return import_module(name)
    for earlier in _found_in:
        sys.modules.pop(earlier, None)
    _found_in.clear()
    before = set(sys.modules)
    wrote_bytecode = sys.dont_write_bytecode
    sys.path.insert(0, str(home))
    sys.dont_write_bytecode = True
    try:
        return import_module(name)
    finally:
        sys.dont_write_bytecode = wrote_bytecode
        sys.path.remove(str(home))
        for new in set(sys.modules) - before:
            if is_users(sys.modules[new]) and Path(sys.modules[new].__file__ or "").is_relative_to(home):
                _found_in[new] = home


def is_users(module: ModuleType | None) -> bool:
    """Whether it is neither Python's, nor an installed library's, nor ours."""
    file = getattr(module, "__file__", None)
    return is_users_file(file) if file else getattr(module, "__name__", None) == "__main__"


@cache
def is_users_file(file: str) -> bool:
    path = Path(file)
    folders = (Path(sysconfig.get_path("stdlib")), _PACKAGE)
    is_installed = bool({"site-packages", "dist-packages"} & set(path.parts))
    return not (is_installed or file.startswith("<frozen") or any(map(path.is_relative_to, folders)))
