import time
from collections import Counter
from contextlib import suppress
from itertools import product

import evo_sched as es
from experiments.peers.keys import stock_deap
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


def _stock_deap_pace(jobs: list[dict], seconds: float, seed: int) -> float:
    """Evaluations per second."""
    moments: list[float] = []

    def cost(rows: list[list[float]]) -> tuple[float]:
        moments.append(time.perf_counter())
        if moments[-1] - moments[0] > seconds:
            raise TimeoutError
        return python_makespan(jobs, rows[0])

    with suppress(TimeoutError):
        stock_deap(cost, len(jobs), seed)
    return len(moments) / seconds


@suite
def brkga_speed(bench: Bench) -> str:
    """200 jobs, 10 families, sizes 0.25 to 0.5, 5 s each."""
    instance = es.generate(
        "batch-flow", jobs=200, families=10, min_size=0.25, max_size=0.5, time_share=0.25, seed=bench.seed
    )
    result = bench.solve(instance, 5, method="brkga", params={})
    theirs = _stock_deap_pace(instance.to_dict()["jobs"], 5 * bench.scale, bench.seed)
    # From the first evaluation on: the run may meet its bound within a few hundredths of a second.
    ours = result.evaluations / (result.seconds - result.history[0].seconds)
    return f"{ours:,.0f} evaluations per second against stock DEAP's {theirs:,.0f}: {ours / theirs:.0f} times"
