"""Rescheduling close to an old plan. Under rework the machines keep to their lists, and repeat a failed job at once."""

from dataclasses import replace

import numpy as np

from evo_sched.model.baseline_plan import BaselinePlan
from evo_sched.model.decoder import Genome
from evo_sched.model.problem import Task
from evo_sched.model.schedule import Plan, Schedule
from evo_sched.problems.parallel_machines import rules
from evo_sched.problems.parallel_machines.instance import ParallelInstance
from evo_sched.problems.parallel_machines.model import model_of
from evo_sched.problems.parallel_machines.policy import following
from evo_sched.problems.parallel_machines.sampling import seconds_each
from evo_sched.problems.parallel_machines.sequences import Costing, State, after_job
from evo_sched.problems.parallel_machines.sequencing import Sequencer
from evo_sched.problems.shared.move_penalties import BROKEN_PIN, NO_PIN, loss_for
from evo_sched.problems.shared.objective_weights import closing_cost
from evo_sched.problems.shared.steady_lists import SteadyLists
from evo_sched.runtime.jit import Floats, Ints, floats, ints, kernel
from evo_sched.runtime.primitives import NEVER


class SteadyDecoder(SteadyLists):
    def __init__(self, task: Task[ParallelInstance], anchor: BaselinePlan) -> None:
        self._task = task
        self._model = model_of(task.instance)
        sequencer = Sequencer(self._model, task.objective)
        data = self._model.data
        self._costing = sequencer.costing
        self.unit = sequencer.unit
        loss = loss_for(self._costing.objective, float(data.time.mean()))
        super().__init__(
            anchor, [(name, 1) for name in task.instance.jobs.names], self._model.machines, self._model.tick, loss
        )
        if task.instance.rework:
            self.concluding = 4 * rules.sample_size(task) * seconds_each(self._model)

    def price(self, orders: Ints, machines: Ints) -> tuple[Floats, Floats]:
        return self._timed(self._costing, orders, machines)[:2]

    def rows(self, order: Ints, machine: Ints) -> Schedule:
        """If every job passes."""
        costing = self._costing._replace(attempts=np.ones_like(self._costing.attempts))
        _, starts, setups = self._timed(costing, order[None], machine[None])
        log = np.column_stack([order, machine[order], starts[order].round(), setups[order], np.ones(len(order))])
        return self._model.schedule(log.astype(np.int64))

    def plan(self, genome: Genome) -> Plan:
        task = self._task
        order, machine = self.lists(genome)
        schedule = self.schedule(genome)
        if not task.instance.rework:
            return Plan(schedule)
        policy = following(self._model.data, np.argsort(order).astype(float), machine)
        is_pinned = self.old_places.pin != NO_PIN
        if not is_pinned.any():
            return rules.report(task, "evolved", policy, rules.sample_size(task))
        # A failure can push a pinned job, but none starts before its pin. The schedule shows no failure.
        _, _, setups = self._timed(self._costing, order[None], machine[None])
        release = np.where(is_pinned, self.old_places.pin - setups, self._model.data.release).clip(0)
        jobs = replace(
            task.instance.jobs,
            release=[ticks * self._model.tick for ticks in release.tolist()],
            first_release=task.instance.jobs.arrival,
        )
        held = replace(task, instance=replace(task.instance, jobs=jobs))
        return replace(rules.report(held, "evolved", policy, rules.sample_size(task)), schedule=schedule, claimed=None)

    def _timed(self, costing: Costing, orders: Ints, machines: Ints) -> tuple[Floats, Floats, Ints]:
        count = len(self._model.machines)
        jobs = orders.shape[1]
        costs = np.zeros(len(orders))
        starts = floats(jobs)
        setups = ints(jobs)
        _price(costing, self.old_places.pin, orders, machines, floats(count), ints(count), starts, setups, costs)
        return costs, starts, setups


@kernel
def _price(
    costing: Costing,
    pin: Ints,
    orders: Ints,
    machines: Ints,
    free: Floats,
    family: Ints,
    starts: Floats,
    setups: Ints,
    costs: Floats,
) -> None:
    data = costing.data
    objective = costing.objective
    for row in range(len(orders)):
        for machine in range(len(free)):
            free[machine] = data.available[machine]
            family[machine] = data.first_family[machine]
        cost = 0.0
        last = 0.0
        longest = 0.0
        latest = -float(NEVER)
        past_pins = 0.0
        for job in orders[row]:
            machine = machines[row, job]
            setups[job] = data.setups[family[machine], data.family[job]]
            state = State(max(free[machine], float(pin[job] - setups[job])), family[machine], cost, latest, longest)
            free[machine], family[machine], cost, latest, longest = after_job(costing, state, machine, job)
            starts[job] = free[machine] - data.time[job] * costing.attempts[data.family[job], machine]
            last = max(last, free[machine])
            if pin[job] != NO_PIN and starts[job] > pin[job] + 0.5:
                past_pins += starts[job] - pin[job]
        costs[row] = cost + closing_cost(objective, last, latest, longest) + BROKEN_PIN * past_pins
