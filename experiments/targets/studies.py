import tempfile
import time
from typing import Any

import evo_sched as es
from experiments.targets.harness import Bench, suite


def _wall(study: dict[str, Any], workers: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        es.run_study(study, folder, workers=workers)
        return time.perf_counter() - began


@suite
def study_scaling(bench: Bench) -> str:
    """40 runs of one second, the start of the workers included."""
    instance = es.generate("flow-shop", jobs=100, machines=10)
    bench.solve(instance, 0.1)
    study = {"instances": instance, "seeds": 40, "time_limit": bench.scale}
    return f"two workers are {_wall(study, 1) / _wall(study, 2):.2f} times as fast as one"


@suite
def study_overhead(bench: Bench) -> str:
    """10,000 runs of a rule on five jobs, the runs themselves included."""
    study = {"generate": {"problem": "flow-shop", "jobs": 5, "count": 100}, "methods": "johnson", "seeds": 100}
    return ", ".join(f"{_wall(study, workers) / 10:.2f} ms a run on {workers} worker(s)" for workers in (1, 2))
