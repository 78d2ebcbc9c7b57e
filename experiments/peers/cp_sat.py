"""CP-SAT through PyJobShop. Building the model is not on its clock, and evo-sched's checker prices its schedules."""

import math
from itertools import pairwise, permutations
from typing import Any, NamedTuple

from pyjobshop import Model

import evo_sched as es
from evo_sched.calendars.ticks import MICRO
from evo_sched.problems.job_shop.instance import Operation, Option
from evo_sched.solving.objectives import objective_of
from experiments.peers import direct_models


class Shop(NamedTuple):
    model: Model
    machines: dict[str, Any]
    tasks: list[list[Any]]
    """By job, then by step."""
    routes: list[list[Operation]]


def best_value(instance: es.Instance, seconds: float, seed: int, workers: tuple[int, ...] = (2, 8)) -> float | None:
    """The best over these numbers of workers. None if there is no model for the problem."""
    goal = objective_of(instance, None)
    objective = goal.name
    if model := direct_models.model_for(instance, goal):
        schedules = filter(None, (model.solve(seconds, count, seed) for count in workers))
        return min((goal.value(_metrics(instance, schedule)) for schedule in schedules), default=math.inf)
    if (shop := _shop(instance, objective)) is None:
        return None
    shop.model.set_objective(**{"weight_makespan" if objective == "makespan" else "weight_total_tardiness": 1})
    values = [math.inf]
    for count in workers:
        found = shop.model.solve(time_limit=seconds, num_workers=count, display=False, random_seed=seed)
        if found.objective < math.inf:
            values.append(_metrics(instance, _schedule(instance, shop, found.best.tasks))[objective])
    return min(values)


def _metrics(instance: es.Instance, schedule: list[dict[str, Any]]) -> dict[str, float]:
    verdict = es.check(instance, schedule)
    if not verdict:
        raise RuntimeError(f"The model is wrong: {verdict.violations[0]}")
    return verdict.metrics


def _shop(instance: Any, objective: str) -> Shop | None:
    if instance.problem == "job-shop":
        return _routed(instance, instance.routes)
    if instance.problem == "flow-shop" and objective == "makespan":
        pairs = (zip(instance.machines, times, strict=True) for times in instance.times)
        shop = _routed(instance, [[_on(*pair, step) for step, pair in enumerate(route, 1)] for route in pairs])
        stages = zip(shop.machines.values(), map(list, zip(*shop.tasks, strict=True)), strict=True)
        for (first, its_tasks), (second, later_tasks) in pairwise(stages):
            shop.model.add_same_sequence(first, second, its_tasks, later_tasks)
        return shop
    if instance.problem == "parallel-machines" and len(instance.machines) == 1 and not instance.rework:
        return _one_machine(instance)
    return None


def _on(machine: str, time: int, step: int) -> Operation:
    return Operation(step, (Option(machine, None, time),))


def _routed(instance: Any, routes: list[list[Operation]]) -> Shop:
    model, jobs, tasks = Model(), instance.jobs, []
    machines = {name: model.add_machine() for name in instance.machines}
    fixtures = {name: model.add_renewable(len(copies)) for name, copies in getattr(instance, "fixtures", {}).items()}
    operators = {name: model.add_machine() for name in getattr(instance, "operators", ())}
    for route, release, due, weight in zip(routes, jobs.release, jobs.due, jobs.weight, strict=True):
        job = model.add_job(weight // MICRO, release // MICRO, due_date=None if due is None else due // MICRO)
        tasks.append([model.add_task(job) for _ in route])
        for task, operation in zip(tasks[-1], route, strict=True):
            held = [fixtures[operation.fixture]] if operation.fixture else []
            for option in operation.options:
                pair = [machines[option.machine], *([operators[option.operator]] if option.operator else [])]
                model.add_mode(task, [*pair, *held], option.time // MICRO, [0] * len(pair) + [1] * len(held))
        for earlier, later in pairwise(tasks[-1]):
            model.add_end_before_start(earlier, later)
    for assembly, parts in enumerate(getattr(instance, "parts", ())):
        for part in parts:
            model.add_end_before_start(tasks[part][-1], tasks[assembly][0])
    return Shop(model, machines, tasks, routes)


def _one_machine(instance: Any) -> Shop:
    """A task of no length at time 0 carries the setups of the first job."""
    ((name, machine),) = instance.machines.items()
    shop = _routed(instance, [[_on(name, time, 1)] for time in instance.time])
    opening = shop.model.add_task(latest_start=0)
    shop.model.add_mode(opening, shop.machines[name], 0)
    members = [(opening, machine.family), *((task, f) for (task,), f in zip(shop.tasks, instance.family, strict=True))]
    for (first, before), (second, after) in permutations(members, 2):
        shop.model.add_setup_time(shop.machines[name], first, second, instance.setups.get((before, after), 0) // MICRO)
    return shop


def _schedule(instance: Any, shop: Shop, timed: list[Any]) -> list[dict[str, Any]]:
    """Modes are numbered as they were added."""
    steps = [
        (job, operation) for job, route in zip(instance.jobs.names, shop.routes, strict=True) for operation in route
    ]
    options = [option for _, operation in steps for option in operation.options]
    return [
        {"job": job, "step": operation.step, "start": task.start, "end": task.end}
        | {"machine": options[task.mode].machine, "operator": options[task.mode].operator}
        for (job, operation), task in zip(steps, timed, strict=False)
    ]
