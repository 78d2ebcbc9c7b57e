"""The searches on the disjunctive graph, from a schedule's decisions to better ones."""

from typing import NamedTuple

import numpy as np

from evo_sched.model.effort import Effort
from evo_sched.problems.job_shop.local_search import graph_annealing, tabu
from evo_sched.problems.job_shop.local_search.graph import Decisions, Graph, graph_of
from evo_sched.problems.job_shop.local_search.graph_costs import Goal
from evo_sched.problems.job_shop.local_search.graph_moves import Found
from evo_sched.problems.job_shop.local_search.network import Network, main_calendar
from evo_sched.problems.shared.objective_weights import ObjectiveWeights
from evo_sched.problems.shared.thermostat import Thermostat
from evo_sched.runtime.jit import ints
from evo_sched.runtime.primitives import NEVER


class Outcome(NamedTuple):
    best: Decisions
    walker: Decisions
    """Where the search stands. Both are in the order of their starts."""
    moves: int


def tabu_search(
    network: Network, objective: ObjectiveWeights, start: Decisions, effort: Effort, most_busy: int
) -> Outcome:
    graph = graph_of(network, start)
    best = Found(*ints(3, len(start.order)))
    moves = tabu.improve(
        _goal(network, objective)._replace(most_busy=most_busy),
        graph,
        main_calendar(network.plant, graph.option),
        best,
        effort,
    )
    return _outcome(network, graph, start, best, moves)


def anneal(
    network: Network,
    objective: ObjectiveWeights,
    start: Decisions,
    effort: Effort,
    thermostat: Thermostat,
    whole_jobs: float,
) -> Outcome:
    graph = graph_of(network, start)
    best = Found(*ints(3, len(start.order)))
    goal = _goal(network, objective)
    moves = graph_annealing.anneal(
        goal, graph, graph_annealing.walk_for(goal, graph, thermostat, whole_jobs), best, effort
    )
    return _outcome(network, graph, start, best, moves)


def _goal(network: Network, objective: ObjectiveWeights) -> Goal:
    return Goal(
        objective,
        objective.leading_maximum[1],
        network.plant.setup_costs,
        network.plant.horizon,
        ints(len(objective.due)),
        NEVER,
    )


def _outcome(network: Network, graph: Graph, start: Decisions, best: Found, moves: int) -> Outcome:
    last = Found(graph.order.astype(np.int64), graph.option, graph.end - graph.time)
    return Outcome(_decisions(network, start, best), _decisions(network, start, last), moves)


def _decisions(network: Network, start: Decisions, found: Found) -> Decisions:
    """A batch's members follow its leader. The copies of fixtures are those of the start, until it is timed again."""
    leader = start.leader
    place = np.argsort(found.order)
    return start._replace(
        order=np.lexsort((place, place[leader], found.start[leader])), option=network.origin[found.option]
    )
