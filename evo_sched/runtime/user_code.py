"""Users' functions: finding one by `module:function`, naming it, and telling whose code it is."""

import dis
import sys
import sysconfig
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial, reduce
from importlib import import_module, invalidate_caches
from importlib.machinery import PathFinder
from importlib.util import find_spec, resolve_name
from inspect import unwrap
from itertools import accumulate
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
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
        module = import_module(name)
        _import_what_functions_will(before, home)
        return module
    finally:
        sys.dont_write_bytecode = wrote_bytecode
        for new in set(sys.modules) - before:
            if is_users(sys.modules[new]) and Path(_place_of(sys.modules[new])).is_relative_to(home):
                _found_in[new] = home
        sys.path.remove(str(home))


def _import_what_functions_will(before: set[str], home: Path) -> None:
    """A neighbour that is imported inside a function could not be found by then, when `home` is off the path."""
    while fresh := set(sys.modules) - before:
        before = before | fresh
        for module in filter(is_users, (sys.modules[name] for name in fresh)):
            owners = [owner for owner in vars(module).values() if getattr(owner, "__module__", None) == module.__name__]
            members = [member for owner in owners if isinstance(owner, type) for member in vars(owner).values()]
            for function in map(_innermost, (*owners, *members)):
                if isinstance(function, FunctionType):
                    modules_imported_in(function)


def _innermost(function: Any) -> Any:
    return unwrap(function) if callable(function) else function


def instructions_of(code: CodeType) -> Iterator[dis.Instruction]:
    """With those of the functions and comprehensions inside it."""
    yield from (step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from instructions_of(constant)


def modules_imported_in(function: FunctionType) -> dict[str, ModuleType | None]:
    """The user's modules that its own statements import, loaded now. None stands for one that cannot be."""
    steps = list(instructions_of(function.__code__))
    found: dict[str, ModuleType | None] = {}
    for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname != "IMPORT_NAME":
            continue
        name = "." * (level.argval or 0) + step.argval
        try:
            name = resolve_name(name, function.__globals__.get("__package__"))
            if not _is_users_package(name.partition(".")[0]):
                continue
            __import__(name, fromlist=members.argval or ())
        except Exception:
            found[name] = None
            continue
        parents = accumulate(name.split("."), "{}.{}".format)
        names = [*parents, *(f"{name}.{member}" for member in members.argval or ())]
        found |= {each: sys.modules[each] for each in names if each in sys.modules}
    return found


def _is_users_package(name: str) -> bool:
    """Without importing a library, which may be slow to load. Raises ImportError if there is no such module."""
    if name in sys.modules:
        return is_users(sys.modules[name])
    if (spec := find_spec(name)) is None:
        raise ImportError(name)
    places = [spec.origin] if spec.has_location else spec.submodule_search_locations or ()
    return any(is_users_file(str(place)) for place in places)


def _place_of(module: ModuleType | None) -> str:
    """A folder without an __init__.py is a package that has a path, and no file."""
    members = getattr(module, "__dict__", {})
    with suppress(Exception):
        return str(members.get("__file__") or next(iter(members.get("__path__", ())), ""))
    return ""


def is_users(module: ModuleType | None) -> bool:
    """Whether it is neither Python's, nor an installed library's, nor ours."""
    place = _place_of(module)
    return is_users_file(place) if place else getattr(module, "__name__", None) == "__main__"


@cache
def is_users_file(file: str) -> bool:
    path = Path(file)
    folders = (Path(sysconfig.get_path("stdlib")), _PACKAGE)
    is_installed = bool({"site-packages", "dist-packages"} & set(path.parts))
    return not (is_installed or file.startswith("<frozen") or any(map(path.is_relative_to, folders)))
