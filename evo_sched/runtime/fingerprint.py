"""A digest of what a function does: its code, its bound arguments, and the values and user code that it refers to.

It is the same in every process of one version of Python. It holds no file names, line numbers or addresses.
"""

import dis
import hashlib
import re
import sys
from collections.abc import Iterator, Mapping
from functools import partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from evo_sched.runtime.user_code import is_users, is_users_file

_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, type(...))
_DEEPEST = 60
_BOOKKEEPING = {"__module__", "__doc__", "__dict__", "__weakref__", "__firstlineno__", "_abc_impl", "__slotnames__"}
_PICKLE_PROTOCOL = 4


class Fingerprint:
    def __init__(self, value: Any) -> None:
        self.modules: set[str] = set()
        """The user's modules that the value reaches."""
        self._open: list[int] = []
        self._known: dict[int, tuple[Any, str]] = {}
        self.digest = self._of(value)[:24]

    def _of(self, value: Any) -> str:
        if type(value) in _PLAIN:
            return _hashed(repr(value))
        if id(value) in self._open or len(self._open) > _DEEPEST:
            return _hashed("itself")
        if id(value) not in self._known:
            self._open.append(id(value))
            # The value is kept, so that its id cannot pass to another.
            self._known[id(value)] = value, _hashed(" ".join([type(value).__name__, *self._parts(value)]))
            self._open.pop()
        return self._known[id(value)][1]

    def _parts(self, value: Any) -> list[str]:
        if isinstance(value, set | frozenset):
            return sorted(map(self._of, value))
        return list(map(self._of, self._contents(value)))

    def _contents(self, value: Any) -> list[Any]:
        if isinstance(value, list | tuple):
            return list(value)
        if isinstance(value, Mapping):
            return [part for item in value.items() for part in item]
        if isinstance(value, np.ndarray | np.generic):
            return [value.dtype.str, value.shape, value.tolist() if value.dtype.hasobject else value.tobytes()]
        if isinstance(value, partial):
            return [value.func, value.args, dict(sorted(value.keywords.items()))]
        if isinstance(value, FunctionType):
            return self._of_function(value)
        if isinstance(value, CodeType):
            return _of_code(value)
        if isinstance(value, MethodType):
            return [value.__func__, value.__self__]
        if isinstance(value, ModuleType):
            self._note(value.__name__)
            return [value.__name__]
        if isinstance(value, type):
            own = vars(value).items() if self._note(value.__module__) else ()
            return [value.__qualname__, value.__bases__, {name: v for name, v in own if name not in _BOOKKEEPING}]
        return _state(value)

    def _of_function(self, function: FunctionType) -> list[Any]:
        closed_over = [_content(cell) for cell in function.__closure__ or ()]
        contents = [function.__code__, function.__defaults__, function.__kwdefaults__, closed_over]
        if not is_users_file(function.__code__.co_filename):
            return [function.__module__, function.__qualname__, *contents[1:]]
        self._note(function.__module__)
        steps = list(_instructions(function.__code__))
        names = dict.fromkeys(step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"))
        used = {name: function.__globals__[name] for name in names if name in function.__globals__}
        # Of a user's module, as in helpers.weight(job), whatever the function may take from it.
        words = list(dict.fromkeys(step.argval for step in steps if step.opcode in dis.hasname))
        modules = [
            value for value in (*used.values(), *closed_over) if isinstance(value, ModuleType) and is_users(value)
        ]
        return [*contents, used, [vars(module)[word] for module in modules for word in words if word in vars(module)]]

    def _note(self, name: str | None) -> bool:
        if found := is_users(sys.modules.get(name or "")):
            self.modules.add(str(name))
        return found


def _hashed(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()


def _content(cell: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:
        return None


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _of_code(code: CodeType) -> list[Any]:
    """Constants stand where they are used, which leaves a docstring out."""
    steps = [
        (step.opname, code.co_consts[step.arg or 0] if step.opcode in dis.hasconst else step.argval)
        for step in dis.get_instructions(code)
    ]
    return [steps, code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]]


def _state(value: Any) -> list[Any]:
    """Of any other object: the function that it wraps, or else what a copy of it would be made from."""
    for name in ("py_func", "__wrapped__", "fget"):
        if callable(inner := getattr(value, name, None)):
            return [inner]
    if hasattr(value, "to_dict") and not callable(value):
        return [value.to_dict()]
    try:
        recipe = value.__reduce_ex__(_PICKLE_PROTOCOL)
    except Exception:
        return [type(value), re.sub(r"0x[0-9a-fA-F]+", "", repr(value)), getattr(value, "__dict__", None)]
    return (
        [recipe] if isinstance(recipe, str) else [list(part) if isinstance(part, Iterator) else part for part in recipe]
    )
