"""The objective of a schedule in the disjunctive graph."""

from typing import NamedTuple

from evo_sched.problems.job_shop.local_search.graph import JOB, MACHINE, Graph, nothing
from evo_sched.problems.shared.objective_weights import ObjectiveWeights, total_cost
from evo_sched.runtime.jit import Ints, inline

INFEASIBLE = 1e18
"""Times the overrun, it ranks a schedule behind all that keep the horizon."""


class Goal(NamedTuple):
    objective: ObjectiveWeights
    reference: Ints
    """By job: from when the heaviest maximum measures its end."""
    setup_costs: Ints
    horizon: int
    completions: Ints
    """Work space, by job."""
    most_busy: int
    """The tabu search keeps the sum of all times within this."""


@inline
def cost_and_overrun(goal: Goal, graph: Graph) -> tuple[float, int]:
    objective = goal.objective
    overrun = 0
    for job, last in enumerate(graph.before[JOB, len(graph.order) : graph.first_resource]):
        goal.completions[job] = graph.end[last]
        overrun += max(graph.end[last] - goal.horizon, 0)
    cost = total_cost(objective, goal.completions)
    if objective.setup or objective.busy:
        setups = busy = 0
        for node in range(len(graph.order)):
            setups += graph.setup[node]
            busy += graph.time[node]
        cost += objective.setup * setups + objective.busy * busy
    if objective.setup_cost and goal.setup_costs.shape[1] > 1:
        cost += objective.setup_cost * _setup_costs(goal, graph)
    return cost, overrun


@inline
def _setup_costs(goal: Goal, graph: Graph) -> int:
    total = 0
    for node in range(len(graph.order)):
        if graph.anchor[MACHINE, node] != nothing(graph):
            table = graph.setup_table[graph.anchor[MACHINE, node] - graph.first_resource]
            before = graph.nodes[graph.before[MACHINE, node]].setup_class
            total += max(goal.setup_costs[table, before, graph.nodes[node].setup_class], 0)
    return total
