"""Packing users' functions for a study's workers, which may not have the user's files."""

import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cached_property, lru_cache
from typing import Any

from evo_sched.errors import InputError
from evo_sched.runtime.fingerprint import Fingerprint
from evo_sched.runtime.user_code import Function, name_of


class PortableFunction:
    """A function as it was when the study began. It travels with the user's modules that it uses, and never to disk."""

    def __init__(self, function: Function) -> None:
        self.function = function
        self.__name__ = name_of(function)
        fingerprint = Fingerprint(function)
        self.digest = fingerprint.digest
        # Naming another function may load the module anew, so it is held here.
        self._modules = {name: sys.modules[name] for name in fingerprint.modules - {"__main__"}}

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.function(*arguments, **keywords)

    def __reduce__(self) -> tuple[Callable[..., Any], tuple[bytes]]:
        return _unpacked, (self._packed,)

    @cached_property
    def _packed(self) -> bytes:
        import cloudpickle

        with suppress(Exception), ExitStack() as cleanup:
            for name in self._modules.keys() & sys.modules.keys() - cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(sys.modules[name])
                cleanup.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
            return cloudpickle.dumps(self.function)
        try:
            return cloudpickle.dumps(self.function)
        except Exception as error:
            return cloudpickle.dumps(_Stranded(f"{self.__name__} cannot be sent to a worker: {error}. Use workers=1."))


class _Stranded:
    def __init__(self, reason: str) -> None:
        self._reason = reason

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        raise InputError(self._reason)


@lru_cache(maxsize=16)
def _unpacked(packed: bytes) -> Function:
    import cloudpickle

    try:
        return cloudpickle.loads(packed)
    except Exception as error:
        return _Stranded(f"A worker cannot load the function: {type(error).__name__}: {error}.")


def packed(value: Any) -> Any:
    return PortableFunction(value) if callable(value) and not isinstance(value, PortableFunction) else value


def unpacked(value: Any) -> Any:
    """In the study's own process, nothing has travelled."""
    return value.function if isinstance(value, PortableFunction) else value
