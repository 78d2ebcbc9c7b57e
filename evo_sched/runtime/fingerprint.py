"""A digest of what a function does: its code, its bound arguments, and the values and user code that it refers to.

It is the same in every process of one version of Python. It holds no file names, line numbers or addresses. What
it cannot see through is listed. Stored runs are known by it, so a plain function must keep the digest that it has.
"""

import dis
import hashlib
import re
import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import pairwise
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from evo_sched.runtime.user_code import instructions_of, is_users, is_users_file, modules_imported_in

_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, type(...))
_DEEPEST = 60
_WRAPPING = {"__wrapped__", "__module__", "__name__", "__qualname__", "__doc__", "__annotations__", "__type_params__"}
_BOOKKEEPING = {"__module__", "__doc__", "__dict__", "__weakref__", "__firstlineno__", "_abc_impl", "__slotnames__"}
_LAZY_ANNOTATIONS = {"__annotate__", "__annotate_func__", "__annotations_cache__"}
"""From Python 3.14 on. They reach the class's line number."""
_WRAPPING |= _LAZY_ANNOTATIONS
_BOOKKEEPING |= _LAZY_ANNOTATIONS
_PICKLE_PROTOCOL = 4
_CONTAINERS = (list, tuple, set, frozenset, dict, MappingProxyType, np.ndarray)
_LOADS = ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_DEREF")
_ATTRIBUTES = ("LOAD_ATTR", "LOAD_METHOD")
_OUTSIDE = re.compile(
    r"open|input|eval|exec|globals|__import__|import_module|environ|getenv|urlopen|load|loadtxt|genfromtxt|fromfile|"
    r"read|read_\w+|listdir|glob|rglob|iterdir|system|Popen|check_output"
)
"""Names by which code reads files, the environment, or code that it does not name."""


class _ByName(NamedTuple):
    """A module from which a function only takes what it names."""

    module: ModuleType


class Fingerprint:
    def __init__(self, value: Any) -> None:
        self.modules: set[str] = set()
        """The user's modules that the value reaches."""
        self.imported: dict[str, ModuleType] = {}
        """Those of them that are imported inside a function."""
        self.unseen: dict[str, None] = {}
        """What could change without changing the digest, in words."""
        self._open: list[int] = []
        self._known: dict[int, tuple[Any, str]] = {}
        self.digest = self._of(value)[:24]

    def _of(self, value: Any) -> str:
        if type(value) in _PLAIN:
            return _hashed(repr(value))
        if type(value) is _ByName:
            self._note(value.module.__name__)
            return _hashed(f"module {self._of(value.module.__name__)}")
        if len(self._open) > _DEEPEST:
            self.unseen[f"values that are nested more than {_DEEPEST} deep"] = None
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
            parts = sorted(map(self._of, value))
        else:
            parts = list(map(self._of, self._contents(value)))
        return parts + list(map(self._of, self._beside_contents(value)))

    def _beside_contents(self, value: Any) -> list[Any]:
        """What a function or a container of a special kind has besides: attributes, methods, a factory."""
        is_special = isinstance(value, (*_CONTAINERS, Mapping)) and type(value) not in _CONTAINERS
        if not (is_special or isinstance(value, FunctionType | partial)):
            return []
        attributes = {name: v for name, v in getattr(value, "__dict__", {}).items() if name not in _WRAPPING}
        kind = [type(value)] if is_special and self._is_users_class(type(value)) else []
        factory = [value.default_factory] if isinstance(value, defaultdict) else []
        return [*kind, *factory, *([attributes] if attributes else [])]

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
            own = vars(value).items() if self._note(value.__name__) or is_users(value) else ()
            members = {name: member for name, member in own if not name.startswith("__")}
            return [value.__name__, *([members] if members else [])]
        if isinstance(value, type):
            body = vars(value).items() if self._is_users_class(value) else ()
            return [value.__qualname__, value.__bases__, {name: v for name, v in body if name not in _BOOKKEEPING}]
        return self._state(value)

    def _of_function(self, function: FunctionType) -> list[Any]:
        code = function.__code__
        cells = dict(zip(code.co_freevars, map(_content, function.__closure__ or ()), strict=True))
        defaults = [function.__defaults__, function.__kwdefaults__]
        if not is_users_file(code.co_filename):
            return [function.__module__, function.__qualname__, *defaults, list(cells.values())]
        self._note(function.__module__)
        steps = list(instructions_of(code))
        names = dict.fromkeys(step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"))
        used = {name: function.__globals__[name] for name in names if name in function.__globals__}
        words = list(dict.fromkeys(step.argval for step in steps if step.opcode in dis.hasname))
        # A module that is handed on as a whole counts with all that it holds.
        whole = {
            step.argval for step, after in pairwise(steps) if step.opname in _LOADS and after.opname not in _ATTRIBUTES
        }
        is_open = "__dict__" in words
        taken = []
        for scope in (used, cells):
            for name, value in scope.items():
                if isinstance(value, ModuleType) and name not in whole and not is_open:
                    taken += _taken_from(value, words) if is_users(value) else []
                    scope[name] = _ByName(value)
        for word in filter(_OUTSIDE.fullmatch, words):
            if not (isinstance(used.get(word), FunctionType) and is_users_file(used[word].__code__.co_filename)):
                self.unseen[f"what {function.__name__} gets through {word}"] = None
        return [code, *defaults, list(cells.values()), used, taken, *self._imports_of(function)]

    def _imports_of(self, function: FunctionType) -> list[ModuleType]:
        modules = modules_imported_in(function)
        for name, module in modules.items():
            if module is None:
                self.unseen[f"the module {name}, which {function.__name__} imports and which cannot be loaded"] = None
            else:
                self.imported[name] = module
        return list(filter(None, modules.values()))

    def _state(self, value: Any) -> list[Any]:
        """Of any other object: the function that it wraps, or else what a copy of it would be made from."""
        kind = type(value)
        if not self._is_users_class(kind):
            for name in ("py_func", "__wrapped__", "fget", "func"):
                if callable(inner := getattr(value, name, None)) and not kind.__module__.startswith("evo_sched."):
                    return [inner]
            if kind.__module__.startswith("pandas") and hasattr(value, "axes"):
                return _of_table(value)
            if kind.__module__.startswith("evo_sched.") and hasattr(value, "to_dict"):
                return [value.to_dict()]
        try:
            recipe = value.__reduce_ex__(_PICKLE_PROTOCOL)
        except Exception:
            self.unseen[f"the state of a {kind.__name__}"] = None
            return [kind, re.sub(r"0x[0-9a-fA-F]+", "", repr(value)), getattr(value, "__dict__", None)]
        if isinstance(recipe, str):
            return [recipe]
        return [list(part) if isinstance(part, Iterator) else part for part in recipe]

    def _is_users_class(self, kind: type) -> bool:
        """One that was made by `exec` or in a notebook may name no module of its own."""
        codes = (member.__code__ for member in vars(kind).values() if isinstance(member, FunctionType))
        return self._note(kind.__module__) or any(
            is_users_file(code.co_filename) and code.co_filename != "<string>" for code in codes
        )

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


def _taken_from(module: ModuleType, words: list[str]) -> list[Any]:
    """As in `helpers.weight(job)`: whatever a function with these words may take from a module of the user's."""
    return [vars(module)[word] for word in words if word in vars(module)]


def _of_table(table: Any) -> list[Any]:
    """A DataFrame or a Series. As a dict it would lose the rows or columns whose label repeats."""
    if all(axis.is_unique for axis in table.axes):
        return [table.to_dict()]
    return [[axis.tolist() for axis in table.axes], table.to_numpy(object).tolist()]


def _of_code(code: CodeType) -> list[Any]:
    """Constants stand where they are used, which leaves a docstring out."""
    steps = [
        (step.opname, code.co_consts[step.arg or 0] if step.opcode in dis.hasconst else step.argval)
        for step in dis.get_instructions(code)
    ]
    return [steps, code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]]
