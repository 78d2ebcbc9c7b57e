"""The description of a study or a tuning, as it comes from TOML or from Python."""

import math
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product
from os import PathLike
from pathlib import Path
from typing import Any

from evo_sched.errors import InputError, quoted, unknown
from evo_sched.io.text import read_toml
from evo_sched.model.params import Spec
from evo_sched.runtime.user_code import name_of, resolved
from evo_sched.solving.options import Budget
from evo_sched.studies.portable import packed

DescriptionLike = Mapping[str, Any] | str | PathLike[str]
MOST_RUNS = 1_000_000


@dataclass(frozen=True)
class Block:
    """A TOML table whose values are checked as they are taken."""

    values: Mapping[str, Any]
    file: Path | None = None

    @classmethod
    def of(cls, description: DescriptionLike) -> "Block":
        if isinstance(description, str | PathLike):
            return cls(read_toml(Path(description)), Path(description))
        if not isinstance(description, Mapping):
            raise InputError(f"Expected a dict or the path of a TOML file, not {quoted(description)}.")
        return cls(description)

    @property
    def home(self) -> Path:
        """What paths are relative to."""
        return self.file.parent if self.file else Path()

    def folder(self, out: str | PathLike[str] | None) -> Path:
        if out is not None:
            return Path(out)
        if self.file is None:
            raise InputError("Name a folder for the results with out=.")
        return self.file.with_name(f"{self.file.stem}-runs")

    def allow(self, keys: Collection[str]) -> None:
        for key in self.values:
            if key not in keys:
                raise unknown("key", key, keys)

    def text(self, key: str) -> str | None:
        value = self.values.get(key)
        if not isinstance(value, str | PathLike | None):
            raise InputError(f"{key} must be text, not {quoted(value)}.")
        return None if value is None else str(value)

    def function(self, key: str) -> Any:
        """Text, or a function, which text may name as `module:function`."""
        value = self.values.get(key)
        return packed(value if callable(value) else resolved(self.text(key), self.home))

    def objective(self) -> Any:
        """As `function`, or a tuple of such for a front."""
        entries = [part for entry in listed(self.values.get("objective")) for part in _at_commas(entry)]
        goals = tuple(Block({"objective": entry}, self.file).function("objective") for entry in entries)
        return goals[0] if len(goals) == 1 else goals

    def flag(self, key: str, default: bool) -> bool:
        return Spec(bool, default, "").accept(key, self.values.get(key, default))

    def whole(self, key: str, default: int, low: int, high: int) -> int:
        return Spec(int, default, "", low, high).accept(key, self.values.get(key, default))

    def table(self, key: str) -> dict[str, Any]:
        """With its names in lower case."""
        return {name.lower().replace("-", "_"): cell for name, cell in self.table_as_spelled(key).items()}

    def table_as_spelled(self, key: str) -> dict[str, Any]:
        value = self.values.get(key, {})
        if not isinstance(value, Mapping):
            raise InputError(f"{key} must be a table such as {{ name = value }}, not {quoted(value)}.")
        return {str(name): cell for name, cell in value.items()}

    def blocks(self, key: str, shorthand: str) -> list["Block"]:
        """A list of tables, in which any other entry is short for `{ shorthand = entry }`."""
        entries = listed(self.values.get(key, []))
        return [Block(entry if isinstance(entry, Mapping) else {shorthand: entry}, self.file) for entry in entries]

    def seeds(self) -> list[int]:
        if not isinstance(given := self.values.get("seeds"), list | tuple | range):
            return list(range(self.whole("seeds", 1, 1, MOST_RUNS)))
        if not given:
            raise InputError("seeds is an empty list.")
        return list(dict.fromkeys(Budget(seed=seed).seed for seed in given))


@contextmanager
def within(place: object) -> Iterator[None]:
    """Put the place in front of an input error's message."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}" if place else str(error)) from None


def _at_commas(entry: Any) -> list[Any]:
    return [part.strip() for part in entry.split(",")] if isinstance(entry, str) else [entry]


def listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple | range) else [value]


def grid(table: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Every combination of the values that are lists."""
    axes = {name: listed(value) for name, value in table.items()}
    for name, axis in axes.items():
        if not axis:
            raise InputError(f"{name} is an empty list.")
    require_few(math.prod(map(len, axes.values())), "combinations")
    return [dict(zip(axes, cell, strict=True)) for cell in product(*axes.values())]


def require_few(count: int, what: str) -> None:
    if count > MOST_RUNS:
        raise InputError(f"That makes {count:,} {what}, and the limit is {MOST_RUNS:,}.")


def with_values(name: str, values: Mapping[str, Any]) -> str:
    """Such as "ga population=50"."""
    return " ".join([name, *(f"{key}={name_of(value) if callable(value) else value}" for key, value in values.items())])
