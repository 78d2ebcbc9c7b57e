"""The reentrant model."""

from dataclasses import dataclass
from typing import NamedTuple

from evo_sched.calendars.ticks import MICRO, micro, require_horizon
from evo_sched.model.instance import Instance
from evo_sched.model.objectives import COMPLETION, FLOW_TIME
from evo_sched.problems.shared import machines as plant
from evo_sched.problems.shared.jobs import Jobs
from evo_sched.problems.shared.routes import routes_in
from evo_sched.reading.tables.document import Document, Faults, Table

_MOST_OPERATIONS = 500_000


class Layer(NamedTuple):
    step: int
    time: int
    delay: int
    """0 after the last layer."""
    mask: str
    progress: float
    """This layer's number over the number of layers."""


class MaskUse(NamedTuple):
    mask: str
    machine: str
    end: int


@dataclass(frozen=True, eq=False, repr=False)
class ReentrantInstance(Instance):
    jobs: Jobs
    routes: list[list[Layer]]
    """By lot."""
    machines: dict[str, plant.Machine]
    slots: int
    setup: int
    history: tuple[MaskUse, ...] = ()
    """Work that was done before, in its order. It leaves masks in the machines."""

    @property
    def moments(self) -> list[int]:
        return [*self.jobs.moments, *plant.moments_of(self.machines), *(use.end for use in self.history)]


def loads(instance: ReentrantInstance) -> dict[str, float]:
    work = sum(layer.time for route in instance.routes for layer in route)
    return dict.fromkeys(instance.machines, work / len(instance.machines) / MICRO)


def objectives_for(instance: ReentrantInstance) -> tuple[str, ...]:
    dated = instance.jobs.due_date_objectives
    default = ("mean-tardiness",) if dated else ()
    return tuple(dict.fromkeys((*default, *COMPLETION, *dated, *FLOW_TIME, "setup-time")))


def size(instance: ReentrantInstance) -> int:
    return sum(map(len, instance.routes))


def steps(instance: ReentrantInstance) -> dict[str, list[int]]:
    return {
        name: [layer.step for layer in route] for name, route in zip(instance.jobs.names, instance.routes, strict=True)
    }


def build(document: Document) -> ReentrantInstance:
    lots = document.table("jobs")
    faults = Faults(document.source)
    machines = plant.identical_machines(document, (), faults)
    products = _products(document.table("routes"), faults)
    if products:
        plant.require_known(lots, "product", products, faults, "route for the product")
    else:
        faults.add("table routes", "is missing or empty. It needs rows with the columns product, step and time.")
    faults.raise_any()
    routes = [products[row["product"]] for row in lots.rows]
    if sum(map(len, routes)) > _MOST_OPERATIONS:
        faults.add(lots.label, f"the lots have more operations than the limit of {_MOST_OPERATIONS:,}.")
        faults.raise_any()
    slots = document.settings.get("mask_slots", 5)
    setup = micro(document.settings["setup_time"])
    instance = ReentrantInstance(document, Jobs.of(lots.rows), routes, machines, slots, setup)
    work = sum(layer.time + layer.delay + setup for route in routes for layer in route)
    times = (time for route in products.values() for layer in route for time in (layer.time, layer.delay))
    require_horizon(document.source, work + max(map(abs, instance.moments)), [*times, setup, *instance.moments])
    return instance


def _products(table: Table, faults: Faults) -> dict[str, list[Layer]]:
    products: dict[str, list[Layer]] = {}
    taken = {row["mask"] for row in table.rows if "mask" in row}
    for product, route in routes_in(table, "product", faults).items():
        products[product] = []
        for number, (step, indices) in enumerate(route.items(), 1):
            if len(indices) > 1:
                faults.cell(table, indices[1], "step", f"product {product} has step {step} twice.")
            row = table.rows[indices[0]]
            own = f"{product}/{step}"
            while own in taken:
                own += "'"
            delay = micro(row.get("delay", 0)) if number < len(route) else 0
            products[product].append(Layer(step, micro(row["time"]), delay, row.get("mask", own), number / len(route)))
    return products
