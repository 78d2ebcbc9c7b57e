import time
from itertools import product
from statistics import mean

import numpy as np

import evo_sched as es
from experiments.targets.harness import Bench, report, suite


def _against_eddr(bench: Bench, sizes: tuple[int, ...], release_range: float) -> str:
    """Both policies run on 500 scenarios that neither has seen."""
    ratios, worse = [], 0
    for number, (jobs, (families, machines)) in enumerate(bench.some(product(sizes, ((5, 3), (10, 5), (10, 7))))):
        design = {"jobs": jobs, "families": families, "machines": machines, "release_range": release_range}
        instance = es.generate("parallel-machines", seed=1000 * bench.seed + number, **design)
        results = bench.solve(instance, 10), es.solve(instance, method="eddr")
        ours, theirs = (es.simulate(instance, r, scenarios=500, seed=99).metrics["total-tardiness"] for r in results)
        ratios.append(ours.mean / theirs.mean)
        worse += results[0].versus["interval"][0] > 0
        report(f"{jobs}x{families}x{machines}", value=ours.mean, ratio=ratios[-1], seconds=results[0].seconds)
    return f"{mean(ratios):.3f} of eddr on average, at most {max(ratios):.3f}; significantly worse on {worse}"


@suite
def rework_busy(bench: Bench) -> str:
    """R = 0.4, 100 and 300 jobs, 10 s."""
    return _against_eddr(bench, (100, 300), 0.4)


@suite
def rework_even(bench: Bench) -> str:
    """R = 1.0, 100 and 300 jobs, 10 s."""
    return _against_eddr(bench, (100, 300), 1.0)


@suite
def rework_large(bench: Bench) -> str:
    """2,000 jobs at R = 0.4 and 1.0, 10 s."""
    return " | ".join(_against_eddr(bench, (2000,), release_range) for release_range in (0.4, 1.0))


@suite
def eddr_speed(bench: Bench) -> str:
    """Milliseconds per scenario on one core, 10 families and 7 machines."""
    figures = {}
    for jobs in (2000, 20_000):
        instance = es.generate("parallel-machines", jobs=jobs, families=10, machines=7, seed=bench.seed)
        result, began = es.solve(instance, method="eddr"), time.perf_counter()
        es.simulate(instance, result, scenarios=200, workers=1)
        figures[jobs] = np.round(1000 * (time.perf_counter() - began) / 200, 2)
    return ", ".join(f"{figure} ms at {jobs:,} jobs" for jobs, figure in figures.items())


@suite
def weighted_tardiness(bench: Bench) -> str:
    """wt40 and wt100, 1 s."""
    return bench.mean_excess(bench.public("weighted-tardiness", ""), 1)


@suite
def cicirello(bench: Bench) -> str:
    """The instances whose optimum is above 1,000, 10 s."""
    return bench.mean_excess(bench.public("setup-tardiness", "", above=1000), 10)
