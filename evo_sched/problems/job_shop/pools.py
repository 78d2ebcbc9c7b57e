"""Pools of people, power or tools, and the stock of materials. Times and amounts are whole millionths."""

from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from evo_sched.calendars.open_hours import Hours, Spans, merged

Amounts = tuple[tuple[str, int], ...]
"""Of pools or materials, by name."""
Deliveries = list[tuple[int, int]]
"""A material's times of arrival, rising, each with its quantity."""


@dataclass(frozen=True)
class Pool:
    rows: tuple[tuple[Hours, int], ...]
    """So much is on duty during these hours."""
    taken: tuple[tuple[int, int, int], ...] = ()
    """In rescheduling: from when until when work that has started takes how much."""

    @property
    def capacity(self) -> int:
        """If all rows were on duty at once."""
        return sum(amount for _, amount in self.rows)

    def on_duty(self, begin: int, end: int) -> list[tuple[int, int, int]]:
        """Between two moments: from when until when how much is."""
        changes = Counter({begin: 0, end: 0})
        for hours, amount in self.rows:
            for first, last in hours.stretches(begin, end):
                changes.update({first: amount, last: -amount})
        steps = []
        level = 0
        for moment, following in pairwise(sorted(changes)):
            level += changes[moment]
            steps.append((moment, following, level))
        return steps


@lru_cache(maxsize=4096)
def hours_with(pool: Pool, amount: int) -> Hours:
    """When at least so much is on duty."""

    def enough(of: Pool, spans: Spans) -> Spans:
        return merged((first, last) for span in spans for first, last, level in of.on_duty(*span) if level >= amount)

    week = max(hours.week for hours, _ in pool.rows)
    usual = Pool(tuple((Hours(hours.week, hours.shifts), each) for hours, each in pool.rows))
    shifts = enough(usual, ((0, week or 1),))
    unusual = merged(span for hours, _ in pool.rows for span in hours.closed)
    weekly = Hours() if shifts == ((0, week or 1),) else Hours(week or 1, shifts)
    return weekly.without(unusual).with_shifts(enough(pool, unusual))


def most_of(demands: list[Amounts]) -> Amounts:
    """A batch takes what its most demanding member does."""
    found: dict[str, int] = {}
    for name, amount in (term for terms in demands for term in terms):
        found[name] = max(found.get(name, 0), amount)
    return tuple(found.items())
