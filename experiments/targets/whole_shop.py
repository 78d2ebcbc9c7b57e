import resource
from collections.abc import Iterable
from statistics import mean
from typing import Any

import evo_sched as es
from experiments.targets.harness import Bench, report, suite


@suite
def assembly(bench: Bench) -> str:
    """Routes that split and join, 10 s."""
    return bench.mean_excess(bench.public("assembly", ""), 10)


@suite
def workers(bench: Bench) -> str:
    """A machine and a worker for every operation, 10 s. The known values are loose, so runs go on below them."""
    return bench.mean_excess(bench.public("workers", ""), 10, stops=False)


@suite
def oven(bench: Bench) -> str:
    """Batches with setups and opening hours, 10 s. A schedule past the horizon would end the suite with an error."""
    return bench.mean_excess(bench.public("oven", ""), 10)


def _share_of_best_rule(bench: Bench, designs: Iterable[dict[str, Any]]) -> str:
    shares = []
    for number, design in bench.some(enumerate(designs)):
        instance = es.generate("job-shop", seed=1000 * bench.seed + number, **design)
        result = bench.solve(instance, 10, objective="weighted-tardiness", then="none")
        rule = min(rule.value for rule in bench.rules(instance, "weighted-tardiness"))
        shares.append(result.value / rule if rule else 1.0)
        report(instance.name, value=result.value, rule=rule, ratio=shares[-1], seconds=result.seconds)
    return f"{mean(shares):.2f} of the best rule, at worst {max(shares):.2f}"


@suite
def plants(bench: Bench) -> str:
    """Generated plants of 60 orders, 10 s."""
    return _share_of_best_rule(bench, [{"design": "plant", "jobs": 60}] * 6)


@suite
def plant_large(bench: Bench) -> str:
    """Generated plants of 300 orders, 10 s."""
    return _share_of_best_rule(bench, [{"design": "plant", "jobs": 300}] * 3)


@suite
def order_books(bench: Bench) -> str:
    """Generated order books of 200 and 1,000 jobs that arrive over time, 10 s."""
    return _share_of_best_rule(bench, [{"design": "orders", "jobs": jobs} for jobs in (200, 200, 1000, 1000)])


@suite
def plant_huge(bench: Bench) -> str:
    """A generated plant of 3,000 orders, 10 s. Run it alone, since the memory is that of the whole process."""
    instance = es.generate("job-shop", design="plant", jobs=3000, seed=bench.seed)
    result, megabytes = bench.solve(instance, 10), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    share = result.value / min(rule.value for rule in bench.rules(instance))
    return f"{len(result.schedule):,} rows in {result.seconds:.2f} s and {megabytes} MB; {share:.3f} of the best rule"
