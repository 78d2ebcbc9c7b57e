"""The shop as the disjunctive graph sees it: what can hold an operation back, and does not change in a search."""

from typing import NamedTuple

import numpy as np

from evo_sched.problems.job_shop.model import NONE
from evo_sched.problems.job_shop.plant.calendars import ALWAYS_OPEN
from evo_sched.problems.job_shop.plant.model import PlantData
from evo_sched.runtime.jit import Ints

_NEARLY_ALL = 0.7


class Network(NamedTuple):
    plant: PlantData
    """Where operators are left out, options that differ only in them are one."""
    ring: Ints
    """By option: the operator whose order the graph keeps, or NONE."""
    origin: Ints
    reduced: Ints
    """From its options to the whole shop's, and back."""
    is_relaxed: bool
    """Whether operators that can bind are left out, so that its schedules are only bounds."""


def network_of(plant: PlantData) -> Network:
    """An operator who serves one machine alone is free whenever that is, and needs no place in the graph."""
    machine = plant.options["machine"]
    operator = plant.options["operator"]
    pairs = np.unique(np.column_stack([operator, machine])[operator != NONE], axis=0)
    is_shared = np.zeros(len(plant.available) + 1, bool)
    is_shared[:-1] = np.bincount(pairs[:, 0], minlength=len(plant.available)) > 1
    is_shared[pairs[plant.available[pairs[:, 0]] > plant.available[pairs[:, 1]], 0]] = True
    same = np.arange(len(operator))
    return Network(plant, np.where(is_shared[operator], operator, NONE), same, same, False)


def without_operators(plant: PlantData) -> Network:
    """The relaxation in which there is always someone free. Each operation keeps its quickest option per machine."""
    options = plant.options
    operations = plant.operations.copy()
    owner = np.repeat(np.arange(len(operations)), operations["end_option"] - operations["first_option"])
    by_time = np.lexsort((options["time"], options["machine"], owner))
    pair = (owner * len(plant.available) + options["machine"])[by_time]
    is_first = np.append(True, pair[1:] != pair[:-1])
    origin = by_time[is_first]
    reduced = np.empty(len(options), np.int64)
    reduced[by_time] = is_first.cumsum() - 1
    first = np.searchsorted(owner[origin], np.arange(len(operations) + 1))
    operations["first_option"] = first[:-1]
    operations["end_option"] = first[1:]
    relaxed = plant._replace(operations=operations, options=options[origin])
    return Network(relaxed, np.full(len(origin), NONE), origin, reduced, True)


def main_calendar(plant: PlantData, option: Ints) -> int:
    """The calendar that most of the work keeps, or ALWAYS_OPEN."""
    work = np.bincount(plant.options["calendar"][option] - ALWAYS_OPEN, plant.options["time"][option])
    return int(work.argmax()) + ALWAYS_OPEN


def has_batches(plant: PlantData) -> bool:
    """Whether any machine has room for its two smallest operations."""
    options = plant.options
    size = plant.operations["size"].repeat(plant.operations["end_option"] - plant.operations["first_option"])
    owner = np.cumsum(np.isin(np.arange(len(options)), plant.operations["first_option"]))
    for machine in np.unique(options["machine"][options["capacity"] != NONE]):
        here = np.flatnonzero(options["machine"] == machine)
        sizes = np.sort(size[here[np.unique(owner[here], return_index=True)[1]]])
        if len(sizes) > 1 and sizes[0] + sizes[1] <= options["capacity"][here[0]]:
            return True
    return False


def has_operators_to_spare(network: Network) -> bool:
    """Whether some are shared, but nearly every machine that needs one can have one."""
    is_shared = network.ring != NONE
    operators = len(np.unique(network.ring[is_shared]))
    return operators > 0 and operators >= _NEARLY_ALL * len(np.unique(network.plant.options["machine"][is_shared]))
