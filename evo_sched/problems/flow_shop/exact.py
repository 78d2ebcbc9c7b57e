"""The optimum by depth-first branch and bound, for about a dozen jobs."""

from dataclasses import replace
from math import factorial

import numpy as np

from evo_sched.errors import InputError
from evo_sched.model.effort import Effort
from evo_sched.model.problem import Method, Task
from evo_sched.model.schedule import Plan
from evo_sched.problems.flow_shop.decoder import OrderDecoder
from evo_sched.problems.flow_shop.instance import FlowInstance
from evo_sched.problems.flow_shop.model import Model, ProblemData, backward_cost, cost_of, forward_cost
from evo_sched.problems.flow_shop.variants.decoder import MOST_ENUMERATED, LineDecoder
from evo_sched.problems.shared.objective_weights import bound_from, job_cost
from evo_sched.runtime.jit import Ints, ints, kernel, routine
from evo_sched.runtime.primitives import NEVER, StopFlag, copy, stopped, stream


@routine
def _bound(data: ProblemData, order: Ints, fixed: int, ends: Ints) -> float:
    """Backward timing is fixed from the last job on, forward timing from the first."""
    if data.backward:
        return backward_cost(data, order[len(order) - fixed :], NEVER, ends)
    cost = forward_cost(data, order[:fixed], ends)
    span = 0
    rest = order[fixed:]
    machines = len(ends)
    for job in rest:
        cost += job_cost(data.objective, job, ends[-1] + data.times[job, -1])
    for machine in range(machines):
        load = ends[machine]
        least_tail = NEVER
        for job in rest:
            tail = 0
            for later in range(machine + 1, machines):
                tail += data.times[job, later]
            load += data.times[job, machine]
            least_tail = min(least_tail, tail)
        span = max(span, load + least_tail)
    return cost + data.objective.makespan * (span - ends[-1])


@kernel
def _branch(data: ProblemData, order: Ints, best: Ints, tried: Ints, spare: Ints, stop: StopFlag) -> int:
    """Replace `best` by any better order. Returns the nodes visited, negated if the search was stopped."""
    count = len(order)
    best_cost = cost_of(data, best, spare)
    depth = nodes = 0
    while depth >= 0:
        if stopped(stop):
            return -nodes - 1
        here, way = (count - 1 - depth, -1) if data.backward else (depth, 1)
        if tried[depth]:
            there = here + way * (tried[depth] - 1)
            order[here], order[there] = order[there], order[here]
        if tried[depth] == count - depth:
            tried[depth] = 0
            depth -= 1
            continue
        there = here + way * tried[depth]
        order[here], order[there] = order[there], order[here]
        tried[depth] += 1
        nodes += 1
        is_whole = depth == count - 1
        cost = cost_of(data, order, spare) if is_whole else _bound(data, order, depth + 1, spare)
        if cost < best_cost and is_whole:
            best_cost = cost
            copy(order, best)
        elif cost < best_cost:
            depth += 1
    return nodes


def optimum(data: ProblemData, start: Ints, stop: StopFlag) -> tuple[Ints, int]:
    best = start.copy()
    return best, _branch(data, start.copy(), best, ints(len(start)), ints(data.times.shape[1]), stop)


def _solve(task: Task[FlowInstance]) -> Plan:
    if not task.instance.variant.is_plain:
        return _by_enumeration(task)
    model = Model(task.instance, task.objective)
    stop = task.clock.stop
    if model.is_mixed:
        raise InputError("exact takes total-penalty only on its own.")
    decoder = OrderDecoder(model)
    effort = Effort(min(decoder.settling, 0.3) * 1e9, 0.0, 1.0, -np.inf, stream(task.seed), stop)
    seed = min(decoder.seeds(), key=decoder.cost)
    start = found.genome if (found := decoder.improve(seed, effort)) else seed
    best, nodes = task.clock.wait_for(lambda: optimum(model.data, start, stop)) or (start, -1)
    bound = bound_from(decoder.cost(best), model.unit) if nodes > 0 else None
    return replace(model.plan(best), bound=bound, evaluations=abs(nodes))


def _by_enumeration(task: Task[FlowInstance]) -> Plan:
    decoder = LineDecoder(task.instance, task.objective)
    if (length := decoder.encoding.length) > MOST_ENUMERATED + 1:
        raise InputError(
            f"With no_wait, blocking, factories or setups, exact takes {MOST_ENUMERATED + 1} jobs, "
            "less one for each further factory. Use a search."
        )
    best = decoder.enumerated()
    return replace(
        decoder.plan(best), bound=bound_from(decoder.cost(best), decoder.unit), evaluations=factorial(length)
    )


METHOD = Method("Branch and bound, for about a dozen jobs.", _solve, is_rule=False)
