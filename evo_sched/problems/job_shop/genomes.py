"""Kernels that evaluate a population of permutations or random keys."""

from typing import NamedTuple

from evo_sched.problems.job_shop.dispatching.dispatcher import Policy, fill_table
from evo_sched.problems.job_shop.dispatching.priorities import KEYS
from evo_sched.problems.job_shop.dispatching.priority_data import PriorityData, Queue
from evo_sched.problems.job_shop.model import NONE, ProblemData, Timetable, cost_of, time_in_order
from evo_sched.problems.shared.objective_weights import ObjectiveWeights
from evo_sched.runtime.jit import Floats, Ints, kernel
from evo_sched.runtime.primitives import copy

ACTIVE = 0.95
"""From this value of the last key on, schedules are active. Low delays are the useful ones, so the scale is cubic."""


class Items(NamedTuple):
    """What the items of a permutation stand for that come after the jobs."""

    option: Ints
    operation: Ints


@kernel
def price_orders(
    genomes: Ints, costs: Floats, data: ProblemData, objective: ObjectiveWeights, items: Items, table: Timetable
) -> None:
    jobs = len(data.release)
    for row in range(len(genomes)):
        copy(data.first_option[:-1], table.option)
        copy(data.first_operation[1:], table.upcoming)
        place = len(table.order)
        for item in genomes[row, ::-1]:
            if item < jobs:
                place -= 1
                table.upcoming[item] -= 1
                table.order[place] = table.upcoming[item]
            else:
                table.option[items.operation[item - jobs]] = items.option[item - jobs]
        time_in_order(data, table)
        costs[row] = cost_of(objective, table)


@kernel
def price_keys(
    data: ProblemData,
    objective: ObjectiveWeights,
    genomes: Floats,
    priority_data: PriorityData,
    queue: Queue,
    table: Timetable,
    fixed: Ints,
    costs: Floats,
) -> None:
    """A machine key below one half leaves the operation to the machine on which it ends first."""
    for row in range(len(genomes)):
        keys = genomes[row]
        gene = len(data.job)
        for operation in range(len(data.job)):
            first = data.first_option[operation]
            choices = data.first_option[operation + 1] - data.first_option[operation]
            is_fixed = choices > 1 and keys[gene] >= 0.5
            fixed[operation] = first + min(int((2 * keys[gene] - 1) * choices), choices - 1) if is_fixed else NONE
            gene += choices > 1
        fill_table(data, priority_data, Policy(KEYS, keys, fixed, 1.0, min(keys[-1] / ACTIVE, 1.0) ** 3), queue, table)
        costs[row] = cost_of(objective, table)
