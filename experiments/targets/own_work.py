import time
from statistics import mean, median
from typing import Any

import evo_sched as es
from experiments.targets.harness import Bench, report, suite

_FORMULAS = (
    "(due - now - work_left) / weight + time",
    "-weight / time * exp(-max(slack, 0) / (2 * mean_time)) + setup",
)


@suite
def learning(bench: Bench) -> str:
    """60 s on twelve order books of 200 jobs, then twelve unseen ones of 400."""

    def books(jobs: int, first: int) -> list[es.Instance]:
        return [es.generate("job-shop", design="orders", jobs=jobs, seed=first + number) for number in range(12)]

    goal, shares = "weighted-tardiness", []
    for seed in range(bench.seed, bench.seed + (bench.count or 1)):
        learned = es.learn(books(200, 1000 * seed), objective=goal, time_limit=60 * bench.scale, seed=seed, workers=2)
        unseen = books(400, 1000 * seed + 500)
        ours = sum(es.solve(book, method="rule", params=learned.params, objective=goal).value for book in unseen)
        by_rule = zip(*(bench.rules(book, goal) for book in unseen), strict=True)
        shares.append(ours / min(sum(result.value for result in results) for results in by_rule))
        report(learned.priority, share=shares[-1], generations=learned.generations, seconds=learned.seconds)
    return f"{mean(shares):.3f} of the best built-in rule"


@suite
def formula_speed(bench: Bench) -> str:
    """A whole solve by a formula against one by atc or atcs, at the papers' sizes and at ten times the jobs."""

    def seconds(instance: es.Instance, **options: Any) -> float:
        began = time.perf_counter()
        es.solve(instance, **options)
        return time.perf_counter() - began

    ratios = []
    for problem, rule, usual in (
        ("job-shop", "atc", 50),
        ("parallel-machines", "atcs", 100),
        ("reentrant", "atcs", 200),
    ):
        for jobs in (usual, 10 * usual):
            instance = es.generate(problem, jobs=jobs, seed=bench.seed)
            methods = [{"method": rule}, *({"method": "rule", "params": {"priority": text}} for text in _FORMULAS)]
            built_in, *own = (median(seconds(instance, **options) for _ in range(7)) for options in methods)
            ratios += [each / built_in for each in own]
            report(f"{problem} {jobs}", milliseconds=1000 * built_in, linear=ratios[-2], exponential=ratios[-1])
    return f"at most {max(ratios):.1f} times the built-in rule's time"


@suite
def own_objective(bench: Bench) -> str:
    """The makespan as a Python function against the built-in one, on shops of 8 jobs, 3 s."""
    excesses = []
    for number in bench.some(range(8)):
        instance = es.generate("job-shop", jobs=8, seed=1000 * bench.seed + number)
        own, built_in = (bench.solve(instance, 3, objective=goal) for goal in (lambda s: s.end.max(), "makespan"))
        excesses.append(100 * (own.value / built_in.value - 1))
        report(instance.name, own=own.value, built_in=built_in.value, seconds=own.seconds)
    return f"at most {max(excesses):.2f} % above"
