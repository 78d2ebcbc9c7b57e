"""`simulate`: a stored plan or policy on many random scenarios."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from evo_sched.calendars.ticks import plain
from evo_sched.checking import shown_metrics
from evo_sched.errors import InputError
from evo_sched.loading.plans import PlanLike, plan_for
from evo_sched.model.instance import Instance
from evo_sched.model.params import Spec
from evo_sched.model.simulation import Simulation
from evo_sched.reading.tables.notes import Notes
from evo_sched.replanning.joining import unnumbered
from evo_sched.replanning.past import past_of
from evo_sched.replanning.precedence import key_of
from evo_sched.replanning.wall_clock import moment
from evo_sched.runtime.workers import Workers
from evo_sched.solving.objectives import problem_of
from evo_sched.solving.options import Budget


def simulate(
    instance: Instance, result: PlanLike, *, scenarios: int = 1000, seed: int = 0, workers: int | None = None
) -> Simulation:
    """Run a result's plan or rules on scenarios that no search has seen. After rescheduling, they cover the jobs left.

    Args:
        instance: An instance in which something is left to chance.
        result: A result, or a schedule whose order every machine and operator then follows.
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
    if stored.get("now") is not None:
        instance, stored = _from_now_on(instance, stored)
    with Workers(budget.workers) as pool:
        simulation = problem.simulate(instance, stored, count, budget.seed, pool)
    shown = partial(shown_metrics, instance, asked=f"{stored.get('objective')} {stored.get('then')}")
    return replace(
        simulation,
        metrics=shown(simulation.metrics),
        scenarios=lambda: (each | {"metrics": shown(each["metrics"])} for each in simulation.scenarios()),
    )


def _from_now_on(instance: Instance, stored: Mapping[str, Any]) -> tuple[Instance, Mapping[str, Any]]:
    """What has started is taken to end as its row says. So does what was frozen, where a policy leaves it out."""
    problem = problem_of(instance)
    present = moment(instance, stored["now"], "now")
    now = plain(present.time)
    instance, old, history = past_of(
        instance, {"schedule": stored["schedule"], "basis": stored.get("basis")}, present, Notes()
    )
    started = history.kept
    done = {(*key_of(row), row.get("attempt", 1)) for row in started}
    to_come = [row for row in old if (*key_of(row), row.get("attempt", 1)) not in done]
    policy = stored.get("policy")
    if not (isinstance(policy, dict) and "jobs" in policy):
        rest = problem.remainder(instance, started, now)
        if not to_come:
            raise InputError("All of this plan has started, so there is nothing left to simulate.")
        return rest, {**stored, "schedule": unnumbered(to_come)}
    passed = {row["job"] for row in started if row.get("passed") is not False}
    frozen = [
        row for row in to_come if row["job"] not in passed and row["job"] not in policy["jobs"] and row["start"] >= now
    ]
    return problem.remainder(instance, sorted([*started, *frozen], key=lambda row: row["start"]), now), stored
