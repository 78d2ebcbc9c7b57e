"""The nearest shop that the disjunctive graph can hold. It has the same operations and options, in the same order.

The rules read their priorities from it, and where it hardly differs, its far quicker search leads the way.
"""

from collections import defaultdict
from dataclasses import replace
from functools import lru_cache

import numpy as np

from evo_sched.problems.job_shop.instance import Operation, Option, Resource, ShopInstance
from evo_sched.problems.job_shop.timelines.model import TimelineModel
from evo_sched.problems.shared.objective_weights import ObjectiveWeights
from evo_sched.runtime.jit import Ints
from evo_sched.runtime.primitives import NEVER


class Relaxation:
    """Its jobs are the chains of steps. A pool whose users count alike is a machine or a fixture there."""

    def __init__(self, model: TimelineModel) -> None:
        self._model = model
        self._shop = shop = model.instance
        self._machines = dict(shop.machines)
        self._fixtures = dict(shop.fixtures)
        self._places = _places_in_pools(shop)
        steps = model.shop.steps
        is_first = [not self._goes_on_from_the_last(number) for number in range(len(steps))]
        self.chain: Ints = np.cumsum(is_first) - 1
        firsts = np.flatnonzero(is_first)
        self._lasts = np.append(firsts[1:], len(steps)) - 1
        operations = list(map(self._plain, range(len(steps)), shop.operations))
        jobs = shop.jobs.some(model.job[firsts].tolist())
        releases = (np.maximum(steps["release"], steps["ended"])[firsts] * model.tick).tolist()
        # The pin only keeps the tick.
        jobs = replace(jobs, names=list(map(str, firsts)), release=releases, order=(), latest_end=(), pins=[model.tick])
        limits = [None if end == NEVER else end * model.tick for end in steps["latest_end"][firsts].tolist()]
        dues = [
            min((each for each in pair if each is not None), default=None)
            for pair in zip(jobs.due, limits, strict=True)
        ]
        self.instance = replace(
            shop,
            jobs=replace(jobs, due=dues),
            routes=[operations[first : last + 1] for first, last in zip(firsts, self._lasts, strict=True)],
            parts=[self.chain[shop.before[first]].tolist() for first in firsts],
            machines=self._machines,
            fixtures=self._fixtures,
            pools={},
            stock={},
        )

    def objective(self, of_orders: ObjectiveWeights) -> ObjectiveWeights:
        """The chains that end an order share its sums."""
        steps = self._model.shop.steps[self._lasts]
        order = steps["order"].astype(np.int64)
        share = steps["is_last"] / np.bincount(order, steps["is_last"])[order]
        found = of_orders.of_jobs(order)
        due = np.where(share > 0, found.due, NEVER)
        sums = {name: getattr(found, name) * share for name in ("tardiness", "completion", "earliness")}
        return found._replace(due=due, **sums)

    def _goes_on_from_the_last(self, number: int) -> bool:
        model = self._model
        steps = model.shop.steps
        return (
            self._shop.before[number] == [number - 1]
            and model.job[number] == model.job[number - 1]
            and steps["end_after"][number - 1] - steps["first_after"][number - 1] == 1
            and max(steps["release"][number], steps["ended"][number]) <= model.heads[number - 1]
        )

    def _plain(self, number: int, operation: Operation) -> Operation:
        pools = [name for name, _ in operation.options[0].uses if name in self._places]
        pool = min(pools, key=self._places.__getitem__, default=None)
        fixture = operation.fixture
        stand_in = f"\0step {number}"
        if pool and self._places[pool] == 1 and not any(option.machine for option in operation.options):
            stand_in = f"\0pool {pool}"
        elif pool and fixture is None and not self._model.shop.steps["can_batch"][number]:
            fixture = f"\0pool {pool}"
            self._fixtures[fixture] = [0] * self._places[pool]
        options = []
        for option in operation.options:
            machine = option.machine if option.machine and operation.ended is None else stand_in
            self._machines.setdefault(machine, Resource(machine, hours=self._shop.plant_hours))
            options.append(Option(machine, *option[1:5]))
        return Operation(operation.step, tuple(options), fixture, *operation[3:6])


def _places_in_pools(shop: ShopInstance) -> dict[str, int]:
    """For each pool that can be full, and has room for the same number of any of its users: that number."""
    amounts = defaultdict(list)
    for operation in shop.operations:
        for name, amount in operation.options[0].uses:
            amounts[name].append(amount)
    places = {name: shop.pools[name].capacity // max(listed) for name, listed in amounts.items()}
    return {
        name: count
        for name, count in places.items()
        if count == shop.pools[name].capacity // min(amounts[name]) and count < len(amounts[name])
    }


relaxation_of = lru_cache(maxsize=2)(Relaxation)
