"""A rolling horizon for long order books.

A window is a small shop of the jobs that a rule would start next. All workers anneal it, the early part of the best
schedule is fixed, and the window moves on.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from evo_sched.formulas.program import NO_PROGRAM, Program, program_for
from evo_sched.model.construction import STEPS_PER_SECOND, BuildBudget
from evo_sched.model.effort import Effort
from evo_sched.problems.job_shop.dispatching.dispatcher import Policy, dispatch
from evo_sched.problems.job_shop.dispatching.priorities import ATC, COVERT, EDD, FORMULA, LWKR, MOD, SRPT_SPT
from evo_sched.problems.job_shop.dispatching.priority_data import PriorityData, queue_for
from evo_sched.problems.job_shop.dispatching.terms import FOR_DUE_DATES, TERMS
from evo_sched.problems.job_shop.local_search import annealing
from evo_sched.problems.job_shop.local_search.graph import graph_of
from evo_sched.problems.job_shop.model import (
    NONE,
    Arcs,
    ProblemData,
    Timetable,
    append_all,
    reset_table,
    time_in_order,
    timetable_for,
)
from evo_sched.problems.shared.objective_weights import ObjectiveWeights, total_costs, typical_loss
from evo_sched.runtime.jit import Ints
from evo_sched.runtime.primitives import NEVER, StopFlag, stream

SHARE, FROZEN = 0.95, 0.99
"""Of the default search's time, and of the cooling after it, which can only polish what the windows leave."""
_SIZE, _STRIDE = 240, 120
"""Operations of the new jobs in a window, and of those by which it moves on. The rest are there to be made room for."""
_PATIENCE = 30
"""In jobs' mean work. Jobs that would wait for longer join late, which keeps a window small in an overloaded shop."""
_FLOW_WEIGHT = 0.1
"""Of the mean weight, on every completion: machine time that a window wastes is missed by the jobs after it."""
_HOT, _COLD = 3.0, 0.3
"""In typical losses."""
_RULES = (ATC, COVERT, SRPT_SPT, MOD, EDD, LWKR)
"""A window starts from the best of these, or from what the last window left."""
_SHORTEST_BOOK = 5
"""From the first arrival to the last, in jobs' mean work."""
_FEWEST_OPERATIONS, _FEWEST_JOBS = 900, 60
"""Below either, the whole shop is annealed in the time at hand, or every window would hold every job."""


class _Window(NamedTuple):
    data: ProblemData
    objective: ObjectiveWeights
    priority_data: PriorityData
    operations: Ints
    options: Ints
    """The whole shop's numbers for the window's own."""


def applies(objective: ObjectiveWeights) -> bool:
    """For sums over jobs. A maximum is decided at the end of the book, and gives a window nothing to go by."""
    return bool(objective.completion or objective.tardiness.any()) and not (objective.makespan or objective.lateness)


def pays(data: ProblemData) -> bool:
    """A shop whose jobs are all there at once has no later part that could wait."""
    work = float(data.time.mean()) * len(data.job) / len(data.release)
    arrives_over_time = np.ptp(data.release) > _SHORTEST_BOOK * work
    return bool(arrives_over_time) and len(data.job) >= _FEWEST_OPERATIONS and len(data.release) >= _FEWEST_JOBS


def sweep(
    data: ProblemData, objective: ObjectiveWeights, priority_data: PriorityData, guide: Timetable, budget: BuildBudget
) -> Iterator[Timetable | None]:
    """The guide is a timed schedule, which gives the jobs' turns, and the order of all that no window has reached."""
    clock = budget.clock
    rng = np.random.default_rng(budget.seed)
    table = timetable_for(data)
    end = budget.end
    pace = STEPS_PER_SECOND / 4
    fixed = 0
    table.option[:] = guide.option
    moments = guide.start.copy()
    reset_table(data, table)
    turns = _turns(data, guide)
    per_job = len(data.job) / len(data.release)
    jobs = np.argsort(turns, kind="stable")
    ahead, stride = (max(round(operations / per_job), 2) for operations in (_SIZE, _STRIDE))
    programs = [program_for(formula, list(TERMS), len(jobs), 1.0) for formula in FOR_DUE_DATES]
    firsts = range(0, max(len(jobs) - ahead, 0) + stride, stride)
    for number, first in enumerate(firsts):
        is_last = first == firsts[-1]
        admitted = jobs[: first + ahead]
        open_jobs = np.sort(admitted[table.upcoming[admitted] < data.first_operation[admitted + 1]])
        if clock.reason or not len(open_jobs):
            continue
        window = _window(data, objective, priority_data, table, open_jobs, is_last)
        start = _best_start(window, table, moments, programs)
        seconds = budget.seconds / len(firsts) if budget.is_counted else (end - clock.elapsed) / (len(firsts) - number)
        steps = max(seconds * (STEPS_PER_SECOND if budget.is_counted else pace), 1e4)
        began = clock.elapsed
        tasks = [
            (window, start, steps, seed, clock.stop) for seed in rng.integers(1 << 62, size=budget.variants).tolist()
        ]
        _, best = min(budget.workers.map(_anneal, tasks, seconds * len(tasks)), key=lambda found: found[0])
        pace = steps / max(clock.elapsed - began, 1e-6)
        table.option[window.operations] = window.options[best.option]
        moments[window.operations] = best.start
        fixed = _fix(data, table, fixed, window, best, NEVER if is_last else turns[jobs[first + stride]])
        yield None
    rest = np.flatnonzero(np.arange(len(data.job)) >= table.upcoming[data.job])
    table.order[fixed:] = rest[np.argsort(moments[rest], kind="stable")]
    yield table


def _best_start(window: _Window, table: Timetable, moments: Ints, programs: list[Program]) -> Timetable:
    """What the last window left, or a rule's schedule if that is better."""
    carried = timetable_for(window.data)
    carried.order[:] = np.argsort(moments[window.operations], kind="stable")
    carried.option[:] = np.searchsorted(window.options, table.option[window.operations])
    by_rules = [_dispatched(window, rule) for rule in _RULES]
    by_formulas = [_dispatched(window, FORMULA, program) for program in programs]
    return min([carried, *by_rules, *by_formulas], key=partial(_cost, window))


def _fix(data: ProblemData, table: Timetable, fixed: int, window: _Window, best: Timetable, until: int) -> int:
    """Add what starts before a moment to the whole shop's schedule. Returns how many operations that has then."""
    order = best.order[np.argsort(best.start[best.order], kind="stable")]
    taken = int(np.searchsorted(best.start[order], until))
    table.order[fixed : fixed + taken] = window.operations[order[:taken]]
    append_all(data, table, fixed, fixed + taken)
    return fixed + taken


def _turns(data: ProblemData, guide: Timetable) -> Ints:
    """When each job arrives, or, if the guide keeps it waiting for long, when it is time to think of it."""
    work = np.add.reduceat(data.time[guide.option], data.first_operation[:-1])
    return np.maximum(data.release, guide.ready - int(_PATIENCE * work.mean()))


def _dispatched(window: _Window, rule: int, program: Program = NO_PROGRAM) -> Timetable:
    data = window.data
    table = timetable_for(window.data)
    dispatch(
        data,
        window.priority_data._replace(program=program),
        Policy(rule, np.zeros(0), np.full(len(data.job), NONE), 1.0, 0.0),
        queue_for(data),
        table,
    )
    return table


def _cost(window: _Window, table: Timetable) -> float:
    time_in_order(window.data, table)
    return float(total_costs(window.objective, table.ready[None])[0] + window.objective.setup * table.setup.sum())


def _window(
    data: ProblemData,
    objective: ObjectiveWeights,
    priority_data: PriorityData,
    table: Timetable,
    jobs: Ints,
    is_final: bool,
) -> _Window:
    is_in = np.zeros(len(data.release), bool)
    is_in[jobs] = True
    is_left = is_in[data.job] & (np.arange(len(data.job)) >= table.upcoming[data.job])
    operations = np.flatnonzero(is_left)
    choices = np.diff(data.first_option)
    options = np.flatnonzero(is_left.repeat(choices))
    lengths = (data.first_operation[1:] - table.upcoming)[jobs]
    no_arcs = Arcs(np.zeros(len(jobs) + 1, np.int64), data.parts.other)
    part = data._replace(
        first_operation=np.append(0, lengths.cumsum()),
        job=np.arange(len(jobs)).repeat(lengths),
        first_option=np.append(0, choices[operations].cumsum()),
        machine=data.machine[options],
        time=data.time[options],
        fixture=data.fixture[operations],
        family=data.family[operations],
        release=table.ready[jobs],
        available=table.free.copy(),
        first_family=table.family[: len(data.first_family)].copy(),
        parts=no_arcs,
        assemblies=no_arcs,
    )
    flow_weight = 0.0 if is_final else _FLOW_WEIGHT * objective.tardiness.mean()
    own = objective._replace(
        due=objective.due[jobs], tardiness=objective.tardiness[jobs], completion=objective.completion + flow_weight
    )
    by_job = {
        name: getattr(priority_data, name)[jobs]
        for name in ("due", "weight", "total_work", "onward_work", "onward_count")
    }
    by_operation = {
        name: getattr(priority_data, name)[operations]
        for name in ("later_work", "shared_work", "shared_count", "operation_due")
    }
    return _Window(part, own, priority_data._replace(**by_job, **by_operation), operations, options)


def _anneal(window: _Window, start: Timetable, steps: float, seed: int, stop: StopFlag) -> tuple[float, Timetable]:
    data = window.data
    objective = window.objective
    best = timetable_for(window.data)
    best.order[:] = start.order
    best.option[:] = start.option
    time_in_order(data, best)
    graph = graph_of(data, best)
    scale = typical_loss(objective, float(data.time.mean()))
    walk = annealing.walk_for(data, graph, _HOT * scale, _COLD * scale)
    annealing.anneal(data, objective, graph, walk, best, Effort(steps, 0.0, 1.0, -np.inf, stream(seed), stop))
    return _cost(window, best), best
