"""A plan under many scenarios."""

from evo_sched.api.options import Budget
from evo_sched.api.results import PlanLike, plan_for
from evo_sched.api.solving import problem_of
from evo_sched.core.params import Spec
from evo_sched.core.problem import Instance
from evo_sched.core.simulation import Simulation
from evo_sched.core.workers import Workers


def simulate(
    instance: Instance, result: PlanLike, *, scenarios: int = 1000, seed: int = 0, workers: int | None = None
) -> Simulation:
    """Run a result's policy on scenarios that no search has seen. One seed gives all policies the same scenarios."""
    budget, count = Budget(seed=seed, workers=workers), Spec(int, 1, "", 1, 10**6).accept("scenarios", scenarios)
    with Workers(budget.workers) as pool:
        return problem_of(instance).simulate(instance, plan_for(instance, result), count, budget.seed, pool)
