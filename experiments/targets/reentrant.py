from itertools import product

import evo_sched as es
from experiments.targets.harness import Bench, report, suite


def base_design(bench: Bench, allowance: float, repeats: int) -> list[es.Instance]:
    cells = bench.some(product(range(repeats), (100, 200), (1.0, 1.2)))
    return [
        es.generate("reentrant", setup_time=setup, load=load, allowance=allowance, seed=1000 * bench.seed + number)
        for number, (_, setup, load) in enumerate(cells)
    ]


@suite
def reentrant_tight(bench: Bench) -> str:
    """Allowance 1.5, 10 s."""
    ours = theirs = 0.0
    for instance in base_design(bench, 1.5, 2):
        result, rule = bench.solve(instance, 10), es.solve(instance, method="slack-fill")
        report(instance.name, value=result.value, rule=rule.value, ratio=result.value / rule.value)
        ours, theirs = ours + result.value, theirs + rule.value
    return f"{ours / theirs:.3f} of slack-fill"


@suite
def reentrant_loose(bench: Bench) -> str:
    """Allowance 4.0, 10 s."""
    results = [bench.solve(instance, 10) for instance in base_design(bench, 4.0, 5)]
    slowest, zeros = max(result.seconds for result in results), sum(result.value == 0 for result in results)
    return f"zero tardiness on {zeros} of {len(results)}, in at most {slowest:.2f} s"


@suite
def rro(bench: Bench) -> str:
    """Allowance 1.5, run to its end."""
    slowest = ours = theirs = 0.0
    for instance in base_design(bench, 1.5, 1):
        result, rule = bench.solve(instance, 300, method="rro"), es.solve(instance, method="slack-fill")
        report(instance.name, value=result.value, rule=rule.value, passes=result.evaluations, seconds=result.seconds)
        slowest, ours, theirs = max(slowest, result.seconds), ours + result.value, theirs + rule.value
    return f"{ours / theirs:.3f} of slack-fill, in at most {slowest:.1f} s"
