import random
import time
from collections import Counter
from itertools import product

from deap import algorithms, base, creator, tools

import evo_sched as es
from experiments.targets.harness import Bench, report, suite


@suite
def batch_design(bench: Bench) -> str:
    """The paper's design, five instances per cell, 2 s."""
    proven = worse = 0
    cells = bench.some(product((50, 100, 150, 200), (2, 4, 6, 8, 10), range(5)))
    for number, (jobs, families, _) in enumerate(cells):
        instance = es.generate("batch-flow", jobs=jobs, families=families, seed=1000 * bench.seed + number)
        result, rule = bench.solve(instance, 2), es.solve(instance, method="lff-js")
        report(
            f"{jobs}x{families}", value=result.value, bound=result.lower_bound, rule=rule.value, seconds=result.seconds
        )
        proven, worse = proven + result.optimal, worse + (result.value > rule.value)
    return f"{proven} of {len(cells)} proven optimal, {worse} worse than lff-js"


def _bins_over(bench: Bench, pattern: str) -> str:
    over = Counter(
        int(value - case.best) for case, value in bench.against_best(bench.public("binpacking", pattern), 10)
    )
    return ", ".join(f"{count} with {bins} bins over the optimum" for bins, count in sorted(over.items()))


@suite
def falkenauer_uniform(bench: Bench) -> str:
    """10 s."""
    return _bins_over(bench, r"binpack[1-4]")


@suite
def falkenauer_triplets(bench: Bench) -> str:
    """10 s."""
    return _bins_over(bench, r"binpack[5-8]")


def python_makespan(jobs: list[dict], keys: list[float]) -> tuple[float]:
    """First fit and Johnson's rule, as one would write them for stock DEAP."""
    families: dict[str, list[list[float]]] = {}
    for number in sorted(range(len(jobs)), key=keys.__getitem__, reverse=True):
        job = jobs[number]
        batches = families.setdefault(job["family"], [])
        for batch in batches:
            if batch[0] + job["size"] <= 1 + 1e-9:
                batch[0] += job["size"]
                batch[2] += job["time"]
                break
        else:
            batches.append([job["size"], job["batch_time"], job["time"]])
    batches = [batch for family in families.values() for batch in family]
    oven = end = 0.0
    for _, length, work in sorted(batches, key=lambda b: (0, b[1]) if b[1] < b[2] else (1, -b[2])):
        oven += length
        end = max(end, oven) + work
    return (end,)


def stock_deap(evaluate, length: int, seconds: float, seed: int) -> tuple[float, int]:
    """DEAP's simple algorithm on random keys. Returns the best value and the evaluations made."""
    random.seed(seed)
    if not hasattr(creator, "Keys"):
        creator.create("Least", base.Fitness, weights=(-1.0,))
        creator.create("Keys", list, fitness=creator.Least)
    toolbox, best = base.Toolbox(), tools.HallOfFame(1)
    toolbox.register("evaluate", evaluate)
    toolbox.register("mate", tools.cxUniform, indpb=0.5)
    toolbox.register("mutate", tools.mutGaussian, mu=0, sigma=0.2, indpb=2 / length)
    toolbox.register("select", tools.selTournament, tournsize=3)
    population = [creator.Keys(random.random() for _ in range(length)) for _ in range(100)]
    evaluations, deadline = 0, time.perf_counter() + seconds
    while time.perf_counter() < deadline:
        population, log = algorithms.eaSimple(population, toolbox, 0.8, 0.2, 1, halloffame=best, verbose=False)
        evaluations += sum(log.select("nevals"))
    return best[0].fitness.values[0], evaluations


@suite
def brkga_speed(bench: Bench) -> str:
    """200 jobs, 10 families, sizes 0.25 to 0.5, 5 s each."""
    instance = es.generate(
        "batch-flow", jobs=200, families=10, min_size=0.25, max_size=0.5, time_share=0.25, seed=bench.seed
    )
    result = bench.solve(instance, 5, method="brkga", params={})
    jobs, began = instance.to_dict()["jobs"], time.perf_counter()
    _, evaluations = stock_deap(lambda keys: python_makespan(jobs, keys), 200, 5 * bench.scale, bench.seed)
    theirs = evaluations / (time.perf_counter() - began)
    # From the first evaluation on: the run may meet its bound within a few hundredths of a second.
    ours = result.evaluations / (result.seconds - result.history[0].seconds)
    return f"{ours:,.0f} evaluations per second against stock DEAP's {theirs:,.0f}: {ours / theirs:.0f} times"
