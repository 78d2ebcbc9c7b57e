"""CP-SAT's own models for the flow shop's variants, and for job shops with waits, holding, pools and stock.

They take whole numbers, and no calendars, operators, batches or families.
"""

from collections import defaultdict
from collections.abc import Callable
from itertools import accumulate, pairwise, permutations
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from evo_sched.calendars.ticks import MICRO
from evo_sched.model.objectives import Objective
from evo_sched.problems.job_shop.features import OF_THE_GRAPH

Rows = list[dict[str, Any]]


class Direct(NamedTuple):
    model: cp_model.CpModel
    rows: Callable[[cp_model.CpSolver], Rows]

    def solve(self, seconds: float, workers: int, seed: int) -> Rows | None:
        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds = seconds
        solver.parameters.num_workers = workers
        solver.parameters.random_seed = seed
        return self.rows(solver) if solver.solve(self.model) in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None


def model_for(instance: Any, goal: Objective) -> Direct | None:
    if instance.problem == "flow-shop" and not instance.variant.is_plain and goal.name == "makespan":
        return _line(instance)
    if instance.problem == "job-shop" and not instance.has_only(OF_THE_GRAPH):
        return _Shop(instance).minimising(goal)
    return None


def _line(instance: Any) -> Direct:
    """Each factory's order is a tour from a depot, node 0."""
    variant = instance.variant
    model = cp_model.CpModel()
    times = [[time // MICRO for time in row] for row in instance.times]
    jobs = range(len(times))
    horizon = 3 * sum(map(sum, times))
    starts = [[model.new_int_var(0, horizon, "") for _ in row] for row in times]
    ends = [[start + time for start, time in zip(*rows, strict=True)] for rows in zip(starts, times, strict=True)]
    leaves = [[*starts[job][1:], ends[job][-1]] for job in jobs] if variant.blocking else ends
    makespan = model.new_int_var(0, horizon, "")
    for job in jobs:
        model.add(makespan >= ends[job][-1])
        for end, start in zip(ends[job], starts[job][1:], strict=False):
            model.add(start == end if variant.no_wait else start >= end)
    arcs = {pair: model.new_bool_var("") for pair in permutations(range(len(times) + 1), 2)}
    model.add_multiple_circuit([(*pair, is_taken) for pair, is_taken in arcs.items()])
    model.add(sum(arcs[0, job + 1] for job in jobs) <= variant.factories)
    for stage, machine in enumerate(instance.machines):
        spans = [model.new_fixed_size_interval_var(starts[job][stage], times[job][stage], "") for job in jobs]
        model.add_cumulative(spans, [1] * len(spans), variant.factories)
        for ahead, behind in permutations(jobs, 2):
            setup = variant.setup_between(ahead, behind, machine) // MICRO
            model.add(starts[behind][stage] >= leaves[ahead][stage] + setup).only_enforce_if(
                arcs[ahead + 1, behind + 1]
            )
    model.minimize(makespan)

    def rows(solver: cp_model.CpSolver) -> Rows:
        taken = [pair for pair, is_taken in arcs.items() if solver.value(is_taken)]
        following = dict(taken)
        found = []
        for factory, node in enumerate((first for depot, first in taken if not depot), 1):
            while node:
                steps = zip(instance.steps[node - 1], instance.machines, starts[node - 1], ends[node - 1], strict=True)
                found += [
                    {"job": instance.jobs.names[node - 1], "step": step, "machine": machine, "factory": factory}
                    | {"start": solver.value(start), "end": solver.value(end)}
                    for step, machine, start, end in steps
                ]
                node = following[node]
        return found

    return Direct(model, rows)


class _Shop:
    """A step's alternatives differ only in their machine."""

    def __init__(self, instance: Any) -> None:
        self._instance = instance
        self._model = model = cp_model.CpModel()
        self._operations = operations = instance.operations
        self._jobs = [job for job, route in enumerate(instance.routes) for _ in route]
        lengths = [(step.options[0].time + step.options[0].setup_time + step.delay) // MICRO for step in operations]
        self._horizon = max(instance.moments) // MICRO + sum(lengths)
        self._starts = [
            model.new_int_var(
                max(instance.jobs.release[job], step.release, step.options[0].setup_time) // MICRO, self._horizon, ""
            )
            for job, step in zip(self._jobs, operations, strict=True)
        ]
        self._ends = [
            start + step.options[0].time // MICRO for start, step in zip(self._starts, operations, strict=True)
        ]
        self._choices = [[model.new_bool_var("") for _ in step.options] for step in operations]
        self._add_machines(self._add_links())
        self._add_pools()
        self._add_stock()

    def _add_links(self) -> list[Any]:
        """Returns when each step leaves its machine."""
        model = self._model
        leaves = [
            model.new_int_var(0, self._horizon, "") if step.hold else end
            for step, end in zip(self._operations, self._ends, strict=True)
        ]
        for later, listed in enumerate(self._instance.before):
            start = self._starts[later]
            for earlier in listed:
                step = self._operations[earlier]
                over = self._ends[earlier] + step.delay // MICRO
                if step.transfer:
                    model.add(start >= self._starts[earlier] + (step.options[0].lead + step.delay) // MICRO)
                    trail = self._operations[later].options[0].time_for(step.transfer) // MICRO
                    model.add(self._ends[later] >= over + trail)
                else:
                    model.add(start >= over)
                if step.max_wait is not None:
                    model.add(start <= over + step.max_wait // MICRO)
                if step.hold:
                    model.add(leaves[earlier] >= start - step.delay // MICRO)
        return leaves

    def _add_machines(self, leaves: list[Any]) -> None:
        model = self._model
        spans = defaultdict(list)
        for step, start, leave, choices in zip(self._operations, self._starts, leaves, self._choices, strict=True):
            model.add_exactly_one(choices)
            setup = step.options[0].setup_time // MICRO
            length = setup + step.options[0].time // MICRO
            size = model.new_int_var(length, self._horizon, "") if step.hold else length
            for option, is_chosen in zip(step.options, choices, strict=True):
                spans[option.machine].append(model.new_optional_interval_var(start - setup, size, leave, is_chosen, ""))
        for machine in filter(None, spans):
            model.add_no_overlap(spans[machine])

    def _add_pools(self) -> None:
        uses = defaultdict(list)
        for step, start in zip(self._operations, self._starts, strict=True):
            option = step.options[0]
            setup = option.setup_time // MICRO
            for amounts, begin, length in (
                (option.uses, start, option.time // MICRO),
                (option.setup_uses, start - setup, setup),
            ):
                for name, amount in amounts:
                    uses[name].append((self._model.new_fixed_size_interval_var(begin, length, ""), amount // MICRO))
        for name, listed in uses.items():
            self._model.add_cumulative(*zip(*listed, strict=True), self._instance.pools[name].capacity // MICRO)

    def _add_stock(self) -> None:
        for name, deliveries in self._instance.stock.items():
            changes = [(moment // MICRO, amount // MICRO) for moment, amount in deliveries]
            for step, start in zip(self._operations, self._starts, strict=True):
                changes += [(start, -amount // MICRO) for material, amount in step.consumes if material == name]
            whole = sum(amount // MICRO for _, amount in deliveries)
            self._model.add_reservoir_constraint(*zip(*changes, strict=True), 0, whole)

    def minimising(self, goal: Objective) -> Direct:
        model = self._model
        jobs = self._instance.jobs
        terms: dict[str, Any] = {"makespan": model.new_int_var(0, self._horizon, "")}
        terms |= {"weighted-tardiness": 0, "weighted-earliness": 0}
        firsts = [0, *accumulate(map(len, self._instance.routes))]
        for job, (first, end) in enumerate(pairwise(firsts)):
            latest = jobs.latest_end[job] if jobs.latest_end else None
            completion = model.new_int_var(0, self._horizon if latest is None else latest // MICRO, "")
            model.add_max_equality(completion, self._ends[first:end])
            model.add(terms["makespan"] >= completion)
            if jobs.due[job] is not None:
                late, early = (model.new_int_var(0, self._horizon, "") for _ in range(2))
                model.add(completion - jobs.due[job] // MICRO == late - early)
                terms["weighted-tardiness"] += jobs.weight[job] // MICRO * late
                terms["weighted-earliness"] += (
                    jobs.earliness_weight[job] // MICRO if jobs.earliness_weight else 1
                ) * early
        model.minimize(sum(int(weight) * terms[name] for name, weight in goal.terms.items()))
        return Direct(model, self._rows)

    def _rows(self, solver: cp_model.CpSolver) -> Rows:
        steps = zip(self._jobs, self._operations, self._starts, self._ends, self._choices, strict=True)
        return [
            {"job": self._instance.jobs.names[job], "step": step.step, "machine": option.machine}
            | {"start": solver.value(start), "end": solver.value(end)}
            for job, step, start, end, choices in steps
            for option, is_chosen in zip(step.options, choices, strict=True)
            if solver.value(is_chosen)
        ]
