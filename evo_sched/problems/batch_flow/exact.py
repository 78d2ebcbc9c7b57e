"""The optimum through HiGHS: batches as positions in the oven, as in Koh, Koo and Kim (2008)."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from evo_sched.model.effort import Effort
from evo_sched.model.problem import Method, Task
from evo_sched.model.schedule import Plan
from evo_sched.problems.batch_flow.bounds import strong_bound
from evo_sched.problems.batch_flow.decoder import FirstFitDecoder
from evo_sched.problems.batch_flow.instance import BatchInstance
from evo_sched.problems.batch_flow.model import ProblemData
from evo_sched.runtime.jit import Ints
from evo_sched.runtime.primitives import stream

_MOST_JOBS = 200
_MOST_UNITS = 10**5
"""Of time or of room. HiGHS takes a variable within 10^-6 of a whole number for one, so with larger coefficients a unit
is within its tolerances, and its word is no proof."""
_OPTIMAL, _INFEASIBLE = 0, 2
_LOCAL_SEARCH_STEPS = 3e8
_GRACE = 0.1
"""Seconds by which HiGHS overruns its limit."""


def _solve(task: Task[BatchInstance]) -> Plan:
    """Local search gives a schedule, and the program looks for a better one or proves that there is none."""
    decoder = FirstFitDecoder(task)
    model = decoder.model
    data = _in_common_units(decoder.model.data)
    low = math.ceil(strong_bound(task) / decoder.unit)
    effort = Effort(_LOCAL_SEARCH_STEPS, 0.0, 1.0, float(low), stream(task.seed), task.clock.stop)
    genome = decoder.improve(min(decoder.seeds(), key=decoder.cost), effort).genome
    for variant in [data] if data.capacity <= _MOST_UNITS else [_coarsened(data), data]:
        high = int(decoder.cost(genome))
        if low >= high or len(data.size) > _MOST_JOBS or task.clock.reason:
            break
        options = {"time_limit": max(task.clock.remaining - _GRACE, 0.01), "mip_rel_gap": 0}
        solved = task.clock.wait_for(partial(_milp, _program(variant, low, high - 1), options), patience=_GRACE)
        if solved is not None and solved.x is not None:
            turns = solved.x[: len(data.size) ** 2].reshape(len(data.size), -1).argmax(axis=1)
            genome = min(genome, model.keys(turns), key=decoder.cost)
        if (
            solved is not None
            and solved.status in (_OPTIMAL, _INFEASIBLE)
            and max(high, variant.capacity) <= _MOST_UNITS
        ):
            low = high if solved.x is None else round(solved.fun)
    return replace(decoder.plan(genome), bound=low * decoder.unit)


def _in_common_units(data: ProblemData) -> ProblemData:
    unit = int(np.gcd.reduce(data.size)) or 1
    return data._replace(size=data.size // unit, capacity=min(data.capacity, int(data.size.sum())) // unit)


def _coarsened(data: ProblemData) -> ProblemData:
    """With sizes rounded down, every batch still fits. So a bound for this oven is one for the real one."""
    sizes = [size * _MOST_UNITS // data.capacity for size in data.size.tolist()]
    return data._replace(size=np.array(sizes), capacity=_MOST_UNITS)


def _milp(program: dict[str, Any], options: dict[str, float]) -> Any:
    from scipy.optimize import milp

    return milp(**program, options=options)


def _program(data: ProblemData, low: int, high: int) -> dict[str, Any]:
    """Variables, each per turn of the oven: the jobs in it, its family, its length, its end on both machines."""
    from scipy.optimize import Bounds, LinearConstraint
    from scipy.sparse import block_array, csr_array, diags_array, eye_array, kron

    count = len(data.size)
    families = len(data.family_start) - 1
    turn = eye_array(count)
    step = eye_array(count) - eye_array(count, k=-1)
    belongs = csr_array((np.ones(count), (data.family, np.arange(count))))

    def each_turn(matrix: Ints | Any) -> Any:
        return kron(matrix, turn)

    work = each_turn(data.time[None])
    in_use = np.ones((1, families))
    shortest = np.minimum.reduceat(data.batch_time, data.family_start[:-1])
    # Whole numbers: as shares of the capacity, sizes that nearly fit together mislead the presolve.
    size = diags_array(data.size * 1.0)
    room = data.capacity * eye_array(families)
    blocks = [
        ([kron(turn, np.ones((1, count))), None, None, None, None], 1, 1),  # every job in one turn
        ([None, each_turn(in_use), None, None, None], 0, 1),  # one family per turn
        ([None, kron(in_use, step.tocsr()[1:]), None, None, None], -1, 0),  # unused turns come last
        ([each_turn(belongs @ size), -each_turn(room), None, None, None], -np.inf, 0),
        ([each_turn(turn), -each_turn(belongs.T), None, None, None], -np.inf, 0),
        ([None, each_turn(shortest[None]), -turn, None, None], -np.inf, 0),
        (
            [each_turn(diags_array(data.batch_time * 1.0)), None, -each_turn(np.ones((count, 1))), None, None],
            -np.inf,
            0,
        ),
        ([None, None, -turn, step, None], 0, 0),
        ([-work, None, None, -turn, turn], 0, np.inf),
        ([-work, None, None, None, step], 0, np.inf),
    ]
    heights = [next(part.shape[0] for part in row if part is not None) for row, _, _ in blocks]
    limits = np.repeat([limit for _, *limit in blocks], heights, axis=0).T
    matrix = block_array([row for row, _, _ in blocks], format="csr")
    is_choice = np.arange(matrix.shape[1]) < count * (count + families)
    is_makespan = np.arange(matrix.shape[1]) == matrix.shape[1] - 1
    return {
        "c": is_makespan,
        "constraints": LinearConstraint(matrix, *limits),
        "integrality": is_choice | is_makespan,
        "bounds": Bounds(low * is_makespan, np.where(is_choice, 1, high)),
    }


METHOD = Method("A mixed-integer program, for small instances.", _solve, is_rule=False)
