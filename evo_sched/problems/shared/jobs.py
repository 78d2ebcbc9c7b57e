"""Jobs' releases, due dates and weights."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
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
    order: Sequence[str] = ()
    """Where some jobs are lots: the order that each belongs to."""
    latest_end: Sequence[int | None] = ()
    earliness_weight: Sequence[int] = ()
    """Both are empty unless some job has one."""
    counts: Sequence[bool] = ()
    """Whether each job counts in the objectives, as one of the warm-up does not. Empty if all do."""

    @classmethod
    def of(cls, rows: Iterable[Mapping[str, Any]]) -> "Jobs":
        listed = list(rows)
        return cls(
            [row["job"] for row in listed],
            [micro(row.get("release", 0)) for row in listed],
            [micro(row["due"]) if "due" in row else None for row in listed],
            [micro(row["weight"]) if "weight" in row else MICRO for row in listed],
        )

    def some(self, numbers: Sequence[int]) -> "Jobs":
        lists = {field.name: getattr(self, field.name) for field in fields(self) if field.name != "pins"}
        return replace(self, **{name: [each[job] for job in numbers if each] for name, each in lists.items()})

    @cached_property
    def order_number(self) -> list[int]:
        numbers = numbered(self.order)
        return [numbers[name] for name in self.order] or list(range(len(self)))

    @cached_property
    def orders(self) -> "Jobs":
        """What the objectives count. An order is complete with its last lot."""
        if not self.order:
            return self
        lots = list({name: job for job, name in enumerate(self.order)}.values())
        return replace(self.some(lots), names=[self.order[job] for job in lots], order=())

    @cached_property
    def counted(self) -> list[int]:
        """Where rescheduling has left none that counts, the others do."""
        return [job for job, counts in enumerate(self.counts) if counts] or list(range(len(self)))

    def __len__(self) -> int:
        return len(self.names)

    @property
    def arrival(self) -> Sequence[int]:
        """From when each flow time counts."""
        return self.first_release or self.release

    @property
    def moments(self) -> list[int]:
        ends = (end for end in (*self.due, *self.latest_end) if end is not None)
        return [*self.release, *self.first_release, *self.pins, *ends]

    @property
    def due_date_objectives(self) -> tuple[str, ...]:
        return DUE_DATE if any(self.due[job] is not None for job in self.counted) else ()


def numbered(names: Iterable[Name]) -> dict[Name, int]:
    """Each different name with its place in the order of first appearance."""
    return {name: number for number, name in enumerate(dict.fromkeys(names))}
