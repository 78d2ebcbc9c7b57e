"""`simulate`: a stored plan or policy on many random scenarios."""

from dataclasses import replace
from functools import partial

from evo_sched.calendars.ticks import plain
from evo_sched.checking import shown_metrics
from evo_sched.loading.plans import PlanLike, plan_for
from evo_sched.model.instance import Instance
from evo_sched.model.params import Spec
from evo_sched.model.simulation import Simulation
from evo_sched.replanning.history import history_of
from evo_sched.replanning.wall_clock import moment, old_rows
from evo_sched.runtime.workers import Workers
from evo_sched.solving.objectives import problem_of
from evo_sched.solving.options import Budget


def simulate(
    instance: Instance, result: PlanLike, *, scenarios: int = 1000, seed: int = 0, workers: int | None = None
) -> Simulation:
    """Run a result's policy on scenarios that no search has seen. After rescheduling, they cover the jobs left.

    Args:
        instance: An instance in which something is left to chance.
        result: A result, or a schedule whose order every machine then follows.
        scenarios: How many.
        seed: One seed gives all policies the same scenarios.
        workers: Threads. By default one per core.

    Returns:
        A `Simulation`.

    Raises:
        InputError: If the problem knows no chance, or the result does not fit the instance.

    Example:
        >>> import evo_sched as es
        >>> instance = es.generate("parallel-machines", jobs=10)
        >>> spread = es.simulate(instance, es.solve(instance, method="eddr"), scenarios=200).metrics["makespan"]
        >>> spread.q05 <= spread.median <= spread.q95
        True
    """
    budget = Budget(seed=seed, workers=workers)
    count = Spec(int, 1, "", 1, 10**6).accept("scenarios", scenarios)
    problem = problem_of(instance)
    stored = plan_for(instance, result)
    if stored.get("now") is not None and stored.get("policy"):
        now = moment(instance, stored["now"], "now")
        old = old_rows(instance, stored)
        started = history_of(instance, old, problem.steps(instance), now).kept
        done = {row["job"] for row in started if row.get("passed") is not False}
        covered = stored["policy"].get("jobs", ()) if isinstance(stored["policy"], dict) else ()
        frozen = [
            row
            for row in old
            if row["job"] not in done and row["job"] not in covered and row["start"] >= plain(now.time)
        ]
        instance = problem.remainder(
            instance, sorted([*started, *frozen], key=lambda row: row["start"]), plain(now.time)
        )
    with Workers(budget.workers) as pool:
        simulation = problem.simulate(instance, stored, count, budget.seed, pool)
    shown = partial(shown_metrics, instance, asked=f"{stored.get('objective')} {stored.get('then')}")
    return replace(
        simulation,
        metrics=shown(simulation.metrics),
        scenarios=lambda: (each | {"metrics": shown(each["metrics"])} for each in simulation.scenarios()),
    )
