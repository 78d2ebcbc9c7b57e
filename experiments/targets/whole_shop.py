import csv
import resource
from collections.abc import Iterable
from statistics import mean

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


def _against(bench: Bench, files: Iterable[str], method: str) -> list[tuple[float, float]]:
    """Weighted tardiness beside that of a method in the cases' reference.csv."""
    with (bench.cases / "reference.csv").open() as table:
        references = {(file, name): float(value) for file, _, name, value in list(csv.reader(table))[1:]}
    found = []
    for file in bench.some(files):
        result = bench.solve(es.read(bench.cases / file), 10, objective="weighted-tardiness")
        found.append((result.value, references[file, method]))
        report(
            file, value=result.value, reference=found[-1][1], ratio=result.value / found[-1][1], seconds=result.seconds
        )
    return found


@suite
def plants(bench: Bench) -> str:
    """Three plants of 60 orders, 10 s."""
    ours, theirs = map(
        sum, zip(*_against(bench, [f"plant-{n}.json" for n in (1, 2, 3)], "plain annealing"), strict=True)
    )
    return f"{ours / theirs:.3f} of plain annealing, summed"


@suite
def plant_large(bench: Bench) -> str:
    """A plant of 300 orders, 10 s."""
    ((ours, theirs),) = _against(bench, ["plant-4.json"], "best rule")
    return f"{ours / theirs:.3f} of the best of four plain rules"


@suite
def order_books(bench: Bench) -> str:
    """Order books of 200 and 1,000 jobs that arrive over time, 10 s."""
    files = sorted(path.name for path in bench.cases.glob("orders-*.json"))
    return f"{mean(ours / theirs for ours, theirs in _against(bench, files, 'rolling windows')):.3f} of rolling windows"


@suite
def plant_huge(bench: Bench) -> str:
    """A generated plant of 3,000 orders, 10 s. Run it alone, since the memory is that of the whole process."""
    instance = es.generate("job-shop", design="plant", jobs=3000, seed=bench.seed)
    result, megabytes = bench.solve(instance, 10), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    share = result.value / min(rule.value for rule in bench.rules(instance))
    return f"{len(result.schedule):,} rows in {result.seconds:.2f} s and {megabytes} MB; {share:.3f} of the best rule"
