"""`toolbox`: a built-in problem as a DEAP toolbox, for DEAP's own algorithms."""

import random
from typing import Any

import numpy as np
from deap import base, tools

from evo_sched.errors import InputError
from evo_sched.model.decoder import Genome
from evo_sched.model.instance import Instance
from evo_sched.model.params import distribute
from evo_sched.model.problem import Task
from evo_sched.runtime.timer import Timer
from evo_sched.runtime.workers import Workers
from evo_sched.search.members import Fitness
from evo_sched.search.operators import toolbox_for
from evo_sched.solving.decoders import decoder_for
from evo_sched.solving.objectives import ObjectiveLike, objective_of, problem_of
from evo_sched.solving.options import ParamsLike, given_params


class Individual(list[Any]):
    """A list, on which DEAP's crossovers are safe. Repeated items are numbered apart, so OX and PMX are too."""

    def __init__(self, genes: Any = ()) -> None:
        super().__init__(genes)
        self.fitness = Fitness()


def toolbox(instance: Instance, *, objective: ObjectiveLike = None, params: ParamsLike = None) -> Any:
    """Make a DEAP toolbox for an instance, so that DEAP's own algorithms run on the compiled decoder.

    Args:
        instance: From `read`, `build` or `generate`.
        objective: One objective, as in `solve`.
        params: The decoder's parameters.

    Returns:
        A toolbox with `individual`, `population`, `evaluate`, `select`, `mate` and `mutate`, which draw from `random`.
        It also has `seeds()`, the rules as individuals, and `schedule(individual)`.

    Raises:
        InputError: For an unknown objective or parameter. Its functions raise it for a broken individual.

    Example:
        >>> import evo_sched as es
        >>> instance = es.generate("job-shop", jobs=4, operations=3, machines=3)
        >>> toolbox = es.toolbox(instance, objective="makespan")
        >>> es.check(instance, toolbox.schedule(toolbox.individual())).ok
        True
    """
    problem = problem_of(instance)
    (own,) = distribute(given_params(params), problem.decoder_params)
    decoder = decoder_for(Task(instance, objective_of(instance, objective), own, 0, Timer(), Workers(1)))
    encoding = decoder.encoding
    operators = toolbox_for(decoder.encoding)
    box = base.Toolbox()

    def rng() -> np.random.Generator:
        return np.random.default_rng(random.getrandbits(64))

    def genome(individual: Individual) -> Genome:
        try:
            return encoding.from_list(individual)
        except ValueError as error:
            raise InputError(f"An operator has broken an individual: {error}.") from None

    def mate(first: Individual, second: Individual) -> tuple[Individual, Individual]:
        parents = np.array([genome(first), genome(second)])
        first[:], second[:] = map(encoding.to_list, operators.mate(parents, parents[::-1], rng()))
        return first, second

    def mutate(individual: Individual) -> tuple[Individual]:
        individual[:] = encoding.to_list(operators.mutate(genome(individual)[None], rng())[0])
        return (individual,)

    box.register("individual", lambda: Individual(encoding.to_list(encoding.sample(1, rng())[0])))
    box.register("population", tools.initRepeat, list, box.individual)
    box.register("seeds", lambda: [Individual(encoding.to_list(seed)) for seed in decoder.seeds()])
    box.register("evaluate", lambda individual: (decoder.value(decoder.cost(genome(individual))),))
    box.register("schedule", lambda individual: decoder.schedule(genome(individual)))
    box.register("select", tools.selTournament, tournsize=3)
    box.register("mate", mate)
    box.register("mutate", mutate)
    return box
