"""The whole shop as its kernels see it, and the ways between lists and schedules."""

from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evo_sched.calendars.ticks import common_tick, plain_all
from evo_sched.model.schedule import Schedule
from evo_sched.problems.job_shop.instance import ShopInstance
from evo_sched.problems.job_shop.model import NONE, Arcs, model_of
from evo_sched.problems.job_shop.plant.calendars import ALWAYS_OPEN, Calendars, calendars_of
from evo_sched.problems.shared.downtime import Downtime
from evo_sched.problems.shared.jobs import numbered
from evo_sched.problems.shared.objective_weights import in_ticks
from evo_sched.runtime.jit import Ints, inline, ints, own, zeros
from evo_sched.runtime.primitives import NEVER

SOONEST = -1
"""In place of an option: the one on which the operation ends first."""
RESOURCE_BITS = 62
ANY_FIXTURE = 1 << RESOURCE_BITS
Records = Any
"""An array of records, whose fields kernels read as attributes."""
Record = Any


@inline
def favoured(number: int) -> int:
    """From an option to the choice that favours it, and back."""
    return -2 - number


def _record(names: str) -> np.dtype[Any]:
    """What is only ever an index is unsigned, which spares the kernels the test for wrapping around."""
    indices = ("machine", "job", "setup_class", "setup_table", "option", "leader")
    return np.dtype([(name, np.uint32 if name in indices else np.int64) for name in names.split()], align=True)


OPERATION = _record(
    "job setup_class first_option end_option family fixture delay size release pin "
    "is_first is_last is_priced flow_weight can_batch wants"
)
"""Family 0 is none. Only a job's first operation has a release. Its job is priced by the end of the one that
`is_priced`. The annealing hurries it by its `flow_weight`. It `wants` all that its options take, and
must start at its `pin` unless that is NONE."""
OPTION = _record("machine setup_table operator time setup_time max_time calendar capacity has_stops takes")
"""The capacity is NONE on a machine that takes no batches. It `takes` a bit for each resource, modulo RESOURCE_BITS."""
SLOT = _record("option leader start end length setup setup_cost copy")
"""How an operation was timed. Its `leader` is the first of its batch, and alone has a setup and a `length` of work."""


class PlantData(NamedTuple):
    """Operations, options and resources are numbered as in `ProblemData`."""

    operations: Records
    options: Records
    before: Arcs
    after: Arcs
    """By operation: those that must be over before it starts, and those that wait for it."""
    first_copy: Ints
    available: Ints
    first_family: Ints
    first_class: Ints
    setup_times: Ints
    setup_costs: Ints
    """By a machine's table and two setup classes, or NO_ROW."""
    calendars: Calendars
    downtime: Downtime
    horizon: int


class ActivityList(NamedTuple):
    """A schedule's decisions, then their timing."""

    order: NDArray[Any]
    """Unsigned."""
    choice: Ints
    """By operation: an option, SOONEST, or a favoured option."""
    batch: Ints
    """By operation. Neighbours in the order that have one number share a batch, as far as they can."""
    slots: Records
    free: Ints
    family: Ints
    setup_class: Ints
    """By resource, after the operations that are timed so far."""

    def copy(self) -> "ActivityList":
        return ActivityList._make(own(array) for array in self)


def listing_for(plant: PlantData) -> ActivityList:
    order = zeros((len(plant.operations),), np.uint32)
    choice, batch = ints(2, len(plant.operations))
    choice[:] = SOONEST
    batch[:] = np.arange(len(order))
    return ActivityList(order, choice, batch, zeros((len(order),), SLOT), *ints(3, len(plant.available)))


class PlantModel:
    """An instance with the data of the whole shop, on top of its `base`, the model of the plain shop."""

    def __init__(self, instance: ShopInstance) -> None:
        self.instance = instance
        self.base = base = model_of(instance)
        data = base.data
        tick = base.tick
        machines = instance.machines.values()
        self.coin = common_tick(setup.cost for setup in instance.setups.rows.values())
        self._families = numbered([None, *(holder.family for holder in base.operations)])
        self._room = common_tick(operation.size for operation in base.operations)
        pairs = {pair: instance.hours_of(*pair) for pair in dict.fromkeys(option[:2] for option in base.options)}
        distinct = numbered(hours for hours in pairs.values() if not hours.never_pause)
        options = self._options({pair: distinct.get(hours, ALWAYS_OPEN) for pair, hours in pairs.items()})
        last = (data.first_operation[1:] - 1).tolist()
        before = [[operation - 1] for operation in range(len(data.job))]
        for first, parts in zip(data.first_operation.tolist(), instance.parts, strict=False):
            before[first] = [last[part] for part in parts]
        arcs = Arcs.of(before)
        self.plant = PlantData(
            operations=self._operations(options),
            options=options,
            before=arcs,
            after=arcs.reversed(),
            first_copy=data.first_copy,
            available=data.available,
            first_family=np.array([self._families.get(machine.family, 0) for machine in machines]),
            first_class=data.first_family,
            setup_times=base.setup_classes.matrix(lambda setup: setup.time // tick),
            setup_costs=base.setup_classes.matrix(lambda setup: setup.cost // self.coin),
            calendars=calendars_of(list(distinct), tick),
            downtime=data.downtime,
            horizon=NEVER if instance.horizon is None else instance.horizon // tick,
        )

    def _options(self, calendars: dict[Any, int]) -> Records:
        base = self.base
        data = self.base.data
        options = np.zeros(len(base.options), OPTION)
        options["machine"] = data.machine
        options["time"] = data.time
        options["operator"] = data.operator if len(data.operator) else NONE
        options["setup_time"] = in_ticks((option.setup_time for option in base.options), base.tick)
        options["max_time"] = [NEVER if o.max_time is None else o.max_time // base.tick for o in base.options]
        options["calendar"] = [calendars[option[:2]] for option in base.options]
        rooms = [NONE if m.capacity is None else m.capacity // self._room for m in self.instance.machines.values()]
        options["capacity"] = np.take(rooms, data.machine)
        options["setup_table"] = data.setup_table[data.machine]
        has_stops = np.append(np.diff(data.downtime.first) > 0, False)
        options["has_stops"] = has_stops[options["machine"]] | has_stops[options["operator"]]
        options["takes"] = (
            1 << data.machine % RESOURCE_BITS | (options["operator"] != NONE) << options["operator"] % RESOURCE_BITS
        )
        options["takes"] |= (data.fixture != NONE).repeat(np.diff(data.first_option)) * ANY_FIXTURE
        return options

    def _operations(self, options: Records) -> Records:
        base = self.base
        data = self.base.data
        operations = np.zeros(len(data.job), OPERATION)
        operations["job"] = data.job
        operations["fixture"] = data.fixture
        operations["setup_class"] = data.family
        operations["first_option"] = data.first_option[:-1]
        operations["end_option"] = data.first_option[1:]
        operations["family"] = [self._families[operation.family] for operation in base.operations]
        operations["delay"] = in_ticks((operation.delay for operation in base.operations), base.tick)
        operations["size"] = in_ticks((operation.size for operation in base.operations), self._room)
        operations["release"][data.first_operation[:-1]] = data.release
        operations["pin"] = NONE
        operations["is_first"][data.first_operation[:-1]] = True
        operations["is_last"][data.first_operation[1:] - 1] = True
        operations["is_priced"] = operations["flow_weight"] = operations["is_last"]
        operations["can_batch"] = np.maximum.reduceat(options["capacity"], data.first_option[:-1]) != NONE
        operations["wants"] = np.bitwise_or.reduceat(options["takes"], data.first_option[:-1])
        return operations

    @cached_property
    def depth(self) -> Ints:
        """By operation: a number that is greater than that of all it must wait for."""
        data = self.base.data
        ranks = np.argsort(self.base.parts_first)
        return np.argsort(np.argsort(ranks[data.job], kind="stable"))

    def schedule(self, listing: ActivityList) -> Schedule:
        base = self.base
        names = self.instance.jobs.names
        order = listing.order
        slots = listing.slots[order]
        rows = []
        batches: dict[int, int] = {}
        times = (plain_all(slots[column], base.tick) for column in ("start", "end", "setup"))
        numbers = (column.tolist() for column in (order, base.data.job[order], slots["option"], slots["leader"]))
        for number, job, option, leader, start, end, setup in zip(*numbers, *times, strict=True):
            operation = base.operations[number]
            machine, operator, *_ = base.options[option]
            row = {"job": names[job], "step": operation.step, "machine": machine, "start": start, "end": end}
            extras = {"setup": setup, "operator": operator, "fixture": operation.fixture}
            if self.instance.machines[machine].capacity is not None:
                extras["batch"] = batches.setdefault(leader, len(batches) + 1)
            rows.append(row | {name: cell for name, cell in extras.items() if cell})
        return rows

    def listing(self, schedule: Schedule) -> ActivityList:
        """The schedule's decisions, untimed. What it lacks comes as soon as it may, where it ends first."""
        base = self.base
        listing = listing_for(self.plant)
        jobs = (self.instance.jobs.names[job] for job in base.data.job.tolist())
        number = {(job, op.step): n for n, (job, op) in enumerate(zip(jobs, base.operations, strict=True))}
        rank = np.zeros(len(number))
        leaders: dict[tuple[str, str], int] = {}
        for place, row in enumerate(sorted(schedule, key=lambda row: (row["start"], row["end"]))):
            if (operation := number.get((row["job"], row["step"]))) is None:
                continue
            rank[operation] = place
            listing.choice[operation] = self._option_in(row, operation)
            if "batch" in row and self.plant.operations[operation]["can_batch"]:
                leader = leaders.setdefault((row["machine"], str(row["batch"])), operation)
                rank[operation] = rank[leader]
                listing.batch[operation] = leader
        # The member that needs an operator leads its batch.
        rank += 0.5 * (self.plant.options["operator"][listing.choice] == NONE)
        first, earlier = self.plant.before
        for operation in np.argsort(self.depth).tolist():
            rank[operation] = rank[earlier[first[operation] : first[operation + 1]]].max(initial=rank[operation])
        listing.order[:] = np.lexsort((self.depth, rank))
        return listing

    def _option_in(self, row: dict[str, Any], operation: int) -> int:
        first = int(self.base.data.first_option[operation])
        options = {option[:2]: n for n, option in enumerate(self.base.operations[operation].options, first)}
        operator = str(row["operator"]) if "operator" in row else None
        return options.get((row["machine"], operator), options.get((row["machine"], None), SOONEST))


plant_model_of = lru_cache(maxsize=2)(PlantModel)
