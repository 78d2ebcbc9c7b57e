"""The data that dispatching rules read: static attributes of jobs and operations, and the current queue."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from evo_sched.calendars.ticks import MICRO
from evo_sched.formulas.program import NO_PROGRAM, Program
from evo_sched.formulas.tree import TINY
from evo_sched.problems.job_shop.model import Model, ProblemData
from evo_sched.runtime.jit import Floats, Ints, floats, ints


class PriorityData(NamedTuple):
    """What the rules know beforehand. Work still to come counts each operation's mean time over its machines.

    A part is due when its assembly must begin, if that is sooner, and weighs at least as much.
    """

    due: Floats
    weight: Floats
    total_work: Floats
    later_work: Floats
    shared_work: Floats
    shared_count: Floats
    """Like `shared_work`, this divides each later operation by its number of machines."""
    operation_due: Floats
    overload: Floats
    """By machine: its load minus the average."""
    onward_work: Floats
    onward_count: Floats
    """By job: the longest chain of assemblies that waits for it, in work and in operations."""
    one: float
    """Ticks per unit of time, where a rule adds a count to a time."""
    k: float = 2.0
    b: float = 2.0
    program: Program = NO_PROGRAM


class Queue(NamedTuple):
    """Each job's next operation on the machine that it would take."""

    option: Ints
    machine: Ints
    fixture: Ints
    claim: Ints
    end: Ints
    setup: Ints
    first_release: Ints
    """Of any job from this one on."""
    rivals: Ints
    span: Ints
    """The jobs outside this range are over, or have not arrived."""
    backlog: Floats
    """By machine, for formulas."""
    queued_work: Floats
    """The part of that which lies outside the span. The simulator keeps it up to date, and has an empty span."""


def queue_for(data: ProblemData) -> Queue:
    span = ints(2)
    span[1] = len(data.release)
    return Queue._make((*ints(len(Queue._fields) - 3, len(data.release)), span, *floats(2, len(data.first_family))))


_known: "WeakKeyDictionary[Model, PriorityData]" = WeakKeyDictionary()


def priority_data_of(model: Model) -> PriorityData:
    """Kept for as long as the model is."""
    if model not in _known:
        _known[model] = _priority_data(model)
    return _known[model]


def _priority_data(model: Model) -> PriorityData:
    data = model.data
    jobs = model.instance.jobs
    choices = np.diff(data.first_option)
    mean_time = np.add.reduceat(data.time, data.first_option[:-1]) / choices

    def later(values: Floats) -> Floats:
        routes = np.split(values, data.first_operation[1:-1])
        return np.concatenate([np.append(route[:0:-1].cumsum()[::-1], 0.0) for route in routes])

    delay = np.array([operation.delay // model.tick for operation in model.operations])
    last_delay = delay[data.first_operation[1:] - 1]
    delay[data.first_operation[1:] - 1] = 0
    total = np.add.reduceat(mean_time + delay, data.first_operation[:-1])
    to_come = later(mean_time + delay) + delay
    far = max(model.instance.moments) // model.tick + 2 * total.sum()
    due = np.array([far if due is None else due // model.tick for due in jobs.due], float)
    weight = np.array(jobs.weight, float) / MICRO
    onward_work, onward_count = np.zeros((2, len(due)))
    for job in reversed(model.parts_first) if len(data.parts.other) else ():
        for part in model.instance.parts[job]:
            due[part] = min(due[part], due[job] - total[job] - last_delay[part])
            weight[part] = max(weight[[part, job]])
            onward_work[part] = max(onward_work[part], last_delay[part] + total[job] + onward_work[job])
            onward_count[part] = max(onward_count[part], len(model.instance.routes[job]) + onward_count[job])
    release = data.release[data.job]
    operation_due = release + (due[data.job] - release) * (1 - to_come / total[data.job].clip(TINY))
    load = np.bincount(data.machine, data.time / np.repeat(choices, choices), len(model.machines))
    shared = (later(mean_time / choices), later(1 / choices))
    overload = (load - load.mean()).round(9)
    onward = onward_work, onward_count
    return PriorityData(due, weight, total, to_come, *shared, operation_due, overload, *onward, MICRO / model.tick)
