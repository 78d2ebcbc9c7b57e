"""Packing users' functions for a study's workers, which may not have the user's files."""

import logging
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cached_property, lru_cache
from io import BytesIO
from types import ModuleType
from typing import Any

from evo_sched.errors import InputError
from evo_sched.runtime.fingerprint import Fingerprint
from evo_sched.runtime.user_code import Function, is_users, name_of

_CACHED = type(lru_cache(len))
_OF_THE_LOADER = ("__builtins__", "__loader__", "__spec__", "__path__", "__cached__")


class PortableFunction:
    """A function as it was when the study began. It travels with the user's modules that it uses, and never to disk.

    A class, or an instance of a cost function, travels in the same way.
    """

    def __init__(self, function: Any, name: str | None = None) -> None:
        self._function = function
        self.__name__ = name or name_of(function)
        fingerprint = Fingerprint(function)
        self.digest = fingerprint.digest
        # Naming another function may load the modules anew, so they are held here.
        self._modules = {name: sys.modules[name] for name in fingerprint.modules - {"__main__"}}
        self._imported = fingerprint.imported
        if fingerprint.unseen:
            logging.getLogger("evo_sched").warning(
                "%s: the key of its runs cannot see %s. When that changes, make its runs afresh.",
                self.__name__,
                "; nor ".join(fingerprint.unseen),
            )

    @property
    def function(self) -> Any:
        sys.modules.update(self._imported)
        return self._function

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.function(*arguments, **keywords)

    def __reduce__(self) -> tuple[Callable[..., Any], tuple[bytes]]:
        return _arrived, (self._packed,)

    @cached_property
    def _packed(self) -> bytes:
        import cloudpickle

        with suppress(Exception), ExitStack() as cleanup:
            for name in self._modules.keys() - cloudpickle.list_registry_pickle_by_value():
                module = sys.modules.setdefault(name, self._modules[name])
                cloudpickle.register_pickle_by_value(module)
                cleanup.callback(cloudpickle.unregister_pickle_by_value, module)
            return _dumps((self._function, self._imported))
        try:
            return _dumps((self._function, {}))
        except Exception as error:
            return _dumps((Stranded(f"{self.__name__} cannot be sent to a worker: {error}. Use workers=1."), {}))


class Stranded:
    """Stands for a function that did not reach the worker."""

    def __init__(self, reason: str) -> None:
        self.reason = reason

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        raise InputError(self.reason)


def _dumps(value: Any) -> bytes:
    import cloudpickle

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, value: Any) -> Any:
            """A cached function would go by its name. A module would lose its place in a cycle of imports."""
            if isinstance(value, _CACHED) and is_users(sys.modules.get(value.__module__)):
                return _cached, (value.__wrapped__, value.cache_parameters())
            if isinstance(value, ModuleType) and value.__name__ in cloudpickle.list_registry_pickle_by_value():
                members = {name: member for name, member in vars(value).items() if name not in _OF_THE_LOADER}
                return ModuleType, (value.__name__,), members
            return super().reducer_override(value)

    Pickler(packed := BytesIO()).dump(value)
    return packed.getvalue()


def _cached(function: Function, parameters: dict[str, Any]) -> Function:
    return lru_cache(**parameters)(function)


def _arrived(packed: bytes) -> Any:
    function, imported = _loaded(packed)
    sys.modules.update(imported)
    return function


@lru_cache(maxsize=16)
def _loaded(packed: bytes) -> tuple[Any, dict[str, ModuleType]]:
    import cloudpickle

    try:
        return cloudpickle.loads(packed)
    except Exception as error:
        return Stranded(f"A worker cannot load the function: {type(error).__name__}: {error}."), {}


def packed(value: Any) -> Any:
    return PortableFunction(value) if callable(value) and not isinstance(value, PortableFunction) else value


def unpacked(value: Any) -> Any:
    """In the study's own process, nothing has travelled."""
    if isinstance(value, Stranded):
        raise InputError(value.reason)
    return value.function if isinstance(value, PortableFunction) else value
