"""Parameters that declare their own range, so that one declaration validates, documents and tunes them."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any

from evo_sched.errors import InputError, quoted, unknown


@dataclass(frozen=True)
class Spec:
    """The declaration of one parameter. A default of None means that the method chooses."""

    kind: type
    default: Any
    help: str
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()
    tune: tuple[Any, ...] | None = None
    """What tuning tries: the ends of a range, or the names of operators."""

    @property
    def domain(self) -> str:
        """The allowed values in words."""
        if self.kind is bool:
            return "true or false"
        if self.kind is str:
            return f"one of {', '.join(self.choices)}" if self.choices else "text"
        if self.kind is object:
            return "a name or a function"
        return f"{'a whole number' if self.kind is int else 'a number'} from {self.low:.12g} to {self.high:.12g}"

    def accept(self, name: str, value: Any) -> Any:
        """The value in its declared type. Text is converted, as it comes from a command line."""
        if value is None and self.default is None:
            return None
        if self.kind is bool and str(value).lower() in ("true", "false"):
            return str(value).lower() == "true"
        if self.kind is str and isinstance(value, str) and (value in self.choices or not self.choices):
            return value
        if self.kind is object and (isinstance(value, str) or callable(value)):
            return value
        if self.kind in (int, float):
            number = _number(value)
            if self.low <= number <= self.high and (self.kind is float or number == int(number)):
                return self.kind(number)
        raise InputError(f"{name} must be {self.domain}, not {quoted(value)}.")


SEED = Spec(int, 0, "The seed of all randomness.", 0, 2**63 - 1)


def _number(value: Any) -> Any:
    if isinstance(value, Real) and not isinstance(value, bool):
        return value
    try:
        return float(value) if isinstance(value, str) else math.nan
    except ValueError:
        return math.nan


def _declare(spec: Spec) -> Any:
    return field(default=spec.default, metadata={"spec": spec})


def whole(default: int | None, help: str, low: int, high: int, tune: tuple[int, int] | None = None) -> Any:
    """Declare a field of a `Params` class that holds a whole number.

    Args:
        default: Its value unless one is given. None leaves it to the method.
        help: One line for `evo-sched list`.
        low: The least value.
        high: The greatest.
        tune: The range that tuning tries.

    Returns:
        A field of a dataclass.

    Raises:
        InputError: From the class, when it is given any other value.

    Example:
        >>> from dataclasses import dataclass
        >>> from evo_sched.extending import Params, whole
        >>> @dataclass(frozen=True)
        ... class Own(Params):
        ...     width: int = whole(5, "Of the beam.", 1, 100)
        >>> Own(width="8")
        Own(width=8)
    """
    return _declare(Spec(int, default, help, low, high, tune=tune))


def real(default: float | None, help: str, low: float, high: float, tune: tuple[float, float] | None = None) -> Any:
    """Declare a field of a `Params` class that holds a number.

    Args:
        default: Its value unless one is given. None leaves it to the method.
        help: One line for `evo-sched list`.
        low: The least value.
        high: The greatest.
        tune: The range that tuning tries.

    Returns:
        A field of a dataclass.

    Raises:
        InputError: From the class, when it is given any other value.

    Example:
        >>> from dataclasses import dataclass
        >>> from evo_sched.extending import Params, real
        >>> @dataclass(frozen=True)
        ... class Own(Params):
        ...     heat: float = real(1.0, "The first temperature.", 0, 10)
        >>> Own(heat="0.5")
        Own(heat=0.5)
    """
    return _declare(Spec(float, default, help, low, high, tune=tune))


def choice(default: str | None, help: str, choices: Sequence[str]) -> Any:
    """Declare a field of a `Params` class that holds one of several names.

    Args:
        default: Its value unless one is given. None leaves it to the method.
        help: One line for `evo-sched list`.
        choices: The names.

    Returns:
        A field of a dataclass.

    Raises:
        InputError: From the class, when it is given any other value.

    Example:
        >>> from dataclasses import dataclass
        >>> from evo_sched.extending import Params, choice
        >>> @dataclass(frozen=True)
        ... class Own(Params):
        ...     way: str = choice("forward", "Of the passes.", ["forward", "backward"])
        >>> Own()
        Own(way='forward')
    """
    return _declare(Spec(str, default, help, choices=tuple(choices)))


def text(default: str | None, help: str) -> Any:
    return _declare(Spec(str, default, help))


def flag(default: bool, help: str) -> Any:
    """Declare a field of a `Params` class that holds true or false.

    Args:
        default: Its value unless one is given.
        help: One line for `evo-sched list`.

    Returns:
        A field of a dataclass.

    Raises:
        InputError: From the class, when it is given any other value.

    Example:
        >>> from dataclasses import dataclass
        >>> from evo_sched.extending import Params, flag
        >>> @dataclass(frozen=True)
        ... class Own(Params):
        ...     polish: bool = flag(False, "Whether to end with a descent.")
        >>> Own(polish="true")
        Own(polish=True)
    """
    return _declare(Spec(bool, default, help))


def operator(default: str | None, help: str, tune: tuple[str, ...] | None = None) -> Any:
    return _declare(Spec(object, default, help, tune=tune))


@dataclass(frozen=True)
class Params:
    """Base of every parameter set. Fields are declared with the functions above and checked on creation."""

    def __post_init__(self) -> None:
        for name, spec in self.specs().items():
            object.__setattr__(self, name, spec.accept(name, getattr(self, name)))

    @classmethod
    def specs(cls) -> dict[str, Spec]:
        return {item.name: item.metadata["spec"] for item in fields(cls)}

    @classmethod
    def for_given(cls, given: Mapping[str, Any]) -> type["Params"]:
        """The set that takes these values. It is another one where a value declares further parameters."""
        return cls

    def record(self) -> dict[str, Any]:
        """The values as they are stored in a result; a function is stored by its name."""
        values = {name: getattr(self, name) for name in self.specs()}
        return {name: getattr(v, "__name__", type(v).__name__) if callable(v) else v for name, v in values.items()}


def spelled_as(known: Collection[str], given: Mapping[str, Any]) -> dict[str, Any]:
    """The values under the known names. Letter case and dashes matter only where they tell two of those apart."""
    named: dict[str, Any] = {}
    for spelling, value in given.items():
        name = str(spelling).replace("-", "_")
        alike = [each for each in known if _folded(each) == _folded(name)]
        name = alike[0] if len(alike) == 1 else name
        if name in named:
            raise InputError(f"{name} is given twice, in different spellings.")
        named[name] = value
    return named


def _folded(name: str) -> str:
    return str(name).lower().replace("-", "_")


def distribute(given: Mapping[str, Any], *groups: type[Params], kind: str = "parameter") -> list[Any]:
    """Build one parameter set per group from a flat mapping, refusing a name that no group declares."""
    groups = tuple(group.for_given({_folded(name): value for name, value in given.items()}) for group in groups)
    known = [name for group in groups for name in group.specs()]
    given = spelled_as(known, given)
    for name in given:
        if name not in known:
            raise unknown(kind, name, known)
    return [group(**{name: given[name] for name in group.specs() if name in given}) for group in groups]
