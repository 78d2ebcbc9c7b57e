"""Jobs' releases, due dates and weights."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from evo_sched.calendars.ticks import MICRO, micro
from evo_sched.model.objectives import DUE_DATE

Name = TypeVar("Name")


@dataclass(frozen=True)
class Jobs:
    """Parallel lists, in whole millionths. A job without a due date is never late."""

    names: Sequence[str]
    release: Sequence[int]
    due: Sequence[int | None]
    weight: Sequence[int]
    pins: Sequence[int] = ()
    """In rescheduling: the starts that must be met, and so be whole numbers of ticks."""
    first_release: Sequence[int] = ()
    """In rescheduling: the releases before they were put off to now."""

    @classmethod
    def of(cls, rows: Iterable[Mapping[str, Any]]) -> "Jobs":
        listed = list(rows)
        return cls(
            [row["job"] for row in listed],
            [micro(row.get("release", 0)) for row in listed],
            [micro(row["due"]) if "due" in row else None for row in listed],
            [micro(row["weight"]) if "weight" in row else MICRO for row in listed],
        )

    def __len__(self) -> int:
        return len(self.names)

    @property
    def arrival(self) -> Sequence[int]:
        """From when each flow time counts."""
        return self.first_release or self.release

    @property
    def moments(self) -> list[int]:
        return [*self.release, *self.first_release, *self.pins, *(due for due in self.due if due is not None)]

    @property
    def due_date_objectives(self) -> tuple[str, ...]:
        return DUE_DATE if any(due is not None for due in self.due) else ()


def numbered(names: Iterable[Name]) -> dict[Name, int]:
    """Each different name with its place in the order of first appearance."""
    return {name: number for number, name in enumerate(dict.fromkeys(names))}
