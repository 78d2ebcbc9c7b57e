"""Rescheduling close to an old plan: the whole shop's annealing, at a price for every moved operation."""

from dataclasses import replace

import numpy as np

from evo_sched.model.baseline_plan import BaselinePlan
from evo_sched.model.decoder import LEAST_SETTLING, Genome, Genomes, Improvement, Pass
from evo_sched.model.effort import Effort
from evo_sched.model.problem import Task
from evo_sched.model.schedule import Plan
from evo_sched.problems.job_shop.instance import Operation, ShopInstance, steps
from evo_sched.problems.job_shop.list_decoder import PlantDecoder
from evo_sched.problems.job_shop.local_search import list_annealing
from evo_sched.problems.shared.move_penalties import BROKEN_PIN, add_penalties_for_moves, loss_for, old_places_of
from evo_sched.problems.shared.thermostat import thermostat_for
from evo_sched.runtime.jit import Floats

_HOT, _COLD = 0.02, 0.002
"""The shares of worsening moves to accept. Any more, and the walk would lose the old order and never find it again."""
_SETTLING = 1e-4
"""Seconds per squared operation."""
_FIRMNESS = 100
"""Multiplies what the walk pays for starting past a pin, which much could otherwise be gained by."""


class SteadyDecoder(PlantDecoder):
    encodes_without_loss = False

    def __init__(self, task: Task[ShopInstance], anchor: BaselinePlan) -> None:
        super().__init__(replace(task, instance=on_pinned_machines(task.instance, anchor)))
        keys = [(job, step) for job, route in steps(task.instance).items() for step in route]
        loss = loss_for(self._objective, float(self._plant.options["time"].mean()))
        self._old_places = old_places_of(anchor, keys, list(task.instance.machines), self._model.base.tick, loss)
        self._plant.operations["pin"] = self._old_places.pin
        self._tuning = self._tuning._replace(overrun=_FIRMNESS * self._tuning.overrun)
        self.settling = LEAST_SETTLING + _SETTLING * len(keys) ** 2

    def evaluate(self, rows: Genomes) -> Floats:
        costs = np.zeros(len(rows))
        old_places = self._old_places.copy()
        for row, listing in enumerate(map(self.listing, rows)):
            cost, overrun = self._time(listing)
            costs[row] = cost + BROKEN_PIN * overrun
            order = listing.order.astype(np.int64)
            machine = self._plant.options["machine"][listing.slots["option"]]
            add_penalties_for_moves(old_places, order[None], machine.astype(np.int64)[None], costs[row : row + 1])
        return costs

    def passes(self) -> list[Pass]:
        return []

    def seeds(self) -> list[Genome]:
        return []

    def encode(self, plan: Plan) -> Genome:
        """With every choice fixed, so that the rest of the list cannot change it."""
        return self.genome(self._sorted(self.listing(super().encode(plan))))

    def improve(self, genome: Genome, effort: Effort) -> Improvement:
        walker = self.listing(genome)
        best, moves = list_annealing.anneal(
            self._plant,
            self._objective,
            walker,
            self._tuning,
            thermostat_for(_HOT, _COLD, self._objective.barrier),
            effort,
            self._old_places.copy(),
        )
        return Improvement(min(self.genome(best), genome, key=self.cost), moves, self.genome(walker))


def on_pinned_machines(instance: ShopInstance, anchor: BaselinePlan) -> ShopInstance:
    """A copy in any case, since its tables get the pins."""

    def narrowed(job: str, operation: Operation) -> Operation:
        place = anchor.get((job, operation.step))
        if place is None or not place.is_pinned:
            return operation
        return operation._replace(
            options=tuple(o for o in operation.options if o.machine == place.machine) or operation.options
        )

    pairs = zip(instance.jobs.names, instance.routes, strict=True)
    return replace(instance, routes=[[narrowed(job, operation) for operation in route] for job, route in pairs])
