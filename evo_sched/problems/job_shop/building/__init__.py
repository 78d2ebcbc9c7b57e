"""Building a `ShopInstance` from clean tables, with the checks that span several rows or tables."""

from collections import Counter
from dataclasses import replace

from evo_sched.calendars.open_hours import Hours
from evo_sched.calendars.ticks import micro, require_horizon
from evo_sched.errors import unknown
from evo_sched.problems.job_shop.building.calendars import Calendars
from evo_sched.problems.job_shop.building.chance import Chance
from evo_sched.problems.job_shop.building.links import Links
from evo_sched.problems.job_shop.building.orders import Order, orders_in
from evo_sched.problems.job_shop.building.possible import with_possible_options
from evo_sched.problems.job_shop.building.resources import Roster, rosters_in
from evo_sched.problems.job_shop.building.steps import Steps
from evo_sched.problems.job_shop.building.supplies import Supplies
from evo_sched.problems.job_shop.features import OF_THE_GRAPH, Feature
from evo_sched.problems.job_shop.instance import NO_MACHINE, Operation, ShopInstance
from evo_sched.problems.job_shop.schema import SCHEMA
from evo_sched.problems.shared.jobs import Jobs
from evo_sched.problems.shared.machines import MOST_SETUP_CELLS
from evo_sched.problems.shared.setups import ANY_OTHER, Setup, Setups
from evo_sched.reading.tables.document import Document, Faults, Table

_COLUMNS = {column.name for table in SCHEMA.tables for column in table.columns}
_CLOCKS = ("working", "elapsed")


def build(document: Document) -> ShopInstance:
    source = document
    document = source.as_read(_COLUMNS)
    faults = Faults(source.source)
    if document.settings.get("clock", _CLOCKS[0]) not in _CLOCKS:
        faults.add("setting clock", str(unknown("clock", document.settings["clock"], _CLOCKS)))
    orders = orders_in(document, faults)
    machines, operators, calendars = rosters_in(document, faults)
    supplies = Supplies(document, operators, calendars, faults)
    chance = Chance(document, faults)
    steps = Steps(document, machines, operators, supplies, chance, faults)
    links = Links(document, machines.resources, faults)
    parts = {part for order in orders for part in order.parts}
    routes = [links.linked(order, steps.route_of(order), job in parts) for job, order in enumerate(orders)]
    routes = list(map(chance.with_rework, orders, routes))
    operations = [operation for route in routes for operation in route]
    setups = _setups(document, machines, faults)
    fixtures = _fixtures(document.table("fixtures"), operations, faults)
    stock = supplies.stock_for(operations)
    chance.check_steps(machines.resources, operations)
    faults.raise_any()
    has_stars = any(ANY_OTHER in key[:2] for key in setups.rows)
    needed_format = 3 if any(order.has_step_releases for order in orders) else 2 if has_stars else 1
    at_work = {option.operator for operation in operations for option in operation.options}
    horizon = document.settings.get("horizon")
    instance = ShopInstance(
        replace(source, format=needed_format) if needed_format > source.format else source,
        chance.with_counts(_jobs(orders)),
        routes,
        [order.parts for order in orders],
        machines.resources,
        {name: person for name, person in operators.resources.items() if name in at_work},
        fixtures,
        setups,
        None if horizon is None else micro(horizon),
        supplies.pools,
        stock,
        distribution=chance.distribution,
        quantities={order.row["job"]: micro(order.row["quantity"]) for order in orders if "quantity" in order.row},
    )
    if not instance.has_only(OF_THE_GRAPH):
        instance = with_possible_options(_with_hours(instance, calendars), orders, faults)
    if len({None, *(key[2] for key in setups.rows)}) * len(instance.setup_families) ** 2 > MOST_SETUP_CELLS:
        faults.add("table setups", f"its families and machines span more than {MOST_SETUP_CELLS:,} pairs.")
    faults.raise_any()
    require_horizon(document.source, _longest_schedule(instance), [*instance.lengths, *instance.moments])
    _note_idle_delays(instance)
    return instance


def _jobs(orders: list[Order]) -> Jobs:
    rows = [order.row for order in orders]
    jobs = Jobs.of(rows)
    if any(order.whole for order in orders):
        jobs = replace(jobs, order=[(order.whole or order.row)["job"] for order in orders])
    if any("latest_end" in row for row in rows):
        jobs = replace(jobs, latest_end=[micro(row["latest_end"]) if "latest_end" in row else None for row in rows])
    if any("earliness_weight" in row for row in rows):
        jobs = replace(jobs, earliness_weight=[micro(row.get("earliness_weight", 1)) for row in rows])
    return jobs


def _with_hours(instance: ShopInstance, calendars: Calendars) -> ShopInstance:
    instance = replace(instance, plant_hours=calendars.hours_of("machine", NO_MACHINE, None))
    calendar = instance.document.calendar
    if Feature.UNBROKEN_STEPS not in instance.features or calendar is None or calendar.never_pauses:
        return instance
    wall = calendar.hours()
    return replace(instance, wall_hours=Hours(wall.week, wall.shifts).without(wall.closed).with_shifts(wall.opened))


def _longest_schedule(instance: ShopInstance) -> int:
    """Every operation after all the others, on its slowest pair, and as late in the week as it can be."""
    longest_setup = max((setup.time for setup in instance.setups.rows.values()), default=0)
    has_shifts = any(resource.hours.week for resource in instance.resources)
    weeks: dict[tuple[str, str | None], tuple[int, int]] = {}

    def span(machine: str, operator: str | None, work: int) -> int:
        if (machine, operator) not in weeks:
            hours = instance.hours_of(machine, operator)
            weeks[machine, operator] = hours.week, sum(end - begin for begin, end in hours.shifts)
        week, open_time = weeks[machine, operator]
        return (work // open_time + 1) * week if week else work

    total = max(map(abs, instance.moments))
    if not has_shifts:
        longest = (max([o.time + max(o.setup_time, longest_setup) for o in op.options]) for op in instance.operations)
        return total + sum(longest) + sum(operation.delay for operation in instance.operations)
    for operation in instance.operations:
        works = [(*option[:2], option.time + max(option.setup_time, longest_setup)) for option in operation.options]
        total += operation.delay + max(span(*work) for work in works)
    return total


def _setups(document: Document, machines: Roster, faults: Faults) -> Setups:
    table = document.table("setups")
    star = "*" if document.stated_format != 1 else None
    rows: dict[tuple[str | None, str | None, str | None], Setup] = {}
    # A machine's own row comes last, and so wins over its group's.
    for index, row in sorted(enumerate(table.rows), key=lambda entry: entry[1].get("machine") in machines.resources):
        before, after = (ANY_OTHER if row[column] == star else row[column] for column in ("from", "to"))
        for machine in machines.known(table, index, faults) if "machine" in row else [None]:
            rows[before, after, machine] = Setup(micro(row["time"]), micro(row.get("cost", 0)))
    return Setups(rows)


def _fixtures(table: Table, operations: list[Operation], faults: Faults) -> dict[str, list[int]]:
    """Copies beyond a fixture's uses are left out."""
    uses = Counter(operation.fixture for operation in operations if operation.fixture)
    copies = {name: [0] for name in uses}
    for index, row in enumerate(table.rows):
        if row["fixture"] in uses:
            copies[row["fixture"]] = [micro(row.get("available", 0))] * min(row.get("count", 1), uses[row["fixture"]])
            if not copies[row["fixture"]]:
                faults.cell(table, index, "count", "is 0, but operations need this fixture.")
    return copies


def _note_idle_delays(instance: ShopInstance) -> None:
    needed = {part for parts in instance.parts for part in parts}
    for job, route in enumerate(instance.routes):
        if route[-1].delay and job not in needed:
            instance.document.notes.warn(
                "A job is complete when its last step ends, so the delay after that step does not count for {}. "
                "Make it a step of its own to count it.",
                instance.jobs.names[job],
            )
