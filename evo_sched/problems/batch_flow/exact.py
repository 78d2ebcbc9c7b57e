"""The optimum through HiGHS: batches as positions in the oven, as in Koh, Koo and Kim (2008)."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from evo_sched.core.decoder import Effort
from evo_sched.core.jit import Ints
from evo_sched.core.primitives import stream
from evo_sched.core.problem import Method, Task
from evo_sched.core.schedule import Plan
from evo_sched.problems.batch_flow.batching import Oven
from evo_sched.problems.batch_flow.bounds import strong_bound
from evo_sched.problems.batch_flow.decoder import FirstFitDecoder
from evo_sched.problems.batch_flow.instance import BatchInstance

_MOST_JOBS = 200
# Beyond this many ticks, one tick is within the solver's tolerances and its word is no proof.
_MOST_TICKS = 10**6
_OPTIMAL, _INFEASIBLE = 0, 2


def _solve(task: Task[BatchInstance]) -> Plan:
    """Local search gives a schedule, and the program looks for a better one or proves that there is none."""
    decoder = FirstFitDecoder(task)
    batching, oven = decoder.batching, decoder.batching.oven
    low = math.ceil(strong_bound(task) / decoder.unit)
    effort = Effort(3e8, 0.0, 1.0, float(low), stream(task.seed), task.clock.stop)
    genome = decoder.improve(min(decoder.seeds(), key=decoder.cost), effort).genome
    high = int(decoder.cost(genome))
    if low < high and len(oven.size) <= _MOST_JOBS and not task.clock.reason:
        program = _program(oven, low, high - 1)
        options = {"time_limit": max(task.clock.remaining - 0.1, 0.01), "mip_rel_gap": 0}
        solved = task.clock.wait_for(lambda: _milp(program, options), patience=0.1)
        if solved is not None and solved.x is not None:
            turns = solved.x[: len(oven.size) ** 2].reshape(len(oven.size), -1).argmax(axis=1)
            genome = min(genome, batching.keys(turns), key=decoder.cost)
        if solved is not None and solved.status in (_OPTIMAL, _INFEASIBLE) and high <= _MOST_TICKS:
            low = high if solved.x is None else round(solved.fun)
    return replace(decoder.plan(genome), bound=low * decoder.unit)


def _milp(program: dict[str, Any], options: dict[str, float]) -> Any:
    from scipy.optimize import milp

    return milp(**program, options=options)


def _program(oven: Oven, low: int, high: int) -> dict[str, Any]:
    """Variables, each per turn of the oven: the jobs in it, its family, its length, its end on both machines."""
    from scipy.optimize import Bounds, LinearConstraint
    from scipy.sparse import block_array, csr_array, diags_array, eye_array, kron

    count, families = len(oven.size), len(oven.family_start) - 1
    turn, step = eye_array(count), eye_array(count) - eye_array(count, k=-1)
    belongs = csr_array((np.ones(count), (oven.family, np.arange(count))))

    def each_turn(matrix: Ints | Any) -> Any:
        return kron(matrix, turn)

    work, in_use = each_turn(oven.time[None]), np.ones((1, families))
    shortest = np.minimum.reduceat(oven.batch_time, oven.family_start[:-1])
    size = diags_array(oven.size / max(oven.capacity, 1))
    blocks = [
        ([kron(turn, np.ones((1, count))), None, None, None, None], 1, 1),  # every job in one turn
        ([None, each_turn(in_use), None, None, None], 0, 1),  # one family per turn
        ([None, kron(in_use, step.tocsr()[1:]), None, None, None], -1, 0),  # unused turns come last
        ([each_turn(belongs @ size), -each_turn(eye_array(families)), None, None, None], -np.inf, 0),
        ([each_turn(turn), -each_turn(belongs.T), None, None, None], -np.inf, 0),
        ([None, each_turn(shortest[None]), -turn, None, None], -np.inf, 0),
        (
            [each_turn(diags_array(oven.batch_time * 1.0)), None, -each_turn(np.ones((count, 1))), None, None],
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
