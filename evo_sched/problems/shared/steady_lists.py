"""Rescheduling on identical machines: annealing one list of all operations, with a penalty for each that moves.

A kernel cannot take the problem's timing as an argument, so neighbours are drawn and evaluated a few at a time.
"""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from evo_sched.encodings.random_keys import RandomKeys, keys_for
from evo_sched.model.baseline_plan import BaselinePlan, OperationKey
from evo_sched.model.decoder import LEAST_SETTLING, Decoder, Genome, Genomes, Improvement
from evo_sched.model.effort import Effort
from evo_sched.model.schedule import Plan, Schedule
from evo_sched.problems.shared.jobs import numbered
from evo_sched.problems.shared.move_penalties import add_penalties_for_moves, old_places_of
from evo_sched.runtime.jit import Floats, Ints, inline, ints, kernel
from evo_sched.runtime.primitives import Stream, below, copy, shift, uniform

_NEIGHBOURS = 32
_STEPS_PER_OPERATION, _STEPS_PER_ROUND = 30, 30_000
_HOT, _COLD = 0.5, 0.05
"""In typical losses. Any hotter, and the walk would lose the old order and never find it again."""
_SWAP, _ANY_MACHINE, _NEIGHBOURS_MACHINE, _FAR = 0.25, 0.15, 0.5, 0.2
"""The chances of each choice."""
_NEAR = 5
"""Operations per machine."""


class SteadyLists(Decoder):
    """Operations are numbered job by job. A genome has a key for each one's place, and one for its machine."""

    keeps_to_evaluations = True

    def __init__(
        self, baseline: BaselinePlan, keys: Sequence[OperationKey], machines: Sequence[str], tick: int, loss: float
    ) -> None:
        self._keys = numbered(keys)
        self._machines = numbered(machines)
        jobs = numbered(job for job, _ in keys)
        self._job = np.array([jobs[job] for job, _ in keys])
        self.old_places = old_places_of(baseline, keys, machines, tick, loss)
        self._scale = loss
        self.encoding = RandomKeys(2 * len(keys))
        self.settling = LEAST_SETTLING + 1e-5 * len(keys) ** 2

    @abstractmethod
    def price(self, orders: Ints, machines: Ints) -> tuple[Floats, Floats]:
        """The cost of each list, with that of broken pins, and the last one's starts."""

    @abstractmethod
    def rows(self, order: Ints, machine: Ints) -> Schedule: ...

    def lists(self, genome: Genome) -> tuple[Ints, Ints]:
        ranks, machines = genome.reshape(2, -1)
        order = np.empty(len(ranks), np.int64)
        order[np.argsort(self._job[np.argsort(ranks, kind="stable")], kind="stable")] = np.arange(len(order))
        machine = (machines * len(self._machines)).astype(np.int64)
        return order, np.where(self.old_places.pin < 0, machine, self.old_places.old_machine)

    def evaluate(self, genomes: Genomes) -> Floats:
        orders, machines = map(np.array, zip(*map(self.lists, genomes), strict=True))
        costs = self.price(orders, machines)[0]
        add_penalties_for_moves(self.old_places.copy(), orders, machines, costs)
        return costs

    def schedule(self, genome: Genome) -> Schedule:
        return self.rows(*self.lists(genome))

    def plan(self, genome: Genome) -> Plan:
        return Plan(self.schedule(genome))

    def encode(self, plan: Plan) -> Genome:
        """What the plan lacks comes last, and takes the machines in turn."""
        count = len(self._keys)
        rank = np.full(count, np.inf)
        machine = np.arange(count) % len(self._machines)
        for place, row in reversed(list(enumerate(sorted(plan.schedule, key=lambda row: (row["start"], row["end"]))))):
            if (operation := self._keys.get((row["job"], row["step"]))) is not None:
                rank[operation] = place
                machine[operation] = self._machines.get(row["machine"], machine[operation])
        return self._genome(np.argsort(rank, kind="stable"), machine)

    def improve(self, genome: Genome, effort: Effort) -> Improvement:
        rng = np.random.default_rng(int(effort.rng[0]))
        old_places = self.old_places.copy()
        order, machine = best = self.lists(genome)
        orders, machines = ints(2, _NEIGHBOURS, len(order))
        cost = best_cost = self.cost(genome)
        rounds = int(effort.steps / (_STEPS_PER_ROUND + _STEPS_PER_OPERATION * orders.size)) + 1
        rounds = int(min(rounds, effort.evaluations / _NEIGHBOURS))
        for cooled in np.linspace(effort.cooled_from, effort.cooled_to, rounds):
            if effort.stop[0] or best_cost <= effort.target:
                break
            _draw(self._job, old_places.pin, len(self._machines), order, machine, orders, machines, effort.rng)
            costs = self.price(orders, machines)[0]
            add_penalties_for_moves(old_places, orders, machines, costs)
            # Many moves change nothing, and would always be the best of their round.
            row = int(np.where(costs == cost, np.inf, costs).argmin())
            if costs[row] <= cost + self._scale * _HOT * (_COLD / _HOT) ** cooled * rng.exponential():
                starts = self.price(orders[row : row + 1], machines[row : row + 1])[1]
                order = orders[row][np.argsort(starts[orders[row]], kind="stable")]
                machine = machines[row].copy()
                cost = costs[row]
                if cost < best_cost:
                    best = (order, machine)
                    best_cost = cost
        return Improvement(self._genome(*best), rounds * _NEIGHBOURS, self._genome(order, machine))

    def _genome(self, order: Ints, machine: Ints) -> Genome:
        return np.concatenate([keys_for(order), (machine + 0.5) / len(self._machines)])


@inline
def _reach(job: Ints, order: Ints, here: int, there: int) -> int:
    """How far towards `there` the operation can go without passing another of its job."""
    way = 1 if there > here else -1
    place = here
    while place != there and job[order[place + way]] != job[order[here]]:
        place += way
    return place


@kernel
def _draw(
    job: Ints, pin: Ints, count: int, order: Ints, machine: Ints, orders: Ints, machines: Ints, rng: Stream
) -> None:
    """Each row becomes the list with one operation moved, or with two swapped."""
    for row in range(len(orders)):
        copy(order, orders[row])
        copy(machine, machines[row])
        here = below(rng, len(order))
        span = len(order) if uniform(rng) < _FAR else _NEAR * count
        goal = min(max(here + below(rng, 2 * span + 1) - span, 0), len(order) - 1)
        there = _reach(job, order, here, goal)
        one = order[here]
        other = order[there]
        draw = uniform(rng)
        if uniform(rng) < _SWAP and _reach(job, order, there, here) == here and pin[one] < 0 and pin[other] < 0:
            orders[row, here] = other
            orders[row, there] = one
            machines[row, one] = machine[other]
            machines[row, other] = machine[one]
            continue
        shift(orders[row], here, there)
        if pin[one] < 0 and draw < _ANY_MACHINE + _NEIGHBOURS_MACHINE:
            machines[row, one] = below(rng, count) if draw < _ANY_MACHINE else machine[other]
