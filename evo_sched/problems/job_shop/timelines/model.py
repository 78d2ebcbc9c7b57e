"""From an instance to the arrays of the timelines and their empty board, and from a board to a schedule."""

from collections import defaultdict
from collections.abc import Collection
from functools import cached_property, lru_cache
from itertools import count
from typing import Any

import numpy as np

from evo_sched.calendars.open_hours import Hours
from evo_sched.calendars.ticks import common_tick, plain_all
from evo_sched.errors import InputError
from evo_sched.model.schedule import Schedule
from evo_sched.problems.job_shop.instance import Operation, Option, ShopInstance
from evo_sched.problems.job_shop.model import NONE
from evo_sched.problems.job_shop.plant.calendars import ALWAYS_OPEN, calendars_of
from evo_sched.problems.job_shop.plant.model import RESOURCE_BITS, SOONEST, Records
from evo_sched.problems.job_shop.timelines import data, units
from evo_sched.problems.job_shop.timelines.board import ENDS, LAST, LATEST, LEVEL, LONGEST, SLOT, SUMS, Board
from evo_sched.problems.job_shop.timelines.data import WHOLE, Shop
from evo_sched.problems.shared.downtime import downtime_of
from evo_sched.problems.shared.jobs import numbered
from evo_sched.problems.shared.objective_weights import ObjectiveWeights, in_ticks
from evo_sched.problems.shared.setup_classes import SetupClasses
from evo_sched.runtime.jit import Ints, floats, ints, own, zeros
from evo_sched.runtime.primitives import NEVER

Source = tuple[str, str]
"""A pool, an operator, a fixture or a material, by kind and name."""
_MOST_LEVELS = 2 * 10**7


def _records(kind: np.dtype[Any], rows: list[dict[str, int]]) -> Records:
    found = np.zeros(len(rows), kind)
    for name in rows[0] if rows else ():
        found[name] = [row[name] for row in rows]
    return found


class TimelineModel:
    def __init__(self, instance: ShopInstance) -> None:
        self.instance = instance
        self.operations = operations = instance.operations
        self.options = [option for operation in operations for option in operation.options]
        self.tick = tick = common_tick([*instance.lengths, *instance.moments])
        self.coin = common_tick(setup.cost for setup in instance.setups.rows.values())
        self.job = np.repeat(np.arange(len(instance.routes)), list(map(len, instance.routes)))
        self.machines = numbered(instance.machines)
        unit = units.units_of(instance)
        self.by_depth = units.depth_order(instance, unit)
        kinds: dict[str, Collection[str]] = {
            "pool": instance.pools,
            "operator": instance.operators,
            "fixture": instance.fixtures,
        }
        kinds |= {"material": instance.stock}
        self.sources = numbered((kind, name) for kind, names in kinds.items() for name in names)
        self._people = {name: number for number, name in enumerate(instance.operators, len(self.machines))}
        self._families = numbered([None, *(operation.family for operation in operations)])
        self._classes = SetupClasses(instance.setups, instance.setup_families, instance.machines)
        self._room = common_tick(operation.size for operation in operations)
        self._calendars: dict[Hours, int] = {}
        self._demands: list[dict[str, int]] = []
        self._trails: list[int] = []
        self._stretches: dict[Source, int] = defaultdict(int)
        self._option_rows: list[dict[str, int]] = []
        self._bare_options: dict[Option, int] = {}
        numbers = [row for number in range(len(operations)) for row in self._options_of(number)]
        options = _records(data.OPTION, self._option_rows)[numbers]
        steps, links = self._steps(options, unit)
        sources, rows = self._sources_and_rows()
        wall = self._calendar(instance.wall_hours)
        self.shop = Shop(
            steps=steps,
            options=options,
            links=links,
            trails=in_ticks(self._trails, tick),
            demands=_records(data.DEMAND, self._demands),
            sources=sources,
            rows=rows,
            setup_times=self._classes.matrix(lambda setup: setup.time // tick),
            setup_costs=self._classes.matrix(lambda setup: setup.cost // self.coin),
            calendars=calendars_of(list(self._calendars), tick),
            downtime=downtime_of(instance.resources, tick),
            wall=wall,
            calm=self._calm() // tick,
        )

    def _calendar(self, hours: Hours) -> int:
        return ALWAYS_OPEN if hours.never_pause else self._calendars.setdefault(hours, len(self._calendars))

    def _calm(self) -> int:
        stops = (end for each in self.instance.resources for _, end in (*each.downtime, (0, each.available)))
        closed = (hours.closed[-1][1] for hours in self._calendars if hours.closed)
        return max([0, *stops, *closed])

    def _options_of(self, number: int) -> list[int]:
        """Their rows. It also notes their demands, and the most stretches that the operation can add to each profile.

        Options that take only a machine share their rows, since a large shop has few different ones.
        """
        operation = self.operations[number]
        most: dict[Source, int] = defaultdict(int)
        gives_or_takes = (self.operations[other].transfer for other in (number, *self.instance.before[number]))
        is_bare = operation.can_pause and not (operation.fixture or any(gives_or_takes))
        rows = []
        for option in operation.options:
            shared = self._bare_options if is_bare and not (option.operator or option.uses or option.setup_uses) else {}
            if option not in shared:
                shared[option] = len(self._option_rows)
                self._option_rows.append(self._option(number, option, most))
            rows.append(shared[option])
        for source, stretches in most.items():
            self._stretches[source] += stretches
        return rows

    def _option(self, number: int, option: Option, most: dict[Source, int]) -> dict[str, int]:
        instance = self.instance
        operation = self.operations[number]
        tick = self.tick
        machine = instance.machines.get(option.machine)
        run, setup = (instance.hours_of(*option[:2], uses) for uses in (option.uses, option.setup_uses))
        capacity = None if machine is None else machine.capacity
        first_use = len(self._demands)
        self._demands += [
            {"amount": n, "source": self.sources["pool", name]} for name, n in option.uses + option.setup_uses
        ]
        kept = [("operator", option.operator or ""), ("fixture", operation.fixture or "")]
        held = [source for source in kept if source[1]] + [
            ("pool", name) for name, _ in option.uses + option.setup_uses
        ]
        if held:
            # A member of a batch is used for as long as its leader.
            time = option.time if capacity is None else self._longest_time
            stretches = _stretches(run, time) + _stretches(setup, max(option.setup_time, self._longest_setup))
            most |= {source: max(most[source], stretches) for source in held}
        first_trail = len(self._trails)
        pieces = [self.operations[earlier].transfer or 0 for earlier in instance.before[number]]
        self._trails += map(option.time_for, pieces) if any(pieces) else ()
        has_stops = bool(machine and machine.downtime) or bool(
            option.operator and instance.operators[option.operator].downtime
        )
        bits = [self.machines[option.machine]] if machine else []
        bits += [len(self.machines) + self.sources[source] for source in held]
        return {
            "machine": self.machines.get(option.machine, NONE),
            "operator": self.sources.get(kept[0], NONE),
            "person": self._people.get(kept[0][1], NONE),
            "time": option.time // tick,
            "setup_time": option.setup_time // tick,
            "max_time": NEVER if option.max_time is None else option.max_time // tick,
            "capacity": NONE if capacity is None else capacity // self._room,
            "calendar": self._calendar(run),
            "setup_calendar": self._calendar(setup),
            "lead": option.lead // tick if operation.transfer else 0,
            "is_unbroken": run.never_pause and setup.never_pause and operation.can_pause and not has_stops,
            "takes": sum({1 << bit % RESOURCE_BITS for bit in bits}),
            "setup_table": self._classes.table_of_machine[self.machines[option.machine]] if machine else 0,
            "first_use": first_use,
            "first_setup_use": first_use + len(option.uses),
            "end_use": len(self._demands),
            "first_trail": first_trail,
        }

    @cached_property
    def _longest_time(self) -> int:
        return max(option.time for option in self.options)

    @cached_property
    def _longest_setup(self) -> int:
        return max((setup.time for setup in self.instance.setups.rows.values()), default=0)

    def _steps(self, options: Records, unit: Ints) -> tuple[Records, Ints]:
        instance = self.instance
        followers: list[list[int]] = [[] for _ in self.operations]
        for later, listed in enumerate(instance.before):
            for earlier in listed:
                followers[earlier].append(later)
        steps = _records(data.STEP, list(map(self._step, count(), self.operations)))
        order = np.take(instance.jobs.order_number, self.job)
        steps["order"] = order
        steps["unit"] = unit
        steps["tail"] = in_ticks(units.tails_of(instance, self.by_depth, order.tolist()), self.tick)
        steps["is_last"] = [
            all(order[later] != own for later in listed) for own, listed in zip(order, followers, strict=True)
        ]
        steps["end_option"] = np.cumsum([len(operation.options) for operation in self.operations])
        steps["first_option"][1:] = steps["end_option"][:-1]
        first_option = steps["first_option"].astype(np.int64)
        steps["can_batch"] = np.maximum.reduceat(options["capacity"], first_option) != NONE
        steps["wants"] = np.bitwise_or.reduceat(options["takes"], first_option)
        lists = [each for pair in zip(instance.before, followers, strict=True) for each in pair]
        edges = np.cumsum([0, *map(len, lists)])
        steps["first_before"], steps["first_after"], steps["end_after"] = edges[:-1:2], edges[1::2], edges[2::2]
        return steps, np.array([other for listed in lists for other in listed], np.int64)

    def _step(self, number: int, operation: Operation) -> dict[str, int]:
        instance = self.instance
        tick = self.tick
        job = self.job[number]
        ends = (instance.horizon, instance.jobs.latest_end[job] if instance.jobs.latest_end else None)
        earlier = [self.operations[other] for other in instance.before[number]]
        self._demands += [{"amount": n, "source": self.sources["material", name]} for name, n in operation.consumes]
        return {
            "family": self._families[operation.family],
            "setup_class": self._classes.number.get(operation.family, 0),
            "size": operation.size // self._room,
            "delay": operation.delay // tick,
            "release": max(operation.release, instance.jobs.release[job]) // tick,
            "max_wait": NEVER if operation.max_wait is None else operation.max_wait // tick,
            "hold": operation.hold,
            "overlaps": operation.transfer is not None,
            "can_pause": operation.can_pause,
            "latest_end": min((end // tick for end in ends if end is not None), default=NEVER),
            "fixture": self.sources.get(("fixture", operation.fixture or ""), NONE),
            "pin": NONE,
            "ended": NONE if operation.ended is None else operation.ended // tick,
            "is_tied": any(other.hold or other.max_wait is not None for other in earlier),
            "first_need": len(self._demands) - len(operation.consumes),
            "end_need": len(self._demands),
        }

    def _sources_and_rows(self) -> tuple[Records, Records]:
        """A pool's rows are those that are not always on duty."""
        instance = self.instance
        sources = []
        rows: list[dict[str, int]] = []
        self._room_for_levels = 0
        for kind, name in self.sources:
            first_row = len(rows)
            capacity = WHOLE * (len(instance.fixtures[name]) if kind == "fixture" else 1)
            if kind == "pool":
                capacity = instance.pools[name].capacity
                rows += [
                    {"when": self._calendar(hours), "amount": n}
                    for hours, n in instance.pools[name].rows
                    if not hours.never_pause
                ]
            sources.append(
                {
                    "capacity": capacity,
                    "first_row": first_row,
                    "end_row": len(rows),
                    "first_level": self._room_for_levels,
                }
            )
            self._room_for_levels += len(self._first_levels((kind, name))) + 2 * self._stretches[kind, name] + 2
        if self._room_for_levels > _MOST_LEVELS:
            raise InputError(
                f"{instance.document.source}: its steps that use pools span too many shifts to be planned."
            )
        return _records(data.SOURCE, sources), _records(data.ROW, rows)

    def _first_levels(self, source: Source) -> list[tuple[int, int]]:
        instance = self.instance
        kind, name = source
        if kind == "material":
            changes = [(0, 0), *((moment // self.tick, amount) for moment, amount in instance.stock[name])]
        elif kind == "pool":
            taken = instance.pools[name].taken
            changes = [
                (moment // self.tick, sign * amount)
                for *span, amount in taken
                for moment, sign in zip(span, (1, -1), strict=True)
            ]
        else:
            moments = instance.fixtures[name] if kind == "fixture" else [instance.operators[name].available]
            changes = [change for moment in moments for change in ((-NEVER, WHOLE), (2 * moment // self.tick, -WHOLE))]
        levels = {} if kind == "material" else {-2 * NEVER: 0, 4 * NEVER: 0}
        used = 0
        for moment, change in sorted(changes):
            levels[moment] = used = used + change
        return sorted(levels.items())

    def empty_board(self, objective: ObjectiveWeights) -> Board:
        """With nothing on it but the past."""
        steps = self.shop.steps
        levels = zeros((self._room_for_levels,), LEVEL)
        sizes = ints(len(self.sources))
        for source, number in self.sources.items():
            first_levels = self._first_levels(source)
            sizes[number] = len(first_levels)
            levels[self.shop.sources["first_level"][number] :][: len(first_levels)] = first_levels
        projected = ints(len(objective.due))
        np.maximum.at(projected, steps["order"], self.least_ends + steps["tail"])
        late = (projected - objective.due).clip(0)
        totals = floats(6)
        totals[SUMS] = (
            objective.completion @ projected + objective.tardiness @ late + objective.late_job * np.count_nonzero(late)
        )
        totals[[ENDS, LAST]] = projected.sum(), projected.max()
        totals[[LATEST, LONGEST]] = (projected - objective.due).max(), (projected - objective.arrival).max()
        left = own(np.bincount(steps["order"], minlength=len(projected)))
        return Board(self.first_slots(), levels, sizes, projected, left, totals, ints(3))

    @cached_property
    def heads(self) -> Ints:
        return in_ticks(units.heads_of(self.instance, self.by_depth), self.tick)

    @cached_property
    def least_times(self) -> Ints:
        return np.minimum.reduceat(self.shop.options["time"], self.shop.steps["first_option"].astype(np.int64))

    @property
    def least_ends(self) -> Ints:
        return self.heads + self.least_times

    def first_slots(self) -> Records:
        """A step of the past that holds its machine is a member of that machine's anchor."""
        steps = self.shop.steps
        machines = self.instance.machines.values()
        slots = zeros((len(steps) + len(machines),), SLOT)
        slots["next_member"] = NONE
        slots["leader"] = slots["before"] = slots["after"] = np.arange(len(slots))
        slots["family"] = [*steps["family"], *(self._families.get(machine.family, 0) for machine in machines)]
        slots["setup_class"] = [*steps["setup_class"], *(self._classes.number.get(each.family, 0) for each in machines)]
        ends = [*steps["ended"], *(machine.available // self.tick for machine in machines)]
        slots["start"] = slots["end"] = slots["leave"] = ends
        slots["option"][: len(steps)] = steps["first_option"]
        for number in np.flatnonzero((steps["ended"] != NONE) & (steps["hold"] != 0)):
            anchor = len(steps) + self.shop.options["machine"][steps["first_option"][number]]
            slots["leader"][number] = anchor
            slots["next_member"][[number, anchor]] = slots["next_member"][anchor], number
        return slots

    def by_start(self, slots: Records) -> Ints:
        """The operations that are planned. Those without length at one moment stand as on their machine."""
        steps = self.shop.steps
        after = slots["after"].tolist()
        rank = [0] * len(slots)
        for anchor in range(len(steps), len(slots)):
            node = anchor
            while after[node] != anchor:
                rank[after[node]] = rank[node] + 1
                node = after[node]
        planned = np.flatnonzero(steps["ended"] == NONE)
        own_slots = slots[planned]
        return planned[
            np.lexsort((own_slots["place"], np.take(rank, own_slots["leader"]), own_slots["end"], own_slots["start"]))
        ]

    def schedule(self, board: Board) -> Schedule:
        order = self.by_start(board.slots)
        slots = board.slots[order]
        batches: dict[int, int] = {}
        times = (plain_all(slots[column], self.tick) for column in ("start", "end", "setup"))
        numbers = (column.tolist() for column in (order, slots["option"], slots["leader"]))
        return [
            self.row(number, option, (start, end), setup, batches, leader)
            for number, option, leader, start, end, setup in zip(*numbers, *times, strict=True)
        ]

    def row(
        self, number: int, option: int, span: tuple[float, float], setup: float, batches: dict[int, int], batch: int
    ) -> dict[str, Any]:
        """`batches` numbers those of a schedule as they come."""
        job, step = self.keys[number]
        machine, operator, *_ = self.options[option]
        row = {"job": job, "step": step, "machine": machine, "start": span[0], "end": span[1]}
        extras = {"setup": setup, "operator": operator, "fixture": self.operations[number].fixture}
        if machine and self.instance.machines[machine].capacity is not None:
            extras["batch"] = batches.setdefault(batch, len(batches) + 1)
        return row | {name: cell for name, cell in extras.items() if cell}

    def option_in(self, row: dict[str, Any], operation: int) -> int:
        """The number of a row's option, or SOONEST if the operation has none such."""
        pairs = enumerate(self.operations[operation].options, self._first_options[operation])
        here = {option.operator: place for place, option in pairs if option.machine == row["machine"]}
        return here.get(str(row.get("operator")), here.get(None, SOONEST))

    @cached_property
    def _first_options(self) -> list[int]:
        return self.shop.steps["first_option"].tolist()

    @cached_property
    def keys(self) -> list[tuple[str, int]]:
        """Each operation's job and step."""
        names = self.instance.jobs.names
        return [(names[job], operation.step) for job, operation in zip(self.job.tolist(), self.operations, strict=True)]


@lru_cache(maxsize=4096)
def _stretches(hours: Hours, time: int) -> int:
    """The most that so much work can be cut into. A week's turn may cut one in two."""
    weekly = sum(end - begin for begin, end in hours.shifts)
    by_weeks = (time // weekly + 2) * (len(hours.shifts) + 1) if weekly else 0
    by_shifts = time // min(end - begin for begin, end in hours.shifts) + 1 if weekly else 0
    return 1 + min(by_weeks, by_shifts) + 2 * len(hours.closed) + len(hours.opened)


timeline_model_of = lru_cache(maxsize=2)(TimelineModel)
