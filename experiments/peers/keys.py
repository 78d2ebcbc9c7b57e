"""pymoo's BRKGA and stock DEAP on random keys.

Both get evo-sched's compiled decoder, which is far quicker than one that their users would write in Python. They use
one core, so two run side by side and the better counts.
"""

import random
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from deap import algorithms, base, creator, tools
from joblib import Parallel, delayed

import evo_sched as es
from evo_sched.encodings.random_keys import LAST_KEY
from evo_sched.model.problem import Task
from evo_sched.runtime.jit import Floats
from evo_sched.runtime.timer import Timer
from evo_sched.runtime.workers import Workers
from evo_sched.solving.objectives import objective_of, problem_of
from evo_sched.solving.results import verified

Cost = Callable[[Floats], Floats]
Search = Callable[[Cost, int, int], None]
"""Gets the cost of rows of keys, their length and a seed. Runs until the cost raises TimeoutError."""


def pymoo_brkga(cost: Cost, length: int, seed: int) -> None:
    from pymoo.algorithms.soo.nonconvex.brkga import BRKGA
    from pymoo.core.problem import Problem
    from pymoo.core.termination import NoTermination
    from pymoo.optimize import minimize

    class Keys(Problem):
        def _evaluate(self, keys: Floats, out: dict[str, Any], *more: Any, **named: Any) -> None:
            out["F"] = cost(keys)

    minimize(Keys(n_var=length, xl=0, xu=1), BRKGA(40, 140, 20), NoTermination(), seed=seed)


def stock_deap(cost: Callable[[Any], Any], length: int, seed: int) -> None:
    random.seed(seed)
    if not hasattr(creator, "Keys"):
        creator.create("Least", base.Fitness, weights=(-1.0,))
        creator.create("Keys", list, fitness=creator.Least)
    toolbox = base.Toolbox()
    toolbox.register("evaluate", lambda keys: tuple(cost([keys])))
    toolbox.register("mate", tools.cxUniform, indpb=0.5)
    toolbox.register("mutate", tools.mutGaussian, mu=0, sigma=0.2, indpb=2 / length)
    toolbox.register("select", tools.selTournament, tournsize=3)
    population = [creator.Keys(random.random() for _ in range(length)) for _ in range(100)]
    algorithms.eaSimple(population, toolbox, 0.8, 0.2, 10**9, verbose=False)


def best_values(search: Search, instance: es.Instance, limits: Sequence[float], seed: int) -> list[float]:
    runs = Parallel(2)(delayed(_values)(search, instance, limits, 2 * seed + core) for core in range(2))
    return np.min(runs, axis=0).tolist()


def _values(search: Search, instance: es.Instance, limits: Sequence[float], seed: int) -> list[float]:
    """The verified value at each limit. The clock starts at the first evaluation."""
    problem = problem_of(instance)
    task = Task(instance, objective_of(instance, None), problem.decoder_params(), seed, Timer(), Workers(1))
    decoder, improvements = problem.decoder(task), []

    def cost(keys: Floats) -> Floats:
        genomes = decoder.encoding.from_keys(np.clip(keys, 0, LAST_KEY))
        costs, now = decoder.evaluate(genomes), time.perf_counter()
        if not improvements or costs.min() < improvements[-1][1]:
            improvements.append((now, costs.min(), genomes[costs.argmin()]))
        if now - improvements[0][0] > max(limits):
            raise TimeoutError
        return costs

    with suppress(TimeoutError):
        search(cost, decoder.encoding.length, seed)
    bests = ([genome for at, _, genome in improvements if at - improvements[0][0] <= limit][-1] for limit in limits)
    return [verified(problem_of(task.instance), task, search.__name__, decoder.plan(genome)).value for genome in bests]
