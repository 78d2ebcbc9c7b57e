"""What is left of a shop with waits, holding, pools or stock, after the work that has started.

A step that has started stays in its route as an instant at its end, so that all which follows keeps its limits.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable
from dataclasses import replace

from evo_sched.calendars.ticks import micro, plain
from evo_sched.model.row_timing import Row, RowTiming
from evo_sched.model.schedule import Schedule
from evo_sched.problems.job_shop.instance import Operation, Option, Resource, ShopInstance
from evo_sched.problems.job_shop.pools import Deliveries, Pool
from evo_sched.problems.shared.jobs import numbered
from evo_sched.problems.shared.past import jobs_after, machines_after


class Remainder:
    def __init__(self, shop: ShopInstance, timing: RowTiming, started: Schedule, now: int) -> None:
        self._shop = shop
        self._timing = timing
        self._started = started
        self._now = now
        keys = [
            (job, operation.step)
            for job, route in zip(shop.jobs.names, shop.routes, strict=True)
            for operation in route
        ]
        number = numbered(keys)
        self._rows = {number[row["job"], row["step"]]: row for row in started}
        self._followers: dict[int, list[int]] = defaultdict(list)
        for later, listed in enumerate(shop.before):
            for earlier in listed:
                self._followers[earlier].append(later)
        batches: dict[Hashable, Schedule] = defaultdict(list)
        for place, row in enumerate(started):
            batches[timing.batch_of(row) or place].append(row)
        self._batches = list(batches.values())

    def instance(self) -> ShopInstance:
        shop = self._shop
        operations = iter(map(self._operation, range(len(shop.operations))))
        routes = [[next(operations) for _ in route] for route in shop.routes]
        is_open = [any(operation.ended is None for operation in route) for route in routes]
        needed = {part for job, parts in enumerate(shop.parts) if is_open[job] for part in parts}
        orders = {order for job, order in enumerate(shop.jobs.order_number) if is_open[job] or job in needed}
        left = numbered(job for job, order in enumerate(shop.jobs.order_number) if order in orders)
        return replace(
            shop,
            jobs=jobs_after(shop.jobs, list(left), {}, plain(self._now)),
            routes=[routes[job] for job in left],
            parts=[[left[part] for part in shop.parts[job] if part in left] for job in left],
            machines=self._machines(),
            operators=self._operators(),
            fixtures=self._fixtures(),
            pools=self._pools(),
            stock=self._stock(),
        )

    def _operation(self, number: int) -> Operation:
        shop = self._shop
        operation = shop.operations[number]
        if (row := self._rows.get(number)) is None:
            givers = [
                (self._rows[other], shop.operations[other]) for other in shop.before[number] if other in self._rows
            ]
            first_pieces = [self._passes_on(row, giver) for row, giver in givers if giver.transfer]
            return operation._replace(release=max([operation.release, *first_pieces]))
        is_awaited = any(later not in self._rows for later in self._followers[number])
        holds = is_awaited and operation.hold and row["machine"] in shop.machines
        waits = [operation.max_wait] if is_awaited and operation.max_wait is not None else []
        if holds and (taken := self._next_taken(row)) is not None:
            # The job has left, so its next steps must start when its delay is over.
            holds = False
            waits.append(max(taken - micro(row["end"]), 0))
        return Operation(
            operation.step,
            (Option(row["machine"] if holds else "", None, 0),),
            delay=operation.delay,
            after=operation.after,
            max_wait=min(waits, default=None),
            hold=holds,
            transfer=operation.transfer,
            ended=max(micro(row["end"]), 0),
        )

    def _next_taken(self, row: Row) -> int | None:
        """When work that has started begins to take the row's machine after it."""
        is_here = (batch for batch in self._batches if batch[0]["machine"] == row["machine"] and row not in batch)
        later = next((batch for batch in is_here if batch[0]["start"] >= row["end"] < batch[0]["end"]), None)
        return None if later is None else self._begin_of(later)

    def _begin_of(self, batch: Schedule) -> int:
        setup = max(micro(row.get("setup") or 0) for row in batch)
        return self._timing.setup_hours(batch).before(micro(batch[0]["start"]), setup)

    def _passes_on(self, row: Row, operation: Operation) -> int:
        option = next((each for each in operation.options if each[:2] == (row["machine"], row.get("operator"))), None)
        lead = (option or operation.options[0]).lead
        return min(self._timing.hours([row]).after(micro(row["start"]), lead), micro(row["end"])) + operation.delay

    def _machines(self) -> dict[str, Resource]:
        """One that is held is free once the steps that follow have started, which a plan may have frozen."""
        shop = self._shop
        families = [shop.operations[number].family for number in self._rows]
        machines = machines_after(shop.machines, list(self._rows.values()), families, plain(self._now))
        for number, row in self._rows.items():
            operation = shop.operations[number]
            starts = [micro(self._rows[later]["start"]) for later in self._followers[number] if later in self._rows]
            if operation.hold and starts and (machine := machines.get(row["machine"])):
                machines[machine.name] = replace(
                    machine, available=max(machine.available, max(starts) - operation.delay)
                )
        return machines

    def _operators(self) -> dict[str, Resource]:
        busy = dict.fromkeys(self._shop.operators, self._now)
        for row in self._started:
            for name in (name for kind, name in self._timing.holds(row) if kind == "operator" and name in busy):
                busy[name] = max(busy[name], micro(row["end"]))
        return {name: replace(person, available=busy[name]) for name, person in self._shop.operators.items()}

    def _fixtures(self) -> dict[str, list[int]]:
        fixtures = {name: list(copies) for name, copies in self._shop.fixtures.items()}
        for number, row in self._rows.items():
            if copies := fixtures.get(self._shop.operations[number].fixture or ""):
                copies[copies.index(min(copies))] = max(min(copies), micro(row["end"]))
        return fixtures

    def _pools(self) -> dict[str, Pool]:
        taken: dict[str, list[tuple[int, int, int]]] = defaultdict(list)
        for batch in self._batches:
            start, end = micro(batch[0]["start"]), micro(batch[0]["end"])
            takings = self._timing.takes(batch)
            setup_hours = self._timing.setup_hours(batch)
            begin = self._begin_of(batch)
            for amounts, hours, *span in (
                (takings.run, self._timing.hours(batch), start, end),
                (takings.setup, setup_hours, begin, start),
            ):
                for name, amount in amounts.items():
                    taken[name] += [(*stretch, amount) for stretch in hours.stretches(max(span[0], self._now), span[1])]
        return {name: replace(pool, taken=tuple(taken[name])) for name, pool in self._shop.pools.items()}

    def _stock(self) -> dict[str, Deliveries]:
        """What has started has taken from the latest deliveries that it could."""
        stock = {name: Counter(dict(deliveries)) for name, deliveries in self._shop.stock.items()}
        for row in self._started:
            start = micro(row["start"])
            for name, amount in self._timing.takes([row]).stock.items():
                left = amount
                for moment in sorted(stock[name], key=lambda moment: (moment > start, abs(moment - start))):
                    part = min(left, stock[name][moment])
                    stock[name][moment] -= part
                    left -= part
        return {name: sorted(left.items()) for name, left in stock.items()}
