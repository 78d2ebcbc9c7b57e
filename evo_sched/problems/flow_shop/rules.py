"""Constructive rules. Each gives an order of the jobs, which is then timed for the objective at hand."""

from collections.abc import Callable
from functools import partial

import numpy as np

from evo_sched.model.objectives import Objective
from evo_sched.model.problem import Method, Task
from evo_sched.model.schedule import Plan
from evo_sched.problems.flow_shop import iterated_greedy
from evo_sched.problems.flow_shop.instance import FlowInstance
from evo_sched.problems.flow_shop.model import Model, ProblemData
from evo_sched.problems.flow_shop.v_shape import EARLY, LATE, Shape, ratio
from evo_sched.problems.flow_shop.variants.decoder import LineDecoder
from evo_sched.runtime.jit import Ints
from evo_sched.runtime.primitives import NEVER, stream


def v_shape(data: ProblemData, machines: int) -> Ints:
    """Lee (1993), on the summed times of the last so many machines."""
    time = data.times[:, -machines:].sum(axis=1)
    early_weight, tardy_weight = data.penalties[:2]
    if np.ptp(early_weight) or np.ptp(tardy_weight):
        return Shape(data, time).orders(_cheaper_sides(data, time))
    early: list[int] = []
    late: list[int] = []
    for job in np.argsort(-time, kind="stable").tolist():
        (early if early_weight[0] * len(early) < tardy_weight[0] * (len(late) + 1) else late).append(job)
    return np.array(early + late[::-1])


def _cheaper_sides(data: ProblemData, time: Ints) -> Ints:
    """From the due date outwards, each job joins the side where it costs less, if it fits there."""
    weight = np.array(data.penalties[:2])
    cost = np.array([0.0 * time, weight[LATE] * time])
    sides = np.full(len(time), LATE)
    room = data.penalties.due_date
    for job in np.argsort(ratio(time, weight.sum(axis=0)), kind="stable").tolist():
        if cost[EARLY, job] < cost[LATE, job] and data.times[job, -1] <= room:
            sides[job] = EARLY
            room -= data.times[job, -1]
        cost[sides[job]] += np.minimum(weight[sides[job]] * time[job], weight[sides[job], job] * time)
    return sides


def johnson_order(first: Ints, second: Ints) -> Ints:
    """Johnson (1954): optimal for the makespan on two machines."""
    return np.argsort(np.where(first < second, first - NEVER, -second), kind="stable")


def johnson(data: ProblemData) -> Ints:
    return johnson_order(data.times[:, :-1].sum(axis=1), data.times[:, 1:].sum(axis=1))


def cds(data: ProblemData) -> Ints:
    """Campbell, Dudek and Smith (1970): the best makespan among Johnson's orders for the first and last k machines."""
    fronts = data.times.cumsum(axis=1).T
    backs = data.times[:, ::-1].cumsum(axis=1).T
    orders = [johnson_order(fronts[k], backs[k]) for k in range(max(len(fronts) - 1, 1))]
    return min(orders, key=lambda order: makespan(data.times[order]))


def makespan(times: Ints) -> int:
    """Of jobs in the order of the rows."""
    ends = np.zeros(len(times), np.int64)
    for column in times.T:
        done = np.cumsum(column)
        ends = done + np.maximum.accumulate(ends - done + column)
    return int(ends[-1])


def neh(data: ProblemData) -> Ints:
    order = np.argsort(-data.times.sum(axis=1), kind="stable")
    iterated_greedy.neh(data.times, order, iterated_greedy.tables_for(data.times, False), stream(0))
    return order


RULES: dict[str, tuple[str, Callable[[ProblemData], Ints]]] = {
    "v-shape": ("A V around the due date, by the last machine's times.", partial(v_shape, machines=1)),
    "v-shape-sum": ("The same by the last two machines' summed times.", partial(v_shape, machines=2)),
    "johnson": ("Johnson's rule on all machines but the last against all but the first.", johnson),
    "cds": ("The best of Campbell, Dudek and Smith's two-machine orders.", cds),
    "neh": ("Longest job first, each inserted where the makespan is least.", neh),
}


def orders_by_times(instance: FlowInstance, goal: Objective) -> list[Ints]:
    """Of all rules but `neh`, which alone sees the variant of a line."""
    data = Model(instance, goal).data
    return [rule(data) for _, rule in RULES.values() if rule is not neh]


def _run(rule: Callable[[ProblemData], Ints], task: Task[FlowInstance]) -> Plan:
    model = Model(task.instance, task.objective)
    if task.instance.variant.is_plain:
        return model.plan(rule(model.data))
    decoder = LineDecoder(task.instance, task.objective)
    return decoder.plan(decoder.neh() if rule is neh else decoder.dealt(rule(model.data)))


METHODS = {name: Method(summary, partial(_run, rule)) for name, (summary, rule) in RULES.items()}
