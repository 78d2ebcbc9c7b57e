"""Users' algorithms: the decorator, and running one as a search method."""

from collections.abc import Callable
from functools import partial, update_wrapper
from typing import TYPE_CHECKING, Any

from evo_sched.errors import InputError, quoted
from evo_sched.runtime.user_code import Function

if TYPE_CHECKING:
    from evo_sched.framework.search import Search


class Algorithm:
    """A function of a `Search`, and the encoding that it works on."""

    def __init__(self, function: Function, encoding: str | None) -> None:
        self.function = function
        self.encoding = encoding
        update_wrapper(self, function, updated=())

    def __call__(self, search: "Search", *arguments: Any, **keywords: Any) -> Any:
        return self.function(search, *arguments, **keywords)

    def __reduce__(self) -> tuple[type["Algorithm"], tuple[Function, str | None]]:
        return Algorithm, (self.function, self.encoding)


def algorithm(function: Function | None = None, *, encoding: str | None = None) -> Callable[..., Any]:
    """Make a method of a function that searches by itself, for `solve`, `evolve`, studies and tuning.

    Args:
        function: It takes a `Search` and then its own parameters, and returns nothing. Without it, this is a decorator.
        encoding: As in `decoder`.

    Returns:
        The method. Its result is the best genome that it has priced, or the front of them all.

    Raises:
        InputError: If it is given anything but a function.

    Example:
        >>> import evo_sched as es
        >>> @es.algorithm(encoding="random-keys")
        ... def guessing(search, size=20):
        ...     while search.running:
        ...         search.evaluate(search.sample(size))
        >>> es.solve(es.generate("flow-shop", jobs=20), method=guessing, evaluations=90).evaluations
        90
    """
    if not isinstance(encoding, str | None):
        raise InputError(f"encoding must be a name, such as 'random-keys', not {quoted(encoding)}.")
    if function is None:
        return partial(algorithm, encoding=encoding)
    if not callable(function):
        raise InputError(f"algorithm takes a function, not {quoted(function)}. An encoding is named with encoding=.")
    return Algorithm(function, encoding)


def algorithm_in(method: Any) -> Algorithm | None:
    """Also where some of its parameters are bound."""
    while isinstance(method, partial):
        method = method.func
    return method if isinstance(method, Algorithm) else None
