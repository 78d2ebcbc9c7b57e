"""Each pool's load and each material's stock over the time of a plan."""

from collections import Counter, defaultdict
from functools import cached_property
from itertools import accumulate, pairwise

from evo_sched.calendars.open_hours import Spans, merged
from evo_sched.calendars.ticks import plain
from evo_sched.reports.job_facts import JobFacts
from evo_sched.reports.timeline import Timeline

Curve = list[tuple[int, int]]
"""Moments of the timeline, rising, each with the amount from then on. Both are millionths."""


class Supplies:
    def __init__(self, facts: JobFacts, timeline: Timeline) -> None:
        self._timing = facts.timing
        self._timeline = timeline

    @cached_property
    def loads(self) -> dict[str, Curve]:
        changes: dict[str, Counter[int]] = defaultdict(Counter)
        for stint in self._timeline.stints:
            setup = stint.takings.setup, stint.setup_hours, stint.begin, stint.start
            for amounts, hours, begin, end in (setup, (stint.takings.run, stint.hours, stint.start, stint.end)):
                for first, last in hours.stretches(begin, end) if amounts else ():
                    for pool, amount in amounts.items():
                        changes[pool].update({first: amount, last: -amount})
        return {pool: self._curve(changes[pool]) for pool in sorted(changes)}

    def on_duty(self, pool: str) -> Curve:
        timeline = self._timeline
        steps = self._timing.on_duty(pool, min(timeline.begin, 0), timeline.end + 1)
        return [(begin, amount) for begin, _, amount in steps]

    @cached_property
    def stocks(self) -> dict[str, Curve]:
        changes = {name: Counter[int]() for name in self._timing.deliveries()}
        for name, deliveries in self._timing.deliveries().items():
            for moment, quantity in deliveries:
                changes[name][self._timeline.moment(plain(moment))] += quantity
        for stint in self._timeline.stints:
            for name, amount in stint.takings.stock.items():
                changes[name][stint.start] -= amount
        return {name: self._curve(each) for name, each in changes.items()}

    def without_room(self, pool: str, amount: int) -> Spans:
        """When others leave less than so much of a pool."""
        load, duty = dict(self.loads.get(pool, ())), dict(self.on_duty(pool))
        used = there = 0
        full = []
        for moment, following in pairwise(sorted({*load, *duty})):
            used, there = load.get(moment, used), duty.get(moment, there)
            full += [(moment, following)] if used and used + amount > there else []
        return merged(full)

    def out_of_stock(self, material: str, amount: int) -> Spans:
        curve = self.stocks[material]
        return merged((begin, end) for (begin, left), (end, _) in pairwise(curve) if left < amount)

    def _curve(self, changes: Counter[int]) -> Curve:
        moments = sorted({self._timeline.begin, *changes})
        return list(zip(moments, accumulate(changes[moment] for moment in moments), strict=True))
