"""Rescheduling close to an old plan. Under rework the machines keep to their lists, and repeat a failed job at once."""

import math
from dataclasses import replace

import numpy as np

from evo_sched.core.anchor import Anchor
from evo_sched.core.decoder import Genome
from evo_sched.core.jit import Floats, Ints, floats, ints, kernel
from evo_sched.core.problem import Task
from evo_sched.core.schedule import Plan, Schedule
from evo_sched.problems.parallel_machines import rules
from evo_sched.problems.parallel_machines.instance import ParallelInstance
from evo_sched.problems.parallel_machines.lanes import Model, after_job
from evo_sched.problems.parallel_machines.policy import following
from evo_sched.problems.parallel_machines.sampling import seconds_each
from evo_sched.problems.parallel_machines.sequencing import Sequencer
from evo_sched.problems.parallel_machines.station import hall_of
from evo_sched.problems.shared.steadiness import BROKEN_PIN, NO_PIN, loss_for
from evo_sched.problems.shared.steady_lists import SteadyLists


class SteadyDecoder(SteadyLists):
    def __init__(self, task: Task[ParallelInstance], anchor: Anchor) -> None:
        self._task, self._hall = task, hall_of(task.instance)
        sequencer, station = Sequencer(self._hall, task.objective), self._hall.station
        self._model, self.unit = sequencer.model, sequencer.unit
        loss = loss_for(self._model.prices, float(station.time.mean()))
        super().__init__(
            anchor, [(name, 1) for name in task.instance.jobs.names], self._hall.machines, self._hall.tick, loss
        )
        if task.instance.rework:
            self.concluding = 4 * rules.sample_size(task) * seconds_each(self._hall)

    def price(self, orders: Ints, machines: Ints) -> tuple[Floats, Floats]:
        return self._timed(self._model, orders, machines)[:2]

    def rows(self, order: Ints, machine: Ints) -> Schedule:
        """If every job passes."""
        model = self._model._replace(attempts=np.ones_like(self._model.attempts))
        _, starts, setups = self._timed(model, order[None], machine[None])
        log = np.column_stack([order, machine[order], starts[order].round(), setups[order], np.ones(len(order))])
        return self._hall.schedule(log.astype(np.int64))

    def plan(self, genome: Genome) -> Plan:
        task, (order, machine), schedule = self._task, self.lists(genome), self.schedule(genome)
        if not task.instance.rework:
            return Plan(schedule)
        policy, is_pinned = (
            following(self._hall.station, np.argsort(order).astype(float), machine),
            self.moorings.pin != NO_PIN,
        )
        if not is_pinned.any():
            return rules.report(task, "evolved", policy, rules.sample_size(task))
        # A failure can push a pinned job, but none starts before its pin. The schedule shows no failure.
        _, _, setups = self._timed(self._model, order[None], machine[None])
        release = np.where(is_pinned, self.moorings.pin - setups, self._hall.station.release).clip(0)
        jobs = replace(task.instance.jobs, release=[ticks * self._hall.tick for ticks in release.tolist()])
        held = replace(task, instance=replace(task.instance, jobs=jobs))
        return replace(rules.report(held, "evolved", policy, rules.sample_size(task)), schedule=schedule, claimed=None)

    def _timed(self, model: Model, orders: Ints, machines: Ints) -> tuple[Floats, Floats, Ints]:
        count, jobs = len(self._hall.machines), orders.shape[1]
        costs, starts, setups = np.zeros(len(orders)), floats(jobs), ints(jobs)
        _price(model, self.moorings.pin, orders, machines, floats(count), ints(count), starts, setups, costs)
        return costs, starts, setups


@kernel
def _price(
    model: Model,
    pin: Ints,
    orders: Ints,
    machines: Ints,
    free: Floats,
    family: Ints,
    starts: Floats,
    setups: Ints,
    costs: Floats,
) -> None:
    station, prices = model.station, model.prices
    for row in range(len(orders)):
        for machine in range(len(free)):
            free[machine], family[machine] = station.available[machine], station.first_family[machine]
        cost, last, latest, past_pins = 0.0, 0.0, -math.inf, 0.0
        for job in orders[row]:
            machine = machines[row, job]
            setups[job] = station.setups[family[machine], station.family[job]]
            state = (max(free[machine], float(pin[job] - setups[job])), family[machine], cost, latest)
            free[machine], family[machine], cost, latest = after_job(model, state, machine, job)
            starts[job] = free[machine] - station.time[job] * model.attempts[station.family[job], machine]
            last = max(last, free[machine])
            if pin[job] != NO_PIN and starts[job] > pin[job] + 0.5:
                past_pins += starts[job] - pin[job]
        costs[row] = cost + prices.makespan * last + prices.lateness * latest + BROKEN_PIN * past_pins
