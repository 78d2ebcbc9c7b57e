"""Rescheduling close to an old plan."""

import numpy as np

from evo_sched.model.baseline_plan import BaselinePlan
from evo_sched.model.problem import Task
from evo_sched.model.schedule import Schedule
from evo_sched.problems.reentrant.instance import ReentrantInstance, steps
from evo_sched.problems.reentrant.model import Model, ProblemData, State, Trace, append, begin_on, least_cost, trace_for
from evo_sched.problems.shared.move_penalties import BROKEN_PIN, NO_PIN, loss_for
from evo_sched.problems.shared.steady_lists import SteadyLists
from evo_sched.runtime.jit import Floats, Ints, kernel
from evo_sched.runtime.primitives import copy


class SteadyDecoder(SteadyLists):
    def __init__(self, task: Task[ReentrantInstance], anchor: BaselinePlan) -> None:
        self._model = model = Model(task.instance, task.objective)
        self.unit = model.unit
        loss = loss_for(model.data.objective, float(model.data.time.mean()))
        keys = [(job, step) for job, route in steps(task.instance).items() for step in route]
        super().__init__(anchor, keys, list(task.instance.machines), model.tick, loss)

    def price(self, orders: Ints, machines: Ints) -> tuple[Floats, Floats]:
        costs, trace = self._timed(orders, machines)
        return costs, trace.start.astype(float)

    def rows(self, order: Ints, machine: Ints) -> Schedule:
        return self._model.schedule(self._timed(order[None], machine[None])[1])

    def _timed(self, orders: Ints, machines: Ints) -> tuple[Floats, Trace]:
        model = self._model
        costs = np.zeros(len(orders))
        trace = trace_for(self._model.data)
        _price(model.data, model.origin, self.old_places.pin, orders, machines, model.state(), trace, costs)
        return costs, trace


@kernel
def _price(
    data: ProblemData, origin: Ints, pin: Ints, orders: Ints, machines: Ints, state: State, trace: Trace, costs: Floats
) -> None:
    for row in range(len(orders)):
        copy(origin, state.flat)
        past_pins = 0
        for operation in orders[row]:
            lot = data.lot[operation]
            machine = machines[row, operation]
            if pin[operation] != NO_PIN:
                setup = begin_on(data, state, lot, machine)[1]
                state.free[machine] = max(state.free[machine], pin[operation] - setup)
            append(data, state, trace, lot, machine)
            past_pins += 0 if pin[operation] == NO_PIN else trace.start[operation] - pin[operation]
        costs[row] = least_cost(data, state) + BROKEN_PIN * past_pins
