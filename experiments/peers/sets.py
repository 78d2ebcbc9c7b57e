"""The instances. The reference is the best known value of a public one, and the best rule's of a generated one."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import evo_sched as es
from experiments.targets.harness import Bench, Known
from experiments.targets.variants import PUBLIC


def _designed(problem: str, bench: Bench, **settings: Any) -> Iterator[Known]:
    for number in range(bench.count or 1):
        instance = es.generate(problem, seed=1000 * bench.seed + number, **settings)
        yield Known(instance.name, instance, min(rule.value for rule in bench.rules(instance)))


SETS: dict[str, Callable[[Bench], Iterable[Known]]] = {
    "jsplib": lambda bench: bench.public("jobshop", r"^ta"),
    "flexible": lambda bench: bench.public("flexible-jobshop", r"^(dauzere|barnes|hurink|behnke)"),
    "assembly": lambda bench: bench.public("assembly", ""),
    "workers": lambda bench: bench.public("workers", ""),
    "taillard": lambda bench: bench.public("flowshop", r"taillard/", "makespan"),
    "cicirello": lambda bench: bench.public("setup-tardiness", "", above=1000),
    **{folder: partial(Bench.public, folder=folder, pattern=pattern) for folder, pattern in PUBLIC.items()},
    "mixed": partial(_designed, "job-shop", design="mixed", jobs=30, load=1.0),
    "fixtures": partial(_designed, "job-shop"),
    "batch-flow": partial(_designed, "batch-flow", jobs=200, families=10),
    "flow-penalty": partial(_designed, "flow-shop", jobs=50, machines=5),
    "rework": partial(_designed, "parallel-machines"),
    "reentrant": partial(_designed, "reentrant", allowance=1.5),
}
