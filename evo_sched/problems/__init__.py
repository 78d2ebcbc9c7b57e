"""The problems by name. Each is imported only when it is used. Internal."""

from functools import cache
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from evo_sched.errors import InputError, quoted, unknown
from evo_sched.model.problem import Problem
from evo_sched.reading import calendar_tables
from evo_sched.reading.headers.lexicon import Lexicon
from evo_sched.reading.layouts import Layout

ENTRY_POINT_GROUP = "evo_sched.problems"
GENERAL = "job-shop"
"""The one that a file is most likely for."""
BUILT_IN = {
    "batch-flow": "evo_sched.problems.batch_flow.problem:BatchFlow",
    "flow-shop": "evo_sched.problems.flow_shop.problem:FlowShop",
    "job-shop": "evo_sched.problems.job_shop.problem:JobShop",
    "parallel-machines": "evo_sched.problems.parallel_machines.problem:ParallelMachines",
    "reentrant": "evo_sched.problems.reentrant.problem:Reentrant",
}
FUNCTION = "function"
"""The problem of users' cost functions. It has no files, so it is not listed."""
_registered: dict[str, Problem[Any]] = {}


@cache
def _entries() -> dict[str, EntryPoint]:
    installed = {entry.name: entry for entry in entry_points(group=ENTRY_POINT_GROUP) if entry.name not in BUILT_IN}
    return {**{name: _built_in(name) for name in BUILT_IN}, **installed}


def _built_in(name: str) -> EntryPoint:
    return EntryPoint(name, BUILT_IN[name], ENTRY_POINT_GROUP)


def names() -> list[str]:
    return list(_entries() | _registered)


def register(cls: type[Problem[Any]]) -> type[Problem[Any]]:
    """Add a problem for this process, without a package. It replaces an earlier one of its name.

    Args:
        cls: A subclass of `evo_sched.extending.Problem`. A study sends it to its workers.

    Returns:
        The class, so that this can decorate it.

    Raises:
        InputError: If it is no whole `Problem`, or has the name of a built-in one.

    Example:
        >>> import evo_sched as es
        >>> es.register(int)
        Traceback (most recent call last):
        evo_sched.errors.InputError: register takes a subclass of Problem, not "<class 'int'>".
    """
    if not (isinstance(cls, type) and issubclass(cls, Problem)):
        raise InputError(f"register takes a subclass of Problem, not {quoted(cls)}.")
    lacking = [name for name in ("name", "summary", "schema", "objectives") if not hasattr(cls, name)]
    if lacking := [*lacking, *sorted(cls.__abstractmethods__)]:
        raise InputError(f"The problem {cls.__name__} lacks {', '.join(lacking)}.")
    if cls.name in (*BUILT_IN, FUNCTION):
        raise InputError(f"{cls.name} is a built-in problem. Give yours another name.")
    if registered(cls.name) is not cls:
        _registered[cls.name] = cls()
        lexicon.cache_clear()
    return cls


def registered(name: str) -> type[Problem[Any]] | None:
    return type(_registered[name]) if name in _registered else None


def named(name: str) -> Problem[Any]:
    return _registered.get(name) or _installed(name)


@cache
def _installed(name: str) -> Problem[Any]:
    if name == FUNCTION:
        return import_module("evo_sched.problems.function.problem").FunctionProblem()
    if name in BUILT_IN:
        return _built_in(name).load()()
    if name not in _entries():
        raise unknown("problem", name, names())
    entry = _entries()[name]
    try:
        problem = entry.load()()
    except Exception as error:
        raise InputError(f"The problem '{name}' cannot be loaded from {entry.value}: {error!r}.") from error
    if not isinstance(problem, Problem) or getattr(problem, "name", None) != name:
        raise InputError(f"{entry.value} must be a subclass of Problem whose name is '{name}'.")
    return problem


@cache
def lexicon(also: str | None = None) -> Lexicon:
    """The words of every built-in problem, and of one more. Only the schemas are imported for it, and no kernels."""
    packages = {name: entry.partition(".problem:")[0] for name, entry in BUILT_IN.items()}
    schemas = {name: import_module(f"{package}.schema").SCHEMA for name, package in packages.items()}
    if also is not None and also not in schemas:
        schemas[also] = named(also).schema
    return Lexicon(schemas, calendar_tables.TABLES)


def layouts() -> dict[str, Layout]:
    return {layout.name: layout for name in names() for layout in named(name).layouts}
